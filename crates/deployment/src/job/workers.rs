//! The threads of a run.

use std::num::NonZeroUsize;
use std::sync::{Mutex, OnceLock};
use std::{iter, panic, thread};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::memo::lock;

/// Enough for the deepest nesting that the readers accept, in a debug build. Only what is used
/// costs memory.
const STACK_SIZE: usize = 16 << 20;

/// Each thread has a few files open, and macOS allows 256 by default.
const MAX_THREADS: usize = 64;

/// Runs `work` on a stack of [`STACK_SIZE`]. The main thread of Windows has 1 MiB.
pub(super) fn with_large_stack<T: Send>(work: impl Fn() -> T + Sync) -> T {
    // That of Unix has 8 MiB, and a short run would feel the cost of another thread.
    if cfg!(unix) && thread::current().name() == Some("main") {
        return work();
    }
    thread::scope(|scope| {
        match thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, &work) {
            Ok(thread) => thread.join().unwrap_or_else(|payload| panic::resume_unwind(payload)),
            Err(_) => work(),
        }
    })
}

/// A pool that is started when there is first more than one thing to do.
#[derive(Debug)]
pub(super) struct Workers {
    jobs: Option<NonZeroUsize>,
    pool: OnceLock<Option<ThreadPool>>,
}

impl Workers {
    pub(super) fn new(jobs: Option<NonZeroUsize>) -> Self {
        Self { jobs, pool: OnceLock::new() }
    }

    /// Applies `work` to each item, with a `State` for each thread. Items are started in order,
    /// which splitting the list between the threads would not do, and results are in that order.
    pub(super) fn map<Item: Send, State: Default, Output: Send>(
        &self,
        items: Vec<Item>,
        work: impl Fn(&mut State, Item) -> Output + Sync,
    ) -> Vec<Output> {
        let pool = if items.len() > 1 { self.pool() } else { None };
        let queue = Mutex::new(items.into_iter().enumerate());
        let drain = || {
            let mut state = State::default();
            let items = iter::from_fn(|| lock(&queue).next());
            items.map(|(index, item)| (index, work(&mut state, item))).collect::<Vec<_>>()
        };
        let mut results = match pool {
            Some(pool) => pool.broadcast(|_| drain()).into_iter().flatten().collect(),
            None => drain(),
        };
        results.sort_by_key(|&(index, _)| index);
        results.into_iter().map(|(_, result)| result).collect()
    }

    /// `None` if one thread is wanted, or the system refuses more.
    fn pool(&self) -> Option<&ThreadPool> {
        let start = || {
            let count = self.jobs.or_else(|| thread::available_parallelism().ok())?.get();
            let builder = ThreadPoolBuilder::new().num_threads(count.min(MAX_THREADS));
            (count > 1).then(|| builder.stack_size(STACK_SIZE).build().ok())?
        };
        self.pool.get_or_init(start).as_ref()
    }
}
