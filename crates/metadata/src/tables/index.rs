//! Finds the rows that point at another row, whether or not their table is sorted.

use std::ops::Range;
use std::sync::OnceLock;

use super::cell::Kind;
use super::deferred::Deferred;
use super::{Row, TableId};
use crate::{Metadata, Token};

/// An index for each table that has been searched.
#[derive(Debug)]
pub(crate) struct Indexes([OnceLock<Box<Index>>; TableId::COUNT]);

impl Default for Indexes {
    fn default() -> Self {
        Self([const { OnceLock::new() }; TableId::COUNT])
    }
}

/// The rows of one table in the order of its key. A place counts from 0 in that order.
#[derive(Debug)]
struct Index {
    /// The row at each place, unless the table is in order. The header's Sorted bits are not trusted.
    order: Option<Box<[u32]>>,
    buckets: Deferred<Buckets>,
}

impl Index {
    fn new(keys: impl Iterator<Item = u32> + Clone) -> Self {
        let is_sorted = keys.clone().is_sorted();
        let sort = || {
            let mut keyed: Vec<_> = keys.zip(1..).collect();
            keyed.sort_unstable();
            keyed.into_iter().map(|(_, number)| number).collect()
        };
        Self { order: (!is_sorted).then(sort), buckets: Deferred::new() }
    }
}

/// Narrows a search to the few places whose keys have the same high bits.
#[derive(Debug)]
struct Buckets {
    low_bits: u32,
    /// The first place of each bucket, and the end of the last.
    starts: Box<[u32]>,
}

impl Buckets {
    /// This bounds the memory, however large the keys are. In most tables, each key gets a bucket.
    const MAX_PER_PLACE: u32 = 16;

    fn new(count: u32, key: impl Fn(u32) -> u32) -> Self {
        let highest = count.checked_sub(1).map_or(0, &key);
        let room = count.max(1) * (Self::MAX_PER_PLACE / 2);
        let low_bits = room.leading_zeros().saturating_sub(highest.leading_zeros());
        let mut starts = vec![count; (highest >> low_bits) as usize + 2];
        for place in (0..count).rev() {
            starts[(key(place) >> low_bits) as usize] = place;
        }
        // An empty bucket starts where the next one does.
        starts.iter_mut().rfold(count, |next, start| {
            *start = next.min(*start);
            *start
        });
        Self { low_bits, starts: starts.into() }
    }

    #[inline]
    fn around(&self, key: u32) -> Range<u32> {
        let bounds = self.starts.get((key >> self.low_bits) as usize..);
        bounds.and_then(<[u32]>::first_chunk).map_or(0..0, |&[start, end]| start..end)
    }
}

impl<'a> Metadata<'a> {
    /// The rows of `R` that belong to `owner`, in table order: the CustomAttribute rows of a type,
    /// the MethodSemantics rows of a property, the Constant row of a field, and so on.
    ///
    /// Tables that have no column for an owner yield nothing.
    #[inline]
    pub fn rows_of<'m, R: Row<'m>>(
        &'m self,
        owner: Token,
    ) -> impl Iterator<Item = R> + use<'m, 'a, R> {
        self.search(R::TABLE, owner).filter_map(|number| self.get(number))
    }

    /// Whether a table that has a column for an owner is really in the order of that column.
    pub fn is_sorted(&self, table: TableId) -> bool {
        table.key().is_some_and(|position| self.index(table, position).order.is_none())
    }

    /// The numbers of the rows of `table` that belong to `owner`.
    #[inline]
    pub(super) fn search(&self, table: TableId, owner: Token) -> impl Iterator<Item = u32> {
        let wanted = table.key().filter(|_| self.row_count(table) > 0).and_then(|position| {
            match table.columns()[position].1 {
                Kind::Row(target) if target == owner.table() => Some((position, owner.number())),
                Kind::Coded(coding) => Some((position, coding.encode(owner)?)),
                _ => None,
            }
        });
        let (order, places) =
            wanted.map(|(position, key)| self.places(table, position, key)).unwrap_or_default();
        places.map(move |place| nth(order, place))
    }

    /// The order of `table`, and the places in it of the rows whose key is `wanted`.
    fn places(&self, table: TableId, position: usize, wanted: u32) -> (Option<&[u32]>, Range<u32>) {
        let (Index { order, buckets }, count) =
            (self.index(table, position), self.row_count(table));
        let order = order.as_deref();
        if let Some(buckets @ Buckets { low_bits: 0, .. }) = buckets.built() {
            return (order, buckets.around(wanted));
        }
        let key = |place| self.raw(table, nth(order, place), position);
        let buckets = buckets.get(count, || Buckets::new(count, key));
        let near = buckets.map_or(0..count, |buckets| buckets.around(wanted));
        let start = partition_point(near.clone(), |place| key(place) < wanted);
        // Most runs are short, but a search must stay logarithmic for one that is not.
        let end = (start..near.end).take(4).find(|&place| key(place) != wanted);
        let search_on = || partition_point(start..near.end, |place| key(place) <= wanted);
        (order, start..end.unwrap_or_else(search_on))
    }

    #[inline]
    fn index(&self, table: TableId, position: usize) -> &Index {
        self.indexes.0[table as usize].get_or_init(|| Index::new(self.scan(table, position)).into())
    }
}

#[inline]
fn nth(order: Option<&[u32]>, place: u32) -> u32 {
    order.map_or(place + 1, |order| order[place as usize])
}

/// The first of `range` for which `is_before` is false, by binary search.
#[inline]
pub(super) fn partition_point(range: Range<u32>, is_before: impl Fn(u32) -> bool) -> u32 {
    let Range { start: mut low, end: mut high } = range;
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bucket_holds_every_place_of_its_keys() {
        let tables: [&[u32]; 5] =
            [&[0], &[u32::MAX], &[1, 1, 1], &[2, 3, 3, 70, 71, 900], &[0, 5, 1 << 31, u32::MAX]];
        for keys in tables {
            let count = u32::try_from(keys.len()).unwrap();
            let buckets = Buckets::new(count, |place| keys[place as usize]);
            assert!(buckets.starts.len() <= Buckets::MAX_PER_PLACE as usize * keys.len() + 1);
            for wanted in (0..1000).chain(keys.iter().copied()) {
                let is_wanted = |&place: &u32| keys[place as usize] == wanted;
                let found = buckets.around(wanted).filter(is_wanted);
                assert!(found.eq((0..count).filter(is_wanted)), "{wanted} in {keys:?}");
            }
        }
    }
}
