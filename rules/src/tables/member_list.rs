use clrlint_engine::subject::Image;
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::{Cell, Column, EventMap, MethodDef, PropertyMap, Row, TypeDef};
use clrlint_metadata::{Metadata, TableId, Token};
use foldhash::HashSet;

use super::blame;
use crate::support::causes;
use crate::support::owners::misplaced_list;
use crate::wording::counted;

pub(super) struct MemberList;

impl Rule for MemberList {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR1002", "member-list")
            .clause("II.22.12, II.22.26, II.22.35, II.22.37")
            .summary("The lists of fields, methods, parameters, properties or events do not divide up their table")
            .explanation(
                "A type names only its first field and its first method, and its list ends \
                 where that of the next type starts. Parameters, properties and events are \
                 listed in the same way. So the first list starts at row 1, and none starts \
                 before the preceding one or past the end of the table. Otherwise members \
                 belong to the wrong owner or to none, and the runtime refuses the type or does \
                 not find them.\n\n\
                 The tables that put members in another order (FieldPtr and the like) may occur \
                 only in an uncompressed (`#-`) table stream, and must list a member once.\n\n\
                 A tool has usually added or removed a member without moving the lists behind \
                 it. An owner without members needs the number at which the next list starts, \
                 not 0.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(check);
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    let metadata = image.metadata();
    lists(metadata, TypeDef::FIELDS, [TableId::Field, TableId::FieldPtr], report);
    lists(metadata, TypeDef::METHODS, [TableId::MethodDef, TableId::MethodPtr], report);
    lists(metadata, MethodDef::PARAMS, [TableId::Param, TableId::ParamPtr], report);
    lists(metadata, PropertyMap::PROPERTIES, [TableId::Property, TableId::PropertyPtr], report);
    lists(metadata, EventMap::EVENTS, [TableId::Event, TableId::EventPtr], report);
}

fn lists<'a, O: Row<'a>>(
    metadata: &'a Metadata<'a>,
    column: Column<O>,
    tables @ [members, pointers]: [TableId; 2],
    report: &mut Report,
) {
    const HELP: &str = "a tool has probably added or removed members; each list must start where the one before it ends";
    check_pointers(metadata, pointers, report);
    let count = metadata.row_count(members);
    let (cell, problem) = match (misplaced_list(metadata, column, tables), metadata.get::<O>(1)) {
        (Some(cell), _) if cell.raw() == 0 => (cell, "but rows count from 1".to_owned()),
        (Some(cell), _) if cell.raw() > count + 1 => {
            (cell, format!("but that table has {}", counted(count, "row")))
        }
        (Some(cell), _) => (cell, "before the list of the preceding row".to_owned()),
        (None, Some(first)) if first.cell(column).raw() > 1 => {
            (first.cell(column), "so the rows before that belong to nothing".to_owned())
        }
        (None, None) if !metadata.is_uncompressed() => {
            if let Some(cell) = first_cells(metadata, members).next() {
                let message = format!("belongs to nothing, as the {} table is empty", O::TABLE);
                let help = "the tool that wrote it must add a row there for the declaring type";
                report.emit(blame(cell, message).label("this row").help(help));
            }
            return;
        }
        _ => return,
    };
    let message = format!("starts its list at {members} row {}, {problem}", cell.raw());
    let owned = if matches!(O::TABLE, TableId::PropertyMap | TableId::EventMap) {
        O::TABLE
    } else {
        members
    };
    report.emit(
        blame(cell, message).explains(causes::ownership(owned)).label("this index").help(HELP),
    );
}

fn check_pointers(metadata: &Metadata<'_>, pointers: TableId, report: &mut Report) {
    let mut cells = first_cells(metadata, pointers);
    if metadata.is_uncompressed() {
        let mut seen = HashSet::default();
        if let Some(cell) = cells.find(|cell| cell.raw() != 0 && !seen.insert(cell.raw())) {
            report.emit(
                blame(cell, "lists a member for the second time")
                    .label("this index")
                    .help("the tool that reordered the members must list each of them once"),
            );
        }
    } else if let Some(cell) = cells.next() {
        report.emit(blame(cell, "is in a compressed (#~) table stream, which the runtime then refuses").label("this row").help(
            "the tool that wrote the file must put the members themselves in order, or name the stream #-",
        ));
    }
}

fn first_cells<'a>(metadata: &'a Metadata<'a>, table: TableId) -> impl Iterator<Item = Cell<'a>> {
    let rows = (1..).map_while(move |number| metadata.row(Token::new(table, number)));
    rows.filter_map(|row| row.cells().next())
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Image, Table, class, event, field, method, row};
    use insta::assert_snapshot;

    use crate::testing::{assembly, each, lint_changed};

    fn sound() -> Image {
        let methods = ["void A(int32 a)", "void B(int32 b)", "void D(int32 d)"].map(method);
        let class = class("C").members(methods).members([field("int32 F"), field("int32 G")]);
        assembly([class.member(event("[core]System.EventHandler E"))]).image()
    }

    #[test]
    fn lists_that_do_not_divide_up_their_table() {
        let patched = |table: Table, row, column, start: u32| {
            lint_changed(sound(), |image| _ = image.set(table.row(row), column, start))
        };
        assert_snapshot!(each([
        patched(Table::MethodDef, 3, "ParamList", 1),
        patched(Table::MethodDef, 2, "ParamList", 0),
        patched(Table::EventMap, 1, "EventList", 3),
        patched(Table::EventMap, 1, "EventList", 2),
        lint_changed(sound(), |image| _ = image.add(Table::Property, row![0, "P", vec![0x28_u8, 0, 8]])),
    ]), @"
        error member-list: C::D(int32) starts its list at Param row 1, before the list of the preceding row
          > 01 00                     this index
          help: a tool has probably added or removed members; each list must start where the one before it ends
        error member-list: C::B(int32) starts its list at Param row 0, but rows count from 1
          > 00 00                     this index
          help: a tool has probably added or removed members; each list must start where the one before it ends
        error member-list: a EventMap row starts its list at Event row 3, but that table has 1 row
            02 00                     Parent = TypeDef 0x02000002
          > 03 00                     this index
          help: a tool has probably added or removed members; each list must start where the one before it ends
        error member-list: a EventMap row starts its list at Event row 2, so the rows before that belong to nothing
            02 00                     Parent = TypeDef 0x02000002
          > 02 00                     this index
          help: a tool has probably added or removed members; each list must start where the one before it ends
        error member-list: ?::P belongs to nothing, as the PropertyMap table is empty
          > 00 00                     this row
            5f 00                     Name = 0x5f
            18 00                     Signature = 0x18
          help: the tool that wrote it must add a row there for the declaring type
        ");
    }

    #[test]
    fn tables_of_pointers() {
        let indirect =
            |change: fn(&mut Image)| lint_changed(sound(), |image| change(image.indirect()));
        assert_eq!(indirect(|_| ()).rules(), [""; 0]);
        assert_eq!(
            indirect(|image| _ = image.set(Table::FieldPtr.row(1), "Field", 1)).rules(),
            ["member-list"]
        );
        assert_eq!(indirect(|image| image.format.uncompressed = false).rules(), ["member-list"; 4]);
    }

    #[test]
    fn a_list_may_be_null_if_its_table_is_empty() {
        let image = assembly([class("C").member(method("void M()"))]).image();
        lint_changed(image, |image| _ = image.set(Table::MethodDef.row(1), "ParamList", 0))
            .assert_clean();
    }
}
