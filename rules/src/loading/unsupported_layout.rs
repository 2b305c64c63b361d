use clrlint_engine::link::{Linker, Obstacle};
use clrlint_engine::{Diagnostic, Hooks, Meta, Rule};
use clrlint_metadata::tables::TypeDef;

use super::obstacles::{EXPLICIT_LAYOUT, on_obstacle};
use crate::support::{at_cell, causes};

pub(super) struct UnsupportedLayout;

impl Rule for UnsupportedLayout {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0965", "unsupported-layout")
            .clause("II.10.1.2, II.14.3, II.22.8")
            .summary("A type asks for a layout that it cannot have")
            .explanation(
                "A class can have sequential or explicit layout only if it derives from \
                 `System.Object`, or from a class that has one of the two. A generic type cannot \
                 have explicit layout, and that includes a type nested in a generic type. An \
                 enum can have neither. The runtime throws `TypeLoadException` for each.\n\n\
                 C# compiles the first two without a word. Give the base class a \
                 `[StructLayout]` too, or move the fields with offsets into a struct that is not \
                 generic.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on_obstacle(on, explain);
    }
}

fn explain<'a>(_: &Linker<'a>, ty: TypeDef<'a>, obstacle: &Obstacle<'a>) -> Option<Diagnostic> {
    let layout = if ty.flags() & EXPLICIT_LAYOUT == 0 { "sequential" } else { "explicit" };
    let (but, help) = match obstacle {
        Obstacle::EnumWithLayout => (
            "is an enum".to_owned(),
            "the tool that wrote it has probably treated it as a struct; it must leave an enum's layout automatic".to_owned(),
        ),
        Obstacle::GenericWithOffsets => (
            "is generic".to_owned(),
            "move the fields with offsets into a struct that is neither generic nor nested in a generic type".to_owned(),
        ),
        Obstacle::BaseWithoutLayout(base) => (
            format!("its base type {base} has automatic layout"),
            format!("give {base} a [StructLayout] too, or take that of this type away"),
        ),
        _ => return None,
    };
    Some(
        at_cell(ty, TypeDef::FLAGS, format!("has {layout} layout, but {but}"))
            .label(format!("{layout} layout"))
            .help(help)
            .follows_from(causes::base_type(ty.token())),
    )
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{class, enumeration, mscorlib, structure};
    use insta::assert_snapshot;

    use crate::testing::{each, lint_class, lint_classes, lint_image};

    #[test]
    fn reports_each_kind_of_type() {
        let cases = [
            lint_classes([
                class("B"),
                class("sequential Header extends B"),
                class("explicit D extends Header"),
            ]),
            lint_class(structure("explicit Union<T>")),
            lint_class(enumeration("sequential E", "int32")),
        ];
        assert_snapshot!(each(cases), @"
        error unsupported-layout: Header has sequential layout, but its base type B has automatic layout
          > 09 00 00 00               sequential layout
          help: give B a [StructLayout] too, or take that of this type away
        error unsupported-layout: Union has explicit layout, but is generic
          > 11 01 00 00               explicit layout
          help: move the fields with offsets into a struct that is neither generic nor nested in a generic type
        error unsupported-layout: E has sequential layout, but is an enum
          > 09 01 00 00               sequential layout
          help: the tool that wrote it has probably treated it as a struct; it must leave an enum's layout automatic
        ");
    }

    #[test]
    fn lets_the_two_layouts_mix() {
        lint_classes([
            class("explicit B"),
            class("sequential D<T> extends B"),
            class("explicit E extends class D<int32>"),
        ])
        .assert_clean();
    }

    #[test]
    fn leaves_a_core_library_to_its_own_runtime() {
        let core = mscorlib().class(class("sequential System.MonoType extends System.Type"));
        lint_image(&core.image()).without_core_library().assert_clean();
    }

    #[test]
    fn does_not_judge_a_base_that_is_not_at_hand() {
        lint_class(class("sequential D extends [Absent]B")).assert_unchecked();
    }
}
