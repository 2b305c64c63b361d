//! An assembly in memory, with indexes that are built on first use and shared between threads.

mod kinds;
mod manifest;
mod type_index;

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use clrlint_metadata::tables::{
    CustomAttribute, CustomAttributeType, GenericParam, GenericParamConstraint, MemberRefParent,
    Module, TypeDef, TypeDefOrRef, TypeOrMethodDef, TypeRef,
};
use clrlint_metadata::{Metadata, TableId, Version};

pub(crate) use self::kinds::Kind;
use self::kinds::Kinds;
use self::manifest::{Grants, Manifest};
pub(crate) use self::type_index::{Entry, FullName};
use self::type_index::{NestedTypes, TopLevelTypes};
use crate::name_index::NameIndexes;

/// A module that can be checked or referred to: an assembly, a netmodule or a WinMD file.
pub struct Assembly {
    metadata: Metadata<'static>,
    name: Arc<str>,
    /// Unlike the address, this is never that of another assembly of the process.
    pub(crate) serial: u64,
    top_level_types: OnceLock<TopLevelTypes>,
    nested_types: OnceLock<NestedTypes>,
    manifest: OnceLock<Manifest>,
    grants: OnceLock<Grants>,
    /// By the row of each TypeDef, whether it has type parameters.
    generic_types: OnceLock<Box<[bool]>>,
    /// The row of each GenericParamConstraint, after that of the TypeDef that it is in.
    constraints: OnceLock<Box<[(u32, u32)]>>,
    is_core_library: OnceLock<bool>,
    pub(crate) kinds: Kinds,
    pub(crate) name_indexes: NameIndexes,
}

impl Assembly {
    /// Wraps `metadata`. Nothing is indexed yet.
    pub fn new(metadata: Metadata<'static>) -> Self {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        let name = match metadata.assembly() {
            Some(assembly) => assembly.name().ok(),
            None => metadata.get(1).and_then(|module: Module<'_>| module.name().ok()),
        };
        let name = name.unwrap_or_default().to_string_lossy().into();
        Self {
            metadata,
            name,
            serial: COUNT.fetch_add(1, Ordering::Relaxed),
            top_level_types: OnceLock::new(),
            nested_types: OnceLock::new(),
            manifest: OnceLock::new(),
            grants: OnceLock::new(),
            generic_types: OnceLock::new(),
            constraints: OnceLock::new(),
            is_core_library: OnceLock::new(),
            kinds: Kinds::default(),
            name_indexes: NameIndexes::default(),
        }
    }

    /// The metadata.
    pub fn metadata(&self) -> &Metadata<'_> {
        &self.metadata
    }

    /// The simple name; for a netmodule, the module's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The version, unless this is a netmodule.
    pub fn version(&self) -> Option<Version> {
        self.metadata.assembly().map(clrlint_metadata::tables::Assembly::version)
    }

    /// What `[TargetFramework]` says, such as `.NETCoreApp,Version=v8.0`.
    pub fn target_framework(&self) -> Option<&str> {
        self.manifest().target_framework.as_deref()
    }

    /// Whether `[ReferenceAssembly]` says that this is only for compiling against.
    pub fn is_reference_assembly(&self) -> bool {
        self.manifest().is_reference_assembly
    }

    /// Whether this is a core library: it defines `System.Object`, rather than forwarding it.
    pub fn is_core_library(&self) -> bool {
        *self.is_core_library.get_or_init(|| {
            // Few types have no base, so this reads few names and needs no index.
            let roots =
                self.metadata.column(TypeDef::EXTENDS).zip(1..).filter(|&(base, _)| base == 0);
            roots
                .filter_map(|(_, number)| self.metadata.get(number))
                .any(|row| is_named(TypeDefOrRef::TypeDef(row), "System", "Object"))
        })
    }

    /// Whether the manifest has a public key.
    pub fn is_strong_named(&self) -> bool {
        self.metadata
            .assembly()
            .is_some_and(|manifest| manifest.public_key().is_ok_and(|key| !key.is_empty()))
    }

    /// Whether `[InternalsVisibleTo]` names `other`. Where it gives a key, any key will do.
    pub fn has_friend(&self, other: &Self) -> bool {
        let names = |needs_key| {
            self.grants().friends.contains(&(other.name.to_ascii_lowercase(), needs_key))
        };
        names(false) || (other.is_strong_named() && names(true))
    }

    /// Whether `[IgnoresAccessChecksTo]` names `other`.
    pub fn ignores_access_checks_to(&self, other: &Self) -> bool {
        self.grants().unchecked_access.contains(&other.name.to_ascii_lowercase())
    }

    /// Whether the runtime would load it as code. A reference assembly or a WinMD file only
    /// describes types.
    pub fn is_loadable(&self) -> bool {
        !self.is_windows_metadata() && !self.is_reference_assembly()
    }

    /// Whether this is a WinMD file.
    pub fn is_windows_metadata(&self) -> bool {
        self.metadata.is_windows_metadata()
    }

    /// Whether it defines a type whose name reads as `full_name`, with `+` before nested types.
    pub fn defines(&self, full_name: &str) -> bool {
        self.type_that_reads(full_name).is_some()
    }

    /// The type whose name reads as `full_name`, wherever its Namespace ends and its Name begins.
    pub(crate) fn type_that_reads(&self, full_name: &str) -> Option<TypeDef<'_>> {
        /// Each reading costs a hash of the whole name.
        const MAX_READINGS: usize = 32;
        let find = |enclosing, text: &str| {
            FullName::readings(text.as_bytes()).take(MAX_READINGS).find_map(|name| {
                match self.find(enclosing, &name)? {
                    Entry::Defined(row) => Some(Some(row)),
                    Entry::Exported(_) => None,
                }
            })
        };
        full_name.split('+').try_fold(None, find)?
    }

    pub(crate) fn shared_name(&self) -> Arc<str> {
        Arc::clone(&self.name)
    }

    /// The type called `name`, at the top level or directly inside `enclosing`.
    pub(crate) fn find(
        &self,
        enclosing: Option<TypeDef<'_>>,
        name: &FullName<'_>,
    ) -> Option<Entry<'_>> {
        if let Some(enclosing) = enclosing {
            let types = self.nested_types.get_or_init(|| NestedTypes::new(&self.metadata));
            return types.find(&self.metadata, enclosing, name).map(Entry::Defined);
        }
        let types = self.top_level_types.get_or_init(|| TopLevelTypes::new(&self.metadata));
        if self.is_managed_windows_metadata() {
            let hidden = [b"<CLR>", name.name].concat();
            let hidden = types.find(&self.metadata, &FullName::new(name.namespace, &hidden));
            if hidden.is_some() {
                return hidden;
            }
        }
        types.find(&self.metadata, name)
    }

    /// Such a file has two rows for a class: `Widget` describes it to the Windows Runtime, and
    /// `<CLR>Widget` is the class, which .NET knows as `Widget`.
    fn is_managed_windows_metadata(&self) -> bool {
        self.is_windows_metadata()
            && self.metadata.version().as_slice().windows(3).any(|part| part == b"CLR")
    }

    /// Whether `ty` has type parameters. This is asked of nearly every type, so it takes no search.
    pub(crate) fn is_generic(&self, ty: TypeDef<'_>) -> bool {
        let generic_types = self.generic_types.get_or_init(|| {
            let mut is_generic =
                vec![false; self.metadata.row_count(TableId::TypeDef) as usize + 1];
            // The low bit of the coded index is set for a method.
            for owner in self.metadata.column(GenericParam::OWNER).filter(|owner| owner & 1 == 0) {
                is_generic.get_mut(owner as usize >> 1).into_iter().for_each(|it| *it = true);
            }
            is_generic.into()
        });
        generic_types.get(ty.token().number() as usize) == Some(&true)
    }

    /// The constraints on the type parameters of `ty` and of its methods.
    pub(crate) fn constraints_in(
        &self,
        ty: TypeDef<'_>,
    ) -> impl Iterator<Item = GenericParamConstraint<'_>> {
        let index = self.constraints.get_or_init(|| {
            let by_type = |row: GenericParamConstraint<'_>| {
                let ty = match row.owner().ok()?.owner().ok()? {
                    TypeOrMethodDef::TypeDef(ty) => ty,
                    TypeOrMethodDef::MethodDef(method) => method.declaring_type()?,
                };
                Some((ty.token().number(), row.token().number()))
            };
            let mut index: Box<[_]> = self.metadata.rows().filter_map(by_type).collect();
            index.sort_unstable();
            index
        });
        let wanted = ty.token().number();
        let rows = index[index.partition_point(|&(other, _)| other < wanted)..].iter();
        rows.take_while(move |&&(other, _)| other == wanted)
            .filter_map(|&(_, row)| self.metadata.get(row))
    }

    fn grants(&self) -> &Grants {
        self.grants.get_or_init(|| Grants::read(&self.metadata))
    }

    fn manifest(&self) -> &Manifest {
        self.manifest.get_or_init(|| Manifest::read(&self.metadata))
    }
}

impl fmt::Debug for Assembly {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Assembly").field(&self.name).finish()
    }
}

/// The type that declares an attribute's constructor.
pub fn attribute_class(attribute: CustomAttribute<'_>) -> Option<TypeDefOrRef<'_>> {
    match attribute.constructor().ok()? {
        CustomAttributeType::MethodDef(method) => {
            method.declaring_type().map(TypeDefOrRef::TypeDef)
        }
        CustomAttributeType::MemberRef(member) => match member.parent().ok()? {
            MemberRefParent::TypeDef(class) => Some(TypeDefOrRef::TypeDef(class)),
            MemberRefParent::TypeRef(class) => Some(TypeDefOrRef::TypeRef(class)),
            MemberRefParent::TypeSpec(class) => Some(TypeDefOrRef::TypeSpec(class)),
            MemberRefParent::ModuleRef(_) | MemberRefParent::MethodDef(_) => None,
        },
    }
}

/// Whether a row itself gives this namespace and name.
#[inline(always)]
#[expect(
    clippy::inline_always,
    reason = "the names are constants, and then take no call to compare"
)]
pub(crate) fn is_named(class: TypeDefOrRef<'_>, namespace: &str, name: &str) -> bool {
    match class {
        TypeDefOrRef::TypeDef(row) => {
            row.cell(TypeDef::NAME).is(name) && row.cell(TypeDef::NAMESPACE).is(namespace)
        }
        TypeDefOrRef::TypeRef(row) => {
            row.cell(TypeRef::NAME).is(name) && row.cell(TypeRef::NAMESPACE).is(namespace)
        }
        TypeDefOrRef::TypeSpec(_) => false,
    }
}
