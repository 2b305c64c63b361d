use clrlint_engine::subject::Image;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::TableId;
use clrlint_metadata::tables::CustomAttribute;

pub(super) struct UnsortedAttributes;

impl Rule for UnsortedAttributes {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0211", "unsorted-attributes")
            .clause("II.22.10")
            .summary("The CustomAttribute table is not sorted by Parent")
            .explanation(
                "The runtime finds the attributes of a target by binary search, whatever the \
                 table's Sorted bit says. If rows are out of order, some attributes are never \
                 found, with no error, and which ones depends on their neighbours.\n\n\
                 The key is the Parent column as it is stored, row × 32 + tag, and not the token. \
                 An uncompressed (`#-`) table stream may be in any order, unless its Sorted bit \
                 is set. A file gets this finding once.\n\n\
                 The usual cause is a tool that appended attributes, or renumbered their targets, \
                 and did not sort again.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(check);
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    let metadata = image.metadata();
    let key = |row: CustomAttribute<'_>| row.cell(CustomAttribute::PARENT).raw();
    let may_be_unsorted =
        metadata.is_uncompressed() && !metadata.is_marked_sorted(TableId::CustomAttribute);
    if may_be_unsorted || metadata.is_sorted(TableId::CustomAttribute) {
        return;
    }
    // A row with no valid parent has no right place, and is a finding of its own.
    let rows = metadata.rows::<CustomAttribute<'_>>().filter(|row| row.parent().is_ok());
    let mut descents =
        rows.clone().zip(rows.skip(1)).filter(|&(before, row)| key(row) < key(before));
    let Some((before, row)) = descents.next() else { return };
    let extent = match descents.count() {
        0 => String::new(),
        more => format!(" (the order breaks in {} places)", more + 1),
    };
    report.emit(
        Diagnostic::new(row.cell(CustomAttribute::PARENT).span(), format!("is out of order in its table, so the runtime will miss attributes{extent}"))
            .on(row.token())
            .label(format!("Parent = {:#x}, after {:#x}", key(row), key(before)))
            .help("sort the CustomAttribute table by the stored value of Parent, as the last step of writing it"),
    );
}

#[cfg(test)]
mod tests {
    use crate::testing::lint_bytes;
    use clrlint_fixture::{Case, class, custom};
    use insta::assert_snapshot;

    use crate::testing::lint;

    /// Three attributes, of which the first is moved to the last type.
    fn unsorted() -> Case {
        let marked = |name| class(name).custom(custom("A()", "0100 0000"));
        Case::new("", "0100 0000")
            .with_assembly(|it| it.custom(custom("A()", "0100 0000")))
            .class(marked("B"))
            .class(marked("C"))
            .patch("Parent", 1 << 5 | 7)
    }

    #[test]
    fn reports_once() {
        assert_snapshot!(lint(&unsorted()), @"
        error unsorted-attributes: [A] on module Case.dll is out of order in its table, so the runtime will miss attributes
          > 27 00                     Parent = 0x27, after 0x63
            0a 00                     Type = MethodDef 0x06000001
            0e 00                     Value = 0xe
          help: sort the CustomAttribute table by the stored value of Parent, as the last step of writing it
        ");
    }

    #[test]
    fn leaves_an_invalid_parent_to_its_own_rule() {
        assert_eq!(lint(&unsorted().patch("Parent", 3)).rules(), ["invalid-parent"]);
    }

    #[test]
    fn passes_an_uncompressed_stream_that_claims_no_order() {
        let mut image = unsorted().image();
        image.indirect();
        image.format.sorted = 0;
        lint_bytes(image.write().bytes).assert_clean();
    }
}
