//! The suspects of the rows that other rows and instructions share.

use std::rc::Rc;

use clrlint_engine::Gap;
use clrlint_metadata::tables::{Column, MemberRef, MethodSpec, Row, StandAloneSig, TypeSpec};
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
        let positions = RowMap::new(picker.image.metadata(), TABLES.map(|table| (table, 0)));
        let mut rows = Self { found: Vec::new(), positions };
        rows.add_table(picker, TypeSpec::SIGNATURE, None, |_, _| None)?;
        rows.add_table(picker, StandAloneSig::SIGNATURE, None, |_, _| None)?;
        rows.add_table(picker, MemberRef::SIGNATURE, Some(MemberRef::PARENT), |_, _| None)?;
        let method = Some(MethodSpec::METHOD);
        rows.add_table(picker, MethodSpec::INSTANTIATION, method, Picker::pick_method)?;
        Ok(rows)
    }

    /// A row has the suspects of the row that it `names` and of its `signature`, and may be one.
    #[inline]
    fn add_table<'p, 'a, C: Check<'a, Suspect = S>, R: Row<'a>>(
        &mut self,
        picker: &mut Picker<'p, 'a, C>,
        signature: Column<R>,
        names: Option<Column<R>>,
        pick_itself: impl Fn(&Picker<'p, 'a, C>, R) -> Option<Picked<S>>,
    ) -> Result<(), Gap> {
        let (image, to_parse) = (picker.image, picker.screen(signature));
        let names = names.filter(|_| !self.is_empty());
        for (row, &is_to_parse) in image.metadata().rows::<R>().zip(&to_parse[1..]) {
            let named = self.of(names.and_then(|column| row.cell(column).target()));
            let itself = pick_itself(picker, row).map(Rc::new);
            if named.is_empty() && !is_to_parse && itself.is_none() {
                continue;
            }
            let blob =
                image.metadata().blob(row.cell(signature).raw()).ok().filter(|_| is_to_parse);
            let row = row.into().token();
            let found: Vec<_> =
                named.iter().chain(picker.pick(row, blob)).cloned().chain(itself).collect();
            image.linker().spend(found.len())?;
            if !found.is_empty() {
                self.found.push((row, found));
                self.positions.set(row, self.found.len());
            }
        }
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
