use std::{fmt, ptr};

use super::{Cell, Column, TableId};
use crate::{Metadata, Span, Token};

/// The row type of one table.
pub trait Row<'m>: Copy + Into<AnyRow<'m>> + Sealed<'m> {
    /// The table.
    const TABLE: TableId;

    /// The same kind of row in any other metadata, for code that is written before a file is open.
    type In<'other>: Row<'other>;

    /// One cell of this row, as it stands.
    #[inline]
    fn cell(self, column: Column<Self>) -> Cell<'m> {
        self.into().cell_in(Self::TABLE, column.position())
    }
}

pub(super) use sealed::Sealed;

mod sealed {
    pub trait Sealed<'m> {
        /// The caller has made sure that `row` is in this type's table.
        fn wrap(row: super::AnyRow<'m>) -> Self;
    }
}

/// A row of any table. It exists: its number has been held against the table's length.
#[derive(Clone, Copy)]
pub struct AnyRow<'m> {
    metadata: &'m Metadata<'m>,
    token: Token,
}

impl<'m> AnyRow<'m> {
    /// The metadata that holds the row.
    #[inline]
    pub const fn metadata(self) -> &'m Metadata<'m> {
        self.metadata
    }

    /// The row's token.
    #[inline]
    pub const fn token(self) -> Token {
        self.token
    }

    /// The row as an `R`, if that is its table.
    #[inline]
    pub fn cast<R: Row<'m>>(self) -> Option<R> {
        (self.token.table() == R::TABLE).then(|| R::wrap(self))
    }

    /// The row's bytes in the file.
    pub fn span(self) -> Span {
        let len = self.metadata.layout.table(self.token.table()).row_len;
        Span::new(self.cell(0).span().start, len as usize)
    }

    /// The row's cells, from left to right.
    pub fn cells(self) -> impl ExactSizeIterator<Item = Cell<'m>> {
        (0..self.token.table().columns().len()).map(move |position| self.cell(position))
    }

    #[inline]
    pub(super) fn cell(self, position: usize) -> Cell<'m> {
        self.cell_in(self.token.table(), position)
    }

    /// Takes the row's own table as an argument, so that it is a constant in typed accessors.
    #[inline]
    pub(super) fn cell_in(self, table: TableId, position: usize) -> Cell<'m> {
        Cell { row: self, position, raw: self.metadata.raw(table, self.token.number(), position) }
    }
}

impl PartialEq for AnyRow<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.token == other.token && ptr::addr_eq(self.metadata, other.metadata)
    }
}

impl Eq for AnyRow<'_> {}

impl fmt::Debug for AnyRow<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.token.fmt(f)
    }
}

/// Access to rows.
impl<'a> Metadata<'a> {
    /// The number of rows in a table.
    #[inline]
    pub fn row_count(&self, table: TableId) -> u32 {
        self.layout.table(table).rows
    }

    /// Whether the table stream's header claims that a table is sorted.
    pub fn is_marked_sorted(&self, table: TableId) -> bool {
        self.layout.sorted >> table as u8 & 1 == 1
    }

    /// The row that `token` names, if it exists.
    #[inline]
    pub fn row(&self, token: Token) -> Option<AnyRow<'_>> {
        let exists = (1..=self.row_count(token.table())).contains(&token.number());
        exists.then_some(AnyRow { metadata: self, token })
    }

    /// Row `number` of the table of `R`, if it exists. Rows count from 1.
    #[inline]
    pub fn get<'m, R: Row<'m>>(&'m self, number: u32) -> Option<R> {
        self.row(Token::new(R::TABLE, number)).map(R::wrap)
    }

    /// Every row of the table of `R`.
    #[inline]
    pub fn rows<'m, R: Row<'m>>(
        &'m self,
    ) -> impl ExactSizeIterator<Item = R> + DoubleEndedIterator + Clone + use<'m, 'a, R> {
        (0..self.row_count(R::TABLE)).map(move |before| self.existing(before + 1))
    }

    /// Row `number` of the table of `R`, which the caller knows to exist.
    #[inline]
    pub(super) fn existing<'m, R: Row<'m>>(&'m self, number: u32) -> R {
        R::wrap(AnyRow { metadata: self, token: Token::new(R::TABLE, number) })
    }

    /// The number in a cell of a row that exists.
    #[inline]
    pub(super) fn raw(&self, table: TableId, number: u32, position: usize) -> u32 {
        self.layout.table(table).cell(number, position).read(self.bytes().as_slice())
    }
}
