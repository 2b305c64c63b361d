//! Runs of rows that belong to one owner, such as the fields of a type (II.22).

use std::marker::PhantomData;
use std::ops::Range;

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
    row: PhantomData<R>,
}

impl<'m, R: Row<'m>> List<'m, R> {
    pub(super) fn starting_at(cell: Cell<'m>) -> Self {
        let (metadata, owner) = (cell.row.metadata(), cell.row.token());
        let start = |number| metadata.run_start(owner.table(), number, cell.position, R::TABLE);
        Self {
            metadata,
            places: start(owner.number())..start(owner.number() + 1),
            row: PhantomData,
        }
    }
}

impl<'m, R: Row<'m>> Iterator for List<'m, R> {
    type Item = R;

    #[inline]
    fn next(&mut self) -> Option<R> {
        let metadata = self.metadata;
        let pointers = metadata.pointers_to(R::TABLE);
        self.places.find_map(|place| {
            metadata.get(pointers.map_or(place, |pointers| metadata.raw(pointers, place, 0)))
        })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, Some(self.places.len()))
    }
}

impl Metadata<'_> {
    /// The row of `O` whose run, in `column`, holds `member`.
    pub(super) fn owner_of<'m, O: Row<'m>>(
        &'m self,
        member: AnyRow<'m>,
        column: Column<O>,
    ) -> Option<O> {
        let token = member.token();
        let place = match self.pointers_to(token.table()) {
            Some(pointers) => self.search(pointers, token).next()?,
            None => token.number(),
        };
        let start = |number| self.run_start(O::TABLE, number, column.position(), token.table());
        self.get(partition_point(self.row_count(O::TABLE), |before| start(before + 1) <= place))
    }

    /// Where the run of row `number` of `owners` starts. After the last row, where all runs end.
    #[inline]
    fn run_start(&self, owners: TableId, number: u32, position: usize, members: TableId) -> u32 {
        let end = self.row_count(self.pointers_to(members).unwrap_or(members)) + 1;
        if number > self.row_count(owners) {
            return end;
        }
        match self.raw(owners, number, position) {
            // Null in an empty table, or 65,536 cut to two bytes.
            0 => end,
            start => start.min(end),
        }
    }

    #[inline]
    fn pointers_to(&self, table: TableId) -> Option<TableId> {
        table.pointer_table().filter(|&pointers| self.row_count(pointers) > 0)
    }
}
