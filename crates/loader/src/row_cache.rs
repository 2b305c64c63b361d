//! Answers about the rows of one table, in whichever assembly.

use std::cell::RefCell;

use clrlint_metadata::Token;

use crate::linker::{RowKey, row_key};
use crate::{Assembly, Linker, Map};

/// Most questions are about the subject's own rows, and those take no hashing.
pub(crate) struct RowCache<V> {
    own: RefCell<Own<V>>,
    others: RefCell<Map<RowKey, V>>,
}

/// A file is often asked about few of its rows, so the others take only four bytes each.
struct Own<V> {
    /// For each row, where its value is, counted from 1; or 0.
    positions: Vec<u32>,
    values: Vec<V>,
}

impl<V> Default for RowCache<V> {
    fn default() -> Self {
        let own = Own { positions: Vec::new(), values: Vec::new() };
        Self { own: own.into(), others: RefCell::default() }
    }
}

impl<V: Clone> RowCache<V> {
    /// Looks a row up, or computes and stores its value. `compute` may use the same cache.
    #[inline]
    pub(crate) fn cached(
        &self,
        linker: &Linker<'_>,
        assembly: &Assembly,
        row: Token,
        compute: impl FnOnce() -> V,
    ) -> V {
        let known = if linker.is_subject(assembly) {
            self.own.borrow().get(row).cloned()
        } else {
            self.others.borrow().get(&row_key(assembly, row)).cloned()
        };
        known.unwrap_or_else(|| self.insert(linker, assembly, row, compute))
    }

    #[inline(never)]
    fn insert(
        &self,
        linker: &Linker<'_>,
        assembly: &Assembly,
        row: Token,
        compute: impl FnOnce() -> V,
    ) -> V {
        let value = compute();
        if linker.is_subject(assembly) {
            let rows = assembly.metadata().row_count(row.table());
            self.own.borrow_mut().insert(row, rows, value.clone());
        } else {
            self.others.borrow_mut().insert(row_key(assembly, row), value.clone());
        }
        value
    }
}

impl<V> Own<V> {
    /// Room for this many spares most files the growing of their values.
    const TYPICAL_COUNT: usize = 24;

    #[inline]
    fn get(&self, row: Token) -> Option<&V> {
        let position = *self.positions.get(row.number() as usize)?;
        self.values.get(position.checked_sub(1)? as usize)
    }

    fn insert(&mut self, row: Token, rows: u32, value: V) {
        if self.positions.is_empty() {
            self.positions.resize(rows as usize + 1, 0);
            self.values.reserve(Self::TYPICAL_COUNT.min(rows as usize));
        }
        self.values.push(value);
        if let Some(position) = self.positions.get_mut(row.number() as usize) {
            *position = self.values.len().try_into().unwrap_or(0);
        }
    }
}
