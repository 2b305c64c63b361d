//! Reads one column of a whole table, several times as fast as row by row.

use super::cell::Kind;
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
        let counts = coding.tables.map(|table| table.map_or(0, |table| self.row_count(table)));
        let (bits, tags) = (coding.tag_bits, (1 << coding.tag_bits) - 1);
        self.column(column)
            .all(|raw| (raw >> bits).wrapping_sub(1) < counts[(raw & tags) as usize % counts.len()])
    }

    #[inline]
    pub(super) fn scan(&self, table: TableId, position: usize) -> Cells<'_> {
        let layout = self.layout.table(table);
        let ((_, row_len), (first, is_wide)) = (layout.row(1), layout.cell(1, position));
        let rest = self.bytes().as_slice().get(first..).unwrap_or_default();
        Cells { rest, left: layout.rows as usize, row_len, mask: mask(is_wide) }
    }
}

#[derive(Clone)]
pub(super) struct Cells<'m> {
    /// From the next cell to the end of the metadata.
    rest: &'m [u8],
    left: usize,
    row_len: usize,
    mask: u32,
}

impl Cells<'_> {
    /// The cell of row `number`, which exists, before any has been taken.
    #[inline]
    pub(super) fn at(&self, number: u32) -> u32 {
        word(&self.rest[(number as usize - 1) * self.row_len..]) & self.mask
    }
}

impl Iterator for Cells<'_> {
    type Item = u32;

    #[inline]
    fn next(&mut self) -> Option<u32> {
        self.left = self.left.checked_sub(1)?;
        let cell = word(self.rest) & self.mask;
        self.rest = self.rest.get(self.row_len..).unwrap_or_default();
        Some(cell)
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl ExactSizeIterator for Cells<'_> {}

/// A cell is read as four bytes whatever its width, and this keeps those that are its own.
#[inline]
pub(super) const fn mask(is_wide: bool) -> u32 {
    if is_wide { u32::MAX } else { 0xffff }
}

/// The first four bytes as a number. Zeros stand in past the end, which only a narrow cell can be
/// this near.
#[inline]
pub(super) fn word(bytes: &[u8]) -> u32 {
    #[cold]
    fn padded(bytes: &[u8]) -> u32 {
        bytes.iter().rev().fold(0, |word, &byte| word << 8 | u32::from(byte))
    }
    match bytes.first_chunk() {
        Some(&word) => u32::from_le_bytes(word),
        None => padded(bytes),
    }
}
