use clrlint_engine::subject::Image;
use clrlint_engine::{Cause, Hooks, Meta, Report, Rule};
use clrlint_metadata::Metadata;
use clrlint_metadata::tables::{
    ClassLayout, Column, FieldLayout, GenericParamConstraint, InterfaceImpl, MethodImpl, Row,
};

use crate::support::{at_cell, causes};

pub(super) struct UnsortedTable;

impl Rule for UnsortedTable {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR1003", "unsorted-table")
            .clause("II.22.8, II.22.16, II.22.21, II.22.23, II.22.27")
            .summary("A table that is searched by owner is not in the order of its owners")
            .explanation(
                "The runtime finds the layout, interfaces and explicit overrides of a type, the \
                 offset of a field and the constraints of a type parameter by binary search. If \
                 the rows are out of order, it misses some or gives them to a neighbour, and \
                 the type fails to load or behaves wrongly. The other sorted tables are \
                 reported by the rules about their flags.\n\n\
                 An uncompressed (`#-`) table stream may be in any order, unless the table's \
                 Sorted bit is set. A table gets this finding once.\n\n\
                 A tool has usually appended rows, or renumbered their owners, and has not \
                 sorted again.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(check);
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    let metadata = image.metadata();
    check_order(metadata, InterfaceImpl::CLASS, report);
    check_order(metadata, ClassLayout::PARENT, report);
    check_order(metadata, FieldLayout::FIELD, report);
    check_order(metadata, MethodImpl::CLASS, report);
    check_order(metadata, GenericParamConstraint::OWNER, report);
}

fn check_order<'a, R: Row<'a>>(metadata: &'a Metadata<'a>, owner: Column<R>, report: &mut Report) {
    let may_be_unsorted = metadata.is_uncompressed() && !metadata.is_marked_sorted(R::TABLE);
    if may_be_unsorted || metadata.is_sorted(R::TABLE) {
        return;
    }
    // A null owner is a deleted row, or a fault of its own.
    let rows = metadata.rows::<R>().filter(|row| row.cell(owner).raw() != 0);
    let mut pairs = rows.clone().zip(rows.skip(1));
    let Some((before, row)) = pairs.find(|(a, b)| a.cell(owner).raw() > b.cell(owner).raw()) else {
        return;
    };
    report.emit(
        at_cell(row, owner, format!("is out of order in the {} table", R::TABLE))
            .explains(causes::ownership(R::TABLE))
            .follows_from(Cause::bytes(before.cell(owner).span()))
            .follows_from(Cause::bytes(row.cell(owner).span()))
            .label("less than in the row before")
            .help("the runtime finds these rows by binary search, so it will miss some; the tool that added or renumbered rows must sort the table by owner"),
    );
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Image, Table, class, field, method};
    use insta::assert_snapshot;

    use crate::testing::{assembly, lint_changed};

    fn sound() -> Image {
        let twin = |name| {
            class(&format!("explicit {name} implements I"))
                .layout(4, 8)
                .member(field("int32 F").offset(0))
                .member(method("virtual void Do()").overrides("instance void I::M()"))
                .member(method("void G<(I) T>()"))
        };
        let interface = class("interface I").member(method("abstract virtual void M()"));
        assembly([interface, twin("A"), twin("B")]).image()
    }

    #[test]
    fn rows_out_of_order() {
        let swapped =
            |table: Table| lint_changed(sound(), |it| _ = it.swap(table.row(1), table.row(2)));
        assert_snapshot!(swapped(Table::InterfaceImpl), @"
        error unsorted-table: interface I of A is out of order in the InterfaceImpl table
          > 03 00                     less than in the row before
            08 00                     Interface = TypeDef 0x02000002
          help: the runtime finds these rows by binary search, so it will miss some; the tool that added or renumbered rows must sort the table by owner
        ");
        for table in [
            Table::ClassLayout,
            Table::FieldLayout,
            Table::MethodImpl,
            Table::GenericParamConstraint,
        ] {
            assert_eq!(swapped(table).rules(), ["unsorted-table"], "{table:?}");
        }
    }

    #[test]
    fn an_uncompressed_stream_goes_by_the_sorted_bit() {
        let swapped = |sorted| {
            lint_changed(sound(), |image| {
                image.swap(Table::ClassLayout.row(1), Table::ClassLayout.row(2));
                (image.format.uncompressed, image.format.sorted) = (true, sorted);
            })
        };
        swapped(0).assert_clean();
        assert_eq!(swapped(u64::MAX).rules(), ["unsorted-table"]);
    }
}
