//! The progress bar.

use std::io::{self, IsTerminal};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use clrlint_deployment::Progress;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// A shorter run is over before anybody wonders.
const PATIENCE: Duration = Duration::from_millis(500);

/// Appears on a terminal once a run has gone on for a while, and is erased when dropped.
#[derive(Debug)]
pub(crate) struct Bar {
    /// `None` if it is never to appear.
    due: Option<Instant>,
    total: AtomicU64,
    done: AtomicU64,
    drawn: OnceLock<ProgressBar>,
}

impl Bar {
    pub(crate) fn new(is_wanted: bool) -> Self {
        let due = (is_wanted && io::stderr().is_terminal()).then(|| Instant::now() + PATIENCE);
        Self { due, total: AtomicU64::new(0), done: AtomicU64::new(0), drawn: OnceLock::new() }
    }

    fn draw(&self) -> ProgressBar {
        let style = ProgressStyle::with_template("Checking {wide_bar} {human_pos}/{human_len}");
        ProgressBar::new(self.total.load(Ordering::Relaxed))
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
            .with_finish(ProgressFinish::AndClear)
    }
}

impl Progress for Bar {
    fn start(&self, files: usize) {
        self.total.store(files as u64, Ordering::Relaxed);
    }

    fn advance(&self) {
        let Some(due) = self.due else { return };
        let done = self.done.fetch_add(1, Ordering::Relaxed) + 1;
        if Instant::now() >= due {
            self.drawn.get_or_init(|| self.draw()).set_position(done);
        }
    }
}
