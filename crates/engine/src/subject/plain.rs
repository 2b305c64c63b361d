//! A short cut for the commonest values, which saves decoding them into items.
//!
//! A plain value is not malformed, names no type and has no named argument, so only the `value`
//! hook would show it. Unless a rule subscribes to that, it can be passed over.

use clrlint_metadata::Primitive;
use clrlint_metadata::attribute::{ArgumentType, Element};

use super::Parameter;

/// Nothing remembers that a value is plain, so these keep the cost of asking small.
const MAX_PARAMETERS: usize = 12;
const MAX_STRING_LEN: usize = 1024;

/// What the plain values of one constructor look like.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Plain([Option<Argument>; MAX_PARAMETERS]);

#[derive(Debug, Clone, Copy)]
enum Argument {
    Boolean,
    /// A number or an enum of this size.
    Number(u8),
    /// A vector of those.
    Numbers(u8),
    String,
}

impl Plain {
    /// `None` if no value of a constructor with these parameters is plain.
    pub(crate) fn of(parameters: &[Parameter<'_>]) -> Option<Self> {
        let mut arguments = [None; MAX_PARAMETERS];
        for (argument, parameter) in
            arguments.get_mut(..parameters.len())?.iter_mut().zip(parameters)
        {
            *argument = Some(Argument::of(parameter)?);
        }
        Some(Self(arguments))
    }

    /// Whether `blob` holds the fixed arguments and nothing else, with ASCII for text.
    #[inline]
    pub(crate) fn fits(&self, blob: &[u8]) -> bool {
        matches!(self.after_arguments(blob), Some([0x00, 0x00]))
    }

    /// What follows the fixed arguments, if those are plain.
    #[inline]
    pub(crate) fn after_arguments<'b>(&self, blob: &'b [u8]) -> Option<&'b [u8]> {
        let mut arguments = self.0.iter().map_while(|&argument| argument);
        arguments
            .try_fold(blob.strip_prefix(&[0x01, 0x00])?, |bytes, argument| argument.skip(bytes))
    }
}

impl Argument {
    fn of(parameter: &Parameter<'_>) -> Option<Self> {
        let ArgumentType { element, vectors } = parameter.encoding?;
        let primitive = match element {
            Element::Primitive(Primitive::Boolean) => {
                return (vectors == 0).then_some(Self::Boolean);
            }
            Element::String => return (vectors == 0).then_some(Self::String),
            Element::Primitive(primitive) => primitive,
            Element::Enum(_) => *parameter.underlying.as_ref().ok()?.as_ref()?,
            _ => return None,
        };
        let size = primitive.size().try_into().ok()?;
        [Self::Number(size), Self::Numbers(size)].get(usize::from(vectors)).copied()
    }

    /// What follows this argument at the start of `bytes`, if it is plain.
    #[inline]
    fn skip(self, bytes: &[u8]) -> Option<&[u8]> {
        let (len, text) = match (self, bytes) {
            (Self::Boolean, [0 | 1, rest @ ..]) | (Self::String, [0xff, rest @ ..]) => {
                return Some(rest);
            }
            (Self::Number(size), _) => return bytes.get(size.into()..),
            (Self::Numbers(size), _) => {
                let (count, elements) = bytes.split_first_chunk()?;
                return elements
                    .get((u32::from_le_bytes(*count) as usize).checked_mul(size.into())?..);
            }
            (Self::String, &[len @ ..0x80, ref text @ ..]) => (len.into(), text),
            (Self::String, &[high @ 0x80..0xc0, low, ref text @ ..]) => {
                (u16::from_be_bytes([high & 0x3f, low]).into(), text)
            }
            _ => return None,
        };
        let (text, rest) = text.split_at_checked(len)?;
        (len <= MAX_STRING_LEN && text.is_ascii()).then_some(rest)
    }
}
