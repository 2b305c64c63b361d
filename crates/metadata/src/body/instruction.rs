//! Splits IL into instructions.

use super::opcode::{ESCAPE, Opcode, Operand};
use crate::{Bytes, Cursor, ErrorKind, Result, Span, Token};

const INSTRUCTION: &str = "an instruction";

/// Four bytes of a method body that should be a token.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct RawToken {
    /// The bytes as a number, with the table in the top byte.
    pub value: u32,
    /// Where they are in the file.
    pub span: Span,
}

impl RawToken {
    /// The token, if its top byte is that of a table. The row need not exist.
    #[inline]
    pub const fn token(self) -> Option<Token> {
        Token::from_u32(self.value)
    }

    /// The index into `#US`, if this stands for a string literal.
    pub const fn user_string(self) -> Option<u32> {
        if self.value >> 24 == 0x70 { Some(self.value & 0x00ff_ffff) } else { None }
    }

    #[inline]
    pub(super) fn read(cursor: &mut Cursor<'_>, what: &'static str) -> Result<Self> {
        Ok(Self { span: Span::new(cursor.offset(), 4), value: cursor.u32(what)? })
    }
}

/// An instruction that carries a token.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct TokenUse {
    /// Where the instruction starts, counted from the start of the code.
    pub offset: u32,
    /// What it does.
    pub opcode: Opcode,
    /// The token.
    pub operand: RawToken,
}

/// One instruction. A prefix, such as `constrained.`, is an instruction of its own.
#[derive(Debug, Clone, Copy)]
pub struct Instruction<'m> {
    offset: u32,
    opcode: Opcode,
    kind: Operand,
    /// For a `switch`, the distances without their count.
    operand: Bytes<'m>,
    span: Span,
}

impl<'m> Instruction<'m> {
    /// Where the instruction starts, counted from the start of the code.
    pub const fn offset(&self) -> u32 {
        self.offset
    }

    /// The offset of whatever follows it.
    #[expect(clippy::cast_possible_truncation, reason = "the size of the code has 32 bits")]
    pub const fn end(&self) -> u32 {
        self.offset + self.span.len() as u32
    }

    /// What it does.
    pub const fn opcode(&self) -> Opcode {
        self.opcode
    }

    /// Where it is in the file, with its operand.
    pub const fn span(&self) -> Span {
        self.span
    }

    /// The token, if the instruction takes one.
    #[inline]
    pub fn token_use(&self) -> Option<TokenUse> {
        if self.kind != Operand::Token {
            return None;
        }
        let operand = RawToken::read(&mut self.operand.cursor(), INSTRUCTION).ok()?;
        Some(TokenUse { offset: self.offset, opcode: self.opcode, operand })
    }

    /// The offsets that a branch or `switch` leads to. They need not lie in the code.
    #[inline]
    pub fn targets(&self) -> impl Iterator<Item = i64> + use<'m> {
        let (distances, len) = match self.kind {
            Operand::Branch(len) => (self.operand.as_slice(), len.into()),
            Operand::Switch => (self.operand.as_slice(), 4),
            Operand::Number(_) | Operand::Token => (&[][..], 1),
        };
        let next = i64::from(self.end());
        distances.chunks(len).map(move |distance| match distance.first_chunk() {
            Some(&long) => next + i64::from(i32::from_le_bytes(long)),
            None => next + i64::from(distance[0].cast_signed()),
        })
    }
}

/// The instructions of a method body. After an error there are no more.
#[derive(Debug, Clone)]
pub struct Instructions<'m> {
    cursor: Cursor<'m>,
    /// The file offset of the code.
    start: usize,
}

impl<'m> Instructions<'m> {
    #[inline]
    pub(super) fn new(il: Bytes<'m>, offset: u32) -> Self {
        let (_, rest) = il.split_at(offset as usize).unwrap_or_default();
        Self { cursor: rest.cursor(), start: il.span().start }
    }

    #[inline]
    fn read(&mut self) -> Result<Instruction<'m>> {
        let cursor = &mut self.cursor;
        let start = cursor.offset();
        let opcode = Opcode(match cursor.u8(INSTRUCTION)? {
            ESCAPE => u16::from_be_bytes([ESCAPE, cursor.u8(INSTRUCTION)?]),
            byte => byte.into(),
        });
        let undefined = ErrorKind::Undefined("an opcode", opcode.0.into());
        let kind = opcode.operand().ok_or_else(|| undefined.at(cursor.span_from(start)))?;
        let len = match kind {
            Operand::Number(len) | Operand::Branch(len) => len.into(),
            Operand::Token => 4,
            Operand::Switch => (cursor.u32(INSTRUCTION)? as usize).saturating_mul(4),
        };
        let operand = cursor.take(len, INSTRUCTION)?;
        #[expect(clippy::cast_possible_truncation, reason = "the size of the code has 32 bits")]
        let offset = (start - self.start) as u32;
        Ok(Instruction { offset, opcode, kind, operand, span: cursor.span_from(start) })
    }
}

impl<'m> Iterator for Instructions<'m> {
    type Item = Result<Instruction<'m>>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let rest = Some(self.cursor.rest()).filter(|rest| !rest.is_empty())?;
        Some(self.read().map_err(|error| {
            self.cursor = Bytes::default().cursor();
            match error.kind() {
                kind @ ErrorKind::Truncated(_) => kind.at(rest.span()),
                _ => error,
            }
        }))
    }
}
