//! Finds the rows that point at another row, whether or not their table is sorted.

use std::ops::Range;
use std::sync::OnceLock;

use super::cell::Kind;
use super::{Row, TableId};
use crate::{Metadata, Token};

/// For each table that has been searched: `None` if it is in the order of its key, and otherwise
/// its row numbers in that order. The header's Sorted bits are not trusted.
#[derive(Debug)]
pub(crate) struct Indexes([OnceLock<Option<Box<[u32]>>>; TableId::COUNT]);

impl Default for Indexes {
    fn default() -> Self {
        Self([const { OnceLock::new() }; TableId::COUNT])
    }
}

impl<'a> Metadata<'a> {
    /// The rows of `R` that belong to `owner`, in table order: the CustomAttribute rows of a type,
    /// the MethodSemantics rows of a property, the Constant row of a field, and so on.
    ///
    /// Tables that have no column for an owner yield nothing.
    pub fn rows_of<'m, R: Row<'m>>(
        &'m self,
        owner: Token,
    ) -> impl Iterator<Item = R> + use<'m, 'a, R> {
        self.search(R::TABLE, owner).filter_map(|number| self.get(number))
    }

    /// Whether a table that has a column for an owner is really in the order of that column.
    pub fn is_sorted(&self, table: TableId) -> bool {
        table.key().is_some_and(|position| self.order(table, position).is_none())
    }

    /// The numbers of the rows of `table` that belong to `owner`.
    pub(super) fn search(&self, table: TableId, owner: Token) -> impl Iterator<Item = u32> {
        let (order, places) = self.places(table, owner).unwrap_or_default();
        places.map(move |place| nth(order, place))
    }

    /// The order of `table`, and the places in it of the rows that belong to `owner`.
    fn places(&self, table: TableId, owner: Token) -> Option<(Option<&[u32]>, Range<u32>)> {
        let count = Some(self.row_count(table)).filter(|&count| count > 0)?;
        let position = table.key()?;
        let wanted = match table.columns()[position].1 {
            Kind::Row(target) if target == owner.table() => owner.number(),
            Kind::Coded(coding) => coding.encode(owner)?,
            _ => return None,
        };
        let order = self.order(table, position);
        let cells = self.scan(table, position);
        let key = |place| cells.at(nth(order, place));
        let start = partition_point(count, |place| key(place) < wanted);
        // Most runs are short, but a search must stay logarithmic for one that is not.
        let end = (start..count).take(4).find(|&place| key(place) != wanted);
        Some((
            order,
            start..end.unwrap_or_else(|| partition_point(count, |place| key(place) <= wanted)),
        ))
    }

    fn order(&self, table: TableId, position: usize) -> Option<&[u32]> {
        let sort = || {
            let mut keyed: Vec<_> = self.scan(table, position).zip(1..).collect();
            keyed.sort_unstable();
            keyed.into_iter().map(|(_, number)| number).collect()
        };
        self.indexes.0[table as usize]
            .get_or_init(|| (!self.scan(table, position).is_sorted()).then(sort))
            .as_deref()
    }
}

#[inline]
fn nth(order: Option<&[u32]>, place: u32) -> u32 {
    order.map_or(place + 1, |order| order[place as usize])
}

/// The first of `0..count` for which `is_before` is false, by binary search.
#[inline]
pub(super) fn partition_point(count: u32, is_before: impl Fn(u32) -> bool) -> u32 {
    let (mut low, mut high) = (0, count);
    while low < high {
        let middle = low.midpoint(high);
        if is_before(middle) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    low
}
