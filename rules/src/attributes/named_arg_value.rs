use clrlint_engine::subject::Value;
use clrlint_engine::{Diagnostic, Hooks, Meta, Rule};
use clrlint_metadata::attribute::Place;

use super::layout::{argument, if_wrong_length, is_absent};

pub(super) struct NamedArgValue;

impl Rule for NamedArgValue {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0118", "named-arg-value")
            .clause("II.22.10 rule 9")
            .summary("A named argument has no value")
            .explanation(
                "A named argument ends with a value of the type that it gave. Here the blob ends \
                 right after the name, and the runtime throws `CustomAttributeFormatException`. \
                 Null and default values must be written too.\n\n\
                 A value that is there but wrong is reported by the rule for its type, such as \
                 `invalid-string`.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.malformed_value(if_wrong_length(check));
    }
}

fn check(value: &Value<'_>) -> Option<Diagnostic> {
    let stop = value.stop().filter(|stop| {
        matches!(stop.place, Place::Named(_)) && stop.depth == 0 && is_absent(value, stop)
    })?;
    let diagnostic = Diagnostic::new(stop.span, format!("has no value for {}", argument(value, stop.place)))
        .label("the blob ends where the value should be")
        .help("write the value after the name, even if it is null or 0, and check that the blob's length covers it");
    Some(diagnostic)
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Case, field};
    use insta::assert_snapshot;

    use crate::testing::lint;

    #[test]
    fn reports() {
        assert_snapshot!(lint(&Case::new("", "0100 0100 53 08 'F'").member(field("int32 F"))), @"
        error named-arg-value: [A] on Target has no value for named argument `F`
            01 00                     NumNamed = 1
            53                        field
            08                        of type int32
            01 46                     named F
          >                           the blob ends where the value should be
          help: write the value after the name, even if it is null or 0, and check that the blob's length covers it
        ");
        for (code, ty) in [("0e", "string"), ("51", "object"), ("1d 08", "int32[]")] {
            let case =
                Case::new("", format!("0100 0100 53 {code} 'F'")).member(field(&format!("{ty} F")));
            assert_eq!(lint(&case).rules(), ["named-arg-value"], "{ty}");
        }
    }

    #[test]
    fn passes_a_null_value() {
        lint(&Case::new("", "0100 0100 53 0e 'F' ff").member(field("string F"))).assert_clean();
    }
}
