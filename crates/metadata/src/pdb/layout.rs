//! The tables of a PDB. They are stored as an image's are (II.24.2.6), but the width of an index
//! into the image's tables follows from row counts in the `#Pdb` stream.

use std::array;

use super::PDB_STREAM;
use crate::tables::HasCustomAttribute;
use crate::{Bytes, Cursor, ErrorKind, Result, Span, TableId, Token};

const HEADER: &str = "the header of the table stream";
/// A bit of `HeapSizes`: four more bytes follow the row counts.
const EXTRA_DATA: u8 = 0x40;
/// A token has 24 bits for the row.
const MAX_ROWS: u32 = 0x00ff_ffff;
const PARENT_TAG_BITS: u32 = 5;

/// The discriminant is the table's number.
#[derive(Debug, Clone, Copy)]
pub(super) enum Table {
    Document = 0x30,
    MethodDebugInformation,
    LocalScope,
    LocalVariable,
    LocalConstant,
    ImportScope,
    StateMachineMethod,
    CustomDebugInformation,
}

#[derive(Debug, Clone, Copy)]
enum Column {
    U16,
    U32,
    String,
    Guid,
    Blob,
    Row(Table),
    Method,
    /// The coded index `HasCustomDebugInformation`.
    Parent,
}

impl Table {
    const ALL: [Self; 8] = [
        Self::Document,
        Self::MethodDebugInformation,
        Self::LocalScope,
        Self::LocalVariable,
        Self::LocalConstant,
        Self::ImportScope,
        Self::StateMachineMethod,
        Self::CustomDebugInformation,
    ];
    /// What `HasCustomDebugInformation` can name, besides all that `HasCustomAttribute` can.
    const PARENTS: [Self; 5] = [
        Self::Document,
        Self::LocalScope,
        Self::LocalVariable,
        Self::LocalConstant,
        Self::ImportScope,
    ];

    const fn position(self) -> usize {
        self as usize - Self::Document as usize
    }

    const fn columns(self) -> &'static [Column] {
        use Column::{Blob, Guid, Method, Parent, Row, String, U16, U32};
        match self {
            Self::Document => &[Blob, Guid, Blob, Guid],
            Self::MethodDebugInformation => &[Row(Self::Document), Blob],
            Self::LocalScope => &[
                Method,
                Row(Self::ImportScope),
                Row(Self::LocalVariable),
                Row(Self::LocalConstant),
                U32,
                U32,
            ],
            Self::LocalVariable => &[U16, U16, String],
            Self::LocalConstant => &[String, Blob],
            Self::ImportScope => &[Row(Self::ImportScope), Blob],
            Self::StateMachineMethod => &[Method, Method],
            Self::CustomDebugInformation => &[Parent, Guid, Blob],
        }
    }
}

/// A number in a row or a blob, and where it stands.
#[derive(Debug, Clone, Copy)]
pub(super) struct Cell {
    pub(super) raw: u32,
    pub(super) span: Span,
}

impl Cell {
    /// Reads an index that is stored in a blob.
    pub(super) fn compressed(cursor: &mut Cursor<'_>, what: &'static str) -> Result<Self> {
        let start = cursor.offset();
        Ok(Self { raw: cursor.compressed(what)?, span: cursor.span_from(start) })
    }

    /// The row of the image that a `HasCustomDebugInformation` index names, if it names one.
    pub(super) fn parent(self) -> Option<Token> {
        HasCustomAttribute::decode(self.raw)
    }
}

#[derive(Debug, Clone)]
pub(super) struct Layout<'a> {
    widths: Widths,
    tables: [Bytes<'a>; Table::ALL.len()],
}

impl<'a> Layout<'a> {
    /// `image_counts` stands at the row counts of the `#Pdb` stream.
    pub(super) fn parse(mut image_counts: Cursor<'_>, stream: Bytes<'a>) -> Result<Self> {
        let mut rows = [0; u64::BITS as usize];
        let referenced = image_counts.u64(PDB_STREAM)?;
        for number in ones(referenced) {
            rows[number] = image_counts.u32(PDB_STREAM)?;
        }

        let mut cursor = stream.cursor();
        cursor.take(6, HEADER)?;
        let (heap_sizes, _reserved) = (cursor.u8(HEADER)?, cursor.u8(HEADER)?);
        let present_field = Span::new(cursor.offset(), 8);
        let (present, _sorted) = (cursor.u64(HEADER)?, cursor.u64(HEADER)?);
        let known: u64 = Table::ALL.iter().map(|&table| 1 << table as u8).sum();
        if let Some(number) = (present & !known).checked_ilog2() {
            return Err(ErrorKind::Undefined("a table of a PDB", number).at(present_field));
        }
        rows[Table::Document as usize..].fill(0);
        for number in ones(present) {
            let field = Span::new(cursor.offset(), 4);
            rows[number] = cursor.u32(HEADER)?;
            if rows[number] > MAX_ROWS {
                return Err(ErrorKind::Invalid("a row count").at(field));
            }
        }
        if heap_sizes & EXTRA_DATA != 0 {
            cursor.take(4, HEADER)?;
        }

        let widths = Widths::new(rows, heap_sizes);
        let mut tables = [Bytes::default(); Table::ALL.len()];
        for table in Table::ALL {
            let len = rows[table as usize] as usize * widths.of_row(table);
            tables[table.position()] = cursor.take(len, "a table")?;
        }
        Ok(Self { widths, tables })
    }

    pub(super) const fn row_count(&self, table: Table) -> u32 {
        self.widths.rows[table as usize]
    }

    /// The first `N` cells of row `number`, if it exists. Rows count from 1.
    pub(super) fn row<const N: usize>(&self, table: Table, number: u32) -> Option<[Cell; N]> {
        let len = self.widths.of_row(table);
        let start = (number.checked_sub(1)? as usize).checked_mul(len)?;
        let mut rest = self.tables[table.position()].get(start, len)?;
        Some(array::from_fn(|position| {
            let cell;
            (cell, rest) =
                rest.split_at(self.widths.of(table.columns()[position])).unwrap_or_default();
            let raw = cell.as_slice().iter().rfold(0, |raw, &byte| raw << 8 | u32::from(byte));
            Cell { raw, span: cell.span() }
        }))
    }

    pub(super) fn rows<const N: usize>(&self, table: Table) -> impl Iterator<Item = [Cell; N]> {
        (1..).map_while(move |number| self.row(table, number))
    }
}

/// The positions of the bits that are set in `mask`.
fn ones(mask: u64) -> impl Iterator<Item = usize> {
    (0..u64::BITS as usize).filter(move |position| mask >> position & 1 == 1)
}

/// What decides whether an index takes two bytes or four.
#[derive(Debug, Clone)]
struct Widths {
    /// By table number, those of the image included.
    rows: [u32; u64::BITS as usize],
    heap_sizes: u8,
    has_wide_parents: bool,
}

impl Widths {
    fn new(rows: [u32; u64::BITS as usize], heap_sizes: u8) -> Self {
        let of_image = (0..1 << PARENT_TAG_BITS).filter_map(HasCustomAttribute::decode);
        let has_wide_parents = (of_image.map(|token| token.table() as usize))
            .chain(Table::PARENTS.map(|table| table as usize))
            .any(|number| rows[number] >> (16 - PARENT_TAG_BITS) != 0);
        Self { rows, heap_sizes, has_wide_parents }
    }

    const fn of(&self, column: Column) -> usize {
        let is_wide = match column {
            Column::U16 => false,
            Column::U32 => true,
            Column::String => self.heap_sizes & 0x01 != 0,
            Column::Guid => self.heap_sizes & 0x02 != 0,
            Column::Blob => self.heap_sizes & 0x04 != 0,
            Column::Row(table) => self.rows[table as usize] >> 16 != 0,
            Column::Method => self.rows[TableId::MethodDef as usize] >> 16 != 0,
            Column::Parent => self.has_wide_parents,
        };
        if is_wide { 4 } else { 2 }
    }

    fn of_row(&self, table: Table) -> usize {
        table.columns().iter().map(|&column| self.of(column)).sum()
    }
}
