use std::fmt;

/// A built-in value type of fixed size. The discriminant is its element type (II.23.1.16).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[repr(u8)]
#[expect(missing_docs, reason = "each is named after its type in the System namespace")]
pub enum Primitive {
    Boolean = 0x02,
    Char,
    SByte,
    Byte,
    Int16,
    UInt16,
    Int32,
    UInt32,
    Int64,
    UInt64,
    Single,
    Double,
}

impl Primitive {
    /// All of them, in the order of their element types.
    pub const ALL: [Self; 12] = [
        Self::Boolean,
        Self::Char,
        Self::SByte,
        Self::Byte,
        Self::Int16,
        Self::UInt16,
        Self::Int32,
        Self::UInt32,
        Self::Int64,
        Self::UInt64,
        Self::Single,
        Self::Double,
    ];

    /// The primitive with this element type.
    #[inline]
    pub fn from_code(code: u8) -> Option<Self> {
        Self::ALL.get(usize::from(code.checked_sub(Self::Boolean as u8)?)).copied()
    }

    /// The size of a value, in bytes.
    pub const fn size(self) -> usize {
        match self {
            Self::Boolean | Self::SByte | Self::Byte => 1,
            Self::Char | Self::Int16 | Self::UInt16 => 2,
            Self::Int32 | Self::UInt32 | Self::Single => 4,
            Self::Int64 | Self::UInt64 | Self::Double => 8,
        }
    }

    /// The name in the `System` namespace, such as `Int32`.
    pub const fn system_name(self) -> &'static str {
        self.names().0
    }

    const fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Boolean => ("Boolean", "bool"),
            Self::Char => ("Char", "char"),
            Self::SByte => ("SByte", "int8"),
            Self::Byte => ("Byte", "uint8"),
            Self::Int16 => ("Int16", "int16"),
            Self::UInt16 => ("UInt16", "uint16"),
            Self::Int32 => ("Int32", "int32"),
            Self::UInt32 => ("UInt32", "uint32"),
            Self::Int64 => ("Int64", "int64"),
            Self::UInt64 => ("UInt64", "uint64"),
            Self::Single => ("Single", "float32"),
            Self::Double => ("Double", "float64"),
        }
    }
}

/// The IL keyword, such as `int32`.
impl fmt::Display for Primitive {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.names().1)
    }
}
