use clrlint_engine::subject::{Reading, Value};
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::attribute::{ItemKind, Obstacle, SerString, Wanted};

use super::layout::{Explanation, argument, if_wrong_length, is_absent, stop_at};
use super::text::unreadable_type;

pub(super) struct InvalidBoxedValue;

impl Rule for InvalidBoxedValue {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0114", "invalid-boxed-value")
            .clause("II.22.10 rule 8")
            .summary("An `object` argument does not start with a valid type")
            .explanation(
                "Where the declared type is `object`, the blob gives the value's real type and \
                 then the value. That type is a primitive (`02` to `0d`), a string (`0e`), a \
                 `System.Type` (`50`), an enum (`55` and its name), or an array of one of those \
                 or of `object` (`1d` and the element type). Anything else makes the runtime \
                 throw or lose the value. A common slip is a string without its `0e`, whose length \
                 is then taken for a type.\n\n\
                 II.23.3 reads as if `51` had to come first, but no runtime expects it there. \
                 Null is written as a null string, `0e ff`; the standard says that null cannot be \
                 boxed, so `--strict` reports that.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.malformed_value(if_wrong_length(untagged_string));
        on.malformed_value(if_wrong_length(check_type));
        if on.is_strict() {
            on.value(check_null);
        }
    }
}

/// A short string's length is also the code of a type, so decoding may stop well behind the fault.
fn untagged_string(value: &Value<'_>) -> Option<Diagnostic> {
    let boxes = value.items().iter().filter(|item| matches!(item.kind, ItemKind::BoxType(_)));
    let unread = stop_at(value, Wanted::BoxType).map(|_| value.decoded().rest().span());
    let starts = boxes.map(|item| item.span).chain(unread).map(|span| span.start);
    let (span, place) = starts.take_while(|_| value.can_reread()).find_map(|start| {
        let decoded = value.reread(&Reading::UntaggedStrings(start))?;
        let item = decoded.items().iter().find(|item| item.span.start == start)?;
        matches!(item.kind, ItemKind::String(_)).then_some((item.span, item.place))
    })?;
    let message = format!("has a string without its type in {}", argument(value, place));
    let diagnostic = Diagnostic::new(span, message)
        .label("expected a type here; this looks like a length and a text")
        .help("write `0e` before the string; where the declared type is `object`, each value starts with its real type");
    Some(Explanation::UntaggedString.rank(diagnostic))
}

fn check_type(value: &Value<'_>) -> Option<Diagnostic> {
    let stop = stop_at(value, Wanted::BoxType).filter(|stop| !is_absent(value, stop))?;
    let diagnostic = unreadable_type(
        value,
        stop,
        &format!("the boxed value in {}", argument(value, stop.place)),
    );
    let is_first_byte = stop.span.start == value.decoded().rest().span().start;
    Some(match stop.obstacle {
        Obstacle::Unexpected(0xff) if is_first_byte => diagnostic.help("write null as a null string: `0e ff`"),
        Obstacle::Unexpected(0x51) => diagnostic.help("leave out the `51` and start with the value's real type; a box never holds another box"),
        _ => diagnostic,
    })
}

fn check_null(value: &Value<'_>, report: &mut Report) {
    let is_null = |kind| {
        matches!(
            kind,
            ItemKind::String(SerString { text: None, .. })
                | ItemKind::Type(SerString { text: None, .. })
        )
    };
    let mut pairs = value.items().array_windows();
    if let Some([boxed, null]) = pairs
        .find(|[boxed, inner]| matches!(boxed.kind, ItemKind::BoxType(_)) && is_null(inner.kind))
    {
        report.emit(
            Diagnostic::new(boxed.span.to(null.span), format!("passes null as an `object` in {}", argument(value, null.place)))
                .label("a boxed null")
                .help("compilers write this and .NET accepts it; to keep to the letter of the standard, pass a value"),
        );
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Case, enumeration};
    use insta::assert_snapshot;

    use crate::testing::lint;

    fn boxed(bytes: &str) -> Case {
        Case::new("object value", format!("0100 {bytes} 0000"))
    }

    #[test]
    fn reports() {
        assert_snapshot!(lint(&boxed("18 0100000000000000")), @"
        error invalid-boxed-value: [A] on Target gives `18` as the type of the boxed value in argument `object value`
            01 00                     prolog
          > 18                        no such type is allowed here
          help: an attribute can hold `02` to `0d` (bool, char, numbers), `0e` (string), `50` (Type), `55` (enum), or `1d` (array) and an element type
        ");
        assert_snapshot!(lint(&boxed("51 08 01000000")), @"
        error invalid-boxed-value: [A] on Target gives `51` as the type of the boxed value in argument `object value`
            01 00                     prolog
          > 51                        no such type is allowed here
          help: leave out the `51` and start with the value's real type; a box never holds another box
        ");
        assert_snapshot!(lint(&boxed("ff")), @"
        error invalid-boxed-value: [A] on Target gives `ff` as the type of the boxed value in argument `object value`
            01 00                     prolog
          > ff                        no such type is allowed here
          help: write null as a null string: `0e ff`
        ");
        assert_snapshot!(lint(&boxed("55 ff 01000000")), @"
        error invalid-boxed-value: [A] on Target has no valid name for the enum of the boxed value in argument `object value`
            01 00                     prolog
          > ff                        expected the length of a name
          help: after `55`, write the enum's full name, with its assembly unless it is this one or the core library
        ");
        for bytes in ["1d 1d 08 00000000", "55 7f 45", "1c"] {
            assert_eq!(lint(&boxed(bytes)).rules(), ["invalid-boxed-value"], "{bytes}");
        }
    }

    #[test]
    fn reports_a_boxed_null_only_under_strict() {
        lint(&boxed("0e ff")).assert_clean();
        assert_eq!(lint(&boxed("0e ff")).strict().rules(), ["invalid-boxed-value"]);
    }

    #[test]
    fn passes_enums_types_and_arrays() {
        for bytes in ["55 'E' 07", "50 'E'", "1d 55 'E' 02000000 01 02", "1d 51 01000000 02 01"] {
            lint(&boxed(bytes).class(enumeration("E", "uint8"))).assert_clean();
        }
    }

    #[test]
    fn finds_a_string_without_its_type_whatever_its_length() {
        assert_snapshot!(lint(&Case::new("object", "0100 'hello' 0000")), @"
        error invalid-boxed-value: [A] on Target has a string without its type in argument 1
            01 00                     prolog
          > 05 68 65 6c 6c 6f         expected a type here; this looks like a length and a text
          help: write `0e` before the string; where the declared type is `object`, each value starts with its real type
        ");
        for len in (1..=0x60).chain([200]) {
            let case = lint(&Case::new("object", format!("0100 '{}' 0000", "x".repeat(len))));
            assert!(case.to_string().contains("a string without its type"), "{len}: {case}");
        }
    }

    #[test]
    fn finds_such_strings_wherever_an_object_can_stand() {
        let cases = [
            Case::new("object, object, int32", "0100 08 01000000 'größe' 07000000 0000"),
            Case::new("object, object", "0100 'one' 'and two' 0000"),
            Case::new("object[]", "0100 03000000 0e 'a' 'abcd' 'efg' 0000"),
            Case::new("", "0100 0100 53 51 'F' 'some text'")
                .member(clrlint_fixture::field("object F")),
        ];
        for case in cases.iter().map(lint) {
            assert_eq!(case.rules(), ["invalid-boxed-value"], "{case}");
            assert!(case.to_string().contains("a string without its type"), "{case}");
        }
    }

    #[test]
    fn does_not_take_a_wide_number_for_text() {
        let case = Case::new("object", "0100 08 01000000 00000000 0000");
        assert_eq!(lint(&case).rules(), ["trailing-bytes"]);
    }
}
