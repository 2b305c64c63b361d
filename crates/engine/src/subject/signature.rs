//! Signatures, as a blob, as the types in it, and as a row uses it.

use clrlint_metadata::signature::{self, Signature};
use clrlint_metadata::tables::AnyRow;
use clrlint_metadata::{Bytes, Error, Span, TableId};

use super::Image;

/// A signature blob, which any number of rows of one table may share.
#[derive(Debug)]
#[non_exhaustive]
pub struct SignatureBlob<'s, 'a> {
    /// The file.
    pub image: &'s Image<'a>,
    /// The table of those rows.
    pub table: TableId,
    /// The bytes.
    pub bytes: Bytes<'a>,
    /// The cell that points at them, in the first of the rows.
    pub cell: Span,
    /// What was read. `None` for a TypeSpec, whose blob is a bare type.
    pub signature: Result<Option<&'s Signature>, Error>,
    /// The bytes after the end of the signature; none if it could not be read.
    pub rest: Bytes<'a>,
}

/// One type inside a signature that could be read.
#[derive(Debug)]
#[non_exhaustive]
pub struct SignatureType<'s, 'a> {
    /// The signature.
    pub blob: &'s SignatureBlob<'s, 'a>,
    /// The type.
    pub ty: &'s signature::Type,
    /// What it is the type of. Modifiers, `pinned` and the sentinel pass theirs on.
    pub position: Position,
}

/// The place of a type in a signature.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Position {
    /// The type of a field.
    Field,
    /// The type of a property.
    Property,
    /// The return type of a method or function pointer.
    Return,
    /// A parameter of a method, function pointer or indexer.
    Parameter,
    /// A local variable.
    Local,
    /// All of a TypeSpec.
    TypeSpec,
    /// An argument of a generic type or method.
    TypeArgument,
    /// The `T` of `T[]` and of other arrays.
    Element,
    /// The `T` of `T*`.
    PointerTarget,
    /// The `T` of `T&`.
    ByRefTarget,
}

/// A row, and a signature of it that has no error in itself.
#[derive(Debug)]
#[non_exhaustive]
pub struct SignatureUse<'s, 'a> {
    /// The file.
    pub image: &'s Image<'a>,
    /// A row that holds the signature; or a TypeDef, InterfaceImpl or GenericParamConstraint whose
    /// base type, interface or constraint is a TypeSpec that does.
    pub row: AnyRow<'a>,
    /// The signature.
    pub bytes: Bytes<'a>,
}

/// A row whose signature has type parameters in it.
#[derive(Debug)]
#[non_exhaustive]
pub struct TypeParameterUse<'s, 'a> {
    /// The row and its signature.
    pub signature: SignatureUse<'s, 'a>,
    /// The highest `n` of any `!n`, and the bytes of that.
    pub of_type: Option<(u32, Span)>,
    /// The same for `!!n`.
    pub of_method: Option<(u32, Span)>,
}
