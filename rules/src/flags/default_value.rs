use clrlint_engine::subject::Image;
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::TableId;
use clrlint_metadata::tables::{Constant, Field};

use crate::support::bits::{FieldFlags, FlagsOf, ParamFlags, PropertyFlags};
use crate::support::causes::{self, one_per_row};
use crate::support::is_description;
use crate::support::owned_rows::OwnedRows;

pub(super) struct DefaultValue;

impl Rule for DefaultValue {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0713", "default-value")
            .clause("II.22.9, II.22.15, II.22.33, II.22.34")
            .summary("The HasDefault flag and the Constant table disagree")
            .explanation(
                "The value of a constant, and the default of an optional parameter, is a row of \
                 the Constant table; the HasDefault flag of the field, parameter or property \
                 says that there is one. Here the flag and the row disagree, a row belongs to \
                 nothing, an owner has two, the table is out of order, or a constant has no \
                 value at all. Compilers and reflection then miss the value, or throw when they \
                 ask for it.\n\n\
                 A rewriter has usually copied a member's flags without its value, as when it \
                 makes a proxy for a method with optional parameters. It must copy both, or \
                 neither.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(one_per_row(causes::flags, check));
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    let table = OwnedRows {
        owner: Constant::PARENT,
        flags: &[
            (TableId::Field, FieldFlags::HasDefault.bits()),
            (TableId::Param, ParamFlags::HasDefault.bits()),
            (TableId::Property, PropertyFlags::HasDefault.bits()),
        ],
        mark: "HasDefault",
        noun: "default value",
        allows_several: false,
        may_lack_row: &|_| false,
    };
    table.check(image, report);

    let has_row =
        |field: Field<'_>| image.metadata().rows_of::<Constant<'_>>(field.token()).next().is_some();
    for (field, flags) in FieldFlags::scan(image.metadata()) {
        if flags.contains(FieldFlags::Literal)
            && !flags.contains(FieldFlags::HasDefault)
            && !(is_description(image) && has_row(field))
        {
            report.emit(FieldFlags::fault(field, "is a constant without a value").help(
                "a constant has no storage; the tool that wrote it must add a Constant row and set HasDefault, or clear Literal",
            ));
        }
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Table, field, method, param, property};
    use insta::assert_snapshot;

    use crate::testing::{each, image_of, lint_changed, lint_member};
    use clrlint_fixture::Member;

    #[test]
    fn flag_and_row_disagree() {
        let unflagged = |table: Table, member: Member| {
            lint_changed(image_of([member]), |image| {
                image.set(table.row(1), "Flags", image.get(table.row(1), "Flags") & 0xfff);
            })
        };
        assert_snapshot!(each([
            lint_member(method("void M(int32 count)").param(param(1).flags(0x1010))),
            lint_member(field("flags(0x8056) int32 F")),
            lint_member(field("static literal int32 F")),
            unflagged(Table::Field, field("static literal int32 F").constant(1).into()),
            unflagged(Table::Property, property("int32 P").constant(1).into()),
        ]), @"
        error default-value: parameter count of C::M(int32) is marked HasDefault, but has no default value
          > 10 10                     flags 0x1010: Optional, HasDefault
            01 00                     Sequence = 0x1
            33 00                     Name = 0x33
          help: a tool has probably copied the flags and not the Constant row; it must add the row, or clear the flag
        error default-value: C::F is marked HasDefault, but has no default value
          > 56 80                     flags 0x8056: Static, Literal, HasDefault
            31 00                     Name = 0x31
            0a 00                     Signature = 0xa
          help: a tool has probably copied the flags and not the Constant row; it must add the row, or clear the flag
        error default-value: C::F is a constant without a value
          > 56 00                     flags 0x0056: Static, Literal
            31 00                     Name = 0x31
            0a 00                     Signature = 0xa
          help: a constant has no storage; the tool that wrote it must add a Constant row and set HasDefault, or clear Literal
        error default-value: C::F has a default value, but is not marked HasDefault
          > 56 00                     flags 0x0056: Static, Literal
            31 00                     Name = 0x31
            0a 00                     Signature = 0xa
          help: readers that go by the flag will not see the default value; the tool that wrote this file must set the flag, or remove the Constant row
        error default-value: C::P has a default value, but is not marked HasDefault
          > 00 00                     flags 0x0000
            31 00                     Name = 0x31
            0a 00                     Signature = 0xa
          help: readers that go by the flag will not see the default value; the tool that wrote this file must set the flag, or remove the Constant row
        ");
    }

    #[test]
    fn optional_and_default_are_independent() {
        let method = method("void M(int32 a, int32 b)")
            .param(param(1).flags(0x10))
            .param(param(2).constant(1));
        lint_member(method).strict().assert_clean();
    }
}
