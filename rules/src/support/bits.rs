//! The flags of II.23.1, with those that .NET has added since, under their names in .NET.
//!
//! A field of several bits has no name here: its values are judged where they are read.

use std::fmt::Write;

use bitflags::{Flags, bitflags};
use clrlint_engine::Diagnostic;
use clrlint_metadata::Metadata;
use clrlint_metadata::tables::{
    Assembly, AssemblyRef, Column, Event, Field, File, GenericParam, ImplMap, ManifestResource,
    MethodDef, MethodSemantics, Param, Property, Row, TypeDef,
};

use super::at_cell;

/// The flags in one column of the rows `R`.
pub(crate) trait FlagsOf<'a, R: Row<'a>>: Flags<Bits = u32> + Copy {
    const COLUMN: Column<R>;

    #[inline]
    fn of(row: R) -> Self {
        Self::from_bits_retain(row.cell(Self::COLUMN).raw())
    }

    /// Every row, with its flags.
    #[inline]
    fn scan(metadata: &'a Metadata<'a>) -> impl Iterator<Item = (R, Self)> {
        metadata.rows().zip(metadata.column(Self::COLUMN).map(Self::from_bits_retain))
    }

    /// A fault in these flags of `row`, with a label that spells them out.
    #[cold]
    fn fault(row: R, message: impl Into<String>) -> Diagnostic {
        let flags = Self::of(row);
        let mut label = format!("flags {:#06x}", flags.bits());
        for (position, (name, _)) in flags.iter_names().enumerate() {
            _ = write!(label, "{} {name}", if position == 0 { ':' } else { ',' });
        }
        at_cell(row, Self::COLUMN, message).label(label)
    }
}

macro_rules! flags {
    ($($name:ident in $($table:ident::$column:ident),+ { $($flag:tt = $bits:literal,)+ })+) => {$(
        bitflags! {
            #[derive(Debug, Clone, Copy, PartialEq, Eq)]
            pub(crate) struct $name: u32 { $(const $flag = $bits;)+ }
        }

        $(impl<'a> FlagsOf<'a, $table<'a>> for $name {
            const COLUMN: Column<$table<'a>> = $table::$column;
        })+
    )+};
}

flags! {
    TypeFlags in TypeDef::FLAGS {
        Interface = 0x20, Abstract = 0x80, Sealed = 0x100, SpecialName = 0x400,
        RTSpecialName = 0x800, Import = 0x1000, Serializable = 0x2000, WindowsRuntime = 0x4000,
        HasSecurity = 0x4_0000, BeforeFieldInit = 0x10_0000,
        // The visibility, the layout and the string format.
        _ = 0xc3_001f,
    }
    FieldFlags in Field::FLAGS {
        Static = 0x10, InitOnly = 0x20, Literal = 0x40, NotSerialized = 0x80, HasFieldRVA = 0x100,
        SpecialName = 0x200, RTSpecialName = 0x400, HasFieldMarshal = 0x1000, PinvokeImpl = 0x2000,
        HasDefault = 0x8000,
        // The access.
        _ = 0x7,
    }
    MethodFlags in MethodDef::FLAGS {
        UnmanagedExport = 0x8, Static = 0x10, Final = 0x20, Virtual = 0x40, HideBySig = 0x80,
        NewSlot = 0x100, Strict = 0x200, Abstract = 0x400, SpecialName = 0x800,
        RTSpecialName = 0x1000, PinvokeImpl = 0x2000, HasSecurity = 0x4000,
        RequireSecObject = 0x8000,
        // The access.
        _ = 0x7,
    }
    ImplFlags in MethodDef::IMPL_FLAGS {
        Unmanaged = 0x4, NoInlining = 0x8, ForwardRef = 0x10, Synchronized = 0x20,
        NoOptimization = 0x40, PreserveSig = 0x80, AggressiveInlining = 0x100,
        AggressiveOptimization = 0x200, SecurityMitigations = 0x400, InternalCall = 0x1000,
        Async = 0x2000,
        // The code type.
        _ = 0x3,
    }
    ParamFlags in Param::FLAGS {
        In = 0x1, Out = 0x2, Lcid = 0x4, Retval = 0x8, Optional = 0x10, HasDefault = 0x1000,
        HasFieldMarshal = 0x2000,
    }
    PropertyFlags in Property::FLAGS {
        SpecialName = 0x200, RTSpecialName = 0x400, HasDefault = 0x1000,
    }
    EventFlags in Event::FLAGS { SpecialName = 0x200, RTSpecialName = 0x400, }
    Semantics in MethodSemantics::SEMANTICS {
        Setter = 0x1, Getter = 0x2, Other = 0x4, Adder = 0x8, Remover = 0x10, Raiser = 0x20,
    }
    ImportFlags in ImplMap::FLAGS {
        ExactSpelling = 0x1, BestFitMappingEnable = 0x10, BestFitMappingDisable = 0x20,
        SetLastError = 0x40, ThrowOnUnmappableCharEnable = 0x1000,
        ThrowOnUnmappableCharDisable = 0x2000,
        // The character set and the calling convention.
        _ = 0x706,
    }
    GenericFlags in GenericParam::FLAGS {
        Covariant = 0x1, Contravariant = 0x2, ReferenceTypeConstraint = 0x4,
        NotNullableValueTypeConstraint = 0x8, DefaultConstructorConstraint = 0x10,
        AllowByRefLike = 0x20,
    }
    AssemblyFlags in Assembly::FLAGS, AssemblyRef::FLAGS {
        PublicKey = 0x1, Retargetable = 0x100, WindowsRuntime = 0x200,
        DisableJitCompileOptimizer = 0x4000, EnableJitCompileTracking = 0x8000,
        // The processor architecture.
        _ = 0xf0,
    }
    FileFlags in File::FLAGS { ContainsNoMetadata = 0x1, }
    ResourceFlags in ManifestResource::FLAGS { Public = 0x1, Private = 0x2, }
}

/// What implements a method.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum CodeType {
    Il,
    Native,
    Reserved,
    Runtime,
}

impl ImplFlags {
    pub(crate) const fn code_type(self) -> CodeType {
        match self.bits() & 0x3 {
            0 => CodeType::Il,
            1 => CodeType::Native,
            2 => CodeType::Reserved,
            _ => CodeType::Runtime,
        }
    }
}
