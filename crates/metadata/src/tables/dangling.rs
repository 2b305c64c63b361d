//! Finds the indexes that name nothing, a column at a time.

use super::cell::Kind;
use super::{Cell, TableId};
use crate::{ErrorKind, Heap, Metadata, Token};

impl Metadata<'_> {
    /// The cells of `table` that should name a row or a heap entry and do not, each with the error
    /// that reading it gives. Columns that start a [`List`](super::List) are left out, and so are
    /// rows that an uncompressed table stream has deleted.
    pub fn dangling_cells(&self, table: TableId) -> impl Iterator<Item = (Cell<'_>, ErrorKind)> {
        let columns = table.columns().iter().zip(table.optional_columns()).enumerate();
        let suspects = columns.filter(move |&(position, (&(_, kind), &is_optional))| {
            !self.is_plainly_sound(table, position, kind, is_optional)
        });
        suspects.flat_map(move |(position, (&(_, kind), &is_optional))| {
            self.scan(table, position).zip(1..).filter_map(move |(raw, number)| {
                let fault = self.fault(kind, raw, is_optional)?;
                let row = self.row(Token::new(table, number))?;
                let is_deleted = self.is_uncompressed()
                    && table
                        .key()
                        .and_then(|key| row.cell(key).target())
                        .is_some_and(Token::is_null);
                (!is_deleted).then(|| (row.cell(position), fault))
            })
        })
    }

    /// A quick test, which the columns of nearly every file pass.
    fn is_plainly_sound(
        &self,
        table: TableId,
        position: usize,
        kind: Kind,
        is_optional: bool,
    ) -> bool {
        let mut cells = self.scan(table, position);
        match kind {
            _ if cells.len() == 0 => true,
            Kind::U16 | Kind::U32 | Kind::List(_) => true,
            Kind::Heap(Heap::Strings) => {
                let last_end = memchr::memrchr(0, self.heap(Heap::Strings).as_slice());
                cells.max().map(|highest| highest as usize) <= last_end
            }
            Kind::Heap(Heap::Blob) => cells.all(|raw| self.blob(raw).is_ok()),
            Kind::Heap(Heap::Guid | Heap::UserStrings) => false,
            Kind::Row(target) => cells.all(|raw| raw.wrapping_sub(1) < self.row_count(target)),
            Kind::Coded(coding) => {
                let names_row = self.names_row(coding);
                cells.all(|raw| names_row(raw) || (is_optional && raw == 0))
            }
        }
    }

    fn fault(&self, kind: Kind, raw: u32, is_optional: bool) -> Option<ErrorKind> {
        let token = match kind {
            Kind::U16 | Kind::U32 | Kind::List(_) => return None,
            // A name that is too long to be read may still be sound.
            Kind::Heap(Heap::Strings) => {
                return self.string(raw).err().filter(|it| !matches!(it, ErrorKind::Limit(_)));
            }
            Kind::Heap(Heap::Guid) => return self.guid(raw).err(),
            Kind::Heap(Heap::Blob | Heap::UserStrings) => return self.blob(raw).err(),
            Kind::Row(target) => Token::new(target, raw),
            Kind::Coded(coding) if is_optional && raw >> coding.tag_bits == 0 => return None,
            Kind::Coded(coding) => match coding.decode(raw) {
                Some(token) => token,
                None => return Some(coding.undefined(raw)),
            },
        };
        self.row(token).is_none().then_some(ErrorKind::NoSuchRow(token.table(), token.number()))
    }
}
