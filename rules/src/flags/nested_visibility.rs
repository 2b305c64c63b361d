use clrlint_engine::subject::Image;
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::TableId;
use clrlint_metadata::tables::NestedClass;

use crate::support::causes::{self, one_per_row};
use crate::support::owned_rows::OwnedRows;

pub(super) struct NestedVisibility;

impl Rule for NestedVisibility {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0704", "nested-visibility")
            .clause("II.22.32, II.22.37")
            .summary("A type's visibility and its nesting disagree")
            .explanation(
                "Top-level and nested types have different values for their visibility, and a \
                 row of the NestedClass table says what a nested type is nested in. Here a type \
                 has one without the other, or two such rows, or the table is out of order. The \
                 runtime then cannot find the type by its name, or refuses to load it.\n\n\
                 A tool has usually made every type `Public` or moved one in or out of another. \
                 A nested type needs `NestedPublic`, `NestedPrivate` and so on; a top-level \
                 type `Public` or `NotPublic`.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(one_per_row(causes::flags, check));
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    let table = OwnedRows {
        owner: NestedClass::NESTED,
        // The visibilities 2 to 7.
        flags: &[(TableId::TypeDef, 0x6)],
        mark: "with a nested visibility",
        noun: "declaring type",
        allows_several: false,
        may_lack_row: &|_| false,
    };
    table.check(image, report);
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::class;
    use insta::assert_snapshot;

    use crate::testing::{each, lint_class, lint_member};

    #[test]
    fn visibility_and_nesting_disagree() {
        assert_snapshot!(each([lint_class(class("flags(0x3) C")), lint_member(class("flags(0x1) Inner"))]), @"
        error nested-visibility: C is marked with a nested visibility, but has no declaring type
          > 03 00 00 00               flags 0x0003
          help: a tool has probably copied the flags and not the NestedClass row; it must add the row, or clear the flag
        error nested-visibility: C+Inner has a declaring type, but is not marked with a nested visibility
          > 01 00 00 00               flags 0x0001
          help: readers that go by the flag will not see the declaring type; the tool that wrote this file must set the flag, or remove the NestedClass row
        ");
    }

    #[test]
    fn every_nested_visibility() {
        for access in ["public", "private", "family", "assembly", "famandassem", "famorassem"] {
            lint_member(class(&format!("{access} Inner"))).strict().assert_clean();
        }
    }
}
