//! The four heaps (II.24.2.3-5).

use std::fmt;

use crate::{Bytes, ErrorKind, Limit, Metadata, Text};

/// One of the heaps that table cells and instructions index.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Heap {
    /// `#Strings`: names, in UTF-8.
    Strings,
    /// `#GUID`.
    Guid,
    /// `#Blob`: signatures, attribute values and the like.
    Blob,
    /// `#US`: the string literals of method bodies, in UTF-16.
    UserStrings,
}

impl Heap {
    pub(crate) const ALL: [Self; 4] = [Self::Strings, Self::Guid, Self::Blob, Self::UserStrings];

    pub(crate) const fn stream_name(self) -> &'static str {
        match self {
            Self::Strings => "#Strings",
            Self::Guid => "#GUID",
            Self::Blob => "#Blob",
            Self::UserStrings => "#US",
        }
    }
}

impl fmt::Display for Heap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.stream_name())
    }
}

const GUID_LEN: usize = 16;

/// Lookups by index. Index 0 is null in every heap, even in an absent one. The errors have no
/// location, as the fault lies with whatever holds the index.
impl Metadata<'_> {
    /// The name at `index` of `#Strings`.
    #[inline]
    pub fn string(&self, index: u32) -> Result<Text<'_>, ErrorKind> {
        let heap = self.heap(Heap::Strings);
        let rest = heap.as_slice().get(index as usize..).filter(|_| index != 0);
        let name = rest.and_then(|rest| rest.get(..short_name_len(rest)?));
        match name {
            Some(name) => Ok(Text::new(Bytes::new(name, heap.span().start + index as usize))),
            None => long_name(self.heap_from(Heap::Strings, index)?, index),
        }
    }

    /// Whether `index` of `#Strings` holds `name`. This need not find where the entry ends.
    #[inline]
    pub(crate) fn string_is(&self, index: u32, name: &[u8]) -> bool {
        if index == 0 {
            return name.is_empty();
        }
        let rest = self.heap(Heap::Strings).as_slice().get(index as usize..).unwrap_or_default();
        // Most names differ in their first byte.
        rest.first() == Some(name.first().unwrap_or(&0))
            && rest.get(name.len()) == Some(&0)
            && rest.starts_with(name)
    }

    /// The contents of the blob at `index` of `#Blob`.
    #[inline]
    pub fn blob(&self, index: u32) -> Result<Bytes<'_>, ErrorKind> {
        // Nearly every length takes one byte.
        let heap = self.heap(Heap::Blob);
        let len = heap.as_slice().get(index as usize).filter(|&&len| len < 0x80 && index != 0);
        match len.and_then(|&len| heap.get(index as usize + 1, len.into())) {
            Some(blob) => Ok(blob),
            None => self.length_prefixed(Heap::Blob, index),
        }
    }

    /// The literal at `index` of `#US`: UTF-16 code units, then one flag byte.
    pub fn user_string(&self, index: u32) -> Result<Bytes<'_>, ErrorKind> {
        self.length_prefixed(Heap::UserStrings, index)
    }

    /// The 16 bytes of GUID number `index`, or no bytes for index 0.
    pub fn guid(&self, index: u32) -> Result<Bytes<'_>, ErrorKind> {
        let Some(before) = index.checked_sub(1) else { return self.heap_from(Heap::Guid, 0) };
        let start = (before as usize).saturating_mul(GUID_LEN);
        self.heap(Heap::Guid).get(start, GUID_LEN).ok_or(ErrorKind::HeapIndex(Heap::Guid, index))
    }

    #[inline(never)]
    fn length_prefixed(&self, heap: Heap, index: u32) -> Result<Bytes<'_>, ErrorKind> {
        let rest = self.heap_from(heap, index)?;
        if index == 0 {
            return Ok(rest);
        }
        rest.cursor().length_prefixed("a blob").map_err(|_| ErrorKind::HeapEntry(heap, index))
    }

    /// The heap from `index` on; nothing for the null index.
    #[inline]
    fn heap_from(&self, heap: Heap, index: u32) -> Result<Bytes<'_>, ErrorKind> {
        match self.heap(heap).split_at(index as usize) {
            Some((nothing, _)) if index == 0 => Ok(nothing),
            Some((_, rest)) if !rest.is_empty() => Ok(rest),
            _ => Err(ErrorKind::HeapIndex(heap, index)),
        }
    }
}

/// The position of a NUL among the first 64 bytes, sought 16 bytes at a time. Nearly all names
/// are this short, and for them a call of `memchr` costs more than the search.
#[inline]
fn short_name_len(bytes: &[u8]) -> Option<usize> {
    const ONES: u128 = u128::from_le_bytes([0x01; 16]);
    const SIGNS: u128 = u128::from_le_bytes([0x80; 16]);
    let (words, _) = bytes.as_chunks();
    words.iter().take(4).enumerate().find_map(|(position, &word)| {
        // Subtracting 1 sets the sign of a byte that had none only if that byte was 0.
        let word = u128::from_le_bytes(word);
        let zeros = word.wrapping_sub(ONES) & !word & SIGNS;
        (zeros != 0).then(|| position * 16 + zeros.trailing_zeros() as usize / 8)
    })
}

#[inline(never)]
fn long_name(rest: Bytes<'_>, index: u32) -> Result<Text<'_>, ErrorKind> {
    let window = &rest.as_slice()[..rest.len().min(Limit::NAME_LENGTH.get() + 1)];
    match memchr::memchr(0, window).and_then(|len| rest.get(0, len)) {
        Some(name) => Ok(Text::new(name)),
        None if index == 0 => Ok(Text::new(rest)),
        None if window.len() < rest.len() => Err(ErrorKind::Limit(Limit::NAME_LENGTH)),
        None => Err(ErrorKind::HeapEntry(Heap::Strings, index)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_first_nul_among_any_bytes() {
        for filler in [0x01, 0x7f, 0x80, 0x81, 0xff] {
            for len in 0..70 {
                let bytes = [vec![filler; len], vec![0, 1, 0], vec![filler; 16]].concat();
                assert_eq!(short_name_len(&bytes), Some(len).filter(|&len| len < 64));
            }
        }
    }
}
