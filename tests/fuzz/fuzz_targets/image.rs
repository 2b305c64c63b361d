//! A whole image, through the reader, the listing and every rule.

#![no_main]

#[path = "../../properties/invariants.rs"]
mod invariants;

use std::sync::LazyLock;

static SIBLINGS: LazyLock<[Vec<u8>; 1]> = LazyLock::new(|| [clrlint_fixture::mscorlib().build()]);

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    invariants::check(file, &*SIBLINGS, true);
});
