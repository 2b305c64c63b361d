use clrlint_engine::link::{Linker, Obstacle};
use clrlint_engine::{Diagnostic, Hooks, Meta, Rule};
use clrlint_metadata::tables::{ClassLayout, TypeDef};

use super::obstacles::on_obstacle;
use crate::support::at_cell;

pub(super) struct InvalidPacking;

impl Rule for InvalidPacking {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0964", "invalid-packing")
            .clause("II.10.7, II.22.8")
            .summary("A type's packing size is not a power of two up to 128")
            .explanation(
                "The packing size, which is `Pack` in C#'s `[StructLayout]`, limits the alignment \
                 of fields. It must be 1, 2, 4, 8, 16, 32, 64 or 128, or 0 for the default. For a \
                 type with sequential or explicit layout, the runtime throws \
                 `BadImageFormatException` or `TypeLoadException` otherwise.\n\n\
                 A generator has usually written the size of the type in its place, or -1 for \
                 \"none\". Fix that tool.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on_obstacle(on, explain);
    }
}

fn explain<'a>(_: &Linker<'a>, _: TypeDef<'a>, obstacle: &Obstacle<'a>) -> Option<Diagnostic> {
    let Obstacle::Packing(row) = *obstacle else { return None };
    Some(
        at_cell(
            row,
            ClassLayout::PACKING_SIZE,
            format!("has the packing size {}", row.packing_size()),
        )
        .label("the packing size")
        .help("the tool that wrote it must give a power of two up to 128, or 0 for the default"),
    )
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::structure;
    use insta::assert_snapshot;

    use crate::testing::lint_class;

    #[test]
    fn allows_small_powers_of_two() {
        let packed = |size| lint_class(structure("sequential Header").layout(size, 0));
        assert_snapshot!(packed(3), @"
        error invalid-packing: Header has the packing size 3
          > 03 00                     the packing size
          help: the tool that wrote it must give a power of two up to 128, or 0 for the default
        ");
        assert_eq!(packed(256).rules(), ["invalid-packing"]);
        for size in [0, 1, 128] {
            packed(size).assert_clean();
        }
    }
}
