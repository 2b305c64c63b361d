use clrlint_engine::subject::{Position, SignatureType, SignatureUse};
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::signature::{Signature, TypeKind};
use clrlint_metadata::tables::{Field, TypeDef};

use super::place;
use crate::support::owners::{Kind, has_attribute};
use crate::support::signature::parse;

pub(super) struct MisplacedPointer;

impl Rule for MisplacedPointer {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0407", "misplaced-pointer")
            .loaded_only()
            .clause("II.9.4, II.23.2.4, II.23.2.10, II.23.2.12")
            .summary("A reference, `typedref` or pointer stands where it cannot")
            .explanation(
                "A managed reference (`T&`, which is C#'s `ref T`) and a `typedref` may live \
                 only on the stack. Neither can be an array element or a type argument, or the \
                 type of a field other than an instance field of a `ref struct`. A reference \
                 cannot be the target of another reference or of a pointer. An unmanaged \
                 pointer or function pointer cannot be a type argument. The runtime throws \
                 `TypeLoadException` for each.\n\n\
                 A generator has usually taken the type of a `ref` or `out` parameter as it \
                 stands. Use the type that it refers to, and `native int` for a pointer.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        super::on_type(on, check_type);
        on.image(|image, report| {
            let is_suspect = |_, blob: &[u8]| may_hold_reference(blob);
            super::check_suspects(image, report, Field::SIGNATURE, is_suspect, check_field);
        });
    }
}

fn check_type(part: &SignatureType<'_, '_>, report: &mut Report) {
    use Position::{ByRefTarget, Element, PointerTarget, TypeArgument};
    let (what, help) = match (&part.ty.kind, part.position) {
        (TypeKind::ByRef(_), Element | TypeArgument | PointerTarget | ByRefTarget) => (
            "a `ref`",
            "a tool has probably taken the type of a ref or out parameter as it stands; it must use the type referred to",
        ),
        (TypeKind::TypedReference, Element | TypeArgument) => (
            "a `typedref`",
            "a typedref cannot leave the stack; the tool that wrote this must store the value referred to, as an object",
        ),
        (TypeKind::Pointer(_) | TypeKind::Function(_), TypeArgument) => (
            "a pointer",
            "generic code cannot be instantiated with pointers; the tool that wrote this must use native int instead",
        ),
        _ => return,
    };
    let message = format!("has {what} as {}", place(part.position));
    report.emit(Diagnostic::new(part.ty.span, message).label(what).help(help));
}

/// Whether a field's type starts with BYREF, TYPEDBYREF, or a modifier that may hide one.
const fn may_hold_reference(signature: &[u8]) -> bool {
    matches!(signature, [_, 0x10 | 0x16 | 0x1f | 0x20, ..])
}

fn check_field(usage: &SignatureUse<'_, '_>) -> Option<Diagnostic> {
    let field = usage.row.cast::<Field<'_>>()?;
    let is_suspect = may_hold_reference(usage.bytes.as_slice());
    let parsed = if is_suspect { parse(usage.image, usage.bytes) } else { None };
    let Some(Signature::Field(ty)) = &parsed else { return None };
    let what = match ty.unmodified().kind {
        TypeKind::ByRef(_) => "a `ref`",
        TypeKind::TypedReference => "a `typedref`",
        _ => return None,
    };
    let is_ref_struct = |owner: TypeDef<'_>| {
        Kind::of(owner) == Kind::Unclear
            || (Kind::of(owner) == Kind::Struct
                && has_attribute(
                    usage.image,
                    owner.token(),
                    "System.Runtime.CompilerServices",
                    "IsByRefLikeAttribute",
                ))
    };
    let problem = match field.declaring_type() {
        _ if field.is_static() => "is static",
        Some(owner) if !is_ref_struct(owner) => "is not in a ref struct",
        _ => return None,
    };
    Some(
        Diagnostic::new(ty.unmodified().span, format!("holds {what}, but {problem}"))
            .label(what)
            .help("only an instance field of a struct marked [IsByRefLike] can; store the value itself, or restore that attribute if a tool has removed it"),
    )
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{attribute, ctor, custom, field, method, property, structure};
    use insta::assert_snapshot;

    use crate::testing::Lint;
    use crate::testing::{each, lint_class, lint_classes, lint_member};

    const BY_REF_LIKE: &str = "System.Runtime.CompilerServices.IsByRefLikeAttribute";

    fn in_ref_struct(declaration: &str) -> Lint {
        let marker = custom(&format!("{BY_REF_LIKE}()"), "0100 0000");
        lint_classes([
            attribute(BY_REF_LIKE).member(ctor("")),
            structure("S").custom(marker).member(field(declaration)),
        ])
    }

    #[test]
    fn inside_other_types() {
        let types = [
            "int32&&",
            "int32&*",
            "int32&[]",
            "typedref[,]",
            "class [core]System.IComparable`1<int32&>",
            "class [core]System.IComparable`1<int32*>",
        ];
        assert_snapshot!(each(types.map(|ty| lint_member(method(&format!("void M({ty})"))))), @"
        error misplaced-pointer: C::M(int32&&) has a `ref` as the target of a `ref`
          > 10 08                     a `ref`
          help: a tool has probably taken the type of a ref or out parameter as it stands; it must use the type referred to
        error misplaced-pointer: C::M(int32&*) has a `ref` as the target of a pointer
          > 10 08                     a `ref`
          help: a tool has probably taken the type of a ref or out parameter as it stands; it must use the type referred to
        error misplaced-pointer: C::M(int32&[]) has a `ref` as the element type of an array
          > 10 08                     a `ref`
          help: a tool has probably taken the type of a ref or out parameter as it stands; it must use the type referred to
        error misplaced-pointer: C::M(typedref[,]) has a `typedref` as the element type of an array
          > 16                        a `typedref`
          help: a typedref cannot leave the stack; the tool that wrote this must store the value referred to, as an object
        error misplaced-pointer: C::M(System.IComparable`1<int32&>) has a `ref` as a type argument
          > 10 08                     a `ref`
          help: a tool has probably taken the type of a ref or out parameter as it stands; it must use the type referred to
        error misplaced-pointer: C::M(System.IComparable`1<int32*>) has a pointer as a type argument
          > 0f 08                     a pointer
          help: generic code cannot be instantiated with pointers; the tool that wrote this must use native int instead
        ");
    }

    #[test]
    fn fields() {
        assert_snapshot!(each([
            lint_member(field("typedref F")),
            lint_class(structure("S").member(field("int32& modopt([core]System.Runtime.CompilerServices.IsLong) F"))),
            in_ref_struct("static int32& F"),
        ]), @"
        error misplaced-pointer: C::F holds a `typedref`, but is not in a ref struct
          > 16                        a `typedref`
          help: only an instance field of a struct marked [IsByRefLike] can; store the value itself, or restore that attribute if a tool has removed it
        error misplaced-pointer: S::F holds a `ref`, but is not in a ref struct
          > 10 08                     a `ref`
          help: only an instance field of a struct marked [IsByRefLike] can; store the value itself, or restore that attribute if a tool has removed it
        error misplaced-pointer: S::F holds a `ref`, but is static
          > 10 08                     a `ref`
          help: only an instance field of a struct marked [IsByRefLike] can; store the value itself, or restore that attribute if a tool has removed it
        ");
    }

    #[test]
    fn what_lives_on_the_stack() {
        in_ref_struct("int32& F").strict().assert_clean();
        in_ref_struct("typedref F").strict().assert_clean();
        lint_member(method(
            "int32& M(int32*&, typedref, typedref*, class [core]System.IComparable`1<int32*[]>)",
        ))
        .strict()
        .assert_clean();
        lint_member(property("int32& P").no_setter()).strict().assert_clean();
    }
}
