//! A set of the numbers of slots.

/// Cloning takes constant time.
#[derive(Debug, Clone, Default)]
pub(super) struct SlotSet {
    /// A bit for each of the first slots. Few classes have more.
    low: u64,
    high: rpds::RedBlackTreeSet<usize>,
}

impl SlotSet {
    #[inline]
    pub(super) fn insert(&mut self, number: usize) {
        match bit(number) {
            Some(bit) => self.low |= bit,
            None => self.high.insert_mut(number),
        }
    }

    #[inline]
    pub(super) fn remove(&mut self, number: usize) {
        match bit(number) {
            Some(bit) => self.low &= !bit,
            // Removing copies nodes even if there is nothing to remove.
            None if self.high.contains(&number) => _ = self.high.remove_mut(&number),
            None => {}
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.low == 0 && self.high.is_empty()
    }

    pub(super) fn len(&self) -> usize {
        self.low.count_ones() as usize + self.high.size()
    }

    /// The lowest number that is at least `start`.
    #[inline]
    pub(super) fn first_from(&self, start: usize) -> Option<usize> {
        match bit(start).map_or(0, |bit| self.low & !(bit - 1)) {
            0 if self.high.is_empty() => None,
            0 => self.first_high_from(start),
            low => Some(low.trailing_zeros() as usize),
        }
    }

    #[inline(never)]
    fn first_high_from(&self, start: usize) -> Option<usize> {
        self.high.range(start..).next().copied()
    }

    /// In ascending order.
    pub(super) fn iter(&self) -> impl Iterator<Item = usize> {
        let low = (0..u64::BITS as usize).filter(|&number| self.low >> number & 1 == 1);
        low.chain(self.high.iter().copied())
    }
}

#[inline]
fn bit(number: usize) -> Option<u64> {
    1_u64.checked_shl(u32::try_from(number).ok()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn holds_numbers_on_both_sides_of_its_bits() {
        let mut set = SlotSet::default();
        for number in [200, 64, 63, 0, 65, 5] {
            set.insert(number);
        }
        let before = set.clone();
        for number in [5, 65, 6, 66] {
            set.remove(number);
        }
        assert_eq!(set.iter().collect::<Vec<_>>(), [0, 63, 64, 200]);
        let firsts = [0, 1, 64, 65, 201].map(|start| set.first_from(start));
        assert_eq!(firsts, [Some(0), Some(63), Some(64), Some(200), None]);
        assert_eq!((set.len(), before.len()), (4, 6));
    }
}
