use clrlint_engine::subject::SignatureBlob;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};

use crate::wording::counted;

pub(super) struct SignatureTrailingBytes;

impl Rule for SignatureTrailingBytes {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0404", "signature-trailing-bytes")
            .warning()
            .clause("II.23.2")
            .summary("Bytes follow the end of a signature")
            .explanation(
                "The blob is longer than the signature in it. The runtime ignores the rest when \
                 it loads the member, but reflection throws if a parameter is among it, and the \
                 C# compiler refuses the member.\n\n\
                 If the extra bytes are types, a tool has added parameters or local variables \
                 without raising their count. Otherwise it has stored the wrong length. Fix \
                 that tool.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        super::on_blob(on, check);
    }
}

fn check(blob: &SignatureBlob<'_, '_>, report: &mut Report) {
    if !blob.rest.is_empty() {
        let message =
            format!("has {} after the end of its signature", counted(blob.rest.len(), "byte"));
        report.emit(Diagnostic::new(blob.rest.span(), message).label("left over").help(
            "a count is too low, or the blob's length too high; the tool that wrote the signature must keep them in step with its types",
        ));
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{field, method};
    use insta::assert_snapshot;

    use crate::testing::{each, lint_member};

    #[test]
    fn bytes_left_over() {
        assert_snapshot!(each([
            lint_member(field("int32 F").signature("06 08 00")),
            lint_member(method("void M(int32 a, string b)").signature("20 01 01 08 0e")),
        ]), @"
        warning signature-trailing-bytes: C::F has 1 byte after the end of its signature
          > 00                        left over
          help: a count is too low, or the blob's length too high; the tool that wrote the signature must keep them in step with its types
        warning signature-trailing-bytes: C::M(int32) has 1 byte after the end of its signature
          > 0e                        left over
          help: a count is too low, or the blob's length too high; the tool that wrote the signature must keep them in step with its types
        ");
    }

    #[test]
    fn a_count_need_not_have_its_shortest_form() {
        lint_member(method("void M()").signature("20 8001 01 08")).assert_clean();
    }
}
