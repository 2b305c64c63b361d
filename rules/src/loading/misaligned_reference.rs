use clrlint_engine::link::{Linker, Obstacle};
use clrlint_engine::{Diagnostic, Hooks, Meta, Rule};
use clrlint_metadata::tables::TypeDef;

use super::obstacles::{how_to_move, name_of, offset_span, on_obstacle};
use crate::wording::counted;

pub(super) struct MisalignedReference;

impl Rule for MisalignedReference {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0962", "misaligned-reference")
            .clause("II.10.7, II.22.16")
            .summary("A reference has an offset that is no multiple of its size")
            .explanation(
                "With explicit layout, a field that is or holds an object reference, a `ref` or a \
                 `ref struct` must start at a multiple of 8 bytes; or of 4, if the file can only \
                 run in a 32-bit process. In a class, the fields of the base type count towards \
                 that. The runtime throws `TypeLoadException` otherwise.\n\n\
                 Offsets that were chosen for 32 bits or copied from a packed native struct are \
                 the usual cause. Move the field, or give it a type without references, such as \
                 a fixed buffer for an array.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on_obstacle(on, explain);
    }
}

fn explain<'a>(linker: &Linker<'a>, _: TypeDef<'a>, obstacle: &Obstacle<'a>) -> Option<Diagnostic> {
    let Obstacle::Misaligned(placed) = obstacle else { return None };
    let size = linker.pointer_size();
    let what = match placed.ty.found() {
        Some(_) if linker.is_by_ref_like(&placed.ty) == Ok(true) => {
            format!("the ref struct {}", placed.ty)
        }
        Some(_) => format!("the struct {}, which holds a reference,", placed.ty),
        None => "a reference".to_owned(),
    };
    let after = match placed.inherited {
        0 => String::new(),
        bytes => format!(", after {} of its base type", counted(bytes, "byte")),
    };
    let message =
        format!("has {what} in {} at offset {}{after}", name_of(placed.field), placed.offset);
    let next = (placed.inherited + placed.offset).next_multiple_of(size) - placed.inherited;
    let local = format!(
        "move it to offset {next}, as in a {}-bit process it must lie at a multiple of {size} bytes",
        8 * size
    );
    let help = how_to_move(linker, &[placed], local);
    Some(Diagnostic::new(offset_span(placed.field), message).label("the offset").help(help))
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{class, field, structure};
    use insta::assert_snapshot;

    use crate::loading::dotnet::{on_dotnet, ref_struct};
    use crate::testing::{each, lint_class, lint_classes};

    #[test]
    fn reports_references_and_structs_that_hold_them() {
        let holder = || field("valuetype S F").offset(4);
        let cases = [
            lint_class(structure("explicit U").member(field("string F").offset(2))),
            lint_classes([
                structure("S").member(field("object O")),
                structure("explicit U").member(holder()),
            ]),
            on_dotnet(8, [ref_struct("S"), ref_struct("explicit U").member(holder())]),
        ];
        assert_snapshot!(each(cases), @"
        error misaligned-reference: U has a reference in `F` at offset 2
          > 02 00 00 00               the offset
          help: move it to offset 8, as in a 64-bit process it must lie at a multiple of 8 bytes
        error misaligned-reference: U has the struct S, which holds a reference, in `F` at offset 4
          > 04 00 00 00               the offset
          help: move it to offset 8, as in a 64-bit process it must lie at a multiple of 8 bytes
        error misaligned-reference: U has the ref struct S in `F` at offset 4
          > 04 00 00 00               the offset
          help: move it to offset 8, as in a 64-bit process it must lie at a multiple of 8 bytes
        ");
        lint_classes([
            structure("S").member(field("int64 N")),
            structure("explicit U").member(holder()),
        ])
        .assert_clean();
    }

    #[test]
    fn counts_from_the_end_of_the_base() {
        let case = |inherited: &[&str], offset| {
            let base = class("sequential B").members(inherited.iter().map(|it| field(it)));
            lint_classes([
                base,
                class("explicit D extends B").member(field("object F").offset(offset)),
            ])
        };
        assert_snapshot!(case(&["int32 N"], 0), @"
        error misaligned-reference: D has a reference in `F` at offset 0, after 4 bytes of its base type
          > 00 00 00 00               the offset
          help: move it to offset 4, as in a 64-bit process it must lie at a multiple of 8 bytes
        ");
        case(&["int32 N"], 4).assert_clean();
        case(&["int32 N", "object O"], 4).assert_clean();
        case(&[], 0).assert_clean();
    }

    #[test]
    fn sizes_a_chain_of_bases_as_dotnet_8_does() {
        let with = |header: &str, types: &[&str]| {
            let named = types.iter().zip('A'..).map(|(ty, name)| field(&format!("{ty} {name}")));
            class(header).members(
                named.map(|it| if header.starts_with("explicit") { it.offset(8) } else { it }),
            )
        };
        for (a, b, size) in [
            (with("sequential A", &[]), with("explicit B extends A", &["int32"]), 13),
            (with("explicit A", &[]), with("explicit B extends A", &["int32"]), 12),
            (with("sequential A", &["int16"]), with("explicit B extends A", &["int8"]), 13),
            (with("explicit A", &["int8"]), with("sequential B extends A", &["int64", "int8"]), 32),
            (with("explicit A", &["int8"]), with("sequential B extends A", &["int64", "char"]), 26),
            (
                with("sequential A", &["int16", "object"]),
                with("sequential B extends A", &["object", "int8", "int32"]),
                28,
            ),
        ] {
            let last = class("explicit D extends B").member(field("object F").offset(1));
            let report = on_dotnet(8, [a, b, last]).to_string();
            assert!(report.contains(&format!("after {size} bytes")), "{size}: {report}");
        }
        let chain = [
            with("explicit A", &[]),
            with("sequential B extends A", &["float64", "int8"]),
            with("sequential C extends B", &["int32"]),
            class("explicit D extends C").member(field("object F").offset(4)),
        ];
        on_dotnet(8, chain).assert_clean();
    }

    #[test]
    fn does_not_guess_where_an_absent_base_ends() {
        lint_class(class("explicit D extends [Absent]B").member(field("object F").offset(4)))
            .assert_unchecked();
    }
}
