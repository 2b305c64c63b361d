//! A lookup table that is built only once enough lookups have gone without it.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering};

/// Most files are asked a few questions, which a search answers sooner than a table could be built.
/// Both must give the same answers, since threads decide between them when the table appears.
#[derive(Debug)]
pub(super) struct Deferred<T> {
    searches: AtomicU32,
    table: OnceLock<T>,
}

impl<T> Deferred<T> {
    pub(super) const fn new() -> Self {
        Self { searches: AtomicU32::new(0), table: OnceLock::new() }
    }

    #[inline]
    pub(super) fn built(&self) -> Option<&T> {
        self.table.get()
    }

    /// The table, unless one more search is cheaper than a pass over `rows` rows.
    #[inline]
    pub(super) fn get(&self, rows: u32, build: impl FnOnce() -> T) -> Option<&T> {
        const MIN_SEARCHES: u32 = 8;
        const ROWS_PER_SEARCH: u32 = 16;
        self.built().or_else(|| {
            let searches = self.searches.fetch_add(1, Ordering::Relaxed);
            (searches >= MIN_SEARCHES + rows / ROWS_PER_SEARCH)
                .then(|| self.table.get_or_init(build))
        })
    }
}
