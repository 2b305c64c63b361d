//! Where decoding ended early, and why.

use super::{EnumRef, Place};
use crate::{Limit, Primitive, Span};

/// The state of the decoder when it could not go on. This is rarely where the fault is: after
/// one wrong byte, reading may continue for a while.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stop<'a> {
    /// The bytes that stood where the wanted item should; empty at the end of the blob.
    pub span: Span,
    /// The argument that was being read.
    pub place: Place,
    /// The number of boxes and vectors that were open.
    pub depth: usize,
    /// The innermost vector that was open.
    pub vector: Option<Vector>,
    /// What the grammar asks for here.
    pub wanted: Wanted<'a>,
    /// What was in the way.
    pub obstacle: Obstacle,
}

/// A vector whose elements were being read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Vector {
    /// The bytes of NumElem.
    pub count_span: Span,
    /// NumElem.
    pub count: u32,
    /// How many elements were read whole.
    pub done: u32,
}

/// What the decoder tried to read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Wanted<'a> {
    /// `01 00`.
    Prolog,
    /// A value of this type, or of an enum with this underlying type.
    Scalar(Primitive),
    /// A value of an enum whose underlying type was not supplied.
    Enum(EnumRef<'a>),
    /// A string value.
    String,
    /// The name of a `System.Type` value.
    Type,
    /// NumElem.
    ElementCount,
    /// All the elements of a vector, which take at least this many bytes each.
    Elements(usize),
    /// The real type of an `object`.
    BoxType,
    /// NumNamed.
    NamedCount,
    /// The byte that opens a named argument.
    MemberKind,
    /// The type of a named argument.
    MemberType,
    /// The name of a named argument.
    MemberName,
}

/// Why the decoder could not read what it wanted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Obstacle {
    /// Too few bytes are left.
    EndOfBlob,
    /// This byte has no meaning here.
    Unexpected(u8),
    /// The size of an enum is not known.
    UnknownEnum,
    /// The blob is too large or too deep.
    Limit(Limit),
}
