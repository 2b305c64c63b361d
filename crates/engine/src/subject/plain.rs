//! A short cut for the commonest values, which saves decoding them into items.
//!
//! A plain value is not malformed, names no type and has no named argument, so only the `value`
//! hook would show it. Unless a rule subscribes to that, it can be passed over.

use clrlint_metadata::Primitive;
use clrlint_metadata::attribute::{ArgumentType, Element};

use super::Parameter;

const MAX_PARAMETERS: usize = 16;

/// Whether `blob` holds just a few numbers, enums of known size and short ASCII strings.
#[inline]
pub(crate) fn is_plain(parameters: &[Parameter<'_>], blob: &[u8]) -> bool {
    let [0x01, 0x00, arguments @ .., 0x00, 0x00] = blob else { return false };
    // Nothing remembers the answer, so its cost must be small.
    parameters.len() <= MAX_PARAMETERS
        && parameters.iter().try_fold(arguments, skip).is_some_and(<[u8]>::is_empty)
}

/// What follows a plain argument.
#[inline]
fn skip<'b>(bytes: &'b [u8], parameter: &Parameter<'_>) -> Option<&'b [u8]> {
    let ArgumentType { element, vectors: 0 } = parameter.encoding.as_ref()? else { return None };
    let (len, text) = match (element, bytes) {
        (Element::Primitive(Primitive::Boolean), [0 | 1, rest @ ..]) => return Some(rest),
        (Element::Primitive(Primitive::Boolean), _) => return None,
        (Element::Primitive(primitive), _) => return bytes.get(primitive.size()..),
        (Element::Enum(_), _) => {
            return bytes.get(parameter.underlying.as_ref().ok()?.as_ref()?.size()..);
        }
        (Element::String, &[len @ ..0x80, ref text @ ..]) => (len.into(), text),
        _ => return None,
    };
    let (text, rest) = text.split_at_checked(len)?;
    text.is_ascii().then_some(rest)
}
