//! Exception clauses, and the sections behind the code that hold them (II.25.4.5-6).

use std::ops::Range;

use super::RawToken;
use crate::{Bytes, Cursor, ErrorKind, Result, Span};

const SECTION: &str = "the table of exception clauses";
const SECTION_HEADER_LEN: usize = 4;
/// No kind of section but that of the clauses is defined, so there is no call for a second one.
const MAX_SECTIONS: usize = 8;

const KIND: u32 = 0x3f;
const EXCEPTION_CLAUSES: u32 = 0x01;
const FAT: u32 = 0x40;
const MORE_SECTIONS: u32 = 0x80;

/// A protected block and its handler. Offsets count from the start of the code.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Clause {
    /// The kind of handler.
    pub handler: Handler,
    /// The protected instructions.
    pub try_block: Range<u32>,
    /// The instructions of the handler.
    pub handler_block: Range<u32>,
    /// Where the clause is in the file.
    pub span: Span,
}

/// When a handler runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Handler {
    /// For exceptions of this type.
    Catch(RawToken),
    /// If the code at this offset says so.
    Filter(u32),
    /// Always.
    Finally,
    /// For every exception, which it does not stop.
    Fault,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Clauses<'m> {
    bytes: Bytes<'m>,
    is_fat: bool,
}

impl<'m> Clauses<'m> {
    /// The clauses of the `body` at `rva`, whose code ends `position` bytes in. As in .NET, only
    /// the first section of clauses counts.
    pub(super) fn find(body: Bytes<'m>, mut position: usize, rva: u32) -> Result<Self> {
        let flags_field = Span::new(body.span().start, 2);
        let skew = rva as usize % 4;
        for _ in 0..MAX_SECTIONS {
            position = (position + skew).next_multiple_of(4) - skew;
            let header = body.get(position, SECTION_HEADER_LEN);
            let header = header.ok_or(ErrorKind::OutOfBounds(SECTION).at(flags_field))?;
            let word = header.cursor().u32(SECTION)?;
            let is_fat = word & FAT != 0;
            let size = if is_fat { word >> 8 } else { word >> 8 & 0xff } as usize;
            if word & KIND == EXCEPTION_CLAUSES {
                // Some compilers leave the section's header out of its size.
                let len = size - size % clause_len(is_fat);
                let bytes = body.get(position + SECTION_HEADER_LEN, len);
                let bytes = bytes.ok_or(ErrorKind::OutOfBounds(SECTION).at(header.span()))?;
                return Ok(Self { bytes, is_fat });
            }
            if word & MORE_SECTIONS == 0 {
                return Ok(Self::default());
            }
            position += size;
        }
        Err(ErrorKind::Invalid("the chain of sections behind a method's code").at(flags_field))
    }

    pub(super) const fn size(self) -> usize {
        self.bytes.len()
    }

    #[inline]
    pub(super) fn iter(self) -> impl Iterator<Item = Clause> + Clone {
        let (mut cursor, is_fat) = (self.bytes.cursor(), self.is_fat);
        // The bytes are those of whole clauses.
        std::iter::from_fn(move || {
            (!cursor.is_at_end()).then(|| Self::read(&mut cursor, is_fat).ok())?
        })
    }

    fn read(cursor: &mut Cursor<'_>, is_fat: bool) -> Result<Clause> {
        let start = cursor.offset();
        let mut number = |small_len| match small_len {
            _ if is_fat => cursor.u32(SECTION),
            1 => cursor.u8(SECTION).map(u32::from),
            _ => cursor.u16(SECTION).map(u32::from),
        };
        let flags = number(2)?;
        let block = |offset: u32, len| offset..offset.saturating_add(len);
        let try_block = block(number(2)?, number(1)?);
        let handler_block = block(number(2)?, number(1)?);
        let last = RawToken::read(cursor, SECTION)?;
        let handler = match flags {
            _ if flags & 0x1 != 0 => Handler::Filter(last.value),
            _ if flags & 0x2 != 0 => Handler::Finally,
            _ if flags & 0x4 != 0 => Handler::Fault,
            _ => Handler::Catch(last),
        };
        Ok(Clause { handler, try_block, handler_block, span: cursor.span_from(start) })
    }
}

const fn clause_len(is_fat: bool) -> usize {
    if is_fat { 24 } else { 12 }
}
