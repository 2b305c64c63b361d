use clrlint_engine::subject::Image;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::Heap;
use clrlint_metadata::signature::TypeKind;
use clrlint_metadata::tables::{MethodDef, TypeDef};

use crate::support::bits::{FlagsOf, MethodFlags};
use crate::support::causes::{self, one_per_row};
use crate::support::owners::{self, Kind, is_deleted, is_module, is_vtable_gap};
use crate::support::signature::signature;

pub(super) struct ConstructorFlags;

impl Rule for ConstructorFlags {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0707", "constructor-flags")
            .loaded_only()
            .clause("II.10.5, II.22.26")
            .summary("A constructor's name, flags and signature disagree")
            .explanation(
                "A constructor is named `.ctor`, and a type initializer `.cctor`. Both are \
                 marked `SpecialName` and `RTSpecialName`, return `void`, and are neither \
                 virtual nor generic. A `.ctor` is an instance method of a class or struct; a \
                 `.cctor` is static and has no parameters. No other method is marked \
                 `RTSpecialName`, except for the placeholders in COM interfaces. The runtime \
                 refuses the type, or never runs the initializer.\n\n\
                 A generator has usually made the constructor as it would any method, or an \
                 obfuscator has renamed it. Fix that tool.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(one_per_row(causes::flags, check));
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    let names = image.metadata().heap(Heap::Strings).as_slice();
    for (owner, methods) in owners::methods(image) {
        for method in methods {
            // Finding the end of every name would take longer than all the rest.
            let has_dot = names.get(method.cell(MethodDef::NAME).raw() as usize) == Some(&b'.');
            if (has_dot || MethodFlags::of(method).contains(MethodFlags::RTSpecialName))
                && let Some(fault) = fault(image, owner, method)
            {
                report.emit(fault);
            }
        }
    }
}

fn fault(image: &Image<'_>, owner: TypeDef<'_>, method: MethodDef<'_>) -> Option<Diagnostic> {
    let has = |flag| MethodFlags::of(method).contains(flag);
    let is_initializer = match image.read(method.name())?.as_slice() {
        b".ctor" => false,
        b".cctor" => true,
        _ if !has(MethodFlags::RTSpecialName) || is_vtable_gap(method) || is_deleted(method) => {
            return None;
        }
        _ => {
            return Some(MethodFlags::fault(method, "is marked RTSpecialName, but is not a constructor").help(
                "a tool has renamed a constructor, or copied the flags of one; it must keep the name, or clear the flag",
            ));
        }
    };
    let (message, help) = if !has(MethodFlags::SpecialName | MethodFlags::RTSpecialName) {
        (
            "is not marked both SpecialName and RTSpecialName",
            "the name alone does not make a constructor; the tool that wrote it must set both flags",
        )
    } else if is_initializer && !has(MethodFlags::Static) {
        (
            "is a type initializer, but is not static",
            "the tool that wrote it must set Static, or name it .ctor",
        )
    } else if !is_initializer && has(MethodFlags::Static) {
        (
            "is an instance constructor, but is static",
            "the tool that wrote it must clear Static, or name it .cctor",
        )
    } else if has(MethodFlags::Virtual) || has(MethodFlags::Abstract) {
        (
            "is a constructor, but is virtual or abstract",
            "a tool has probably made every method virtual; it must pass over constructors",
        )
    } else if !is_initializer
        && (is_module(owner) || (owner.is_interface() && Kind::of(owner) == Kind::Interface))
    {
        (
            "is an instance constructor of a type that has no instances",
            "a tool has probably given every type a constructor; it must pass over interfaces and <Module>",
        )
    } else {
        return signature_fault(image, method, is_initializer);
    };
    Some(MethodFlags::fault(method, message).help(help))
}

fn signature_fault(
    image: &Image<'_>,
    method: MethodDef<'_>,
    is_initializer: bool,
) -> Option<Diagnostic> {
    let blob = method.signature().ok()?;
    let is_plainly_sound = match blob.as_slice() {
        [0x00 | 0x20, 0x00, 0x01, ..] => true,
        [0x20, 0x00..0x80, 0x01, ..] => !is_initializer,
        _ => false,
    };
    let signature = (!is_plainly_sound).then(|| signature(image, method))??;
    let is_vararg = signature.header.is_vararg();
    let (span, message, label) = if signature.return_type.unmodified().kind != TypeKind::Void {
        (signature.return_type.span, "is a constructor, but returns a value", "this should be void")
    } else if signature.header.is_generic() && image.arity(method.token()) > 0 {
        (signature.span, "is a constructor, but is generic", "its signature")
    } else if is_initializer && (is_vararg || !signature.parameters.is_empty()) {
        (signature.span, "is a type initializer, but takes arguments", "its signature")
    } else {
        return None;
    };
    Some(Diagnostic::new(span, message).on(method.token()).within(blob.span()).label(label).help(
        "the tool that wrote it must give a constructor the return type void and no type parameters, and a type initializer no parameters",
    ))
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{class, ctor, method};
    use insta::assert_snapshot;

    use crate::testing::Lint;
    use crate::testing::{each, image_of, lint_changed, lint_class, lint_member};

    fn special(declaration: &str) -> Lint {
        lint_member(method(&format!("specialname rtspecialname {declaration}")))
    }

    #[test]
    fn flags() {
        assert_snapshot!(each([
            lint_member(method("specialname void .ctor()")),
            special("void Make()"),
            special("void .cctor()"),
            special("static void .ctor()"),
            special("virtual void .ctor()"),
            lint_class(class("interface I").member(ctor(""))),
        ]), @"
        error constructor-flags: C::.ctor() is not marked both SpecialName and RTSpecialName
          > 06 08                     flags 0x0806: SpecialName
          help: the name alone does not make a constructor; the tool that wrote it must set both flags
        error constructor-flags: C::Make() is marked RTSpecialName, but is not a constructor
          > 06 18                     flags 0x1806: SpecialName, RTSpecialName
          help: a tool has renamed a constructor, or copied the flags of one; it must keep the name, or clear the flag
        error constructor-flags: C::.cctor() is a type initializer, but is not static
          > 06 18                     flags 0x1806: SpecialName, RTSpecialName
          help: the tool that wrote it must set Static, or name it .ctor
        error constructor-flags: C::.ctor() is an instance constructor, but is static
          > 16 18                     flags 0x1816: Static, SpecialName, RTSpecialName
          help: the tool that wrote it must clear Static, or name it .cctor
        error constructor-flags: C::.ctor() is a constructor, but is virtual or abstract
          > 46 18                     flags 0x1846: Virtual, SpecialName, RTSpecialName
          help: a tool has probably made every method virtual; it must pass over constructors
        error constructor-flags: I::.ctor() is an instance constructor of a type that has no instances
          > 06 18                     flags 0x1806: SpecialName, RTSpecialName
          help: a tool has probably given every type a constructor; it must pass over interfaces and <Module>
        ");
    }

    #[test]
    fn signatures() {
        let declarations = [
            "int32 .ctor()",
            "void .ctor<T>()",
            "static void .cctor(int32)",
            "static vararg void .cctor()",
        ];
        assert_snapshot!(each(declarations.map(special)), @"
        error constructor-flags: C::.ctor() is a constructor, but returns a value
          > 08                        this should be void
          help: the tool that wrote it must give a constructor the return type void and no type parameters, and a type initializer no parameters
        error constructor-flags: C::.ctor`1() is a constructor, but is generic
          > 30 01 00 01               its signature
          help: the tool that wrote it must give a constructor the return type void and no type parameters, and a type initializer no parameters
        error constructor-flags: C::.cctor(int32) is a type initializer, but takes arguments
          > 00 01 01 08               its signature
          help: the tool that wrote it must give a constructor the return type void and no type parameters, and a type initializer no parameters
        error constructor-flags: C::.cctor() is a type initializer, but takes arguments
          > 05 00 01                  its signature
          help: the tool that wrote it must give a constructor the return type void and no type parameters, and a type initializer no parameters
        ");
    }

    #[test]
    fn what_the_runtime_accepts() {
        special("vararg void modopt([core]System.Runtime.CompilerServices.IsLong) .ctor(int32)")
            .strict()
            .assert_clean();
        special("virtual void _VtblGap1_4()").assert_clean();
        lint_member(method("void .dtor()")).strict().assert_clean();
        lint_class(
            class("interface I").member(method("specialname rtspecialname static void .cctor()")),
        )
        .strict()
        .assert_clean();
    }

    #[test]
    fn a_deleted_row_is_no_method() {
        let image = image_of([method("specialname rtspecialname void _Deleted()")]);
        assert_eq!(lint_changed(image.clone(), |_| {}).rules(), ["constructor-flags"]);
        lint_changed(image, |image| image.format.uncompressed = true).strict().assert_clean();
    }
}
