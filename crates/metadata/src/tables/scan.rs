//! Reads one column of a whole table, several times as fast as row by row.

use super::cell::Kind;
use super::coded::Coding;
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
        self.layout.table(table).cells(position, self.bytes().as_slice())
    }
}

/// The cells of one column. Whatever its width, a cell is read as the four bytes that end with it.
#[derive(Clone)]
pub(super) struct Cells<'m> {
    /// From the word of the next cell to the end of the last.
    pub(super) rest: &'m [u8],
    pub(super) row_len: usize,
    /// How many of a word's bits come before the cell.
    pub(super) shift: u8,
}

impl Cells<'_> {
    /// The cell of row `number`, which exists, before any has been taken.
    #[inline]
    pub(super) fn at(&self, number: u32) -> u32 {
        let word = self.rest[(number - 1) as usize * self.row_len..].first_chunk();
        word.map_or(0, |&word| u32::from_le_bytes(word)) >> self.shift
    }
}

impl Iterator for Cells<'_> {
    type Item = u32;

    #[inline]
    fn next(&mut self) -> Option<u32> {
        let cell = u32::from_le_bytes(*self.rest.first_chunk()?) >> self.shift;
        self.rest = &self.rest[self.row_len.min(self.rest.len())..];
        Some(cell)
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        let before_last = self.rest.len().checked_sub(size_of::<u32>());
        let left = before_last.map_or(0, |len| len / self.row_len + 1);
        (left, Some(left))
    }
}

impl ExactSizeIterator for Cells<'_> {}
