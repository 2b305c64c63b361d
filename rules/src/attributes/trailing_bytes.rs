use clrlint_engine::subject::Value;
use clrlint_engine::{Diagnostic, Hooks, Meta, Rule};

use super::layout::if_wrong_length;
use crate::wording::counted;

pub(super) struct TrailingBytes;

impl Rule for TrailingBytes {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0108", "trailing-bytes")
            .clause("II.22.10 rule 6")
            .summary("An attribute's blob goes on after its last argument")
            .explanation(
                "A blob must end with its last named argument, or with NumNamed if there is none. \
                 `GetCustomAttributes` throws `CustomAttributeFormatException` when bytes are \
                 left over, although most other readers ignore them.\n\n\
                 Either the writer padded the blob or gave it too large a length, or it wrote \
                 more than the constructor's parameters call for.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.malformed_value(if_wrong_length(check));
    }
}

fn check(value: &Value<'_>) -> Option<Diagnostic> {
    let rest = value.stop().is_none().then(|| value.decoded().rest())?;
    let (extra, used) =
        (counted(rest.len(), "byte"), counted(value.blob().len() - rest.len(), "byte"));
    let diagnostic = Diagnostic::new(rest.span(), format!("has {extra} after its last argument"))
        .label("the blob should have ended before this")
        .help(format!("end the blob after {used}; if the rest is no padding, an argument was written that is wider than its type, or that the constructor does not take"));
    Some(diagnostic)
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::Case;
    use insta::assert_snapshot;

    use crate::testing::lint;

    #[test]
    fn reports() {
        assert_snapshot!(lint(&Case::new("", "0100 0000 00")), @"
        error trailing-bytes: [A] on Target has 1 byte after its last argument
            01 00                     prolog
            00 00                     NumNamed = 0
          > 00                        the blob should have ended before this
          help: end the blob after 4 bytes; if the rest is no padding, an argument was written that is wider than its type, or that the constructor does not take
        ");
    }

    #[test]
    fn keeps_a_finding_from_before_the_fault() {
        let case = Case::new("", "0100 0100 53 02 'Gone' 01 ffff");
        assert_eq!(lint(&case).rules(), ["missing-named-member", "trailing-bytes"]);
    }

    #[test]
    fn reports_only_if_no_size_of_an_unknown_enum_fits() {
        let with_value =
            |value| lint(&Case::new("valuetype [Absent]E", format!("0100 {value} 0000")));
        for value in ["01", "0100", "01000000", "0100000000000000"] {
            with_value(value).assert_unchecked();
        }
        assert_eq!(with_value("01000000 0000 ffffffffff").rules(), ["trailing-bytes"]);
    }
}
