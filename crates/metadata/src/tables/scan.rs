//! Reads one column of a whole table, several times as fast as row by row.

use super::cell::Kind;
use super::coded::Coding;
use super::layout::Place;
use super::{Column, Row, TableId};
use crate::Metadata;

impl<'a> Metadata<'a> {
    /// The number in each cell of a column, from the first row to the last.
    #[inline]
    pub fn column<'m, R: Row<'m>>(
        &'m self,
        column: Column<R>,
    ) -> impl ExactSizeIterator<Item = u32> + Clone + use<'m, 'a, R> {
        self.scan(R::TABLE, column.position())
    }

    /// Whether every cell of a coded index names a row that exists. False for other columns.
    pub fn has_only_valid_targets<'m, R: Row<'m>>(&'m self, column: Column<R>) -> bool {
        let Kind::Coded(coding) = R::TABLE.columns()[column.position()].1 else { return false };
        self.column(column).all(self.names_row(coding))
    }

    /// Tells whether a coded index names a row that exists.
    #[inline]
    pub(super) fn names_row(&self, coding: &Coding) -> impl Fn(u32) -> bool {
        let counts = coding.tables.map(|table| table.map_or(0, |table| self.row_count(table)));
        let (bits, tags) = (coding.tag_bits, (1 << coding.tag_bits) - 1);
        move |raw| (raw >> bits).wrapping_sub(1) < counts[(raw & tags) as usize % counts.len()]
    }

    #[inline]
    pub(super) fn scan(&self, table: TableId, position: usize) -> Cells<'_> {
        let layout = self.layout.table(table);
        let (data, next) = (self.bytes().as_slice(), layout.cell(1, position));
        Cells { data, next, left: layout.rows as usize, row_len: layout.row_len }
    }
}

#[derive(Clone)]
pub(super) struct Cells<'m> {
    /// All of the metadata.
    data: &'m [u8],
    next: Place,
    left: usize,
    row_len: u32,
}

impl Cells<'_> {
    /// The cell of row `number`, which exists, before any has been taken.
    #[inline]
    pub(super) fn at(&self, number: u32) -> u32 {
        self.next.after((number - 1) * self.row_len).read(self.data)
    }
}

impl Iterator for Cells<'_> {
    type Item = u32;

    #[inline]
    fn next(&mut self) -> Option<u32> {
        self.left = self.left.checked_sub(1)?;
        let cell = self.next.read(self.data);
        self.next = self.next.after(self.row_len);
        Some(cell)
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl ExactSizeIterator for Cells<'_> {}
