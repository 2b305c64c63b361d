use clrlint_engine::subject::Image;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::TypeDef;

use crate::support::bits::{FlagsOf, TypeFlags};
use crate::support::causes::{self, one_per_row};
use crate::support::owners::{Kind, is_module};

pub(super) struct InvalidTypeFlags;

impl Rule for InvalidTypeFlags {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0702", "invalid-type-flags")
            .loaded_only()
            .clause("II.22.8, II.22.37")
            .summary("A type's flags contradict each other or its base type")
            .explanation(
                "An interface must be abstract, must not be sealed, and has no base type. Every \
                 class but `System.Object` has one. A struct or enum must be sealed, and only a \
                 struct can have extended layout. The runtime loads a sealed interface and an \
                 unsealed struct, which mislead compilers; the others throw \
                 `TypeLoadException`.\n\n\
                 A generator has usually given every type the same default flags or base type. \
                 An interface is `Interface | Abstract` without a base, and a struct is \
                 `Sealed` with the base `System.ValueType`.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(one_per_row(causes::flags, check));
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    for ty in image.metadata().rows().filter(|&ty| !is_module(ty)) {
        if let Some(fault) = fault(image, ty) {
            report.emit(fault);
        }
    }
}

fn fault(image: &Image<'_>, ty: TypeDef<'_>) -> Option<Diagnostic> {
    const EXTENDED_LAYOUT: u32 = 0x18;
    let (message, help) = match Kind::of(ty) {
        Kind::Unclear if image.read(ty.extends()).is_none() => return None,
        Kind::Unclear if ty.is_interface() => (
            "is an interface, but has a base type",
            "the tool that wrote it must leave the base type null, even for System.Object, or clear the Interface flag",
        ),
        Kind::Unclear => (
            "is not an interface, but has no base type",
            "the tool that wrote it must derive it from System.Object, or set the Interface flag",
        ),
        Kind::Interface if !ty.is_abstract() => (
            "is an interface, but is not abstract",
            "the tool that wrote it must set Abstract along with Interface",
        ),
        Kind::Interface if ty.is_sealed() => (
            "is a sealed interface",
            "nothing could implement it; the tool that seals types must pass over interfaces",
        ),
        kind if kind.is_value_type() && !ty.is_sealed() => (
            "is a value type, but is not sealed",
            "nothing can derive from a struct or enum; the tool that wrote or unsealed it must set Sealed",
        ),
        kind if kind != Kind::Struct && ty.flags() & EXTENDED_LAYOUT == EXTENDED_LAYOUT => (
            "has extended layout, but is not a struct",
            "that is sequential (0x08) and explicit (0x10) together; the tool that wrote it must clear the old layout before it sets one",
        ),
        _ => return None,
    };
    Some(TypeFlags::fault(ty, message).help(help))
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{class, ctor, field, method, mscorlib};
    use insta::assert_snapshot;

    use crate::testing::{each, lint_class, lint_classes, lint_image};

    #[test]
    fn contradictions() {
        assert_snapshot!(each([
            class("interface I extends [core]System.Object").member(field("int32 F")).member(ctor("")),
            class("abstract C<+T>").no_base().member(method("static abstract virtual void M()")),
            class("flags(0x21) I").member(method("abstract virtual void M()")),
            class("interface sealed I"),
            class("S extends [core]System.ValueType"),
            class("flags(0x19) C"),
        ].map(lint_class)), @"
        error invalid-type-flags: I is an interface, but has a base type
          > a1 00 00 00               flags 0x00a1: Interface, Abstract
          help: the tool that wrote it must leave the base type null, even for System.Object, or clear the Interface flag
        error invalid-type-flags: C is not an interface, but has no base type
          > 81 00 00 00               flags 0x0081: Abstract
          help: the tool that wrote it must derive it from System.Object, or set the Interface flag
        error invalid-type-flags: I is an interface, but is not abstract
          > 21 00 00 00               flags 0x0021: Interface
          help: the tool that wrote it must set Abstract along with Interface
        error invalid-type-flags: I is a sealed interface
          > a1 01 00 00               flags 0x01a1: Interface, Abstract, Sealed
          help: nothing could implement it; the tool that seals types must pass over interfaces
        error invalid-type-flags: S is a value type, but is not sealed
          > 01 00 00 00               flags 0x0001
          help: nothing can derive from a struct or enum; the tool that wrote or unsealed it must set Sealed
        error invalid-type-flags: C has extended layout, but is not a struct
          > 19 00 00 00               flags 0x0019
          help: that is sequential (0x08) and explicit (0x10) together; the tool that wrote it must clear the old layout before it sets one
        ");
    }

    #[test]
    fn unusual_types() {
        lint_classes([
            class("abstract sealed Static"),
            class("flags(0x119) Extended extends [core]System.ValueType"),
        ])
        .strict()
        .assert_clean();
        lint_image(&mscorlib().image()).without_core_library().strict().assert_clean();
    }
}
