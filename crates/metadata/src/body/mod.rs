//! Method bodies (II.25.4): their headers, instructions and exception clauses.
//!
//! They lie outside the metadata, so they are at hand only after [`Metadata::read_code`].
//!
//! ```
//! use clrlint_metadata::body::Opcode;
//! use clrlint_metadata::{Metadata, ReadError, Token};
//!
//! /// The constructors that the code of `file` calls to make objects.
//! fn constructors(file: &[u8]) -> Result<Vec<Token>, ReadError> {
//!     let metadata = Metadata::parse(file)?;
//!     let code = metadata.read_code(&file)?;
//!     let mut found = Vec::new();
//!     for method in metadata.rows() {
//!         let Some(body) = code.body(method)? else { continue };
//!         let news = body.token_uses().filter(|it| it.opcode == Opcode::NEWOBJ);
//!         found.extend(news.filter_map(|it| it.operand.token()));
//!     }
//!     Ok(found)
//! }
//! # assert!(constructors(b"not an assembly").is_err());
//! ```
//!
//! [`Metadata::read_code`]: crate::Metadata::read_code

mod clause;
mod code;
mod instruction;
mod opcode;
mod scanner;

pub use clause::{Clause, Handler};
pub use code::Code;
pub(crate) use code::CodeBytes;
pub use instruction::{Instruction, Instructions, RawToken, TokenUse};
pub use opcode::Opcode;
pub use scanner::Scanner;

use self::clause::Clauses;
use crate::{Bytes, ErrorKind, Result, Span};

const HEADER: &str = "the header of a method body";
const FAT_HEADER_LEN: usize = 12;
const MORE_SECTIONS: u16 = 0x08;

/// The body of a method whose code is IL.
///
/// Its header, code and exception clauses fit in the image. Any number of methods may share it.
#[derive(Debug, Clone, Copy)]
pub struct MethodBody<'m> {
    header: Span,
    max_stack: u16,
    locals: Option<RawToken>,
    il: Bytes<'m>,
    clauses: Clauses<'m>,
}

impl<'m> MethodBody<'m> {
    /// Reads the body at the start of `bytes`. Its address, `rva`, decides where the padding
    /// before the exception clauses ends.
    #[inline]
    pub fn read(bytes: Bytes<'m>, rva: u32) -> Result<Self> {
        let mut cursor = bytes.cursor();
        let first = cursor.u8(HEADER)?;
        let header = cursor.span_from(bytes.span().start);
        match first & 0x7 {
            0x2 | 0x6 => {
                let il = bytes.get(1, usize::from(first >> 2));
                let il = il.ok_or(ErrorKind::OutOfBounds("the code of a method").at(header))?;
                Ok(Self { header, max_stack: 8, locals: None, il, clauses: Clauses::default() })
            }
            0x3 => Self::read_fat(bytes, rva),
            _ => Err(ErrorKind::Undefined("the start of a method body", first.into()).at(header)),
        }
    }

    #[inline]
    fn read_fat(bytes: Bytes<'m>, rva: u32) -> Result<Self> {
        let start = bytes.span().start;
        let mut cursor = bytes.cursor();
        let (flags, max_stack) = (cursor.u16(HEADER)?, cursor.u16(HEADER)?);
        let size_field = Span::new(cursor.offset(), 4);
        let size = cursor.u32(HEADER)? as usize;
        let locals = Some(RawToken::read(&mut cursor, HEADER)?).filter(|token| token.value != 0);
        let header_len = usize::from(flags >> 12) * 4;
        if header_len < FAT_HEADER_LEN {
            return Err(ErrorKind::Invalid(HEADER).at(Span::new(start, 2)));
        }
        let il = bytes.get(header_len, size);
        let il = il.ok_or(ErrorKind::OutOfBounds("the code of a method").at(size_field))?;
        let clauses = match flags & MORE_SECTIONS {
            0 => Clauses::default(),
            _ => Clauses::find(bytes, header_len + size, rva)?,
        };
        Ok(Self { header: Span::new(start, header_len), max_stack, locals, il, clauses })
    }

    /// Where the header is. A tiny one takes one byte.
    pub const fn header(&self) -> Span {
        self.header
    }

    /// How many items the evaluation stack may hold.
    pub const fn max_stack(&self) -> u16 {
        self.max_stack
    }

    /// What should be the StandAloneSig of the local variables, if there are any.
    pub const fn locals(&self) -> Option<RawToken> {
        self.locals
    }

    /// The code.
    pub const fn il(&self) -> Bytes<'m> {
        self.il
    }

    /// The number of bytes of code and exception clauses, which bounds the work of walking them.
    pub const fn size(&self) -> usize {
        self.il.len() + self.clauses.size()
    }

    /// The instructions, up to and including the first that cannot be read.
    #[inline]
    pub fn instructions(&self) -> Instructions<'m> {
        self.instructions_from(0)
    }

    /// The instructions from `offset` on, which should be the start of one.
    #[inline]
    pub fn instructions_from(&self, offset: u32) -> Instructions<'m> {
        Instructions::new(self.il, offset)
    }

    /// The instructions that carry a token, up to the first instruction that cannot be read.
    ///
    /// The tokens of the [`locals`](Self::locals) and [`clauses`](Self::clauses) are not among them.
    #[inline]
    pub fn token_uses(&self) -> impl Iterator<Item = TokenUse> + Clone + use<'m> {
        self.instructions().map_while(Result::ok).filter_map(|it| it.token_use())
    }

    /// The exception clauses.
    #[inline]
    pub fn clauses(&self) -> impl Iterator<Item = Clause> + Clone + use<'m> {
        self.clauses.iter()
    }
}

#[cfg(test)]
mod tests;
