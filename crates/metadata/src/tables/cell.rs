use std::marker::PhantomData;

use super::coded::Coding;
use super::{AnyRow, Row, TableId};
use crate::{Error, ErrorKind, Heap, Metadata, Result, Span, Token};

/// What a column holds.
#[derive(Debug, Clone, Copy)]
pub(super) enum Kind {
    U16,
    U32,
    Heap(Heap),
    Row(TableId),
    /// The first of a run of rows that ends where the next owner's run starts.
    List(TableId),
    Coded(&'static Coding),
}

/// A column of the table whose rows are `R`.
#[derive(Debug, Clone, Copy)]
pub struct Column<R> {
    position: usize,
    table: PhantomData<R>,
}

impl<R> Column<R> {
    pub(super) const fn new(position: usize) -> Self {
        Self { position, table: PhantomData }
    }

    pub(super) const fn position(self) -> usize {
        self.position
    }
}

/// One column of one row, as it stands in the file.
#[derive(Debug, Clone, Copy)]
pub struct Cell<'m> {
    pub(super) row: AnyRow<'m>,
    pub(super) position: usize,
    pub(super) raw: u32,
}

impl<'m> Cell<'m> {
    /// The number in the cell.
    #[inline]
    pub const fn raw(self) -> u32 {
        self.raw
    }

    /// The row that has the cell.
    pub const fn holder(self) -> AnyRow<'m> {
        self.row
    }

    /// The cell's bytes in the file.
    pub fn span(self) -> Span {
        let (metadata, token) = (self.row.metadata(), self.row.token());
        let place = metadata.layout.table(token.table()).cell(token.number(), self.position);
        place.span(metadata.bytes().span().start)
    }

    /// Whether a cell of a name column holds `name`. Quicker than reading the name to compare it.
    #[inline]
    pub fn is(self, name: impl AsRef<[u8]>) -> bool {
        self.row.metadata().string_is(self.raw, name.as_ref())
    }

    /// The name of the method that reads this column, such as `parent`.
    pub const fn column_name(self) -> &'static str {
        self.row.token().table().columns()[self.position].0
    }

    /// The token that an index stands for, whether or not that row exists. `None` for an
    /// undefined tag, and for a column that indexes no table.
    #[inline]
    pub fn target(self) -> Option<Token> {
        match self.row.token().table().columns()[self.position].1 {
            Kind::Row(table) | Kind::List(table) => Some(Token::new(table, self.raw)),
            Kind::Coded(coding) => coding.decode(self.raw),
            Kind::U16 | Kind::U32 | Kind::Heap(_) => None,
        }
    }

    #[inline]
    #[expect(clippy::cast_possible_truncation, reason = "the column is two bytes wide")]
    pub(super) const fn u16(self) -> u16 {
        self.raw as u16
    }

    #[inline]
    pub(super) fn in_heap<T>(
        self,
        lookup: impl FnOnce(&'m Metadata<'m>, u32) -> Result<T, ErrorKind>,
    ) -> Result<T> {
        lookup(self.row.metadata(), self.raw).map_err(|kind| self.blame(kind))
    }

    #[inline]
    pub(super) fn row<R: Row<'m>>(self) -> Result<R> {
        self.follow(Token::new(R::TABLE, self.raw)).map(R::wrap)
    }

    #[inline]
    pub(super) fn follow(self, token: Token) -> Result<AnyRow<'m>> {
        let missing = || self.blame(ErrorKind::NoSuchRow(token.table(), token.number()));
        self.row.metadata().row(token).ok_or_else(missing)
    }

    #[cold]
    fn blame(self, kind: ErrorKind) -> Error {
        kind.at(self.span())
    }
}
