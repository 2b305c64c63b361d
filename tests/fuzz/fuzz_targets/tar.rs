//! A tar archive, bare or in gzip, with whatever it holds.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    clrlint_deployment::fuzzing::file(data);
    clrlint_deployment::fuzzing::file(&with_checksums(data));
});

/// Nearly any change to a header would otherwise end the run at its checksum.
fn with_checksums(data: &[u8]) -> Vec<u8> {
    const FIELD: std::ops::Range<usize> = 148..156;
    let mut data = data.to_vec();
    for block in data.as_chunks_mut::<512>().0 {
        if block[257..].starts_with(b"ustar") {
            block[FIELD].fill(b' ');
            let sum: u32 = block.iter().copied().map(u32::from).sum();
            block[FIELD].copy_from_slice(format!("{sum:07o}\0").as_bytes());
        }
    }
    data
}
