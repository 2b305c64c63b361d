//! Faults in the strings and type codes that several parts of a blob share.

use clrlint_engine::Diagnostic;
use clrlint_engine::subject::Value;
use clrlint_metadata::attribute::{Obstacle, Stop};
use clrlint_metadata::{Span, Text};

use crate::wording::counted;

/// The first bytes that are not UTF-8. Unless `is_strict`, a lone surrogate passes.
pub(super) fn first_invalid_utf8(text: Text<'_>, is_strict: bool) -> Option<Span> {
    let mut rest = text.as_slice();
    if rest.is_ascii() {
        return None;
    }
    loop {
        let error = str::from_utf8(rest).err()?;
        match &rest[error.valid_up_to()..] {
            [0xed, 0xa0..=0xbf, 0x80..=0xbf, after @ ..] if !is_strict => rest = after,
            invalid => {
                return Some(Span::new(
                    text.span().end - invalid.len(),
                    error.error_len().unwrap_or(invalid.len()),
                ));
            }
        }
    }
}

/// Explains why `what`, a SerString, could not be read.
pub(super) fn unreadable_string(value: &Value<'_>, stop: &Stop<'_>, what: &str) -> Diagnostic {
    if let Obstacle::Unexpected(byte) = stop.obstacle {
        return Diagnostic::new(stop.span, format!("has no valid length for {what}"))
            .label(format!("no length starts with `{byte:02x}`"))
            .help("a length below 128 is one byte; a larger one is two or four bytes, high byte first, with the top bits 10 or 110; `ff` is null");
    }
    let mut cursor = value.blob().within(stop.span).cursor();
    let label = match cursor.compressed("a length") {
        Ok(length) => {
            format!("length {length}, but only {} left", counted(cursor.rest().len(), "byte"))
        }
        Err(_) => "expected a length and then the text".to_owned(),
    };
    Diagnostic::new(stop.span, format!("ends inside {what}"))
        .label(label)
        .help("the length must count the UTF-8 bytes that follow it; a tool that changes the text must update the length, and that of the blob")
}

/// Explains why the type of `what` could not be read.
pub(super) fn unreadable_type(value: &Value<'_>, stop: &Stop<'_>, what: &str) -> Diagnostic {
    let rest = value.decoded().rest();
    let before = &rest.as_slice()[..stop.span.start.saturating_sub(rest.span().start)];
    let Obstacle::Unexpected(byte) = stop.obstacle else {
        return Diagnostic::new(stop.span, format!("ends before the type of {what} is complete"))
            .label("expected a type")
            .help("write the type's code, and for an enum its name; check that the name's length and the blob's are right");
    };
    if before.ends_with(&[0x55]) {
        return Diagnostic::new(stop.span, format!("has no valid name for the enum of {what}"))
            .label("expected the length of a name")
            .help("after `55`, write the enum's full name, with its assembly unless it is this one or the core library");
    }
    let help = match byte {
        0x1d => "an array of arrays has no encoding; use `object[]`, whose elements may be arrays",
        0x1c => "that is how a signature spells `object`; in an attribute it is `51`",
        0x11 | 0x12 => {
            "that is how a signature starts a type; in an attribute an enum is `55` and its name, and `System.Type` is `50`"
        }
        _ => {
            "an attribute can hold `02` to `0d` (bool, char, numbers), `0e` (string), `50` (Type), `55` (enum), or `1d` (array) and an element type"
        }
    };
    let given =
        if byte == 0x1d { "an array of arrays".to_owned() } else { format!("`{byte:02x}`") };
    Diagnostic::new(stop.span, format!("gives {given} as the type of {what}"))
        .label("no such type is allowed here")
        .help(help)
}
