//! A signature blob, and the types in it.

use clrlint_metadata::signature::{self, MethodSignature, Signature, TypeKind};
use clrlint_metadata::{Bytes, Error, Span, TableId};

use super::Image;
use crate::Cause;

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
    types: &'s [(&'s signature::Type, Position)],
}

impl<'a> SignatureBlob<'_, 'a> {
    /// Every type in the signature, each before those that it is made of. One that cannot be read
    /// has none.
    #[inline]
    pub fn types(&self) -> impl Iterator<Item = SignatureType<'_, 'a>> {
        self.types.iter().map(|&(ty, position)| SignatureType { blob: self, ty, position })
    }

    /// The cause to explain for a fault in these bytes.
    pub fn cause(&self) -> Cause {
        Cause::bytes(if self.bytes.is_empty() { self.cell } else { self.bytes.span() })
    }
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

/// What was read from a blob, as a row of `table` would have it.
pub(crate) struct ParsedSignature<'a> {
    table: TableId,
    bytes: Bytes<'a>,
    content: Result<Content, Error>,
    rest: Bytes<'a>,
}

enum Content {
    Signature(Signature),
    Type(signature::Type),
}

impl<'a> ParsedSignature<'a> {
    #[inline]
    pub(crate) fn read(table: TableId, bytes: Bytes<'a>) -> Self {
        let mut cursor = bytes.cursor();
        let content = match table {
            TableId::TypeSpec => signature::Type::read(&mut cursor).map(Content::Type),
            _ => Signature::read(&mut cursor).map(Content::Signature),
        };
        let rest = if content.is_ok() { cursor.rest() } else { Bytes::default() };
        Self { table, bytes, content, rest }
    }

    pub(crate) fn error(&self) -> Option<Error> {
        self.content.as_ref().err().copied()
    }

    pub(super) fn is_exact(&self) -> bool {
        self.content.is_ok() && self.rest.is_empty()
    }

    /// Hands `look` the view that rules get.
    pub(crate) fn show(
        &self,
        image: &Image<'a>,
        cell: Span,
        look: impl FnOnce(&SignatureBlob<'_, 'a>),
    ) {
        let Self { table, bytes, rest, .. } = *self;
        let signature = match &self.content {
            Ok(Content::Signature(signature)) => Ok(Some(signature)),
            Ok(Content::Type(_)) => Ok(None),
            Err(error) => Err(*error),
        };
        // Every type takes a byte.
        let mut types = Vec::with_capacity(bytes.len().min(32));
        self.each_type(&mut |ty, position| types.push((ty, position)));
        look(&SignatureBlob { image, table, bytes, cell, signature, rest, types: &types });
    }

    pub(super) fn each_type<'s>(&'s self, visit: &mut impl FnMut(&'s signature::Type, Position)) {
        let (types, position) = match &self.content {
            Ok(Content::Type(ty)) => (std::slice::from_ref(ty), Position::TypeSpec),
            Ok(Content::Signature(signature)) => match signature {
                Signature::Method(method) => return walk_method(method, Position::Return, visit),
                Signature::Property(it) => return walk_method(it, Position::Property, visit),
                // Compilers describe a single variable to debuggers in this way.
                Signature::Field(ty) if self.table == TableId::StandAloneSig => {
                    (std::slice::from_ref(ty), Position::Local)
                }
                Signature::Field(ty) => (std::slice::from_ref(ty), Position::Field),
                Signature::Locals(types) => (&types[..], Position::Local),
                Signature::Instantiation(types) => (&types[..], Position::TypeArgument),
                _ => return,
            },
            Err(_) => return,
        };
        for ty in types {
            walk(ty, position, visit);
        }
    }
}

fn walk_method<'s>(
    method: &'s MethodSignature,
    result: Position,
    visit: &mut impl FnMut(&'s signature::Type, Position),
) {
    walk(&method.return_type, result, visit);
    for parameter in &method.parameters {
        walk(parameter, Position::Parameter, visit);
    }
}

/// The parser has bounded the depth.
fn walk<'s>(
    ty: &'s signature::Type,
    position: Position,
    visit: &mut impl FnMut(&'s signature::Type, Position),
) {
    visit(ty, position);
    let inner = match &ty.kind {
        TypeKind::Function(method) => return walk_method(method, Position::Return, visit),
        TypeKind::Instance(..) => Position::TypeArgument,
        TypeKind::Vector(_) | TypeKind::Array(..) => Position::Element,
        TypeKind::Pointer(_) => Position::PointerTarget,
        TypeKind::ByRef(_) => Position::ByRefTarget,
        TypeKind::Modified(..) | TypeKind::Pinned(_) | TypeKind::Sentinel(_) => position,
        _ => return,
    };
    ty.parts().for_each(|part| walk(part, inner, visit));
}
