//! Two assemblies that refer to each other, through the loader and every rule. The input is the
//! one, a separator, and the other; each is checked beside the other.

#![no_main]

#[path = "../../properties/invariants.rs"]
mod invariants;

use std::sync::LazyLock;

const SEPARATOR: &[u8] = b"\0PAIR\0";

static CORE_LIBRARY: LazyLock<Vec<u8>> = LazyLock::new(|| clrlint_fixture::mscorlib().build());

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some(at) = input.windows(SEPARATOR.len()).position(|bytes| bytes == SEPARATOR) else {
        return;
    };
    let (first, second) = (&input[..at], &input[at + SEPARATOR.len()..]);
    for (subject, sibling) in [(first, second), (second, first)] {
        invariants::check(subject, &[sibling.to_vec(), CORE_LIBRARY.clone()], true);
    }
});
