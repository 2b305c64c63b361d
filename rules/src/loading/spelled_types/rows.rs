//! The suspects of the rows that other rows and instructions share.

use std::rc::Rc;

use clrlint_engine::Gap;
use clrlint_engine::link::Linker;
use clrlint_metadata::tables::{MemberRef, MethodSpec, StandAloneSig, TypeSpec};
use clrlint_metadata::{TableId, Token};

use super::Check;
use super::picks::{Picked, Picker};
use crate::support::row_map::RowMap;

/// The tables of such rows.
pub(super) const TABLES: [TableId; 4] =
    [TableId::TypeSpec, TableId::StandAloneSig, TableId::MemberRef, TableId::MethodSpec];

pub(super) struct SharedRows<S> {
    /// Each row that has suspects: those of the row that it names, and then its own.
    found: Vec<(Token, Vec<Rc<Picked<S>>>)>,
    /// For each row, how many of `found` there are up to it, or 0 if it is not among them.
    positions: RowMap<usize>,
}

impl<S> SharedRows<S> {
    pub(super) fn pick<'a>(
        picker: &mut Picker<'_, 'a, impl Check<'a, Suspect = S>>,
    ) -> Result<Self, Gap> {
        let (linker, metadata) = (picker.image.linker(), picker.image.metadata());
        let positions = RowMap::new(metadata, TABLES.map(|table| (table, 0)));
        let mut rows = Self { found: Vec::new(), positions };
        for row in metadata.rows::<TypeSpec<'_>>() {
            rows.add(linker, row.token(), None, picker.pick(row, TypeSpec::SIGNATURE), None)?;
        }
        for row in metadata.rows::<StandAloneSig<'_>>() {
            rows.add(linker, row.token(), None, picker.pick(row, StandAloneSig::SIGNATURE), None)?;
        }
        for row in metadata.rows::<MemberRef<'_>>() {
            let parent = row.cell(MemberRef::PARENT).target();
            rows.add(linker, row.token(), parent, picker.pick(row, MemberRef::SIGNATURE), None)?;
        }
        for row in metadata.rows::<MethodSpec<'_>>() {
            let (method, own) = (row.cell(MethodSpec::METHOD).target(), picker.pick_method(row));
            rows.add(
                linker,
                row.token(),
                method,
                picker.pick(row, MethodSpec::INSTANTIATION),
                own,
            )?;
        }
        Ok(rows)
    }

    #[inline]
    fn add(
        &mut self,
        linker: &Linker<'_>,
        row: Token,
        names: Option<Token>,
        spelled: &[Rc<Picked<S>>],
        method: Option<Picked<S>>,
    ) -> Result<(), Gap> {
        let named = self.of(names);
        if named.is_empty() && spelled.is_empty() && method.is_none() {
            return Ok(());
        }
        let found: Vec<_> =
            named.iter().chain(spelled).cloned().chain(method.map(Rc::new)).collect();
        linker.spend(found.len())?;
        self.found.push((row, found));
        self.positions.set(row, self.found.len());
        Ok(())
    }

    pub(super) const fn is_empty(&self) -> bool {
        self.found.is_empty()
    }

    /// The suspects of `row`, which may be of any table.
    #[inline]
    pub(super) fn of(&self, row: Option<Token>) -> &[Rc<Picked<S>>] {
        match row.and_then(|row| self.positions.get(row)) {
            None | Some(0) => &[],
            Some(count) => &self.found[count - 1].1,
        }
    }

    /// The rows that have suspects, those of TypeSpec first.
    pub(super) fn tokens(&self) -> Vec<Token> {
        let mut rows: Vec<_> = self.found.iter().map(|&(row, _)| row).collect();
        rows.sort_by_key(|row| (row.table() != TableId::TypeSpec, *row));
        rows
    }
}
