//! What a rule remembers of rows, where it asks too often for a hash map.

use clrlint_metadata::{Metadata, TableId, Token};

/// The tables whose rows the code of a method can make use of.
pub(crate) const OPERAND_TABLES: [TableId; 8] = [
    TableId::TypeRef,
    TableId::TypeDef,
    TableId::Field,
    TableId::MethodDef,
    TableId::MemberRef,
    TableId::StandAloneSig,
    TableId::TypeSpec,
    TableId::MethodSpec,
];

/// A value for each row of some tables, and for their null tokens.
pub(crate) struct RowMap<T>([Box<[T]>; TableId::ALL.len()]);

impl<T: Clone> RowMap<T> {
    /// Gives all rows of each table the value beside it. Other tables have none.
    pub(crate) fn new(
        metadata: &Metadata<'_>,
        tables: impl IntoIterator<Item = (TableId, T)>,
    ) -> Self {
        let mut map = Self(std::array::from_fn(|_| Box::default()));
        for (table, value) in tables {
            map.0[table as usize] = vec![value; metadata.row_count(table) as usize + 1].into();
        }
        map
    }

    #[inline]
    pub(crate) fn get(&self, row: Token) -> Option<&T> {
        self.0[row.table() as usize].get(row.number() as usize)
    }

    #[inline]
    pub(crate) fn get_mut(&mut self, row: Token) -> Option<&mut T> {
        self.0[row.table() as usize].get_mut(row.number() as usize)
    }

    /// Does nothing for a row that has no value.
    #[inline]
    pub(crate) fn set(&mut self, row: Token, value: T) {
        if let Some(old) = self.get_mut(row) {
            *old = value;
        }
    }
}
