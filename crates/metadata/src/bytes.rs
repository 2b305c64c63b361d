//! Slices that remember their place in the file, and a cursor over them.

use std::borrow::Cow;
use std::fmt;
use std::hash::{Hash, Hasher};

use crate::{ErrorKind, Result, Span};

/// A slice of the file, with its offset.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Bytes<'a> {
    data: &'a [u8],
    offset: usize,
}

impl<'a> Bytes<'a> {
    /// The bytes `data`, found at `offset` in their file.
    pub const fn new(data: &'a [u8], offset: usize) -> Self {
        Self { data, offset }
    }

    /// The bytes themselves.
    pub const fn as_slice(self) -> &'a [u8] {
        self.data
    }

    /// Where they are in the file.
    pub const fn span(self) -> Span {
        Span::new(self.offset, self.data.len())
    }

    /// The number of bytes.
    pub const fn len(self) -> usize {
        self.data.len()
    }

    /// Whether there are none.
    pub const fn is_empty(self) -> bool {
        self.data.is_empty()
    }

    /// The `len` bytes that start `start` bytes in, if there are that many.
    #[inline]
    pub fn get(self, start: usize, len: usize) -> Option<Self> {
        Some(Self::new(self.data.get(start..)?.get(..len)?, self.offset + start))
    }

    /// The part that lies inside `span`.
    #[must_use]
    #[inline]
    pub fn within(self, span: Span) -> Self {
        let span = span.within(self.span());
        self.get(span.start - self.offset, span.len()).unwrap_or_default()
    }

    /// A cursor at the first byte.
    pub const fn cursor(self) -> Cursor<'a> {
        Cursor { rest: self }
    }

    #[inline]
    pub(crate) fn split_at(self, middle: usize) -> Option<(Self, Self)> {
        let (head, tail) = self.data.split_at_checked(middle)?;
        Some((Self::new(head, self.offset), Self::new(tail, self.offset + middle)))
    }
}

impl fmt::Debug for Bytes<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:02x?} at {:#x}", self.data, self.offset)
    }
}

/// Bytes that should be UTF-8. Two texts are equal if their bytes are, wherever they stand.
///
/// Runtimes compare names as bytes and obfuscators rely on that, so nothing is validated.
#[derive(Clone, Copy, Default)]
pub struct Text<'a>(Bytes<'a>);

impl<'a> Text<'a> {
    /// Takes `bytes` as text.
    pub const fn new(bytes: Bytes<'a>) -> Self {
        Self(bytes)
    }

    /// The bytes, with their place in the file.
    pub const fn bytes(self) -> Bytes<'a> {
        self.0
    }

    /// The bytes alone.
    pub const fn as_slice(self) -> &'a [u8] {
        self.0.data
    }

    /// Where the text is, without any length prefix or terminator.
    pub const fn span(self) -> Span {
        self.0.span()
    }

    /// Whether this is the empty string.
    pub const fn is_empty(self) -> bool {
        self.0.is_empty()
    }

    /// The text, with U+FFFD for whatever is not UTF-8.
    pub fn to_string_lossy(self) -> Cow<'a, str> {
        String::from_utf8_lossy(self.as_slice())
    }
}

impl PartialEq for Text<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.as_slice() == other.as_slice()
    }
}

impl Eq for Text<'_> {}

impl PartialEq<&str> for Text<'_> {
    #[inline]
    fn eq(&self, other: &&str) -> bool {
        self.as_slice() == other.as_bytes()
    }
}

impl Hash for Text<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.as_slice().hash(state);
    }
}

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.to_string_lossy())
    }
}

impl fmt::Debug for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.to_string_lossy())
    }
}

/// Reads little-endian and compressed values from the front of some [`Bytes`].
///
/// Each read names `what` it wants, for the error. A read that fails consumes nothing.
#[derive(Debug, Clone)]
pub struct Cursor<'a> {
    rest: Bytes<'a>,
}

impl<'a> Cursor<'a> {
    /// The file offset of the next byte.
    pub const fn offset(&self) -> usize {
        self.rest.offset
    }

    /// What has not been read.
    pub const fn rest(&self) -> Bytes<'a> {
        self.rest
    }

    /// Whether everything has been read.
    pub const fn is_at_end(&self) -> bool {
        self.rest.is_empty()
    }

    /// What has been read since the cursor stood at the file offset `start`.
    pub const fn span_from(&self, start: usize) -> Span {
        Span { start, end: self.offset() }
    }

    /// The next byte, which stays unread.
    #[inline]
    pub fn peek(&self) -> Option<u8> {
        self.rest.data.first().copied()
    }

    /// Reads the next byte if it is `byte`.
    #[inline]
    pub fn eat(&mut self, byte: u8) -> bool {
        self.peek() == Some(byte) && self.u8("a byte").is_ok()
    }

    /// Reads `len` bytes.
    #[inline]
    pub fn take(&mut self, len: usize, what: &'static str) -> Result<Bytes<'a>> {
        let (taken, rest) = self.rest.split_at(len).ok_or_else(|| self.cut_short(what))?;
        self.rest = rest;
        Ok(taken)
    }

    /// Reads one byte.
    #[inline]
    pub fn u8(&mut self, what: &'static str) -> Result<u8> {
        self.array(what).map(u8::from_le_bytes)
    }

    /// Reads a 16-bit integer.
    #[inline]
    pub fn u16(&mut self, what: &'static str) -> Result<u16> {
        self.array(what).map(u16::from_le_bytes)
    }

    /// Reads a 32-bit integer.
    #[inline]
    pub fn u32(&mut self, what: &'static str) -> Result<u32> {
        self.array(what).map(u32::from_le_bytes)
    }

    /// Reads a 64-bit integer.
    #[inline]
    pub fn u64(&mut self, what: &'static str) -> Result<u64> {
        self.array(what).map(u64::from_le_bytes)
    }

    /// Reads a compressed unsigned integer (II.23.2), in its shortest form or not.
    #[inline]
    pub fn compressed(&mut self, what: &'static str) -> Result<u32> {
        match self.peek() {
            None | Some(0x00..=0x7f) => self.u8(what).map(u32::from),
            Some(0x80..=0xbf) => Ok(u32::from(u16::from_be_bytes(self.array(what)?) & 0x3fff)),
            Some(0xc0..=0xdf) => Ok(u32::from_be_bytes(self.array(what)?) & 0x1fff_ffff),
            Some(byte) => {
                let kind = ErrorKind::Undefined("the start of a compressed integer", byte.into());
                Err(kind.at(Span::new(self.offset(), 1)))
            }
        }
    }

    /// Reads a compressed signed integer (II.23.2), whose sign is rotated into the lowest bit.
    pub fn compressed_signed(&mut self, what: &'static str) -> Result<i32> {
        let start = self.offset();
        let rotated = self.compressed(what)?;
        let magnitude_bits = match self.offset() - start {
            1 => 6,
            2 => 13,
            _ => 28,
        };
        Ok((rotated >> 1).cast_signed() - ((rotated & 1) << magnitude_bits).cast_signed())
    }

    /// Reads a compressed length and that many bytes.
    #[inline]
    pub fn length_prefixed(&mut self, what: &'static str) -> Result<Bytes<'a>> {
        let mut ahead = self.clone();
        let len = ahead.compressed(what)?;
        let bytes = ahead.take(len as usize, what).map_err(|_| self.cut_short(what))?;
        *self = ahead;
        Ok(bytes)
    }

    #[inline]
    pub(crate) fn array<const N: usize>(&mut self, what: &'static str) -> Result<[u8; N]> {
        let (array, rest) =
            self.rest.data.split_first_chunk().ok_or_else(|| self.cut_short(what))?;
        self.rest = Bytes::new(rest, self.rest.offset + N);
        Ok(*array)
    }

    fn cut_short(&self, what: &'static str) -> crate::Error {
        ErrorKind::Truncated(what).at(self.rest.span())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cursor(data: &[u8]) -> Cursor<'_> {
        Bytes::new(data, 100).cursor()
    }

    #[test]
    fn reads_the_unsigned_examples_of_the_standard() {
        let examples: [(&[u8], u32); 6] = [
            (&[0x03], 0x03),
            (&[0x7f], 0x7f),
            (&[0x80, 0x80], 0x80),
            (&[0xae, 0x57], 0x2e57),
            (&[0xc0, 0x00, 0x40, 0x00], 0x4000),
            (&[0xdf, 0xff, 0xff, 0xff], 0x1fff_ffff),
        ];
        for (bytes, value) in examples {
            assert_eq!(cursor(bytes).compressed("it"), Ok(value));
        }
    }

    #[test]
    fn reads_the_signed_examples_of_the_standard() {
        let examples: [(&[u8], i32); 7] = [
            (&[0x06], 3),
            (&[0x7b], -3),
            (&[0x80, 0x80], 64),
            (&[0x01], -64),
            (&[0x80, 0x01], -8192),
            (&[0xdf, 0xff, 0xff, 0xfe], 268_435_455),
            (&[0xc0, 0x00, 0x00, 0x01], -268_435_456),
        ];
        for (bytes, value) in examples {
            assert_eq!(cursor(bytes).compressed_signed("it"), Ok(value));
        }
    }

    #[test]
    fn a_failed_read_is_located_and_consumes_nothing() {
        let mut cursor = cursor(&[0x05, b'a', b'b']);
        let error = ErrorKind::Truncated("a name").at(Span::new(100, 3));
        assert_eq!(cursor.length_prefixed("a name"), Err(error));
        assert_eq!(cursor.offset(), 100);
    }
}
