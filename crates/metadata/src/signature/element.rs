//! The element types (II.23.1.16), and the numbers that follow them.

use super::{Modifier, Named};
use crate::tables::TypeDefOrRef;
use crate::{Cursor, Error, ErrorKind, Primitive, Result, Span, Token};

const VALUETYPE: u8 = 0x11;
const CLASS: u8 = 0x12;

/// The start of a type: a [`TypeKind`](super::TypeKind) without the types that it is made of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each is named after its kind of type")]
pub enum Element {
    Void,
    Primitive(Primitive),
    IntPtr,
    UIntPtr,
    String,
    Object,
    TypedReference,
    Named(Named),
    /// A generic type, and the number of its arguments.
    Instance(Named, u32),
    TypeParameter(u32),
    MethodParameter(u32),
    Vector,
    Array,
    Pointer,
    ByRef,
    Function,
    Modified(Modifier),
    Pinned,
    Sentinel,
}

impl Element {
    /// Reads what belongs to the element type `code`, which has just been read.
    #[inline(always)]
    #[expect(clippy::inline_always, reason = "the caller's match then merges with this one")]
    pub(super) fn after(code: u8, cursor: &mut Cursor<'_>) -> Result<Self> {
        Ok(match code {
            0x01 => Self::Void,
            0x0e => Self::String,
            0x0f => Self::Pointer,
            0x10 => Self::ByRef,
            VALUETYPE | CLASS => Self::Named(named(code, cursor)?),
            0x13 => Self::TypeParameter(cursor.compressed("a type parameter")?),
            0x14 => Self::Array,
            0x15 => match cursor.u8("a generic instantiation")? {
                code @ (VALUETYPE | CLASS) => {
                    Self::Instance(named(code, cursor)?, cursor.compressed("a count")?)
                }
                code => return Err(undefined("the kind of a generic type", code, cursor)),
            },
            0x16 => Self::TypedReference,
            0x18 => Self::IntPtr,
            0x19 => Self::UIntPtr,
            0x1b => Self::Function,
            0x1c => Self::Object,
            0x1d => Self::Vector,
            0x1e => Self::MethodParameter(cursor.compressed("a type parameter")?),
            0x1f | 0x20 => {
                Self::Modified(Modifier { is_required: code == 0x1f, token: token(cursor)? })
            }
            0x41 => Self::Sentinel,
            0x45 => Self::Pinned,
            _ => match Primitive::from_code(code) {
                Some(primitive) => Self::Primitive(primitive),
                None => return Err(undefined("an element type", code, cursor)),
            },
        })
    }
}

#[inline(always)]
#[expect(clippy::inline_always, reason = "a call would keep the cursor out of registers")]
fn named(code: u8, cursor: &mut Cursor<'_>) -> Result<Named> {
    Ok(Named { is_value_type: code == VALUETYPE, token: token(cursor)? })
}

#[inline(always)]
#[expect(clippy::inline_always, reason = "a call would keep the cursor out of registers")]
fn token(cursor: &mut Cursor<'_>) -> Result<Token> {
    let start = cursor.offset();
    let raw = cursor.compressed("a type token")?;
    let undefined = || ErrorKind::Undefined("a TypeDefOrRef tag", raw & 0x3);
    TypeDefOrRef::decode(raw).ok_or_else(|| undefined().at(cursor.span_from(start)))
}

/// Blames the byte that was just read.
#[inline]
pub(super) fn undefined(what: &'static str, byte: u8, cursor: &Cursor<'_>) -> Error {
    ErrorKind::Undefined(what, byte.into()).at(Span::new(cursor.offset() - 1, 1))
}
