//! The columns of every table (II.22), from which all layouts and accessors follow.

use std::fmt;

use super::cell::Kind;
use super::coded::{
    CustomAttributeType, HasConstant, HasCustomAttribute, HasDeclSecurity, HasFieldMarshal,
    HasSemantics, Implementation, MemberForwarded, MemberRefParent, MethodDefOrRef,
    ResolutionScope, TypeDefOrRef, TypeOrMethodDef,
};
use super::macros::{column_of, tables};
use super::row::Sealed;
use super::{AnyRow, Cell, Column, List, Row};
use crate::{Bytes, Heap, Metadata, Result, Span, Text, Token};

tables! {
    /// II.22.30: this module.
    Module = 0x00 {
        generation / GENERATION: u16,
        name / NAME: string,
        mvid / MVID: guid,
        enc_id / ENC_ID: guid,
        enc_base_id / ENC_BASE_ID: guid,
    }
    /// II.22.38: a type, by name.
    TypeRef = 0x01 {
        scope / SCOPE: (optional ResolutionScope),
        name / NAME: string,
        namespace / NAMESPACE: string,
    }
    /// II.22.37: a type that this module defines.
    TypeDef = 0x02 {
        flags / FLAGS: u32,
        name / NAME: string,
        namespace / NAMESPACE: string,
        extends / EXTENDS: (optional TypeDefOrRef),
        fields / FIELDS: (list Field),
        methods / METHODS: (list MethodDef),
    }
    /// The order of fields in an uncompressed table stream.
    FieldPtr = 0x03 by TARGET { target / TARGET: (row Field) }
    /// II.22.15: a field.
    Field = 0x04 { flags / FLAGS: u16, name / NAME: string, signature / SIGNATURE: blob }
    /// The order of methods in an uncompressed table stream.
    MethodPtr = 0x05 by TARGET { target / TARGET: (row MethodDef) }
    /// II.22.26: a method.
    MethodDef = 0x06 {
        rva / RVA: u32,
        impl_flags / IMPL_FLAGS: u16,
        flags / FLAGS: u16,
        name / NAME: string,
        signature / SIGNATURE: blob,
        params / PARAMS: (list Param),
    }
    /// The order of parameters in an uncompressed table stream.
    ParamPtr = 0x07 by TARGET { target / TARGET: (row Param) }
    /// II.22.33: the name and flags of a parameter or return value.
    Param = 0x08 { flags / FLAGS: u16, sequence / SEQUENCE: u16, name / NAME: string }
    /// II.22.23: an interface that a type implements.
    InterfaceImpl = 0x09 by CLASS {
        class / CLASS: (row TypeDef),
        interface / INTERFACE: (coded TypeDefOrRef),
    }
    /// II.22.25: a method or field, by name and signature.
    MemberRef = 0x0a {
        parent / PARENT: (coded MemberRefParent),
        name / NAME: string,
        signature / SIGNATURE: blob,
    }
    /// II.22.9: a constant. The low byte of `element_type` is the type; the high byte is padding.
    Constant = 0x0b by PARENT {
        element_type / ELEMENT_TYPE: u16,
        parent / PARENT: (coded HasConstant),
        value / VALUE: blob,
    }
    /// II.22.10: a custom attribute. The standard calls the `constructor` column Type.
    CustomAttribute = 0x0c by PARENT {
        parent / PARENT: (coded HasCustomAttribute),
        constructor / CONSTRUCTOR: (coded CustomAttributeType),
        value / VALUE: blob,
    }
    /// II.22.17: how a field or parameter is passed to native code.
    FieldMarshal = 0x0d by PARENT {
        parent / PARENT: (coded HasFieldMarshal),
        native_type / NATIVE_TYPE: blob,
    }
    /// II.22.11: declarative security.
    DeclSecurity = 0x0e by PARENT {
        action / ACTION: u16,
        parent / PARENT: (coded HasDeclSecurity),
        permission_set / PERMISSION_SET: blob,
    }
    /// II.22.8: the packing and size of a type.
    ClassLayout = 0x0f by PARENT {
        packing_size / PACKING_SIZE: u16,
        class_size / CLASS_SIZE: u32,
        parent / PARENT: (row TypeDef),
    }
    /// II.22.16: the offset of a field.
    FieldLayout = 0x10 by FIELD { offset / OFFSET: u32, field / FIELD: (row Field) }
    /// II.22.36: a signature that no member owns, such as a method's locals.
    StandAloneSig = 0x11 { signature / SIGNATURE: blob }
    /// II.22.12: the events of a type.
    EventMap = 0x12 by PARENT { parent / PARENT: (row TypeDef), events / EVENTS: (list Event) }
    /// The order of events in an uncompressed table stream.
    EventPtr = 0x13 by TARGET { target / TARGET: (row Event) }
    /// II.22.13: an event.
    Event = 0x14 {
        flags / FLAGS: u16,
        name / NAME: string,
        event_type / EVENT_TYPE: (optional TypeDefOrRef),
    }
    /// II.22.35: the properties of a type.
    PropertyMap = 0x15 by PARENT {
        parent / PARENT: (row TypeDef),
        properties / PROPERTIES: (list Property),
    }
    /// The order of properties in an uncompressed table stream.
    PropertyPtr = 0x16 by TARGET { target / TARGET: (row Property) }
    /// II.22.34: a property.
    Property = 0x17 { flags / FLAGS: u16, name / NAME: string, signature / SIGNATURE: blob }
    /// II.22.28: an accessor of a property or event.
    MethodSemantics = 0x18 by ASSOCIATION {
        semantics / SEMANTICS: u16,
        method / METHOD: (row MethodDef),
        association / ASSOCIATION: (coded HasSemantics),
    }
    /// II.22.27: an explicit override.
    MethodImpl = 0x19 by CLASS {
        class / CLASS: (row TypeDef),
        body / BODY: (coded MethodDefOrRef),
        declaration / DECLARATION: (coded MethodDefOrRef),
    }
    /// II.22.31: another module, or a native library.
    ModuleRef = 0x1a { name / NAME: string }
    /// II.22.39: a constructed type.
    TypeSpec = 0x1b { signature / SIGNATURE: blob }
    /// II.22.22: the native function behind a P/Invoke method.
    ImplMap = 0x1c by MEMBER {
        flags / FLAGS: u16,
        member / MEMBER: (coded MemberForwarded),
        import_name / IMPORT_NAME: string,
        import_scope / IMPORT_SCOPE: (row ModuleRef),
    }
    /// II.22.18: the initial data of a field.
    FieldRva = 0x1d by FIELD { rva / RVA: u32, field / FIELD: (row Field) }
    /// The log of an edit-and-continue delta.
    EncLog = 0x1e { edited / EDITED: u32, operation / OPERATION: u32 }
    /// The token map of an edit-and-continue delta.
    EncMap = 0x1f { edited / EDITED: u32 }
    /// II.22.2: this assembly. A netmodule has no such row.
    Assembly = 0x20 {
        hash_algorithm / HASH_ALGORITHM: u32,
        major / MAJOR: u16,
        minor / MINOR: u16,
        build / BUILD: u16,
        revision / REVISION: u16,
        flags / FLAGS: u32,
        public_key / PUBLIC_KEY: blob,
        name / NAME: string,
        culture / CULTURE: string,
    }
    /// II.22.4: unused.
    AssemblyProcessor = 0x21 { processor / PROCESSOR: u32 }
    /// II.22.3: unused.
    AssemblyOs = 0x22 { platform / PLATFORM: u32, major / MAJOR: u32, minor / MINOR: u32 }
    /// II.22.5: another assembly.
    AssemblyRef = 0x23 {
        major / MAJOR: u16,
        minor / MINOR: u16,
        build / BUILD: u16,
        revision / REVISION: u16,
        flags / FLAGS: u32,
        public_key_or_token / PUBLIC_KEY_OR_TOKEN: blob,
        name / NAME: string,
        culture / CULTURE: string,
        hash / HASH: blob,
    }
    /// II.22.7: unused.
    AssemblyRefProcessor = 0x24 {
        processor / PROCESSOR: u32,
        assembly / ASSEMBLY: (row AssemblyRef),
    }
    /// II.22.6: unused.
    AssemblyRefOs = 0x25 {
        platform / PLATFORM: u32,
        major / MAJOR: u32,
        minor / MINOR: u32,
        assembly / ASSEMBLY: (row AssemblyRef),
    }
    /// II.22.19: another file of this assembly.
    File = 0x26 { flags / FLAGS: u32, name / NAME: string, hash / HASH: blob }
    /// II.22.14: a type that another module defines, or that is forwarded to another assembly.
    ExportedType = 0x27 {
        flags / FLAGS: u32,
        type_def_id / TYPE_DEF_ID: u32,
        name / NAME: string,
        namespace / NAMESPACE: string,
        implementation / IMPLEMENTATION: (coded Implementation),
    }
    /// II.22.24: a resource.
    ManifestResource = 0x28 {
        offset / OFFSET: u32,
        flags / FLAGS: u32,
        name / NAME: string,
        implementation / IMPLEMENTATION: (optional Implementation),
    }
    /// II.22.32: which type encloses another.
    NestedClass = 0x29 by NESTED {
        nested / NESTED: (row TypeDef),
        enclosing / ENCLOSING: (row TypeDef),
    }
    /// II.22.20: a type parameter.
    GenericParam = 0x2a by OWNER {
        number / NUMBER: u16,
        flags / FLAGS: u16,
        owner / OWNER: (coded TypeOrMethodDef),
        name / NAME: string,
    }
    /// II.22.29: an instantiation of a generic method.
    MethodSpec = 0x2b {
        method / METHOD: (coded MethodDefOrRef),
        instantiation / INSTANTIATION: blob,
    }
    /// II.22.21: a constraint on a type parameter.
    GenericParamConstraint = 0x2c by OWNER {
        owner / OWNER: (row GenericParam),
        constraint / CONSTRAINT: (coded TypeDefOrRef),
    }
}

impl TableId {
    pub(super) const COUNT: usize = Self::ALL.len();

    /// The table with this number.
    pub const fn from_number(number: u8) -> Option<Self> {
        if (number as usize) < Self::COUNT { Some(Self::ALL[number as usize]) } else { None }
    }

    /// The table that gives the order of this one's rows in an uncompressed stream.
    pub(super) const fn pointer_table(self) -> Option<Self> {
        match self {
            Self::Field => Some(Self::FieldPtr),
            Self::MethodDef => Some(Self::MethodPtr),
            Self::Param => Some(Self::ParamPtr),
            Self::Event => Some(Self::EventPtr),
            Self::Property => Some(Self::PropertyPtr),
            _ => None,
        }
    }
}

impl fmt::Display for TableId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn table_numbers_have_no_gaps() {
        for (position, &table) in TableId::ALL.iter().enumerate() {
            assert_eq!(table as usize, position);
        }
    }
}
