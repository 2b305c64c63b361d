//! Finds the rows that point at another row, whether or not their table is sorted.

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

    pub(super) fn search(&self, table: TableId, owner: Token) -> impl Iterator<Item = u32> {
        let wanted = table.key().and_then(|position| match table.columns()[position].1 {
            Kind::Row(target) if target == owner.table() => Some((position, owner.number())),
            Kind::Coded(coding) => Some((position, coding.encode(owner)?)),
            _ => None,
        });
        wanted.into_iter().flat_map(move |(position, wanted)| {
            let count = self.row_count(table);
            let key = move |number| self.raw(table, number, position);
            let order = self.indexes.0[table as usize].get_or_init(|| order_by(count, key));
            let nth = move |n: u32| order.as_ref().map_or(n + 1, |order| order[n as usize]);
            let first = partition_point(count, |n| key(nth(n)) < wanted);
            (first..count).map(nth).take_while(move |&number| key(number) == wanted)
        })
    }
}

fn order_by(count: u32, key: impl Fn(u32) -> u32) -> Option<Box<[u32]>> {
    if (1..=count).map(&key).is_sorted() {
        return None;
    }
    let mut numbers: Box<[u32]> = (1..=count).collect();
    numbers.sort_by_key(|&number| key(number));
    Some(numbers)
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
