use clrlint_engine::subject::Value;
use clrlint_engine::{Diagnostic, Hooks, Meta, Rule};
use clrlint_metadata::attribute::{Obstacle, Wanted};

use super::layout::{argument, if_wrong_length, stop_at};

pub(super) struct NamedArgKind;

impl Rule for NamedArgKind {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0115", "named-arg-kind")
            .clause("II.22.10 rule 9")
            .summary("A named argument starts with neither `53` nor `54`")
            .explanation(
                "Each named argument opens with one byte: `53` if it sets a field, `54` if it \
                 sets a property. On any other byte the runtime throws \
                 `CustomAttributeFormatException`.\n\n\
                 If the writer does put that byte first, then whatever comes before it is longer \
                 or shorter than its declared type, so that the reader is out of step.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.malformed_value(if_wrong_length(check));
    }
}

fn check(value: &Value<'_>) -> Option<Diagnostic> {
    let stop = stop_at(value, Wanted::MemberKind)?;
    let Obstacle::Unexpected(byte) = stop.obstacle else { return None };
    let diagnostic = Diagnostic::new(stop.span, format!("starts {} with `{byte:02x}`, which means neither field nor property", argument(value, stop.place)))
        .label("expected `53` or `54`")
        .help("write `53` for a field or `54` for a property; if no named argument was meant here, an earlier value has the wrong size");
    Some(diagnostic)
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Case, field, property};
    use insta::assert_snapshot;

    use crate::testing::lint;

    #[test]
    fn reports() {
        assert_snapshot!(lint(&Case::new("", "0100 0100 52 02 'F' 01").member(field("bool F"))), @"
        error named-arg-kind: [A] on Target starts named argument 1 with `52`, which means neither field nor property
            01 00                     prolog
            01 00                     NumNamed = 1
          > 52                        expected `53` or `54`
          help: write `53` for a field or `54` for a property; if no named argument was meant here, an earlier value has the wrong size
        ");
    }

    #[test]
    fn passes_a_field_and_a_property_of_one_name() {
        let case = Case::new("", "0100 0200 53 02 'X' 01 54 05 'X' 07");
        lint(&case.member(field("bool X")).member(property("uint8 X"))).assert_clean();
    }
}
