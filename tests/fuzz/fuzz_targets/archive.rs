//! A zip archive, with whatever it holds.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    clrlint_deployment::fuzzing::zip_directory(data);
    clrlint_deployment::fuzzing::file(data);
});
