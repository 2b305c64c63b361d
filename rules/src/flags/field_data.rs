use clrlint_engine::subject::Image;
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::TableId;
use clrlint_metadata::tables::FieldRva;

use crate::support::at_cell;
use crate::support::bits::{FieldFlags, FlagsOf};
use crate::support::causes::{self, one_per_row};
use crate::support::owned_rows::OwnedRows;

pub(super) struct FieldData;

impl Rule for FieldData {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0714", "field-data")
            .loaded_only()
            .clause("II.22.15, II.22.18")
            .summary("The HasFieldRVA flag and the FieldRVA table disagree")
            .explanation(
                "A static field can have its initial bytes in the file, which is how compilers \
                 store array initializers. A row of the FieldRVA table gives their address, and \
                 the HasFieldRVA flag says that there is one. Here the flag and the row \
                 disagree, a row belongs to nothing or has no address, a field has two, the \
                 table is out of order, or the field is not static. The runtime then refuses \
                 the type, or does not find the data.\n\n\
                 A merger or rewriter has usually copied the fields of \
                 `<PrivateImplementationDetails>` without their data. Fix that tool.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(one_per_row(causes::flags, check));
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    let table = OwnedRows {
        owner: FieldRva::FIELD,
        flags: &[(TableId::Field, FieldFlags::HasFieldRVA.bits())],
        mark: "HasFieldRVA",
        noun: "block of initial data",
        allows_several: false,
        may_lack_row: &|_| false,
    };
    table.check(image, report);

    for row in image.metadata().rows::<FieldRva<'_>>() {
        let Ok(field) = row.field() else { continue };
        if !field.is_static() {
            report.emit(FieldFlags::fault(field, "has initial data in the file, but is not static").help(
                "the data exists once, not once for each instance; the tool that wrote the field must set Static",
            ));
        } else if row.rva() == 0 {
            report.emit(at_cell(row, FieldRva::RVA, "has its initial data at address 0").on(field.token()).label("the address").help(
                "a tool has copied the field without its data; it must write the bytes, and store their address here",
            ));
        }
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Table, field, row};
    use insta::assert_snapshot;

    use crate::testing::Lint;
    use crate::testing::{each, image_of, lint_changed, lint_member};

    fn with_data(flags: &str, rva: Option<u32>) -> Lint {
        lint_changed(image_of([field(&format!("flags({flags}) int32 F"))]), |image| {
            let data = image.data(&[1, 2, 3, 4]);
            image.add(Table::FieldRva, row![rva.unwrap_or(data), Table::Field.row(1)]);
        })
    }

    #[test]
    fn flag_and_row_disagree() {
        assert_snapshot!(each([
            lint_member(field("flags(0x116) int32 F")),
            with_data("0x16", None),
            with_data("0x106", None),
            with_data("0x116", Some(0)),
        ]), @"
        error field-data: C::F is marked HasFieldRVA, but has no block of initial data
          > 16 01                     flags 0x0116: Static, HasFieldRVA
            31 00                     Name = 0x31
            0a 00                     Signature = 0xa
          help: a tool has probably copied the flags and not the FieldRva row; it must add the row, or clear the flag
        error field-data: C::F has a block of initial data, but is not marked HasFieldRVA
          > 16 00                     flags 0x0016: Static
            31 00                     Name = 0x31
            0a 00                     Signature = 0xa
          help: readers that go by the flag will not see the block of initial data; the tool that wrote this file must set the flag, or remove the FieldRva row
        error field-data: C::F has initial data in the file, but is not static
          > 06 01                     flags 0x0106: HasFieldRVA
            31 00                     Name = 0x31
            0a 00                     Signature = 0xa
          help: the data exists once, not once for each instance; the tool that wrote the field must set Static
        error field-data: C::F has its initial data at address 0
          > 00 00 00 00               the address
          help: a tool has copied the field without its data; it must write the bytes, and store their address here
        ");
    }

    #[test]
    fn a_static_field_with_data() {
        with_data("0x136", None).strict().assert_clean();
    }
}
