//! The header of the table stream (II.24.2.6), and from it the place of every cell.

use std::ops::Range;
use std::slice::ChunksExact;

use super::TableId;
use super::cell::Kind;
use crate::root::Root;
use crate::{Bytes, ErrorKind, Heap, Result, Span};

const HEADER: &str = "the header of the table stream";
const MAX_COLUMNS: usize = 9;
/// A token has 24 bits for the row.
const MAX_ROWS: u32 = 0x00ff_ffff;
/// A bit of `HeapSizes`, unknown to the standard: four more bytes follow the row counts.
const EXTRA_DATA: u8 = 0x40;

const WORD_LEN: u8 = 4;

/// Where a cell is. Offsets count from the metadata root, and the limit on its size keeps them
/// within 32 bits.
///
/// Whatever its width, a cell is read as the four bytes that end with it. They are always there,
/// since a header comes before the tables.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Place {
    word: u32,
    /// How many of the word's bits come before the cell.
    shift: u8,
}

impl Place {
    /// The place that lies `distance` bytes further on.
    #[inline]
    const fn after(self, distance: u32) -> Self {
        Self { word: self.word.wrapping_add(distance), ..self }
    }

    /// The number in the cell, whose row exists.
    #[inline]
    pub(super) fn read(self, metadata: &[u8]) -> u32 {
        let start = self.word as usize;
        // The layout has held every table against the length of the data.
        let word = metadata[start..start + usize::from(WORD_LEN)].first_chunk();
        word.map_or(0, |&word| u32::from_le_bytes(word)) >> self.shift
    }

    /// The bytes of the cell, in metadata that starts at the file offset `root`.
    #[inline]
    pub(super) fn span(self, root: usize) -> Span {
        let (word, before) = (root + self.word as usize, usize::from(self.shift / 8));
        Span { start: word + before, end: word + usize::from(WORD_LEN) }
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Table {
    pub(super) rows: u32,
    pub(super) row_len: u32,
    /// The cells of the first row.
    columns: [Place; MAX_COLUMNS],
}

impl Table {
    #[inline]
    pub(super) const fn cell(&self, number: u32, position: usize) -> Place {
        self.columns[position].after((number - 1) * self.row_len)
    }

    /// The bytes of each row.
    #[inline]
    pub(super) fn rows_in<'m>(&self, metadata: &'m [u8]) -> ChunksExact<'m, u8> {
        let (start, row_len) = (self.columns[0].span(0).start, self.row_len as usize);
        // A table that is absent has rows of no length.
        metadata[start..][..self.rows as usize * row_len].chunks_exact(row_len.max(1))
    }

    /// Which of a row's bytes are the cell at `position`.
    #[inline]
    pub(super) fn cell_in_row(&self, position: usize) -> Range<usize> {
        let (row, cell) = (self.columns[0].span(0).start, self.columns[position].span(0));
        cell.start - row..cell.end - row
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Layout {
    tables: [Table; TableId::COUNT],
    pub(super) sorted: u64,
}

impl Layout {
    pub(crate) fn parse(metadata: Bytes<'_>, root: &Root) -> Result<Self> {
        let mut cursor = metadata.within(root.tables).cursor();
        cursor.take(4, HEADER)?;
        let version_field = Span::new(cursor.offset(), 2);
        let version = (cursor.u8(HEADER)?, cursor.u8(HEADER)?);
        if !matches!(version, (2, 0) | (1, 0 | 1)) {
            return Err(ErrorKind::Invalid("the version of the table stream").at(version_field));
        }
        let (heap_sizes, _reserved) = (cursor.u8(HEADER)?, cursor.u8(HEADER)?);
        let (present, sorted) = (cursor.u64(HEADER)?, cursor.u64(HEADER)?);
        // Those of portable PDBs, say. Their rows come last, so only their counts are in the way.
        let unknown_tables = (present >> TableId::COUNT).count_ones() as usize;

        let mut widths = Widths {
            rows: [0; TableId::COUNT],
            most_rows: 0,
            heap_sizes,
            all_wide: root.has_wide_indexes,
        };
        let present = || TableId::ALL.iter().filter(|&&id| present >> id as u8 & 1 == 1);
        let counts_start = cursor.offset();
        for &id in present() {
            widths.rows[id as usize] = cursor.u32(HEADER)?;
            widths.most_rows = widths.most_rows.max(widths.rows[id as usize]);
        }
        cursor.take(4 * unknown_tables, HEADER)?;
        if heap_sizes & EXTRA_DATA != 0 {
            cursor.take(4, HEADER)?;
        }

        let mut tables = [Table::default(); TableId::COUNT];
        for (position, &id) in present().enumerate() {
            let table = &mut tables[id as usize];
            let start = u32::try_from(cursor.offset() - metadata.span().start).unwrap_or(u32::MAX);
            table.rows = widths.rows[id as usize];
            for (column, &(_, kind)) in id.columns().iter().enumerate() {
                let width = widths.of(kind);
                table.row_len += u32::from(width);
                let word = start.saturating_add(table.row_len) - u32::from(WORD_LEN);
                table.columns[column] = Place { word, shift: 8 * (WORD_LEN - width) };
            }
            if version == (1, 1) && id == TableId::GenericParam {
                // The betas of .NET 2.0 had one more column here, a TypeDefOrRef.
                table.row_len += u32::from(widths.of(Kind::Coded(&super::TypeDefOrRef::CODING)));
            }
            let len = (table.rows as usize).saturating_mul(table.row_len as usize);
            if table.rows > MAX_ROWS || cursor.take(len, HEADER).is_err() {
                let count_field = Span::new(counts_start + 4 * position, 4);
                return Err(ErrorKind::TableOverflow(id, table.rows).at(count_field));
            }
        }
        Ok(Self { tables, sorted })
    }

    #[inline]
    pub(super) fn table(&self, id: TableId) -> &Table {
        &self.tables[id as usize]
    }
}

/// What decides whether an index takes two bytes or four.
struct Widths {
    rows: [u32; TableId::COUNT],
    /// Those of the largest table, which in most files settles every coded index.
    most_rows: u32,
    heap_sizes: u8,
    all_wide: bool,
}

impl Widths {
    fn of(&self, kind: Kind) -> u8 {
        let outgrows = |table: TableId, bits: u32| self.rows[table as usize] >> bits != 0;
        let is_wide = match kind {
            Kind::U16 => return 2,
            Kind::U32 => return 4,
            Kind::Heap(Heap::Strings) => self.heap_sizes & 0x01 != 0,
            Kind::Heap(Heap::Guid) => self.heap_sizes & 0x02 != 0,
            Kind::Heap(Heap::Blob | Heap::UserStrings) => self.heap_sizes & 0x04 != 0,
            Kind::Row(table) => outgrows(table, 16),
            Kind::List(table) => {
                outgrows(table, 16) || table.pointer_table().is_some_and(|ptr| outgrows(ptr, 16))
            }
            Kind::Coded(coding) => {
                let bits = 16 - coding.tag_bits;
                self.most_rows >> bits != 0
                    && coding.tables.iter().flatten().any(|&table| outgrows(table, bits))
            }
        };
        if is_wide || self.all_wide { 4 } else { 2 }
    }
}
