//! Recognises the values in which there is nothing to find, without decoding them into items.

use clrlint_metadata::Primitive;
use clrlint_metadata::attribute::{ArgumentType, Element};

use super::Parameter;

const MAX_PARAMETERS: usize = 16;

/// Whether `blob` is plain, as [`Hooks::layout`](crate::Hooks::layout) defines it.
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
