use clrlint_engine::link::{Builtin, Definition, Form, GenericContext, Linker, Override, Type};
use clrlint_engine::{Diagnostic, Gap, Hooks, Meta, Report, Rule};
use clrlint_metadata::Primitive;
use clrlint_metadata::tables::MethodDef;

use super::each_type::each_override;
use super::slot_wording::{method_name, remedy, return_type};
use crate::support::at_cell;

pub(super) struct CovariantReturn;

impl Rule for CovariantReturn {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0916", "covariant-return")
            .clause("I.8.7.1, II.22.27")
            .summary("An override returns a type that does not fit the method that it replaces")
            .explanation(
                "Since .NET 5, an explicit override in a class may return a more specific type \
                 than the method of the base. That type must be a reference that can be assigned \
                 to the old one. Once a base has narrowed the type, every later override in that \
                 slot must keep to the narrower one. The runtime throws `TypeLoadException` \
                 otherwise.\n\n\
                 A library has usually changed what the returned type derives from, or has \
                 narrowed the method in a class between this one and the one that declares it.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        each_override(on, |slots| slots.covariant_overrides(), check);
    }
}

fn check<'a>(
    linker: &'a Linker<'a>,
    ty: Definition<'a>,
    found: &Override<'a>,
    report: &mut Report,
) -> Option<Diagnostic> {
    let (body, replaced) = (&found.body, &found.declaration);
    let (new, old) = (return_type(linker, body)?, return_type(linker, replaced)?);
    let context = GenericContext::of_method(ty, body.row);
    if body.definition != ty || report.settled(is_compatible(linker, context, &new, &old))? {
        return None;
    }
    let message = format!(
        "returns {new}, which does not fit the {old} of {}, whose place it takes",
        method_name(linker, replaced)
    );
    let help = remedy(
        linker,
        replaced.definition,
        "narrowed that method",
        &format!("return {old}, or an object that can be assigned to it"),
    );
    Some(at_cell(body.row, MethodDef::SIGNATURE, message).label("the signature").help(help))
}

fn is_compatible<'a>(
    linker: &Linker<'a>,
    context: GenericContext<'a>,
    new: &Type<'a>,
    old: &Type<'a>,
) -> Result<bool, Gap> {
    if linker.is_same(new, old)? {
        return Ok(true);
    }
    for form in [Form::ByRef, Form::Pointer] {
        if let (Some(new), Some(old)) = (new.constructed(form), old.constructed(form)) {
            let new = verification_type(linker, &new.base)?;
            return Ok(new.is_some() && new == verification_type(linker, &old.base)?);
        }
    }
    // The runtime does not ask whether a type parameter may stand for a value type.
    Ok((new.is_parameter() || linker.is_reference_type_in(context, new)?)
        && linker.is_assignable_in(context, new, old)?)
}

/// I.8.7: behind a pointer, the numbers of one size and kind are alike.
fn verification_type<'a>(linker: &Linker<'a>, ty: &Type<'a>) -> Result<Option<Builtin>, Gap> {
    if matches!(ty, Type::Builtin(Builtin::IntPtr | Builtin::UIntPtr)) {
        return Ok(Some(Builtin::IntPtr));
    }
    Ok(linker.primitive_of(ty)?.map(|primitive| {
        Builtin::Primitive(match primitive {
            Primitive::Boolean | Primitive::Byte => Primitive::SByte,
            Primitive::Char | Primitive::UInt16 => Primitive::Int16,
            Primitive::UInt32 => Primitive::Int32,
            Primitive::UInt64 => Primitive::Int64,
            other => other,
        })
    }))
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Class, class, method};
    use insta::assert_snapshot;

    use crate::loading::slot_fixtures::lint_with_newer_lib;
    use crate::testing::{Lint, each, lint_classes};

    fn declaring(header: &str, returns: &str) -> Class {
        class(header).member(method(&format!("virtual {returns} Get()")))
    }

    fn narrowing(header: &str, returns: &str, declaration: &str) -> Class {
        class(header)
            .member(method(&format!("virtual newslot {returns} Get()")).overrides(declaration))
    }

    fn returning(old: &str, new: &str) -> Lint {
        let heir = narrowing("C`1<(X) T> extends B", new, &format!("instance {old} B::Get()"));
        lint_classes([class("X"), class("Y extends X"), declaring("B", old), heir])
    }

    #[test]
    fn types_that_do_not_fit() {
        let lib = [
            declaring("A", "object"),
            narrowing("B extends A", "string", "instance object A::Get()"),
        ];
        assert_snapshot!(each([
        returning("class Y", "class X"),
        returning("object", "int32"),
        returning("class X&", "class Y&"),
        lint_with_newer_lib([declaring("C extends [Lib]B", "object")], lib),
    ]), @"
        error covariant-return: C`1::Get() returns X, which does not fit the Y of B::Get(), whose place it takes
          > 0f 00                     the signature
          help: return Y, or an object that can be assigned to it
        error covariant-return: C`1::Get() returns int32, which does not fit the object of B::Get(), whose place it takes
          > 0e 00                     the signature
          help: return object, or an object that can be assigned to it
        error covariant-return: C`1::Get() returns Y&, which does not fit the X& of B::Get(), whose place it takes
          > 10 00                     the signature
          help: return X&, or an object that can be assigned to it
        error covariant-return: C::Get() returns object, which does not fit the string of B::Get(), whose place it takes
          > 01 00                     the signature
          help: Case was built against Lib 2.0.0.0, and 3.0.0.0 has probably narrowed that method; rebuild Case against it, or deploy 2.0.0.0
        ");
    }

    #[test]
    fn types_that_fit() {
        let sequence =
            |element| format!("class [core]System.Collections.Generic.IEnumerable`1<{element}>");
        returning(&sequence("class X"), &sequence("class Y")).assert_clean();
        for (old, new) in [
            ("object", "string"),
            ("class X", "class Y"),
            ("class X[]", "class Y[]"),
            ("class X", "!0"),
            ("int8&", "bool&"),
        ] {
            returning(old, new).assert_clean();
        }
    }

    #[test]
    fn a_type_that_is_not_at_hand_may_fit() {
        returning("class X", "class [Lib]Z").assert_unchecked();
    }
}
