//! What a blob is made of.

use std::fmt;

use crate::{Bytes, Primitive, Span, Text};

/// A type that an attribute argument can have.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ArgumentType<'a> {
    /// The type inside all vectors.
    pub element: Element<'a>,
    /// 0 for `T`, 1 for `T[]`. Only a constructor's signature can ask for more.
    pub vectors: u16,
}

impl<'a> ArgumentType<'a> {
    /// The type of one `element`.
    pub const fn single(element: Element<'a>) -> Self {
        Self { element, vectors: 0 }
    }

    /// The type of a vector of this type.
    #[must_use]
    pub const fn vector(self) -> Self {
        Self { vectors: self.vectors.saturating_add(1), ..self }
    }
}

/// The types that have an encoding of their own.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Element<'a> {
    /// Stored as it is in memory.
    Primitive(Primitive),
    /// Stored as a SerString.
    String,
    /// `System.Type`, stored as its name.
    Type,
    /// Stored as the value's real type, then the value.
    Object,
    /// Stored as its underlying type.
    Enum(EnumRef<'a>),
}

/// Says which enum is meant.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum EnumRef<'a> {
    /// The enum in the type of the constructor's parameter at this position.
    Parameter(usize),
    /// The enum that the blob names.
    Named(Text<'a>),
}

/// The part of the blob that something belongs to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Place {
    /// The prolog or NumNamed.
    Frame,
    /// The constructor argument at this position, counted from 0.
    Fixed(usize),
    /// The named argument at this position, counted from 0.
    Named(usize),
}

/// One thing that was read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Item<'a> {
    /// Its bytes.
    pub span: Span,
    /// The argument that it belongs to.
    pub place: Place,
    /// The number of boxes and vectors around it.
    pub depth: usize,
    /// What it is.
    pub kind: ItemKind<'a>,
}

/// The kinds of [`Item`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ItemKind<'a> {
    /// `01 00`.
    Prolog,
    /// NumNamed.
    NamedCount(u32),
    /// The byte that opens a named argument.
    MemberKind(MemberKind),
    /// The type that a named argument claims for its member.
    MemberType(ArgumentType<'a>),
    /// The name of a named argument's member. Its value follows.
    MemberName(SerString<'a>),
    /// The real type of an `object`. The value follows, one level deeper.
    BoxType(ArgumentType<'a>),
    /// NumElem, or `None` for a null vector, and the type of the vector. The elements follow, one
    /// level deeper.
    ElementCount(Option<u32>, ArgumentType<'a>),
    /// One primitive or enum value, or all the elements of a vector of them.
    Scalars(Scalars<'a>),
    /// A string.
    String(SerString<'a>),
    /// The name of a type.
    Type(SerString<'a>),
}

/// Whether a named argument sets a field or a property.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum MemberKind {
    /// 0x53.
    Field,
    /// 0x54.
    Property,
}

impl fmt::Display for MemberKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Field => "field",
            Self::Property => "property",
        })
    }
}

/// A PackedLen and that many bytes, or the single byte 0xFF for null.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct SerString<'a> {
    /// The length and the text.
    pub span: Span,
    /// The text, unless the string is null.
    pub text: Option<Text<'a>>,
}

/// Values of one primitive type, side by side.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Scalars<'a> {
    /// The type of the values, or the underlying type of their enum.
    pub primitive: Primitive,
    /// The enum, if they are of one.
    pub of_enum: Option<EnumRef<'a>>,
    /// A whole number of values.
    pub bytes: Bytes<'a>,
}

impl<'a> Scalars<'a> {
    /// Each value.
    pub fn values(self) -> impl ExactSizeIterator<Item = Scalar> + use<'a> {
        let (primitive, size) = (self.primitive, self.primitive.size());
        self.bytes.as_slice().chunks_exact(size).enumerate().map(move |(index, bytes)| Scalar {
            span: Span::new(self.bytes.span().start + index * size, size),
            primitive,
            bits: bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte)),
        })
    }
}

/// One primitive value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Scalar {
    /// Its bytes.
    pub span: Span,
    /// Its type.
    pub primitive: Primitive,
    /// Its bytes as a number, padded with zeros.
    pub bits: u64,
}

/// Much as C# writes a literal, without a suffix. A `bool` that is neither shows its number.
impl fmt::Display for Scalar {
    #[expect(clippy::cast_possible_truncation, reason = "only the padding is cut off")]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bits = self.bits;
        match self.primitive {
            Primitive::Boolean if bits <= 1 => write!(f, "{}", bits == 1),
            Primitive::Char => match char::from_u32(bits as u32) {
                Some(plain) if plain.escape_debug().len() == 1 => write!(f, "'{plain}'"),
                _ => write!(f, "'\\u{bits:04x}'"),
            },
            Primitive::SByte => write!(f, "{}", bits as i8),
            Primitive::Int16 => write!(f, "{}", bits as i16),
            Primitive::Int32 => write!(f, "{}", bits as i32),
            Primitive::Int64 => write!(f, "{}", bits.cast_signed()),
            Primitive::Single => write!(f, "{:?}", f32::from_bits(bits as u32)),
            Primitive::Double => write!(f, "{:?}", f64::from_bits(bits)),
            _ => write!(f, "{bits}"),
        }
    }
}
