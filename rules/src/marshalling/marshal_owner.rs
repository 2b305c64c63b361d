use clrlint_engine::subject::Image;
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::TableId;
use clrlint_metadata::tables::FieldMarshal;

use crate::support::bits::{FieldFlags, ParamFlags};
use crate::support::causes::{self, one_per_row};
use crate::support::owned_rows::OwnedRows;

pub(super) struct MarshalOwner;

impl Rule for MarshalOwner {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0501", "marshal-owner")
            .clause("II.22.15, II.22.17, II.22.33")
            .summary("A marshalling descriptor and its field or parameter do not match up")
            .explanation(
                "`[MarshalAs]` is stored as a row of the FieldMarshal table, and the \
                 HasFieldMarshal flag of the field or parameter says that there is one. Here a \
                 row belongs to nothing, an owner has two, the flag and the row disagree, or \
                 the table is out of order. Native code may then be handed the default \
                 representation instead of the one asked for, with no error.\n\n\
                 A rewriter has usually copied a parameter's flags without its descriptor, or \
                 renumbered the owners without the table. Fix that tool.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(one_per_row(causes::marshalling, check));
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    let table = OwnedRows {
        owner: FieldMarshal::PARENT,
        flags: &[
            (TableId::Field, FieldFlags::HasFieldMarshal.bits()),
            (TableId::Param, ParamFlags::HasFieldMarshal.bits()),
        ],
        mark: "HasFieldMarshal",
        noun: "marshalling descriptor",
        allows_several: false,
        may_lack_row: &|_| false,
    };
    table.check(image, report);
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Table, blob, field, method, param, row};
    use insta::assert_snapshot;

    use crate::testing::Lint;
    use crate::testing::{each, image_of, lint_changed, lint_member};
    use clrlint_fixture::{Image, Token};

    const FIRST: Token = Table::FieldMarshal.row(1);

    /// The fields A and B have descriptors, and C has none.
    fn changed(change: impl FnOnce(&mut Image)) -> Lint {
        let fields =
            [field("bool A").marshal("02"), field("bool B").marshal("04"), field("bool C")];
        lint_changed(image_of(fields), change)
    }

    fn swap_rows(image: &mut Image) {
        image.set(FIRST, "Parent", Table::Field.row(2));
        image.set(Table::FieldMarshal.row(2), "Parent", Table::Field.row(1));
    }

    #[test]
    fn flag_and_row_disagree() {
        assert_snapshot!(each([
            changed(|image| _ = image.set(Table::Field.row(1), "Flags", 0x6)),
            lint_member(method("void M(bool b)").param(param(1).flags(0x2000))),
        ]), @"
        error marshal-owner: C::A has a marshalling descriptor, but is not marked HasFieldMarshal
          > 06 00                     flags 0x0006
            31 00                     Name = 0x31
            0a 00                     Signature = 0xa
          help: readers that go by the flag will not see the marshalling descriptor; the tool that wrote this file must set the flag, or remove the FieldMarshal row
        error marshal-owner: parameter b of C::M(bool) is marked HasFieldMarshal, but has no marshalling descriptor
          > 00 20                     flags 0x2000: HasFieldMarshal
            01 00                     Sequence = 0x1
            33 00                     Name = 0x33
          help: a tool has probably copied the flags and not the FieldMarshal row; it must add the row, or clear the flag
        ");
    }

    #[test]
    fn a_row_that_has_strayed_is_one_finding() {
        let owners = [0, 9, 2, 3].map(|owner| Table::Field.row(owner));
        assert_snapshot!(each(owners.map(|owner| changed(|image| _ = image.set(FIRST, "Parent", owner)))), @"
        error marshal-owner: a FieldMarshal row belongs to nothing: the Field table has no row 0
          > 00 00                     the owner
            0d 00                     NativeType = 0xd
          help: a tool has probably removed or renumbered the owner; it must remove or renumber this row too
        error marshal-owner: a FieldMarshal row belongs to nothing: the Field table has no row 9
          > 12 00                     the owner
            0d 00                     NativeType = 0xd
          help: a tool has probably removed or renumbered the owner; it must remove or renumber this row too
        error marshal-owner: C::B has more than one marshalling descriptor
          > 04 00                     a second FieldMarshal row
          help: which one counts is a matter of chance; a tool has probably added a row where it should have replaced one
        error marshal-owner: C::C has a marshalling descriptor, but is not marked HasFieldMarshal
          > 06 00                     flags 0x0006
            18 00                     Name = 0x18
            0a 00                     Signature = 0xa
          help: readers that go by the flag will not see the marshalling descriptor; the tool that wrote this file must set the flag, or remove the FieldMarshal row
        ");
    }

    #[test]
    fn rows_out_of_order() {
        assert_snapshot!(changed(swap_rows), @"
        error marshal-owner: the marshalling descriptor of C::A is out of order in the FieldMarshal table
          > 02 00                     less than in the row before
            0f 00                     NativeType = 0xf
          help: the runtime finds these rows by binary search, so it will miss some; the tool that added or renumbered rows must sort the table by owner
        ");
    }

    #[test]
    fn an_uncompressed_table_may_be_unsorted_and_have_deleted_rows() {
        let case = changed(|image| {
            swap_rows(image);
            image.add(Table::FieldMarshal, row![0, blob("")]);
            (image.format.uncompressed, image.format.sorted) = (true, 0);
        });
        case.strict().assert_clean();
    }
}
