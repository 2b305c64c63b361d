use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::{AnyRow, CustomAttribute};
use clrlint_metadata::{ErrorKind, Heap};

pub(super) struct InvalidBlobIndex;

impl Rule for InvalidBlobIndex {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0103", "invalid-blob-index")
            .clause("II.22.10 rule 5")
            .summary("An attribute's value lies outside the blob heap")
            .explanation(
                "The Value column is an offset into the `#Blob` heap, where a length and then the \
                 attribute's arguments stand. Here the offset is past the end of the heap, or the \
                 length found there is malformed or runs past it. The runtime throws \
                 `BadImageFormatException`.\n\n\
                 The usual cause is a tool that rebuilt the heap and kept the old offsets.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.malformed_attribute(|attribute, report| check(attribute.row, report));
    }
}

fn check(row: CustomAttribute<'_>, report: &mut Report) {
    let is_deleted =
        row.cell(CustomAttribute::PARENT).target().is_some_and(clrlint_metadata::Token::is_null);
    let (Err(error), false) = (row.value(), is_deleted) else { return };
    let size = AnyRow::from(row).metadata().heap(Heap::Blob).len();
    let (message, label) = match error.kind() {
        ErrorKind::HeapIndex(_, index) => (
            "points past the end of the blob heap",
            format!("offset {index:#x}, in a heap of {size:#x} bytes"),
        ),
        _ => (
            "points at a blob that does not end inside the blob heap",
            "the length at this offset is malformed or too large".to_owned(),
        ),
    };
    report.emit(
        Diagnostic::new(error.span(), message)
            .label(label)
            .help("the heap was probably rebuilt without updating this row; write the blob's new offset, which is that of its length prefix"),
    );
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::Case;
    use insta::assert_snapshot;

    use crate::testing::lint;

    #[test]
    fn reports_an_offset_past_the_heap() {
        assert_snapshot!(lint(&Case::new("", "0100 0000").patch("Value", 0xfff0)), @"
        error invalid-blob-index: [A] on Target points past the end of the blob heap
            63 00                     Parent = TypeDef 0x02000003
            0a 00                     Type = MethodDef 0x06000001
          > f0 ff                     offset 0xfff0, in a heap of 0x14 bytes
          help: the heap was probably rebuilt without updating this row; write the blob's new offset, which is that of its length prefix
        ");
    }

    #[test]
    fn reports_a_length_past_the_heap() {
        let case = Case::new("", "0100 0000");
        let mut file = case.image().write();
        let prefix = file.blob(case.token(), "Value").start - 1;
        file.bytes[prefix] = 0x7f;
        assert_snapshot!(crate::testing::lint_bytes(file.bytes), @"
        error invalid-blob-index: [A] on Target points at a blob that does not end inside the blob heap
            63 00                     Parent = TypeDef 0x02000003
            0a 00                     Type = MethodDef 0x06000001
          > 0e 00                     the length at this offset is malformed or too large
          help: the heap was probably rebuilt without updating this row; write the blob's new offset, which is that of its length prefix
        ");
    }

    #[test]
    fn passes_a_null_value() {
        lint(&Case::new("", "")).assert_clean();
    }
}
