//! A WebAssembly module, and the Webcil payload in it.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    assert!(
        clrlint_deployment::fuzzing::webcil_offset(data).is_none_or(|offset| offset <= data.len())
    );
    clrlint_deployment::fuzzing::file(data);
});
