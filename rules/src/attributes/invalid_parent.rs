use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::{AnyRow, CustomAttribute};

use crate::wording::counted;

pub(super) struct InvalidParent;

impl Rule for InvalidParent {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0101", "invalid-parent")
            .clause("II.22.10 rule 2")
            .summary("An attribute is applied to something that does not exist")
            .explanation(
                "The Parent column says what an attribute is applied to: a table, as a five-bit \
                 tag, and a row. Here the tag is undefined, the row is 0, or the row lies past \
                 the end of its table. The runtime never finds such an attribute, so it is lost \
                 without an error; other readers throw.\n\n\
                 The standard forbids an attribute on another attribute. The CustomAttribute \
                 table has no tag, so an undefined tag is the only way to aim at it, and this \
                 rule covers that too. In an uncompressed (`#-`) table stream, row 0 marks a \
                 deleted attribute and is not reported.\n\n\
                 The usual cause is a tool that removed or renumbered the target and kept its \
                 attributes. Remove them with the target, or map Parent to the new row.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.malformed_attribute(|attribute, report| check(attribute.row, report));
    }
}

fn check(row: CustomAttribute<'_>, report: &mut Report) {
    let (metadata, cell) = (AnyRow::from(row).metadata(), row.cell(CustomAttribute::PARENT));
    let (message, label, help) = match cell.target() {
        _ if row.parent().is_ok() => return,
        None => (
            format!(
                "has the undefined Parent tag {}, so it is applied to nothing",
                cell.raw() & 0x1f
            ),
            "the low five bits must be 0 to 21".to_owned(),
            "write Parent as row × 32 + the table's tag, which is not the table's number; attributes cannot be applied to attributes",
        ),
        Some(token) if token.is_null() && metadata.is_uncompressed() => return,
        Some(token) if token.is_null() => (
            format!("is applied to {} row 0, which means no row", token.table()),
            "rows count from 1".to_owned(),
            "the target was probably removed, or had no token yet; remove the attribute with it, or write it after the target",
        ),
        Some(token) => (
            format!("is applied to {} row {}, which does not exist", token.table(), token.number()),
            format!("the table has {}", counted(metadata.row_count(token.table()), "row")),
            "the target was probably removed or renumbered; remove the attribute with it, or map Parent to the new row",
        ),
    };
    report.emit(Diagnostic::new(cell.span(), message).label(label).help(help));
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::Case;
    use insta::assert_snapshot;

    use crate::testing::lint;

    fn parent(raw: u32) -> Case {
        Case::new("", "0100 0000").patch("Parent", raw)
    }

    #[test]
    fn reports() {
        assert_snapshot!(lint(&parent(32 + 22)), @"
        error invalid-parent: [A] has the undefined Parent tag 22, so it is applied to nothing
          > 36 00                     the low five bits must be 0 to 21
            0a 00                     Type = MethodDef 0x06000001
            0e 00                     Value = 0xe
          help: write Parent as row × 32 + the table's tag, which is not the table's number; attributes cannot be applied to attributes
        ");
        assert_snapshot!(lint(&parent(99 * 32 + 3)), @"
        error invalid-parent: [A] is applied to TypeDef row 99, which does not exist
          > 63 0c                     the table has 3 rows
            0a 00                     Type = MethodDef 0x06000001
            0e 00                     Value = 0xe
          help: the target was probably removed or renumbered; remove the attribute with it, or map Parent to the new row
        ");
        assert_snapshot!(lint(&parent(3)), @"
        error invalid-parent: [A] is applied to TypeDef row 0, which means no row
          > 03 00                     rows count from 1
            0a 00                     Type = MethodDef 0x06000001
            0e 00                     Value = 0xe
          help: the target was probably removed, or had no token yet; remove the attribute with it, or write it after the target
        ");
    }

    #[test]
    fn passes_unusual_targets() {
        let (type_ref, module, assembly_ref) = (2, 7, 15);
        for tag in [type_ref, module, assembly_ref] {
            lint(&parent(1 << 5 | tag)).assert_clean();
        }
    }

    #[test]
    fn passes_a_deleted_row_of_an_uncompressed_stream() {
        let mut image = Case::new("int32", "ff").patch("Parent", 3).image();
        image.indirect();
        crate::testing::lint_bytes(image.write().bytes).assert_clean();
    }
}
