//! Goes through the common signatures without building them.

use super::{Convention, Element, Header};
use crate::{Bytes, Limit};

/// The [`Element`]s of a signature in the order of their bytes, which takes no memory.
///
/// This is a short cut. It gives up at what is malformed, and at what is rare: an array with a
/// shape, a function pointer, a sentinel. So ask [`is_complete`](Self::is_complete) at the end,
/// and read the [`Signature`](super::Signature) if it is not.
///
/// ```
/// use clrlint_metadata::Bytes;
/// use clrlint_metadata::signature::{Element, Skim};
///
/// // void (string[])
/// let mut skim = Skim::signature(Bytes::new(&[0x00, 0x01, 0x01, 0x1d, 0x0e], 0)).unwrap();
/// assert!(skim.by_ref().eq([Element::Void, Element::Vector, Element::String]));
/// assert!(skim.is_complete());
/// ```
#[derive(Debug, Clone)]
pub struct Skim<'a> {
    rest: &'a [u8],
    /// The file offset of the blob's end.
    end: usize,
    /// The types of the signature itself that have not been started.
    outer: u32,
    /// The parts that are due before the next of those.
    inner: u64,
}

impl<'a> Skim<'a> {
    /// The longest blob that is skimmed. No signature in it can exceed a [`Limit`].
    pub const MAX_LEN: usize = Limit::DEPTH.get();

    /// Starts after the header and the counts of a signature, if they can be read and the blob is
    /// not too long.
    #[inline(always)]
    #[expect(clippy::inline_always, reason = "a call would keep the cursor out of registers")]
    pub fn signature(blob: Bytes<'a>) -> Option<Self> {
        let skim = Self::ty(blob)?;
        let (mut cursor, what) = (blob.cursor(), "a signature");
        let header = Header(cursor.u8(what).ok()?);
        let outer = match header.convention()? {
            Convention::Field => 1,
            Convention::Locals | Convention::Instantiation => cursor.compressed(what).ok()?,
            _ => {
                if header.is_generic() {
                    cursor.compressed(what).ok()?;
                }
                1 + cursor.compressed(what).ok()?
            }
        };
        Some(Self { rest: cursor.rest().as_slice(), outer, ..skim })
    }

    /// Starts at the one type of a TypeSpec's blob, if that is not too long.
    #[inline]
    pub fn ty(blob: Bytes<'a>) -> Option<Self> {
        (blob.len() <= Self::MAX_LEN).then(|| Self {
            rest: blob.as_slice(),
            end: blob.span().end,
            outer: 1,
            inner: 0,
        })
    }

    /// The file offset of the next element.
    pub const fn offset(&self) -> usize {
        self.end - self.rest.len()
    }

    /// Whether the next element is a part of a type that has been started.
    pub const fn is_inside_type(&self) -> bool {
        self.inner > 0
    }

    /// Whether all types have been gone through, and no byte is left over.
    pub const fn is_complete(&self) -> bool {
        self.outer == 0 && self.inner == 0 && self.rest.is_empty()
    }

    /// This skim, if it is going to be complete. That takes a pass of its own, and is for those
    /// who must not act on the elements of a malformed signature.
    #[inline]
    pub fn if_sound(self) -> Option<Self> {
        let mut ahead = self.clone();
        while ahead.next().is_some() {}
        ahead.is_complete().then_some(self)
    }

    /// The next element, and the number of types that it is made of.
    #[inline(always)]
    fn read(&mut self) -> Option<(Element, u64)> {
        use Element::{
            Array, ByRef, Function, Instance, Modified, Pinned, Pointer, Sentinel, Vector,
        };
        // Errors are dropped, so the cursor need not know its place, and counting it costs nothing.
        let mut cursor = Bytes::new(self.rest, 0).cursor();
        let code = cursor.u8("a type").ok()?;
        let element = Element::after(code, &mut cursor).ok()?;
        self.rest = cursor.rest().as_slice();
        let parts = match element {
            Instance(_, count) => count.into(),
            Vector | Pointer | ByRef | Modified(_) | Pinned => 1,
            Array | Function | Sentinel => return None,
            _ => 0,
        };
        Some((element, parts))
    }
}

impl Iterator for Skim<'_> {
    type Item = Element;

    #[inline(always)]
    #[expect(clippy::inline_always, reason = "the caller's match then merges with this one")]
    fn next(&mut self) -> Option<Element> {
        if self.inner == 0 {
            self.outer = self.outer.checked_sub(1)?;
            self.inner = 1;
        }
        let Some((element, parts)) = self.read() else {
            // A type stays due, so the skim is never complete.
            self.rest = &[];
            return None;
        };
        self.inner = self.inner - 1 + parts;
        Some(element)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signature::{Signature, Type, TypeKind};

    /// The offsets of `ty` and of all its parts, unless it has one at which a skim gives up.
    fn offsets(ty: &Type, found: &mut Vec<usize>) -> Option<()> {
        found.push(ty.span.start);
        let is_rare =
            matches!(ty.kind, TypeKind::Array(..) | TypeKind::Function(_) | TypeKind::Sentinel(_));
        ty.parts().try_for_each(|part| offsets(part, found)).filter(|()| !is_rare)
    }

    fn parsed(blob: Bytes<'_>) -> Option<Vec<usize>> {
        let (mut cursor, mut found) = (blob.cursor(), Vec::new());
        let types = match Signature::read(&mut cursor).ok()? {
            Signature::Field(ty) => vec![ty],
            Signature::Locals(types) | Signature::Instantiation(types) => types,
            Signature::Method(it) | Signature::Property(it) => {
                [vec![it.return_type], it.parameters].concat()
            }
        };
        types.iter().try_for_each(|ty| offsets(ty, &mut found))?;
        cursor.is_at_end().then_some(found)
    }

    fn skimmed(blob: Bytes<'_>) -> Option<Vec<usize>> {
        let mut skim = Skim::signature(blob)?;
        let found = std::iter::from_fn(|| Some(skim.offset()).filter(|_| skim.next().is_some()));
        Some(found.collect()).filter(|_| skim.is_complete())
    }

    #[test]
    fn agrees_with_the_parser_on_all_short_blobs() {
        const BYTES: [u8; 12] = [0, 1, 2, 0x12, 0x13, 0x15, 0x17, 0x1b, 0x1d, 0x1f, 0x41, 0x80];
        let mut complete = 0;
        for header in [0x00, 0x06, 0x17, 0x18, 0x0a, 0x0b] {
            for number in 0..BYTES.len().pow(5) {
                let digit = |place| BYTES[number / BYTES.len().pow(place) % BYTES.len()];
                let blob = [header, digit(0), digit(1), digit(2), digit(3), digit(4)];
                let blob = Bytes::new(&blob, 7);
                let skimmed = skimmed(blob);
                assert_eq!(skimmed, parsed(blob), "{blob:?}");
                complete += usize::from(skimmed.is_some());
            }
        }
        assert!(complete > 1000, "{complete}");
    }

    #[test]
    fn the_deepest_type_that_is_skimmed_can_be_parsed() {
        let nested = |len: usize| [vec![0x1d; len - 1], vec![0x08]].concat();
        assert!(Type::read(&mut Bytes::new(&nested(Skim::MAX_LEN), 0).cursor()).is_ok());
        assert!(Skim::ty(Bytes::new(&nested(Skim::MAX_LEN + 1), 0)).is_none());
    }
}
