//! A single-file bundle or a universal binary of them, and a manifest alone.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    clrlint_deployment::fuzzing::bundle_manifest(data);
    clrlint_deployment::fuzzing::file(data);
});
