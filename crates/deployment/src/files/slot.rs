//! What the cache keeps with each file, so that it needs no map of them.

use std::sync::atomic::AtomicU64;
use std::sync::{Mutex, Weak};

use clrlint_loader::Assembly;

use crate::formats::Refusal;

/// A file's own part of the cache.
#[derive(Debug)]
pub(super) struct Slot {
    /// Locked while the file is read, so that a second thread waits instead of reading it too.
    pub loaded: Mutex<Result<Weak<Assembly>, Refusal>>,
    /// Its key in the cache, or a stale one. It changes only under the lock of the cache.
    pub last_use: AtomicU64,
}

impl Default for Slot {
    fn default() -> Self {
        Self { loaded: Mutex::new(Ok(Weak::new())), last_use: AtomicU64::new(0) }
    }
}
