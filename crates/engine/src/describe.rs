//! What the items of a blob mean, in a few words each.

use std::fmt::Write;

pub(crate) use clrlint_loader::describe::{attribute_type, clipped, constructor, subject, target};
use clrlint_metadata::attribute::{Item, ItemKind, Place, SerString};

use crate::subject::Value;

/// The values of a vector that a label has room for.
const MAX_SCALARS: usize = 6;

pub(crate) fn item_label<'a>(value: &Value<'a>, item: &Item<'a>) -> String {
    let string = |string: SerString<'_>| string.text.map(clipped);
    let meaning = match item.kind {
        ItemKind::Prolog => "prolog".to_owned(),
        ItemKind::NamedCount(count) => format!("NumNamed = {count}"),
        ItemKind::MemberKind(kind) => kind.to_string(),
        ItemKind::MemberType(ty) => format!("of type {}", value.type_of(ty)),
        ItemKind::MemberName(name) => {
            format!("named {}", string(name).as_deref().unwrap_or("null"))
        }
        ItemKind::BoxType(ty) => format!("a boxed {}", value.type_of(ty)),
        ItemKind::ElementCount(None, _) => "null".to_owned(),
        ItemKind::ElementCount(Some(1), _) => "1 element".to_owned(),
        ItemKind::ElementCount(Some(count), _) => format!("{count} elements"),
        ItemKind::Scalars(scalars) => {
            let shown: Vec<_> =
                scalars.values().take(MAX_SCALARS).map(|scalar| scalar.to_string()).collect();
            shown.join(", ") + if scalars.values().len() > MAX_SCALARS { ", …" } else { "" }
        }
        ItemKind::String(text) => {
            string(text).map_or_else(|| "null".to_owned(), |text| quoted(text.as_bytes()))
        }
        ItemKind::Type(name) => {
            string(name).map_or_else(|| "null".to_owned(), |name| format!("typeof({name})"))
        }
        _ => String::new(),
    };
    match (item.place, value.constructor()) {
        (Place::Fixed(position), Some(constructor)) if item.depth == 0 => {
            match constructor.parameter_name(position) {
                Some(name) => format!("{} = {meaning}", clipped(name)),
                None => format!("argument {} = {meaning}", position + 1),
            }
        }
        _ => meaning,
    }
}

/// A C# string literal. A lone surrogate is `\ud800`, and any other byte that is not UTF-8 `\xe9`.
pub(crate) fn quoted(mut bytes: &[u8]) -> String {
    let mut literal = String::from('"');
    while let Some(chunk) = bytes.utf8_chunks().next() {
        chunk.valid().chars().for_each(|character| push_escaped(&mut literal, character));
        bytes = match &bytes[chunk.valid().len()..] {
            [0xed, high @ 0xa0..=0xbf, low @ 0x80..=0xbf, rest @ ..] => {
                let unit = 0xd000 | u16::from(high & 0x3f) << 6 | u16::from(low & 0x3f);
                _ = write!(literal, "\\u{unit:04x}");
                rest
            }
            [byte, rest @ ..] => {
                _ = write!(literal, "\\x{byte:02x}");
                rest
            }
            [] => break,
        };
    }
    literal + "\""
}

fn push_escaped(literal: &mut String, character: char) {
    match character {
        '"' | '\\' => literal.extend(['\\', character]),
        '\n' => literal.push_str("\\n"),
        '\r' => literal.push_str("\\r"),
        '\t' => literal.push_str("\\t"),
        '\0' => literal.push_str("\\0"),
        _ if character.is_control() => _ = write!(literal, "\\u{:04x}", u32::from(character)),
        _ => literal.push(character),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn different_bytes_give_different_literals() {
        assert_eq!(quoted(b"a\"\n\xed\xa0\x80\xe9\xc3\xa9\x1b"), r#""a\"\n\ud800\xe9é\u001b""#);
    }
}
