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
    pub(super) fn scan(
        &self,
        table: TableId,
        position: usize,
    ) -> impl ExactSizeIterator<Item = u32> + Clone + use<'_, 'a> {
        let table = self.layout.table(table);
        let (rows, cell) = (table.rows_in(self.bytes().as_slice()), table.cell_in_row(position));
        // All rows have one length, so the compiler decides between these once, before the loop.
        rows.map(move |row| match row.get(cell.clone()) {
            Some(&[low, high]) => u16::from_le_bytes([low, high]).into(),
            cell => cell.and_then(<[u8]>::first_chunk).map_or(0, |&cell| u32::from_le_bytes(cell)),
        })
    }
}
