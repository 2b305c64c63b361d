use clrlint_engine::subject::Value;
use clrlint_engine::{Diagnostic, Hooks, Meta, Rule};
use clrlint_metadata::attribute::{ItemKind, Place, Wanted};

use super::layout::{argument, explaining, if_wrong_length, stop_at};
use super::text::{first_invalid_utf8, unreadable_string};

pub(super) struct NamedArgName;

impl Rule for NamedArgName {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0117", "named-arg-name")
            .clause("II.22.10 rule 9")
            .summary("A named argument has no valid name")
            .explanation(
                "After its type, a named argument gives the name of its field or property: a \
                 compressed length, then that many bytes of UTF-8. Here the name is null, empty, \
                 not UTF-8, or has a length that is malformed or runs past the blob. The runtime \
                 throws `CustomAttributeFormatException`.\n\n\
                 A name that is sound but matches no member is reported as \
                 `missing-named-member`.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.malformed_value(explaining(check_text));
        on.malformed_value(if_wrong_length(check_length));
    }
}

fn check_text(value: &Value<'_>) -> Option<Diagnostic> {
    value.items().iter().find_map(|item| {
        let (ItemKind::MemberName(name), Place::Named(position)) = (item.kind, item.place) else {
            return None;
        };
        let (span, state) = match name.text {
            None => (name.span, "is null"),
            Some(text) if text.is_empty() => (name.span, "is empty"),
            Some(text) => (first_invalid_utf8(text, value.is_strict())?, "is not UTF-8"),
        };
        let diagnostic = Diagnostic::new(
            span,
            format!("has a name for named argument {} that {state}", position + 1),
        )
        .label("expected the name of a field or property")
        .help("write the member's name in UTF-8, after its length in bytes");
        Some(diagnostic)
    })
}

fn check_length(value: &Value<'_>) -> Option<Diagnostic> {
    let stop = stop_at(value, Wanted::MemberName)?;
    Some(unreadable_string(value, stop, &format!("the name of {}", argument(value, stop.place))))
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Case, field};
    use insta::assert_snapshot;

    use crate::testing::lint;

    fn named(name: &str) -> Case {
        Case::new("", format!("0100 0100 53 02 {name} 01")).member(field("bool Größe"))
    }

    #[test]
    fn reports() {
        assert_snapshot!(lint(&named("ff")), @"
        error named-arg-name: [A] on Target has a name for named argument 1 that is null
            01 00                     prolog
            01 00                     NumNamed = 1
            53                        field
            02                        of type bool
          > ff                        expected the name of a field or property
          help: write the member's name in UTF-8, after its length in bytes
        ");
        assert_snapshot!(lint(&named("09 46")), @"
        error named-arg-name: [A] on Target ends inside the name of named argument 1
            01 00                     prolog
            01 00                     NumNamed = 1
            53                        field
            02                        of type bool
          > 09 46 01                  length 9, but only 2 bytes left
          help: the length must count the UTF-8 bytes that follow it; a tool that changes the text must update the length, and that of the blob
        ");
        for name in ["00", "02 46e9", "e5"] {
            assert_eq!(lint(&named(name)).rules(), ["named-arg-name"], "{name}");
        }
    }

    #[test]
    fn switching_it_off_moves_no_blame() {
        for name in ["ff", "00", "02 46e9"] {
            lint(&named(name)).level("named-arg-name", clrlint_engine::Level::Allow).assert_clean();
        }
    }

    #[test]
    fn passes_a_name_beyond_ascii() {
        lint(&named("'Größe'")).assert_clean();
    }
}
