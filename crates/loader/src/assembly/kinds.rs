//! Which types are structs, and which are enums.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU8, Ordering};

use clrlint_metadata::TableId;
use clrlint_metadata::tables::{AnyRow, TypeDef, TypeDefOrRef};

use super::is_named;

/// What a type is, by the name of its base.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Reference = 1,
    Struct = 2,
    Enum = 3,
}

impl Kind {
    fn of(ty: TypeDef<'_>) -> Self {
        let Ok(Some(base)) = ty.extends() else { return Self::Reference };
        if is_named(base, "System", "Enum") {
            Self::Enum
        } else if is_named(base, "System", "ValueType")
            && !is_named(TypeDefOrRef::TypeDef(ty), "System", "Enum")
        {
            Self::Struct
        } else {
            Self::Reference
        }
    }
}

/// By the row of each TypeDef, its [`Kind`], or 0 until that is asked for. Threads that ask at once
/// store the same, so their order does not matter.
#[derive(Default)]
pub(crate) struct Kinds(OnceLock<Box<[AtomicU8]>>);

impl Kinds {
    #[inline]
    pub(crate) fn of(&self, ty: TypeDef<'_>) -> Kind {
        let known = self.0.get().and_then(|kinds| kinds.get(ty.token().number() as usize));
        match known.map(|kind| kind.load(Ordering::Relaxed)) {
            Some(1) => Kind::Reference,
            Some(2) => Kind::Struct,
            Some(3) => Kind::Enum,
            _ => self.find(ty),
        }
    }

    #[inline(never)]
    fn find(&self, ty: TypeDef<'_>) -> Kind {
        let (kind, rows) = (Kind::of(ty), AnyRow::from(ty).metadata().row_count(TableId::TypeDef));
        let kinds = self.0.get_or_init(|| (0..=rows).map(|_| AtomicU8::new(0)).collect());
        if let Some(known) = kinds.get(ty.token().number() as usize) {
            known.store(kind as u8, Ordering::Relaxed);
        }
        kind
    }
}
