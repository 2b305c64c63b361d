//! Signature blobs (II.23.2).
//!
//! The parser takes any type in any position, so `void` as a parameter or a `pinned` field is
//! read and left for the caller to judge. Tokens are not held against their tables. Reading
//! stops at the end of the signature: bytes left over stay in the cursor.
//!
//! ```
//! use clrlint_metadata::signature::{MethodSignature, TypeKind};
//! use clrlint_metadata::{Bytes, Primitive};
//!
//! // instance void (int32)
//! let blob = Bytes::new(&[0x20, 0x01, 0x01, 0x08], 0x4a0);
//! let signature = MethodSignature::read(&mut blob.cursor())?;
//! assert!(signature.header.has_this());
//! assert_eq!(signature.parameters[0].kind, TypeKind::Primitive(Primitive::Int32));
//! assert_eq!(signature.parameters[0].span.start, 0x4a3);
//! # Ok::<(), clrlint_metadata::Error>(())
//! ```

mod element;
mod parser;
mod skim;

pub use self::element::Element;
use self::parser::Parser;
pub use self::skim::Skim;
use crate::{Cursor, Metadata, Primitive, Result, Span, TableId, Token};

/// The first byte of every signature but a TypeSpec's.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Header(pub u8);

/// The low four bits of a [`Header`]: a calling convention, or another kind of signature.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Convention {
    /// An ordinary managed method.
    Default,
    /// Unmanaged `cdecl`.
    C,
    /// Unmanaged `stdcall`.
    StdCall,
    /// Unmanaged `thiscall`.
    ThisCall,
    /// Unmanaged `fastcall`.
    FastCall,
    /// A managed method with a variable argument list.
    VarArg,
    /// A field.
    Field,
    /// Local variables.
    Locals,
    /// A property.
    Property,
    /// Unmanaged, with any details in modifiers of the return type.
    Unmanaged,
    /// The type arguments of a generic method.
    Instantiation,
}

impl Header {
    /// The convention, if the value is defined.
    #[inline]
    pub const fn convention(self) -> Option<Convention> {
        Some(match self.0 & 0x0f {
            0x0 => Convention::Default,
            0x1 => Convention::C,
            0x2 => Convention::StdCall,
            0x3 => Convention::ThisCall,
            0x4 => Convention::FastCall,
            0x5 => Convention::VarArg,
            0x6 => Convention::Field,
            0x7 => Convention::Locals,
            0x8 => Convention::Property,
            0x9 => Convention::Unmanaged,
            0xa => Convention::Instantiation,
            _ => return None,
        })
    }

    /// Whether a count of type parameters follows.
    pub const fn is_generic(self) -> bool {
        self.0 & 0x10 != 0
    }

    /// Whether the method takes a managed variable argument list.
    pub fn is_vararg(self) -> bool {
        self.convention() == Some(Convention::VarArg)
    }

    /// Whether the method takes an instance.
    pub const fn has_this(self) -> bool {
        self.0 & 0x20 != 0
    }

    /// Whether the instance is listed as the first parameter.
    pub const fn has_explicit_this(self) -> bool {
        self.0 & 0x40 != 0
    }
}

/// A signature of any kind that starts with a [`Header`].
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Signature {
    /// II.23.2.1-3.
    Method(MethodSignature),
    /// II.23.2.4.
    Field(Type),
    /// II.23.2.5. The return type is the property's type, and an indexer has parameters.
    Property(MethodSignature),
    /// II.23.2.6.
    Locals(Vec<Type>),
    /// II.23.2.15.
    Instantiation(Vec<Type>),
}

impl Signature {
    /// Reads whichever kind of signature the header announces.
    pub fn read(cursor: &mut Cursor<'_>) -> Result<Self> {
        Parser::new(cursor).signature()
    }
}

/// The signature of a method, a function pointer or a property.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct MethodSignature {
    /// The whole signature.
    pub span: Span,
    /// The first byte.
    pub header: Header,
    /// The number of type parameters; 0 unless the header says generic.
    pub generic_count: u32,
    /// The return type.
    pub return_type: Type,
    /// The parameters.
    pub parameters: Vec<Type>,
}

impl MethodSignature {
    /// Reads a method's signature, whatever convention its header names.
    pub fn read(cursor: &mut Cursor<'_>) -> Result<Self> {
        Parser::new(cursor).method(0)
    }
}

/// A type in a signature (II.23.2.12), with the bytes that spell it.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Type {
    /// All of the type, its parts included.
    pub span: Span,
    /// What it is.
    pub kind: TypeKind,
}

/// The forms of a [`Type`].
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum TypeKind {
    /// `void`.
    Void,
    /// `bool`, `char` or a number of fixed size.
    Primitive(Primitive),
    /// `native int`.
    IntPtr,
    /// `native uint`.
    UIntPtr,
    /// `string`.
    String,
    /// `object`.
    Object,
    /// `typedref`.
    TypedReference,
    /// A `class` or `valuetype`.
    Named(Named),
    /// A generic type with its arguments.
    Instance(Named, Vec<Type>),
    /// `!n`: a parameter of the enclosing generic type.
    TypeParameter(u32),
    /// `!!n`: a parameter of the enclosing generic method.
    MethodParameter(u32),
    /// `T[]`.
    Vector(Box<Type>),
    /// Any other array.
    Array(Box<Type>, Box<ArrayShape>),
    /// `T*`.
    Pointer(Box<Type>),
    /// `T&`.
    ByRef(Box<Type>),
    /// A function pointer.
    Function(Box<MethodSignature>),
    /// A type behind a `modreq` or `modopt`.
    Modified(Modifier, Box<Type>),
    /// A pinned local.
    Pinned(Box<Type>),
    /// The first of the variable arguments of a call, with the sentinel before it.
    Sentinel(Box<Type>),
}

/// A type that is named by a token.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Named {
    /// Whether the signature says `valuetype` rather than `class`.
    pub is_value_type: bool,
    /// A TypeDef, TypeRef or TypeSpec, which need not exist.
    pub token: Token,
}

/// A custom modifier (II.23.2.7).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Modifier {
    /// Whether it is a `modreq` rather than a `modopt`.
    pub is_required: bool,
    /// A TypeDef, TypeRef or TypeSpec, which need not exist.
    pub token: Token,
}

/// The dimensions of an array (II.23.2.13).
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ArrayShape {
    /// The bytes of the shape.
    pub span: Span,
    /// The number of dimensions.
    pub rank: u32,
    /// The sizes of the first dimensions.
    pub sizes: Vec<u32>,
    /// The lower bounds of the first dimensions.
    pub lower_bounds: Vec<i32>,
}

impl Type {
    /// Reads one type, which is all that a TypeSpec's blob holds (II.23.2.14).
    pub fn read(cursor: &mut Cursor<'_>) -> Result<Self> {
        Parser::new(cursor).ty(0)
    }

    /// The type behind any leading custom modifiers.
    pub fn unmodified(&self) -> &Self {
        let mut ty = self;
        while let TypeKind::Modified(_, inner) = &ty.kind {
            ty = inner;
        }
        ty
    }

    /// Whether each `class` and `valuetype` in it names a TypeDef or TypeRef row of `metadata`.
    pub fn has_valid_tokens(&self, metadata: &Metadata<'_>) -> bool {
        let is_valid = match self.kind {
            TypeKind::Named(Named { token, .. }) | TypeKind::Instance(Named { token, .. }, _) => {
                token.table() != TableId::TypeSpec && metadata.row(token).is_some()
            }
            _ => true,
        };
        is_valid && self.parts().all(|part| part.has_valid_tokens(metadata))
    }

    /// The types that this one is directly made of, in the order of their bytes.
    pub fn parts(&self) -> impl Iterator<Item = &Self> {
        let (first, rest): (Option<&Self>, &[Self]) = match &self.kind {
            TypeKind::Instance(_, arguments) => (None, arguments),
            TypeKind::Function(method) => (Some(&method.return_type), &method.parameters),
            TypeKind::Vector(inner)
            | TypeKind::Array(inner, _)
            | TypeKind::Pointer(inner)
            | TypeKind::ByRef(inner)
            | TypeKind::Modified(_, inner)
            | TypeKind::Pinned(inner)
            | TypeKind::Sentinel(inner) => (Some(inner), &[]),
            _ => (None, &[]),
        };
        first.into_iter().chain(rest)
    }
}
