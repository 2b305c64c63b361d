//! Finds the types of one module by name.

use std::hash::{BuildHasher, Hasher};

use clrlint_metadata::tables::{Cell, ExportedType, Implementation, NestedClass, TypeDef};
use clrlint_metadata::{Metadata, TableId, Token};
use foldhash::fast::RandomState;
use hashbrown::HashTable;

/// What the Namespace and Name columns of a row hold. The runtime compares each by itself, so
/// `A` and `B.C` name another type than `A.B` and `C`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct FullName<'a> {
    pub(crate) namespace: &'a [u8],
    pub(crate) name: &'a [u8],
}

impl<'a> FullName<'a> {
    pub(crate) const fn new(namespace: &'a [u8], name: &'a [u8]) -> Self {
        Self { namespace, name }
    }

    /// Splits a name from a blob as the runtime does: at its last dot or, of two dots there, at
    /// the first.
    pub(crate) fn split(text: &'a [u8]) -> Self {
        let Some(last) = text.iter().rposition(|&byte| byte == b'.') else {
            return Self::new(b"", text);
        };
        let dot = if text[..last].ends_with(b".") { last - 1 } else { last };
        Self::new(&text[..dot], &text[dot + 1..])
    }

    /// Every pair of columns that reads as `text`.
    pub(crate) fn readings(text: &'a [u8]) -> impl Iterator<Item = Self> {
        let dots = (1..text.len()).rev().filter(|&position| text[position] == b'.');
        dots.map(|dot| Self::new(&text[..dot], &text[dot + 1..])).chain([Self::new(b"", text)])
    }

    /// Whether a row has this name.
    #[inline]
    fn is_that_of(&self, row: Entry<'_>) -> bool {
        let (namespace, name) = row.name_cells();
        name.is(self.name) && namespace.is(self.namespace)
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Entry<'a> {
    Defined(TypeDef<'a>),
    /// Only top-level types are found this way; their nested types follow them.
    Exported(ExportedType<'a>),
}

impl<'a> Entry<'a> {
    #[inline]
    fn at(metadata: &'a Metadata<'a>, token: Token) -> Option<Self> {
        match token.table() {
            TableId::TypeDef => metadata.get(token.number()).map(Self::Defined),
            _ => metadata.get(token.number()).map(Self::Exported),
        }
    }

    #[inline]
    fn name_cells(self) -> (Cell<'a>, Cell<'a>) {
        match self {
            Self::Defined(row) => (row.cell(TypeDef::NAMESPACE), row.cell(TypeDef::NAME)),
            Self::Exported(row) => {
                (row.cell(ExportedType::NAMESPACE), row.cell(ExportedType::NAME))
            }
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
    /// The types that are not nested: those that the module defines, and those that it exports.
    pub(super) fn top_level(metadata: &Metadata<'_>) -> Self {
        let exported = metadata.row_count(TableId::ExportedType) as usize;
        let mut builder = Builder::of_definitions(metadata, exported, |enclosing| enclosing == 0);
        for row in metadata.rows::<ExportedType<'_>>() {
            if !matches!(row.implementation(), Ok(Implementation::ExportedType(_))) {
                let (namespace, name) = Entry::Exported(row).name_cells();
                builder
                    .add(Slot { token: row.token(), enclosing: 0 }, (namespace.raw(), name.raw()));
            }
        }
        builder.index
    }

    /// The nested types. They are many, and other assemblies seldom ask for one.
    pub(super) fn nested(metadata: &Metadata<'_>) -> Self {
        Builder::of_definitions(metadata, 0, |enclosing| enclosing != 0).index
    }

    pub(super) fn find<'a>(
        &self,
        metadata: &'a Metadata<'a>,
        enclosing: Option<TypeDef<'_>>,
        name: &FullName<'_>,
    ) -> Option<Entry<'a>> {
        let enclosing = enclosing.map_or(0, |row| row.token().number());
        let hash = self.hash(enclosing, self.hash_namespace(name.namespace), name.name);
        let candidates = self.slots.iter_hash(hash).filter(|slot| slot.enclosing == enclosing);
        candidates
            .filter_map(|slot| Entry::at(metadata, slot.token))
            .find(|&row| name.is_that_of(row))
    }

    /// The namespace is hashed apart, since neighbouring rows share it.
    #[inline]
    fn hash_namespace(&self, namespace: &[u8]) -> u64 {
        self.hash(0, 0, namespace)
    }

    #[inline]
    fn hash(&self, enclosing: u32, namespace: u64, name: &[u8]) -> u64 {
        let mut hasher = self.hasher.build_hasher();
        hasher.write(name);
        hasher.write_u64(namespace);
        hasher.write_u32(enclosing);
        hasher.finish()
    }
}

struct Builder<'a> {
    index: TypeIndex,
    metadata: &'a Metadata<'a>,
    /// The heap index, text and hash of the namespace of the last row.
    namespace: Option<(u32, &'a [u8], u64)>,
}

impl<'a> Builder<'a> {
    /// Starts with the definitions that are wanted, by the row of their enclosing type or 0.
    fn of_definitions(
        metadata: &'a Metadata<'a>,
        more: usize,
        is_wanted: impl Fn(u32) -> bool,
    ) -> Self {
        let mut enclosing = vec![0; metadata.row_count(TableId::TypeDef) as usize + 1];
        for (inner, outer) in
            metadata.column(NestedClass::NESTED).zip(metadata.column(NestedClass::ENCLOSING))
        {
            if let Some(slot @ 0) = enclosing.get_mut(inner as usize) {
                *slot = outer;
            }
        }
        let capacity = more + enclosing.iter().filter(|&&outer| is_wanted(outer)).count();
        let index =
            TypeIndex { slots: HashTable::with_capacity(capacity), hasher: RandomState::default() };
        let mut builder = Self { index, metadata, namespace: None };
        let names = metadata.column(TypeDef::NAMESPACE).zip(metadata.column(TypeDef::NAME));
        for ((names, number), &enclosing) in names.zip(1..).zip(&enclosing[1..]) {
            if is_wanted(enclosing) {
                builder.add(Slot { token: Token::new(TableId::TypeDef, number), enclosing }, names);
            }
        }
        builder
    }

    /// Of rows with one name, the first stays. One whose name cannot be read is left out.
    #[inline]
    fn add(&mut self, slot: Slot, (namespace, name): (u32, u32)) -> Option<()> {
        let Self { index, metadata, .. } = self;
        let (_, namespace, hash) = match self.namespace {
            Some(last @ (heap_index, ..)) if heap_index == namespace => last,
            _ => {
                let text = metadata.string(namespace).ok()?.as_slice();
                *self.namespace.insert((namespace, text, index.hash_namespace(text)))
            }
        };
        let name = FullName::new(namespace, metadata.string(name).ok()?.as_slice());
        let is_same = |other: &Slot| {
            other.enclosing == slot.enclosing
                && Entry::at(metadata, other.token).is_some_and(|row| name.is_that_of(row))
        };
        // There is room for every row, so nothing is ever hashed again.
        index
            .slots
            .entry(index.hash(slot.enclosing, hash, name.name), is_same, |_| 0)
            .or_insert(slot);
        Some(())
    }
}
