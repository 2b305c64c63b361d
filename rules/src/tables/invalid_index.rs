use clrlint_engine::subject::Image;
use clrlint_engine::{Cause, Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::{ErrorKind, TableId, Token};

use super::blame;
use crate::support::causes;

pub(super) struct InvalidIndex;

impl Rule for InvalidIndex {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR1001", "invalid-index")
            .clause("II.22, II.24.2.6")
            .summary("An index in a table names no row or heap entry")
            .explanation(
                "Most columns of a table are indexes: of a name in `#Strings`, of a blob, of a \
                 GUID, or of a row in some table. This one is past the end of its heap or \
                 table, has a tag that stands for no table, or is null where it must not be. \
                 The runtime throws `BadImageFormatException` or `TypeLoadException` when it \
                 needs the value, and other readers fail on the whole file.\n\n\
                 Every column of every table is checked. The rules for attributes report the \
                 CustomAttribute table, and `member-list` the columns that start a list.\n\n\
                 A tool has usually removed rows or rebuilt a heap, and has not updated \
                 everything that pointed there. Fix that tool.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(check);
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    for &table in TableId::ALL.iter().filter(|&&table| table != TableId::CustomAttribute) {
        let mut ownership = Some(causes::ownership(table));
        for (cell, fault) in image.metadata().dangling_cells(table) {
            let column = cell.column_name().replace('_', " ");
            let message = format!("has a bad index in its `{column}` column: {fault}");
            let diagnostic = if matches!(fault, ErrorKind::HeapIndex(..) | ErrorKind::HeapEntry(..))
            {
                blame(cell, message).help("a tool has probably rebuilt the heap and kept an old offset; it must write the new one")
            } else {
                let row = cell.holder().token();
                let diagnostic = match row_cause(table) {
                    Some(cause) => {
                        Diagnostic::new(cell.span(), message).on(row).follows_from(cause(row))
                    }
                    None => ownership
                        .take()
                        .into_iter()
                        .fold(blame(cell, message), Diagnostic::explains),
                };
                diagnostic.help("a tool has probably removed or renumbered that row; it must update or remove this one too")
            };
            report.emit(diagnostic.label("this index"));
        }
    }
}

/// Other groups know more about the rows that these tables point to, so where they run, the
/// finding is theirs.
fn row_cause(table: TableId) -> Option<fn(Token) -> Cause> {
    match table {
        TableId::FieldMarshal => Some(causes::marshalling),
        TableId::DeclSecurity => Some(causes::security),
        TableId::Constant
        | TableId::MethodSemantics
        | TableId::ImplMap
        | TableId::FieldRva
        | TableId::NestedClass
        | TableId::GenericParam => Some(causes::flags),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use clrlint_engine::Level;
    use clrlint_fixture::{
        Assembly, Image, Table, body, class, event, field, method, property, row,
    };
    use insta::assert_snapshot;

    use crate::testing::{each, lint_changed, lint_image};

    fn sound() -> Image {
        let run = method("void Run<(I) T>(int32 count)")
            .body(body("call void C::Make<bool>()").locals("bool"));
        let class = class("explicit C implements I")
            .layout(4, 8)
            .member(field("int32 F").offset(0))
            .member(field("static literal int32 K").constant(1))
            .member(run)
            .member(method("static void Make<T>()"))
            .member(method("virtual void Do()").overrides("instance void I::M()"))
            .member(property("int32 P"))
            .member(event("class I E"));
        let interface =
            clrlint_fixture::class("interface I").member(method("abstract virtual void M()"));
        Assembly::new("Case").classes([class, interface]).forward("Moved", "Absent").image()
    }

    fn patched(table: Table, column: &str, value: u32) -> crate::testing::Lint {
        lint_changed(sound(), |image| _ = image.set(table.row(image.count(table)), column, value))
    }

    #[test]
    fn indexes_that_name_nothing() {
        assert_snapshot!(each([
        patched(Table::MethodImpl, "MethodDeclaration", 0x63 << 1),
        patched(Table::InterfaceImpl, "Interface", 1 << 2 | 3),
        patched(Table::Param, "Name", 0x7000),
        patched(Table::Module, "Mvid", 2),
    ]), @"
        error invalid-index: a MethodImpl row has a bad index in its `declaration` column: the MethodDef table has no row 99
            02 00                     Class = TypeDef 0x02000002
            06 00                     Body = MethodDef 0x06000003
          > c6 00                     this index
          help: a tool has probably removed or renumbered that row; it must update or remove this one too
        unchecked (2): Absent was not found
        error invalid-index: interface ? of C has a bad index in its `interface` column: 0x03 is not defined as a TypeDefOrRef tag
            02 00                     Class = TypeDef 0x02000002
          > 07 00                     this index
          help: a tool has probably removed or renumbered that row; it must update or remove this one too
        unchecked (2): Absent was not found
        error invalid-index: parameter 1 of C::Run`1(int32) has a bad index in its `name` column: index 0x7000 is outside the #Strings heap
            00 00                     Flags = 0x0
            01 00                     Sequence = 0x1
          > 00 70                     this index
          help: a tool has probably rebuilt the heap and kept an old offset; it must write the new one
        unchecked (2): Absent was not found
        error invalid-index: module Case.dll has a bad index in its `mvid` column: index 0x2 is outside the #GUID heap
          > 02 00                     this index
          help: a tool has probably rebuilt the heap and kept an old offset; it must write the new one
        unchecked (2): Absent was not found
        ");
    }

    #[test]
    fn every_index_of_every_table_is_one_finding() {
        let numbers =
            ["Flags", "RVA", "Version", "Number", "Sequence", "Size", "Offset", "Generation", "Id"];
        let image = sound();
        assert_eq!(lint_image(&image).rules(), [""; 0]);
        for table in Table::ALL.into_iter().filter(|&table| image.count(table) > 0) {
            let is_number = |column: &&str| {
                numbers.iter().any(|it| column.ends_with(it))
                    || matches!((table, *column), (Table::Constant, "Type") | (_, "Semantics"))
            };
            for column in table.column_names().filter(|column| !is_number(column)) {
                let lint = patched(table, column, 0x7000);
                assert_eq!(lint.rules().len(), 1, "{table:?}.{column}: {lint}");
                let others = ["image", "signatures", "flags", "links", "loading"];
                let alone =
                    others.into_iter().fold(lint, |lint, group| lint.level(group, Level::Allow));
                assert!(
                    matches!(alone.rules()[..], ["invalid-index" | "member-list"]),
                    "{table:?}.{column}: {alone}"
                );
            }
        }
    }

    #[test]
    fn only_an_uncompressed_stream_has_deleted_rows() {
        let deleted = |is_uncompressed| {
            lint_changed(sound(), |image| {
                image.add(Table::MethodImpl, row![0, 0, 0]);
                (image.format.uncompressed, image.format.sorted) = (is_uncompressed, 0);
            })
        };
        assert_eq!(deleted(true).rules(), [""; 0]);
        assert_eq!(deleted(false).rules(), ["invalid-index"; 3]);
    }
}
