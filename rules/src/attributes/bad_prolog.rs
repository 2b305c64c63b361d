use clrlint_engine::subject::Value;
use clrlint_engine::{Diagnostic, Hooks, Meta, Rule};
use clrlint_metadata::attribute::Wanted;

use super::layout::{if_wrong_length, stop_at};

pub(super) struct BadProlog;

impl Rule for BadProlog {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0104", "bad-prolog")
            .clause("II.22.10 rule 6")
            .summary("An attribute's blob does not start with `01 00`")
            .explanation(
                "Every attribute blob that is not empty starts with the 16-bit number 1, low byte \
                 first. Without it .NET throws `CustomAttributeFormatException`, and Mono returns \
                 a null attribute.\n\n\
                 Either the writer left the prolog out or swapped its bytes, or the Value column \
                 points at some other blob, such as a signature.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.malformed_value(if_wrong_length(check));
    }
}

fn check(value: &Value<'_>) -> Option<Diagnostic> {
    let stop = stop_at(value, Wanted::Prolog)?;
    let help = match value.blob().as_slice() {
        [] => return None,
        [0x00, 0x01, ..] => {
            "the bytes are swapped; all numbers in an attribute are little-endian, so write `01 00`"
        }
        [_] => "the blob is cut short; the shortest attribute is `01 00 00 00`",
        _ => {
            "write `01 00` before the arguments; if these bytes are no arguments at all, the Value column points at the wrong blob"
        }
    };
    let diagnostic = Diagnostic::new(stop.span, "does not start with the prolog `01 00`");
    Some(diagnostic.label("expected `01 00`").help(help))
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::Case;
    use insta::assert_snapshot;

    use crate::testing::lint;

    #[test]
    fn reports() {
        assert_snapshot!(lint(&Case::new("", "0001 0000")), @"
        error bad-prolog: [A] on Target does not start with the prolog `01 00`
          > 00 01                     expected `01 00`
          help: the bytes are swapped; all numbers in an attribute are little-endian, so write `01 00`
        ");
        assert_snapshot!(lint(&Case::new("", "01")), @"
        error bad-prolog: [A] on Target does not start with the prolog `01 00`
          > 01                        expected `01 00`
          help: the blob is cut short; the shortest attribute is `01 00 00 00`
        ");
    }

    #[test]
    fn hides_what_lies_behind_it_even_when_off() {
        let case = Case::new("bool", "0200 07 0100 53 02 'Gone' 01 ff");
        assert_eq!(lint(&case).rules(), ["bad-prolog"]);
        lint(&case).level("bad-prolog", clrlint_engine::Level::Allow).assert_clean();
    }

    #[test]
    fn passes_the_shortest_blob() {
        lint(&Case::new("", "0100 0000")).assert_clean();
    }
}
