//! Custom attribute blobs (II.23.3).
//!
//! A blob does not describe itself: its layout follows from the constructor's parameters, and from
//! the underlying types of enums that may be defined anywhere. The caller supplies both. The
//! decoder judges nothing. It returns the [`Item`]s that it read and, if it could not go on, a
//! [`Stop`] that says where it was and what it wanted there.
//!
//! ```
//! use clrlint_metadata::Bytes;
//! use clrlint_metadata::attribute::{ArgumentType, Decoded, Element, Grammar, ItemKind};
//!
//! let blob = Bytes::new(b"\x01\x00\x03net\x00\x00", 0x4a0);
//! let parameters = [ArgumentType::single(Element::String)];
//! let decoded = Decoded::read(blob, Grammar::attribute(&parameters), |_enum| None);
//!
//! assert!(decoded.is_exact());
//! let ItemKind::String(policy) = decoded.items()[1].kind else { unreachable!() };
//! assert_eq!(policy.text.unwrap(), "net");
//! assert_eq!(policy.span.start, 0x4a2);
//! ```

mod decoder;
mod item;
mod stop;

pub use item::{
    ArgumentType, Element, EnumRef, Item, ItemKind, MemberKind, Place, Scalar, Scalars, SerString,
};
pub use stop::{Obstacle, Stop, Vector, Wanted};

use crate::{Bytes, Primitive};

/// What a blob is expected to hold.
#[derive(Debug, Clone, Copy)]
pub struct Grammar<'g, 'a> {
    frame: Frame<'g, 'a>,
    ignores_count: bool,
    /// The file offset of one NumElem or PackedLen, and the count to take in its place.
    assumed_count: Option<(usize, u32)>,
    /// The file offset from which an `object` may be a string without its type.
    untagged_from: usize,
}

#[derive(Debug, Clone, Copy)]
enum Frame<'g, 'a> {
    Attribute(&'g [ArgumentType<'a>]),
    Permission,
}

impl<'g, 'a> Grammar<'g, 'a> {
    /// A custom attribute: the prolog, an argument for each parameter, NumNamed and NamedArgs.
    pub const fn attribute(parameters: &'g [ArgumentType<'a>]) -> Self {
        Self { frame: Frame::Attribute(parameters), ..Self::permission() }
    }

    /// The arguments of one attribute of a permission set: a compressed count and NamedArgs.
    pub const fn permission() -> Self {
        Self {
            frame: Frame::Permission,
            ignores_count: false,
            assumed_count: None,
            untagged_from: usize::MAX,
        }
    }

    /// Reads NamedArgs up to the end of the blob, however many the count announces.
    #[must_use]
    pub const fn ignoring_named_count(self) -> Self {
        Self { ignores_count: true, ..self }
    }

    /// Reads the NumElem or the length of a string that stands at the file offset `at` as `count`.
    #[must_use]
    pub const fn with_count(self, at: usize, count: u32) -> Self {
        Self { assumed_count: Some((at, count)), ..self }
    }

    /// From the file offset `from` on, reads an `object` as a string without a type before it,
    /// wherever that gives legible text.
    #[must_use]
    pub const fn with_untagged_strings(self, from: usize) -> Self {
        Self { untagged_from: from, ..self }
    }
}

/// What could be read of a blob.
#[derive(Debug, Clone, Default)]
pub struct Decoded<'a> {
    items: Vec<Item<'a>>,
    stop: Option<Stop<'a>>,
    rest: Bytes<'a>,
}

impl<'a> Decoded<'a> {
    /// Decodes `blob`. `underlying` is asked for the type of each enum value that is met; where it
    /// answers `None`, decoding stops.
    pub fn read(
        blob: Bytes<'a>,
        grammar: Grammar<'_, 'a>,
        underlying: impl FnMut(EnumRef<'a>) -> Option<Primitive>,
    ) -> Self {
        let mut decoded = Self::default();
        decoded.reread(blob, grammar, underlying);
        decoded
    }

    /// As [`read`](Self::read), but reuses this value's memory.
    pub fn reread(
        &mut self,
        blob: Bytes<'a>,
        grammar: Grammar<'_, 'a>,
        underlying: impl FnMut(EnumRef<'a>) -> Option<Primitive>,
    ) {
        self.items.clear();
        self.stop = None;
        decoder::decode(blob, grammar, underlying, self);
    }

    /// Everything that was read whole, in the order of its bytes and without gaps.
    #[inline]
    pub fn items(&self) -> &[Item<'a>] {
        &self.items
    }

    /// Why decoding did not reach the end of the grammar.
    #[inline]
    pub const fn stop(&self) -> Option<&Stop<'a>> {
        self.stop.as_ref()
    }

    /// The bytes after the last item.
    pub const fn rest(&self) -> Bytes<'a> {
        self.rest
    }

    /// Whether the grammar and the blob ended together.
    #[inline]
    pub const fn is_exact(&self) -> bool {
        self.stop.is_none() && self.rest.is_empty()
    }
}
