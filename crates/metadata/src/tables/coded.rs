//! The coded indexes (II.24.2.6): a row number, with a tag in the low bits that picks the table.

use super::macros::coded_indexes;
use super::row::Sealed;
use super::{
    AnyRow, Assembly, AssemblyRef, Cell, DeclSecurity, Event, ExportedType, Field, File,
    GenericParam, GenericParamConstraint, InterfaceImpl, ManifestResource, MemberRef, MethodDef,
    MethodSpec, Module, ModuleRef, Param, Property, StandAloneSig, TableId, TypeDef, TypeRef,
    TypeSpec,
};
use crate::{Error, ErrorKind, Result, Token};

coded_indexes! {
    /// A type.
    TypeDefOrRef: 2 bits { 0 => TypeDef, 1 => TypeRef, 2 => TypeSpec }
    /// The owner of a constant.
    HasConstant: 2 bits { 0 => Field, 1 => Param, 2 => Property }
    /// The target of a custom attribute.
    HasCustomAttribute: 5 bits {
        0 => MethodDef, 1 => Field, 2 => TypeRef, 3 => TypeDef, 4 => Param, 5 => InterfaceImpl,
        6 => MemberRef, 7 => Module, 8 => DeclSecurity, 9 => Property, 10 => Event,
        11 => StandAloneSig, 12 => ModuleRef, 13 => TypeSpec, 14 => Assembly, 15 => AssemblyRef,
        16 => File, 17 => ExportedType, 18 => ManifestResource, 19 => GenericParam,
        20 => GenericParamConstraint, 21 => MethodSpec,
    }
    /// The owner of a marshalling descriptor.
    HasFieldMarshal: 1 bits { 0 => Field, 1 => Param }
    /// The owner of a permission set.
    HasDeclSecurity: 2 bits { 0 => TypeDef, 1 => MethodDef, 2 => Assembly }
    /// Where a referenced member is declared.
    MemberRefParent: 3 bits { 0 => TypeDef, 1 => TypeRef, 2 => ModuleRef, 3 => MethodDef, 4 => TypeSpec }
    /// The owner of an accessor.
    HasSemantics: 1 bits { 0 => Event, 1 => Property }
    /// A method.
    MethodDefOrRef: 1 bits { 0 => MethodDef, 1 => MemberRef }
    /// A member that native code implements.
    MemberForwarded: 1 bits { 0 => Field, 1 => MethodDef }
    /// Where an exported type or a resource is.
    Implementation: 2 bits { 0 => File, 1 => AssemblyRef, 2 => ExportedType }
    /// The constructor of a custom attribute.
    CustomAttributeType: 3 bits { 2 => MethodDef, 3 => MemberRef }
    /// Where a referenced type is defined.
    ResolutionScope: 2 bits { 0 => Module, 1 => ModuleRef, 2 => AssemblyRef, 3 => TypeRef }
    /// The owner of a type parameter.
    TypeOrMethodDef: 1 bits { 0 => TypeDef, 1 => MethodDef }
}

const MAX_TAGS: usize = 1 << 5;

/// How one kind of coded index is stored.
#[derive(Debug)]
pub(super) struct Coding {
    what: &'static str,
    pub(super) tag_bits: u32,
    /// Indexed by tag.
    pub(super) tables: [Option<TableId>; MAX_TAGS],
    /// Indexed by table.
    tags: [Option<u8>; TableId::COUNT],
}

impl Coding {
    #[inline]
    pub(super) fn decode(&self, raw: u32) -> Option<Token> {
        Some(Token::new(self.tables[self.tag(raw) as usize]?, raw >> self.tag_bits))
    }

    #[inline]
    pub(super) fn encode(&self, token: Token) -> Option<u32> {
        let tag = u32::from(self.tags[token.table() as usize]?);
        Some(token.number().checked_mul(1 << self.tag_bits)? | tag)
    }

    #[inline]
    pub(super) fn unless_null<'m>(&self, cell: Cell<'m>) -> Option<Cell<'m>> {
        (cell.raw() >> self.tag_bits != 0).then_some(cell)
    }

    #[inline]
    fn row<'m>(&self, cell: Cell<'m>) -> Result<AnyRow<'m>> {
        cell.follow(self.decode(cell.raw()).ok_or_else(|| self.undefined_tag(cell))?)
    }

    #[cold]
    fn undefined_tag(&self, cell: Cell<'_>) -> Error {
        self.undefined(cell.raw()).at(cell.span())
    }

    pub(super) fn undefined(&self, raw: u32) -> ErrorKind {
        ErrorKind::Undefined(self.what, self.tag(raw))
    }

    #[inline]
    fn tag(&self, raw: u32) -> u32 {
        raw & ((1 << self.tag_bits) - 1)
    }
}

impl HasCustomAttribute<'_> {
    /// Splits the raw index, whose tags a PDB's `HasCustomDebugInformation` continues.
    pub(crate) fn decode(raw: u32) -> Option<Token> {
        Self::CODING.decode(raw)
    }
}

impl TypeDefOrRef<'_> {
    /// Splits the form that signatures use (II.23.2.8), which is that of the coded index.
    pub(crate) fn decode(raw: u32) -> Option<Token> {
        Self::CODING.decode(raw)
    }
}
