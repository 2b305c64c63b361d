use clrlint_engine::subject::{Reading, Value};
use clrlint_engine::{Diagnostic, Hooks, Meta, Rule};
use clrlint_metadata::Span;
use clrlint_metadata::attribute::{Item, ItemKind, SerString, Wanted};

use super::layout::{Explanation, argument, explaining, if_wrong_length, is_absent, near};
use super::text::{first_invalid_utf8, unreadable_string};
use crate::wording::counted;

pub(super) struct InvalidString;

impl Rule for InvalidString {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0113", "invalid-string")
            .clause("II.22.10 rule 8")
            .summary("A string has a bad length, or is not UTF-8")
            .explanation(
                "A string, and the name of a type, is a compressed length followed by that many \
                 bytes of UTF-8; the single byte `ff` is null. With a malformed length, or one \
                 that runs past the blob, the runtime throws. Bytes that are not UTF-8 silently \
                 become U+FFFD.\n\n\
                 The usual cause is a writer that counts characters instead of bytes, or uses \
                 another encoding.\n\n\
                 Roslyn writes a lone surrogate as three bytes, and every runtime takes a length \
                 in a longer form than it needs. Those two are reported only under `--strict`.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.malformed_value(explaining(check_encoding));
        if on.is_strict() {
            on.value(explaining(check_encoding));
        }
        on.malformed_value(if_wrong_length(other_length));
        on.malformed_value(if_wrong_length(check_length));
    }
}

fn check_encoding(value: &Value<'_>) -> Option<Diagnostic> {
    value.items().iter().find_map(|item| {
        let (ItemKind::String(string) | ItemKind::Type(string)) = item.kind else { return None };
        let diagnostic = match first_invalid_utf8(string.text?, value.is_strict()) {
            Some(span) => Diagnostic::new(span, format!("has text that is not UTF-8 in {}", argument(value, item.place)))
                .label("not a UTF-8 character")
                .help("encode the text as UTF-8; if it was, the length probably counts characters rather than bytes"),
            None => overlong_length(value, item, string)?,
        };
        Some(diagnostic)
    })
}

fn overlong_length(
    value: &Value<'_>,
    item: &Item<'_>,
    string: SerString<'_>,
) -> Option<Diagnostic> {
    let text = string.text.filter(|_| value.is_strict())?.span();
    let needed = match text.len() {
        ..0x80 => 1,
        0x80..0x4000 => 2,
        _ => 4,
    };
    let prefix = Span { start: string.span.start, end: text.start };
    (prefix.len() > needed).then(|| {
        Diagnostic::new(prefix, format!("has a string length in a longer form than it needs in {}", argument(value, item.place)))
            .label(format!("length {}", text.len()))
            .help("every runtime accepts this; the standard gives one byte to lengths below 128, and two to those below 16,384")
    })
}

fn other_length(value: &Value<'_>) -> Option<Diagnostic> {
    // Bytes that are merely left over could belong to the last string, but rarely do.
    value.stop()?;
    value.items().iter().rev().take_while(|_| value.can_reread()).find_map(|item| {
        let (ItemKind::String(string) | ItemKind::Type(string)) = item.kind else { return None };
        let text = string.text?.span();
        // A text with a NUL in it has more likely run into a number.
        let is_text = |len: u32| !value.blob().within(Span::new(text.start, len as usize)).as_slice().contains(&0);
        let written = u32::try_from(text.len()).ok()?;
        let actual = near(written).find(|&len| len > 0 && is_text(len) && value.reread(&Reading::Count(item.span, len)).is_some())?;
        let diagnostic = Diagnostic::new(Span { start: item.span.start, end: text.start }, format!("gives the length {written} for a text of {} in {}", counted(actual, "byte"), argument(value, item.place)))
            .label(format!("the blob is exact if this is {actual}"))
            .help("the length counts the UTF-8 bytes that follow, not characters, and there is no terminator");
        Some(Explanation::OtherStringLength.rank(diagnostic))
    })
}

fn check_length(value: &Value<'_>) -> Option<Diagnostic> {
    let stop = value.stop().filter(|stop| !is_absent(value, stop))?;
    let what = match stop.wanted {
        Wanted::String => "the string",
        Wanted::Type => "the type name",
        _ => return None,
    };
    Some(unreadable_string(value, stop, &format!("{what} in {}", argument(value, stop.place))))
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::Case;
    use insta::assert_snapshot;

    use crate::testing::lint;

    #[test]
    fn reports_a_bad_length() {
        assert_snapshot!(lint(&Case::new("string name", "0100 20 6162 0000")), @"
        error invalid-string: [A] on Target ends inside the string in argument `string name`
            01 00                     prolog
          > 20 61 62 00 00            length 32, but only 4 bytes left
          help: the length must count the UTF-8 bytes that follow it; a tool that changes the text must update the length, and that of the blob
        ");
        assert_snapshot!(lint(&Case::new("type", "0100 e0 0000")), @"
        error invalid-string: [A] on Target has no valid length for the type name in argument 1
            01 00                     prolog
          > e0                        no length starts with `e0`
          help: a length below 128 is one byte; a larger one is two or four bytes, high byte first, with the top bits 10 or 110; `ff` is null
        ");
    }

    #[test]
    fn reports_a_length_that_is_off_by_a_few() {
        assert_snapshot!(lint(&Case::new("string name", "0100 04 636166c3a9 0000")), @"
        error invalid-string: [A] on Target gives the length 4 for a text of 5 bytes in argument `string name`
            01 00                     prolog
          > 04                        the blob is exact if this is 5
          help: the length counts the UTF-8 bytes that follow, not characters, and there is no terminator
        ");
        assert_eq!(lint(&Case::new("type", "0100 02 41 0000")).rules(), ["invalid-string"]);
    }

    #[test]
    fn reports_another_encoding() {
        assert_snapshot!(lint(&Case::new("string", "0100 04 636166e9 0000")), @"
        error invalid-string: [A] on Target has text that is not UTF-8 in argument 1
            01 00                     prolog
          > e9                        not a UTF-8 character
          help: encode the text as UTF-8; if it was, the length probably counts characters rather than bytes
        ");
    }

    #[test]
    fn a_type_name_that_is_not_utf8_is_not_also_missing() {
        assert_eq!(lint(&Case::new("type", "0100 02 41e9 0000")).rules(), ["invalid-string"]);
    }

    #[test]
    fn reports_what_runtimes_take_only_under_strict() {
        for string in ["03 eda080", "8001 78"] {
            let case = Case::new("string", format!("0100 {string} 0000"));
            lint(&case).assert_clean();
            assert_eq!(lint(&case).strict().rules(), ["invalid-string"], "{string}");
        }
    }

    #[test]
    fn passes_null_empty_and_nul() {
        lint(&Case::new("string, string, string", "0100 ff 00 02 7800 0000"))
            .strict()
            .assert_clean();
    }
}
