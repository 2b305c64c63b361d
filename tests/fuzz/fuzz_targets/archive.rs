//! A zip archive, with whatever it holds.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    clrlint::fuzzing::zip_directory(data);
    clrlint::fuzzing::file(data);
});
