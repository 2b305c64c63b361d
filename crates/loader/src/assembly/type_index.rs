//! Finds the types of one module by name.

use std::hash::BuildHasher;
use std::num::NonZeroUsize;
use std::sync::OnceLock;
use std::{iter, mem};

use clrlint_metadata::tables::{Cell, ExportedType, Implementation, NestedClass, TypeDef};
use clrlint_metadata::{Metadata, TableId, Token};
use foldhash::fast::RandomState;
use hashbrown::HashTable;

/// What the Namespace and Name columns of a row hold. The runtime compares each by itself, so
/// `A` and `B.C` name another type than `A.B` and `C`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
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
    fn namespace_cell(self) -> Cell<'a> {
        match self {
            Self::Defined(row) => row.cell(TypeDef::NAMESPACE),
            Self::Exported(row) => row.cell(ExportedType::NAMESPACE),
        }
    }

    #[inline]
    fn name_cell(self) -> Cell<'a> {
        match self {
            Self::Defined(row) => row.cell(TypeDef::NAME),
            Self::Exported(row) => row.cell(ExportedType::NAME),
        }
    }
}

/// The types of one module that are not nested: those that it defines, and those that it exports.
///
/// Attributes name the types of few namespaces, so each is indexed only when it is first asked for.
#[derive(Debug)]
pub(super) struct TopLevelTypes {
    namespaces: HashTable<Namespace>,
    runs: Vec<Run>,
    /// By the row of each TypeDef, that of the type which encloses it, or 0.
    enclosing: Vec<u32>,
    hasher: RandomState,
}

#[derive(Debug)]
struct Namespace {
    hash: u64,
    /// The positions of its first and last [`Run`].
    first: usize,
    last: usize,
    types: OnceLock<HashTable<Token>>,
}

/// Neighbouring rows of one table, of which all that are not nested have one namespace.
#[derive(Debug)]
struct Run {
    first: Token,
    end: u32,
    /// The position of the next run of that namespace.
    next: Option<NonZeroUsize>,
}

impl TopLevelTypes {
    pub(super) fn new(metadata: &Metadata<'_>) -> Self {
        let (namespaces, runs, hasher) = Default::default();
        let mut types = Self { namespaces, runs, enclosing: enclosing_rows(metadata), hasher };
        types.add_runs(metadata, TableId::TypeDef, metadata.column(TypeDef::NAMESPACE));
        types.add_runs(metadata, TableId::ExportedType, metadata.column(ExportedType::NAMESPACE));
        types
    }

    /// The first row that has this name.
    pub(super) fn find<'a>(
        &self,
        metadata: &'a Metadata<'a>,
        name: &FullName<'_>,
    ) -> Option<Entry<'a>> {
        let hash = self.hasher.hash_one(name.namespace);
        let namespace =
            self.namespaces.find(hash, |it| it.is(metadata, &self.runs, hash, name.namespace))?;
        let types = namespace.types.get_or_init(|| self.index(metadata, namespace));
        let mut namesakes = types.iter_hash(self.hasher.hash_one(name.name));
        namesakes
            .find_map(|&row| Entry::at(metadata, row).filter(|row| row.name_cell().is(name.name)))
    }

    #[inline]
    fn is_top_level(&self, metadata: &Metadata<'_>, row: Token) -> bool {
        match row.table() {
            TableId::TypeDef => self.enclosing.get(row.number() as usize) == Some(&0),
            _ => metadata.get(row.number()).is_some_and(|row: ExportedType<'_>| {
                !matches!(row.implementation(), Ok(Implementation::ExportedType(_)))
            }),
        }
    }

    /// `namespaces` is the column of that name in `table`.
    #[inline]
    fn add_runs(
        &mut self,
        metadata: &Metadata<'_>,
        table: TableId,
        namespaces: impl Iterator<Item = u32>,
    ) {
        let mut open = None;
        for (namespace, number) in namespaces.zip(1..) {
            let row = Token::new(table, number);
            let is_another = open.is_none_or(|(current, _)| current != namespace);
            if is_another && self.is_top_level(metadata, row) {
                let before = open.replace((namespace, row));
                before.and_then(|(namespace, first)| {
                    self.add_run(metadata, namespace, first, number)
                });
            }
        }
        let end = metadata.row_count(table) + 1;
        open.and_then(|(namespace, first)| self.add_run(metadata, namespace, first, end));
    }

    /// Rows whose namespace cannot be read are left out.
    fn add_run(
        &mut self,
        metadata: &Metadata<'_>,
        namespace: u32,
        first: Token,
        end: u32,
    ) -> Option<()> {
        let Self { namespaces, runs, hasher, .. } = self;
        let text = metadata.string(namespace).ok()?.as_slice();
        let (hash, position) = (hasher.hash_one(text), runs.len());
        runs.push(Run { first, end, next: None });
        namespaces
            .entry(hash, |it| it.is(metadata, runs, hash, text), |it| it.hash)
            .and_modify(|it| {
                runs[mem::replace(&mut it.last, position)].next = NonZeroUsize::new(position);
            })
            .or_insert(Namespace { hash, first: position, last: position, types: OnceLock::new() });
        Some(())
    }

    /// Of rows with one name, the first stays. One whose name cannot be read is left out.
    fn index(&self, metadata: &Metadata<'_>, namespace: &Namespace) -> HashTable<Token> {
        let runs =
            iter::successors(self.runs.get(namespace.first), |run| self.runs.get(run.next?.get()));
        let numbers = |run: &Run| run.first.number()..run.end;
        let mut types = HashTable::with_capacity(runs.clone().map(|run| numbers(run).len()).sum());
        for run in runs {
            let rows = numbers(run).map(|number| Token::new(run.first.table(), number));
            for row in rows.filter(|&row| self.is_top_level(metadata, row)) {
                let cell = |row| Entry::at(metadata, row).map(Entry::name_cell);
                let Some(Ok(name)) = cell(row).map(|it| metadata.string(it.raw())) else {
                    continue;
                };
                let is_same = |&other: &Token| cell(other).is_some_and(|it| it.is(name.as_slice()));
                // There is room for every row, so nothing is ever hashed again.
                types.entry(self.hasher.hash_one(name.as_slice()), is_same, |_| 0).or_insert(row);
            }
        }
        types
    }
}

impl Namespace {
    #[inline]
    fn is(&self, metadata: &Metadata<'_>, runs: &[Run], hash: u64, text: &[u8]) -> bool {
        let first = || Entry::at(metadata, runs[self.first].first);
        self.hash == hash && first().is_some_and(|row| row.namespace_cell().is(text))
    }
}

/// The nested types of one module. They are many, and other assemblies seldom ask for one.
#[derive(Debug)]
pub(super) struct NestedTypes {
    /// The row of each, after that of the type which encloses it.
    rows: HashTable<(u32, u32)>,
    hasher: RandomState,
}

impl NestedTypes {
    /// Of rows with one name, the first stays. One whose name cannot be read is left out.
    pub(super) fn new(metadata: &Metadata<'_>) -> Self {
        let mut rows = HashTable::with_capacity(metadata.row_count(TableId::NestedClass) as usize);
        let hasher = RandomState::default();
        let enclosing = enclosing_rows(metadata).into_iter().skip(1);
        for (outer, row) in enclosing.zip(metadata.rows::<TypeDef<'_>>()).filter(|it| it.0 != 0) {
            let (Ok(namespace), Ok(name)) = (row.namespace(), row.name()) else { continue };
            let name = FullName::new(namespace.as_slice(), name.as_slice());
            let is_same = |&other: &_| Self::named(metadata, other, outer, &name).is_some();
            // There is room for every row, so nothing is ever hashed again.
            rows.entry(hasher.hash_one((outer, name)), is_same, |_| 0)
                .or_insert((outer, row.token().number()));
        }
        Self { rows, hasher }
    }

    /// The first row that has this name, directly inside `enclosing`.
    pub(super) fn find<'a>(
        &self,
        metadata: &'a Metadata<'a>,
        enclosing: TypeDef<'_>,
        name: &FullName<'_>,
    ) -> Option<TypeDef<'a>> {
        let outer = enclosing.token().number();
        let mut namesakes = self.rows.iter_hash(self.hasher.hash_one((outer, name)));
        namesakes.find_map(|&rows| Self::named(metadata, rows, outer, name))
    }

    /// The type at `number`, if it is the one that is wanted.
    fn named<'a>(
        metadata: &'a Metadata<'a>,
        (enclosing, number): (u32, u32),
        outer: u32,
        name: &FullName<'_>,
    ) -> Option<TypeDef<'a>> {
        metadata.get(number).filter(|row: &TypeDef<'_>| {
            enclosing == outer
                && row.cell(TypeDef::NAME).is(name.name)
                && row.cell(TypeDef::NAMESPACE).is(name.namespace)
        })
    }
}

/// By the row of each TypeDef, that of the first type which is said to enclose it, or 0.
fn enclosing_rows(metadata: &Metadata<'_>) -> Vec<u32> {
    let mut enclosing = vec![0; metadata.row_count(TableId::TypeDef) as usize + 1];
    for (inner, outer) in
        metadata.column(NestedClass::NESTED).zip(metadata.column(NestedClass::ENCLOSING))
    {
        if let Some(slot @ 0) = enclosing.get_mut(inner as usize) {
            *slot = outer;
        }
    }
    enclosing
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Assembly, class};

    use super::*;
    use crate::testing::open;

    #[test]
    fn finds_the_first_of_each_name_however_the_namespaces_are_mixed() {
        let outer = |name| class(name).member(class("Two"));
        let others = ["A.Two", "Bare", "B.Last", "A.One"].map(class);
        let fixture = Assembly::new("Mixed").classes(["A.One", "B.One"].map(outer)).classes(others);
        let assembly = open(&fixture.forward("A.Moved", "Lib").forward("B.Last", "Lib"));
        let find = |enclosing: Option<u32>, namespace: &str, name: &str| {
            let enclosing = enclosing.and_then(|number| assembly.metadata().get(number));
            let name = FullName::new(namespace.as_bytes(), name.as_bytes());
            assembly.find(enclosing, &name).map(|entry| match entry {
                Entry::Defined(row) => row.token(),
                Entry::Exported(row) => row.token(),
            })
        };
        let defined = |number| Some(Token::new(TableId::TypeDef, number));
        assert_eq!(find(None, "A", "One"), defined(2));
        assert_eq!(find(None, "B", "One"), defined(4));
        assert_eq!(find(None, "A", "Two"), defined(6));
        assert_eq!(find(None, "", "Bare"), defined(7));
        assert_eq!(find(None, "B", "Last"), defined(8));
        assert_eq!(find(None, "A", "Moved"), Some(Token::new(TableId::ExportedType, 1)));
        assert_eq!(
            [2, 4, 6].map(|outer| find(Some(outer), "", "Two")),
            [defined(3), defined(5), None]
        );
        for (namespace, name) in
            [("", "Two"), ("B", "Two"), ("A", "Bare"), ("C", "One"), ("", "A.One")]
        {
            assert_eq!(find(None, namespace, name), None, "{namespace} {name}");
        }
    }
}
