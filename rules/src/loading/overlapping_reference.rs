use clrlint_engine::link::{Content, Linker, Obstacle, Overlap};
use clrlint_engine::{Diagnostic, Hooks, Meta, Rule};
use clrlint_metadata::tables::TypeDef;

use super::obstacles::{how_to_move, name_of, offset_span, on_obstacle};

pub(super) struct OverlappingReference;

impl Rule for OverlappingReference {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0961", "overlapping-reference")
            .clause("II.10.7, II.22.16")
            .summary("A reference shares its bytes with a field of another kind")
            .explanation(
                "With explicit layout, fields can overlap. But the garbage collector must know \
                 what each byte holds, so an object reference can share its bytes only with \
                 other object references, and a `ref` only with other `ref`s. That includes the \
                 references inside a struct, wherever the runtime puts them, and the padding of \
                 a struct. The runtime throws `TypeLoadException` otherwise.\n\n\
                 A reference has 8 bytes, or 4 if the file can only run in a 32-bit process. \
                 Offsets that were chosen for 32 bits are a common cause. Another is a struct \
                 from a library that has gained a reference, or has grown. Move the fields apart.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on_obstacle(on, explain);
    }
}

fn explain<'a>(linker: &Linker<'a>, _: TypeDef<'a>, obstacle: &Obstacle<'a>) -> Option<Diagnostic> {
    let Obstacle::Overlap(overlap) = obstacle else { return None };
    let Overlap { offset, fields: [(first, held), (second, other)], .. } = &**overlap;
    let words = |content| match content {
        Content::Reference => "an object reference",
        Content::ByRef => "a `ref`",
        Content::Data => "other data",
    };
    let names = [first, second].map(|it| name_of(it.field));
    let message = format!(
        "has {} in {} and {} in {}, both at offset {offset}",
        words(*held),
        names[0],
        words(*other),
        names[1]
    );
    let size = linker.pointer_size();
    let local = format!(
        "move one of the fields, given that a reference takes {size} bytes in a {}-bit process",
        8 * size
    );
    let help = how_to_move(linker, &[first, second], local);
    Some(
        Diagnostic::new(offset_span(second.field), message)
            .label(format!("{} starts at {}", names[1], second.offset))
            .context(offset_span(first.field), format!("{} starts at {}", names[0], first.offset))
            .help(help),
    )
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Assembly, Class, Format, class, custom, enumeration, field, structure};
    use insta::assert_snapshot;

    use crate::loading::dotnet::{inline_array, on_dotnet, ref_struct};
    use crate::testing::{assembly, lint_class, lint_classes, lint_image};

    fn placed(owner: Class, fields: &[(u32, &str)]) -> Class {
        let named = fields.iter().zip('A'..);
        owner.members(
            named.map(|((offset, ty), name)| field(&format!("{ty} {name}")).offset(*offset)),
        )
    }

    fn union(fields: &[(u32, &str)]) -> Class {
        placed(structure("explicit Union"), fields)
    }

    fn holding(header: &str, types: &[&str]) -> Class {
        structure(header)
            .members(types.iter().zip('A'..).map(|(ty, name)| field(&format!("{ty} {name}"))))
    }

    #[test]
    fn lays_out_for_64_bits_unless_the_image_asks_for_32() {
        let case = assembly([union(&[(0, "object"), (4, "int32")])]);
        assert_snapshot!(lint_image(&case.image()), @"
        error overlapping-reference: Union has an object reference in `A` and other data in `B`, both at offset 4
            00 00 00 00               `A` starts at 0
          > 04 00 00 00               `B` starts at 4
          help: move one of the fields, given that a reference takes 8 bytes in a 64-bit process
        ");
        lint_image(&case.format(Format { cli_flags: 0x3, ..Format::default() }).image())
            .assert_clean();
    }

    #[test]
    fn passes_fields_of_one_kind() {
        lint_class(union(&[
            (0, "object"),
            (0, "string[]"),
            (8, "int64"),
            (9, "int8*"),
            (24, "string"),
        ]))
        .assert_clean();
    }

    #[test]
    fn blames_a_library_whose_struct_has_gained_a_reference() {
        let case = lint_class(union(&[(0, "valuetype [Lib]S"), (0, "int64")]));
        let lib = Assembly::new("Lib").class(holding("sequential S", &["int32", "string"]));
        assert_snapshot!(case.clone().sibling(lib.build()), @"
        error overlapping-reference: Union has an object reference in `A` and other data in `B`, both at offset 0
            00 00 00 00               `A` starts at 0
          > 00 00 00 00               `B` starts at 0
          help: if Lib has changed the fields of S since Case was built, rebuild Case against it; otherwise move one of the fields, given that a reference takes 8 bytes in a 64-bit process
        ");
        case.assert_unchecked();
        let mark = custom(
            "[core]System.Runtime.CompilerServices.ReferenceAssemblyAttribute()",
            "0100 0000",
        );
        case.sibling(lib.custom(mark).build()).assert_unchecked();
    }

    #[test]
    fn knows_where_a_struct_ends_and_where_its_references_are() {
        // Each struct, the first offset at which a reference may follow it, and one that is refused.
        for (inner, free, taken) in [
            (holding("sequential S", &["int8", "int64", "int8"]), 24, 16),
            (holding("sequential S", &["int8", "int64", "int8"]).layout(1, 0), 16, 8),
            (holding("sequential S", &["int8"]).layout(0, 17), 24, 16),
            (holding("S", &["int8", "int64", "int8"]), 16, 8),
            (holding("sequential S", &["int64", "string"]), 0, 8),
            (placed(structure("explicit S"), &[(8, "string")]), 8, 0),
            (enumeration("S", "int8"), 8, 0),
        ] {
            let case = |offset| {
                lint_classes([inner.clone(), union(&[(0, "valuetype S"), (offset, "object")])])
            };
            case(free).assert_clean();
            assert_eq!(case(taken).rules(), ["overlapping-reference"], "{inner:?}");
        }
    }

    #[test]
    fn repeats_the_element_of_an_inline_array() {
        let case = |offset| {
            let array = inline_array("sequential Three", 3)
                .member(field("valuetype Pair<int32, string> E"));
            let user = union(&[(0, "valuetype Three"), (offset, "object")]);
            on_dotnet(8, [holding("sequential Pair<A, B>", &["!0", "!1"]), array, user])
        };
        case(32).assert_clean();
        assert_eq!(case(40).rules(), ["overlapping-reference"]);
    }

    #[test]
    fn keeps_refs_apart_from_both_objects_and_data() {
        let case = |other| {
            on_dotnet(8, [placed(ref_struct("explicit Union"), &[(0, "int32&"), (0, other)])])
        };
        case("string&").assert_clean();
        assert_snapshot!(case("object"), @"
        error overlapping-reference: Union has an object reference in `B` and a `ref` in `A`, both at offset 0
          > 00 00 00 00               `A` starts at 0
            00 00 00 00               `B` starts at 0
          help: move one of the fields, given that a reference takes 8 bytes in a 64-bit process
        ");
        assert_eq!(case("int8").rules(), ["overlapping-reference"]);
    }

    #[test]
    fn adds_nothing_for_types_that_hold_or_extend_a_faulty_one() {
        let faulty = [(0, "object"), (0, "int32")];
        let holder = placed(structure("explicit Holder"), &[(0, "valuetype Union"), (0, "object")]);
        assert_eq!(lint_classes([holder, union(&faulty)]).rules(), ["overlapping-reference"]);
        let derived = placed(class("explicit D extends B"), &[(0, "object")]);
        assert_eq!(
            lint_classes([derived, placed(class("explicit B"), &faulty)]).rules(),
            ["overlapping-reference"]
        );
    }

    #[test]
    fn reports_what_an_unknown_field_cannot_mend() {
        let case = lint_class(union(&[(16, "valuetype [Absent]S"), (0, "object"), (0, "int32")]));
        assert_eq!(case.rules(), ["overlapping-reference"]);
    }
}
