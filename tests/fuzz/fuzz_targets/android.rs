//! A compressed assembly or an assembly store, bare or in a shared library.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    clrlint_deployment::fuzzing::file_called("lib_A.dll.so", data);
});
