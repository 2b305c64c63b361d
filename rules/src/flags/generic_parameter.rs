use std::collections::BTreeSet;

use clrlint_engine::subject::Image;
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::GenericParam;

use crate::support::at_cell;
use crate::support::bits::{FlagsOf, GenericFlags};
use crate::support::causes::{self, one_per_row};
use crate::support::owned_rows::OwnedRows;

pub(super) struct GenericParameter;

impl Rule for GenericParameter {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0715", "generic-parameter")
            .clause("II.10.1.7, II.22.20")
            .summary("A type parameter is misnumbered, ownerless or impossible to satisfy")
            .explanation(
                "Each row of the GenericParam table declares one type parameter of a type or \
                 method. The table is sorted by owner, and the rows of one owner are numbered \
                 0, 1, 2 and so on. The runtime goes by their order, and other readers by their \
                 numbers. A parameter also cannot require both a reference type and a value \
                 type, since no argument would do.\n\n\
                 Two parameters of one name are reported only under `--strict`: C# writes them \
                 when a nested type repeats a name of its enclosing type.\n\n\
                 A tool has usually added or removed a parameter without renumbering the \
                 others. Fix that tool.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(one_per_row(causes::flags, check));
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    let table = OwnedRows {
        owner: GenericParam::OWNER,
        flags: &[],
        mark: "",
        noun: "type parameter",
        allows_several: true,
        may_lack_row: &|_| true,
    };
    table.check(image, report);

    let rows = image.metadata().rows::<GenericParam<'_>>();
    for row in rows.clone().filter(|row| row.requires_reference_type() && row.requires_value_type())
    {
        report.emit(GenericFlags::fault(row, "must be both a reference type and a value type").help(
            "no type argument can satisfy that; the tool that merged the constraints must keep only one",
        ));
    }
    // A row that has strayed from its owner leaves a gap in the numbers, which is no second fault.
    let owners = rows.clone().map(|row| row.cell(GenericParam::OWNER).raw());
    if owners.is_sorted() && rows.clone().all(|row| row.owner().is_ok()) {
        check_sequences(image, report);
    }
}

fn check_sequences(image: &Image<'_>, report: &mut Report) {
    let (mut owner, mut expected, mut names) = (None, None, BTreeSet::new());
    for row in image.metadata().rows::<GenericParam<'_>>() {
        if std::mem::replace(&mut owner, row.owner().ok()) != owner {
            expected = Some(0);
            names.clear();
        }
        // After a wrong number, the rest of this owner's are not judged.
        let Some(position) = expected.take() else { continue };
        if u32::from(row.number()) != position {
            let message = format!("has the number {}, where {position} is next", row.number());
            report.emit(at_cell(row, GenericParam::NUMBER, message).label("the number").help(
                "a tool has added, removed or reordered type parameters; it must number them from 0, in the order of their rows",
            ));
            continue;
        }
        expected = Some(position + 1);
        if image.is_strict()
            && let Some(name) = image.read(row.name())
            && image.linker().spend(1 + name.span().len() / 16).is_ok()
            && !names.insert(name.as_slice())
        {
            report.emit(
                at_cell(row, GenericParam::NAME, "has the same name as another")
                    .label("the name")
                    .help("tools that go by name will confuse them; rename one"),
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Table, class, method};
    use insta::assert_snapshot;

    use crate::testing::Lint;
    use crate::testing::{assembly, each, lint_changed, lint_class, only_strict};

    fn changed(row: u32, column: &str, value: u32) -> Lint {
        lint_changed(assembly([class("G<T, U, V>")]).image(), |image| {
            image.set(Table::GenericParam.row(row), column, value);
        })
    }

    #[test]
    fn faulty_parameters() {
        assert_snapshot!(each([
            changed(1, "Number", 1),
            changed(3, "Number", 7),
            changed(1, "Owner", 9 << 1),
            changed(2, "Flags", 0xc),
            only_strict(lint_class(class("G<T, T>"))),
        ]), @"
        error generic-parameter: type parameter T of G has the number 1, where 0 is next
          > 01 00                     the number
            00 00                     Flags = 0x0
            04 00                     Owner = TypeDef 0x02000002
            1a 00                     Name = 0x1a
          help: a tool has added, removed or reordered type parameters; it must number them from 0, in the order of their rows
        error generic-parameter: type parameter V of G has the number 7, where 2 is next
          > 07 00                     the number
            00 00                     Flags = 0x0
            04 00                     Owner = TypeDef 0x02000002
            1e 00                     Name = 0x1e
          help: a tool has added, removed or reordered type parameters; it must number them from 0, in the order of their rows
        error generic-parameter: type parameter T of ? belongs to nothing: the TypeDef table has no row 9
            00 00                     Number = 0x0
            00 00                     Flags = 0x0
          > 12 00                     the owner
            1a 00                     Name = 0x1a
          help: a tool has probably removed or renumbered the owner; it must remove or renumber this row too
        error generic-parameter: type parameter U of G must be both a reference type and a value type
            01 00                     Number = 0x1
          > 0c 00                     flags 0x000c: ReferenceTypeConstraint, NotNullableValueTypeConstraint
            04 00                     Owner = TypeDef 0x02000002
            1c 00                     Name = 0x1c
          help: no type argument can satisfy that; the tool that merged the constraints must keep only one
        error generic-parameter: type parameter T of G has the same name as another
            01 00                     Number = 0x1
            00 00                     Flags = 0x0
            04 00                     Owner = TypeDef 0x02000002
          > 1a 00                     the name
          help: tools that go by name will confuse them; rename one
        ");
    }

    #[test]
    fn each_owner_counts_from_zero() {
        let generic =
            class("G<class .ctor T, valuetype .ctor byreflike U>").member(method("void M<T, V>()"));
        lint_class(generic).strict().assert_clean();
    }
}
