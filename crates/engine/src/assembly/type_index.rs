//! Finds the types of one module by name.

use std::borrow::Cow;
use std::fmt;
use std::hash::BuildHasher;

use clrlint_metadata::tables::{ExportedType, Implementation, NestedClass, TypeDef};
use clrlint_metadata::{Metadata, TableId, Token};
use foldhash::fast::RandomState;
use hashbrown::HashTable;

/// A namespace and a name, split at the last dot.
///
/// A serialized name does not show where its namespace ends, and some compilers put dots into the
/// Name column, so both are brought to this one form.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct FullName<'a> {
    pub(crate) namespace: Cow<'a, [u8]>,
    pub(crate) name: &'a [u8],
}

impl<'a> FullName<'a> {
    #[inline]
    pub(crate) fn new(namespace: &'a [u8], name: &'a [u8]) -> Self {
        let Some(dot) = memchr::memrchr(b'.', name) else {
            return Self { namespace: namespace.into(), name };
        };
        let (inner, name) = (&name[..dot], &name[dot + 1..]);
        let namespace = if namespace.is_empty() {
            inner.into()
        } else {
            [namespace, b".", inner].concat().into()
        };
        Self { namespace, name }
    }

    fn of_row(metadata: &'a Metadata<'a>, token: Token) -> Option<Self> {
        let (namespace, name) = match Entry::at(metadata, token)? {
            Entry::Defined(row) => (row.namespace(), row.name()),
            Entry::Exported(row) => (row.namespace(), row.name()),
        };
        Some(Self::new(namespace.ok()?.as_slice(), name.ok()?.as_slice()))
    }
}

impl fmt::Display for FullName<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.namespace.is_empty() {
            write!(f, "{}.", String::from_utf8_lossy(&self.namespace))?;
        }
        f.write_str(&String::from_utf8_lossy(self.name))
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Entry<'a> {
    Defined(TypeDef<'a>),
    /// Only top-level types are found this way; their nested types follow them.
    Exported(ExportedType<'a>),
}

impl<'a> Entry<'a> {
    fn at(metadata: &'a Metadata<'a>, token: Token) -> Option<Self> {
        match token.table() {
            TableId::TypeDef => metadata.get(token.number()).map(Self::Defined),
            _ => metadata.get(token.number()).map(Self::Exported),
        }
    }
}

#[derive(Debug, Clone, Copy)]
struct Slot {
    token: Token,
    /// The row of the enclosing type, or 0.
    enclosing: u32,
}

#[derive(Debug)]
pub(super) struct TypeIndex {
    slots: HashTable<Slot>,
    hasher: RandomState,
}

impl TypeIndex {
    pub(super) fn new(metadata: &Metadata<'_>) -> Self {
        let mut enclosing = vec![0; metadata.row_count(TableId::TypeDef) as usize + 1];
        for nesting in metadata.rows::<NestedClass<'_>>().rev() {
            if let (Ok(inner), Ok(outer)) = (nesting.nested(), nesting.enclosing()) {
                enclosing[inner.token().number() as usize] = outer.token().number();
            }
        }
        let defined = metadata.rows().map(TypeDef::token);
        let defined =
            defined.map(|token| Slot { token, enclosing: enclosing[token.number() as usize] });
        let exported = metadata
            .rows::<ExportedType<'_>>()
            .filter(|row| !matches!(row.implementation(), Ok(Implementation::ExportedType(_))))
            .map(|row| Slot { token: row.token(), enclosing: 0 });

        let hasher = RandomState::default();
        let capacity = enclosing.len() + metadata.row_count(TableId::ExportedType) as usize;
        let mut slots = HashTable::with_capacity(capacity);
        let key = |slot: &Slot| Some((slot.enclosing, FullName::of_row(metadata, slot.token)?));
        for slot in defined.chain(exported) {
            let Some(new) = key(&slot) else { continue };
            let is_same = |other: &Slot| key(other).as_ref() == Some(&new);
            let rehash = |other: &Slot| key(other).map_or(0, |key| hasher.hash_one(key));
            slots.entry(hasher.hash_one(&new), is_same, rehash).or_insert(slot);
        }
        Self { slots, hasher }
    }

    pub(super) fn find<'a>(
        &self,
        metadata: &'a Metadata<'a>,
        enclosing: Option<TypeDef<'_>>,
        name: &FullName<'_>,
    ) -> Option<Entry<'a>> {
        let enclosing = enclosing.map_or(0, |row| row.token().number());
        let slot = self.slots.find(self.hasher.hash_one((enclosing, name)), |slot| {
            slot.enclosing == enclosing
                && FullName::of_row(metadata, slot.token).as_ref() == Some(name)
        })?;
        Entry::at(metadata, slot.token)
    }
}
