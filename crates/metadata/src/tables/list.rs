//! Runs of rows that belong to one owner, such as the fields of a type (II.22).

use std::marker::PhantomData;
use std::ops::Range;

use super::deferred::Deferred;
use super::index::partition_point;
use super::{AnyRow, Cell, Column, Row, TableId};
use crate::Metadata;

/// The rows that one row owns, in declaration order.
///
/// A run that reaches outside its table is cut to fit, and deleted rows are left out.
#[derive(Debug, Clone)]
pub struct List<'m, R> {
    metadata: &'m Metadata<'m>,
    /// Rows of the Ptr table if there is one, and otherwise of the table of `R`.
    places: Range<u32>,
    pointers: Option<TableId>,
    row: PhantomData<R>,
}

impl<'m, R: Row<'m>> List<'m, R> {
    #[inline]
    pub(super) fn starting_at(cell: Cell<'m>) -> Self {
        let (metadata, owner) = (cell.row.metadata(), cell.row.token());
        let end = metadata.end_of_runs(R::TABLE);
        let next = metadata.run_start(owner.table(), owner.number() + 1, cell.position, end);
        let places = within_runs(cell.raw(), end)..next;
        Self { metadata, places, pointers: metadata.pointers_to(R::TABLE), row: PhantomData }
    }

    /// Whether `row` is among the rows that are left. This does not walk them.
    #[inline]
    pub fn holds(&self, row: R) -> bool {
        self.metadata.place_of(row.into()).is_some_and(|place| self.places.contains(&place))
    }
}

impl<'m, R: Row<'m>> Iterator for List<'m, R> {
    type Item = R;

    #[inline]
    fn next(&mut self) -> Option<R> {
        loop {
            let place = self.places.next()?;
            // The run has been cut to fit its table.
            let Some(pointers) = self.pointers else { return Some(self.metadata.existing(place)) };
            if let Some(row) = self.metadata.get(self.metadata.raw(pointers, place, 0)) {
                return Some(row);
            }
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, Some(self.places.len()))
    }
}

/// For each table whose rows come in runs, the owner at each place. `None` if the runs are out of
/// order: then only a search says who gets a row.
#[derive(Debug)]
pub(crate) struct Owners([Deferred<Option<Box<[u32]>>>; Self::MEMBERS.len()]);

impl Owners {
    const MEMBERS: [TableId; 5] =
        [TableId::MethodDef, TableId::Field, TableId::Param, TableId::Property, TableId::Event];
}

impl Default for Owners {
    fn default() -> Self {
        Self([const { Deferred::new() }; Self::MEMBERS.len()])
    }
}

impl Metadata<'_> {
    /// The row of `O` whose run, in `column`, holds `member`.
    pub(super) fn owner_of<'m, O: Row<'m>>(
        &'m self,
        member: AnyRow<'m>,
        column: Column<O>,
    ) -> Option<O> {
        let members = member.token().table();
        let (place, end) = (self.place_of(member)?, self.end_of_runs(members));
        let count = self.row_count(O::TABLE);
        let start = |number| self.run_start(O::TABLE, number, column.position(), end);
        let list_owners = || {
            let mut owners = vec![0; end as usize];
            for owner in 1..=count {
                owners.get_mut(start(owner) as usize..start(owner + 1) as usize)?.fill(owner);
            }
            Some(owners.into())
        };
        let owners = &self.owners.0[Owners::MEMBERS.iter().position(|&it| it == members)?];
        self.get(match owners.get(end, list_owners) {
            Some(Some(owners)) => *owners.get(place as usize)?,
            _ => partition_point(0..count, |before| start(before + 1) <= place),
        })
    }

    /// The number by which runs know `member`.
    #[inline]
    fn place_of(&self, member: AnyRow<'_>) -> Option<u32> {
        let token = member.token();
        match self.pointers_to(token.table()) {
            Some(pointers) => self.search(pointers, token).next(),
            None => Some(token.number()),
        }
    }

    #[inline]
    fn end_of_runs(&self, members: TableId) -> u32 {
        self.row_count(self.pointers_to(members).unwrap_or(members)) + 1
    }

    /// Where the run of row `number` of `owners` starts. After the last row, where all runs `end`.
    #[inline]
    fn run_start(&self, owners: TableId, number: u32, position: usize, end: u32) -> u32 {
        if number > self.row_count(owners) {
            return end;
        }
        within_runs(self.raw(owners, number, position), end)
    }

    #[inline]
    fn pointers_to(&self, table: TableId) -> Option<TableId> {
        table.pointer_table().filter(|&pointers| self.row_count(pointers) > 0)
    }
}

#[inline]
fn within_runs(start: u32, end: u32) -> u32 {
    // Null in an empty table, or 65,536 cut to two bytes.
    if start == 0 { end } else { start.min(end) }
}
