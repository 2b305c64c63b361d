//! Confines a panic to the file that caused it.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    static IS_CATCHING: Cell<bool> = const { Cell::new(false) };
    static LOCATION: Cell<Option<String>> = const { Cell::new(None) };
}

/// Runs `work`. If it panics, nothing is printed, and the error says what happened and where.
pub(super) fn catch<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if IS_CATCHING.get() {
                LOCATION.set(panic.location().map(ToString::to_string));
            } else {
                previous(panic);
            }
        }));
    });

    IS_CATCHING.set(true);
    // What outlives `work` is caches, which are whole between any two of their operations.
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    IS_CATCHING.set(false);
    let location = LOCATION.take();
    outcome.map_err(|payload| {
        let message = payload.downcast_ref::<String>().map(String::as_str);
        let message = message.or_else(|| payload.downcast_ref().copied()).unwrap_or("no message");
        let location = location.map(|location| format!(" at {location}")).unwrap_or_default();
        format!("not checked, because clrlint or one of its rules panicked{location}: {message}")
    })
}
