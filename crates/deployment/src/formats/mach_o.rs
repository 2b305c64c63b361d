//! Universal binaries of macOS, which hold a whole executable for each processor.

use clrlint_metadata::Span;

use super::fields::{read_array, to_size};

/// A Java class starts like a universal binary, with its version of 45 or more for this number.
const MAX_SLICES: u32 = 15;

/// The name of each processor and the place of its executable, if `start` is that of such a file.
pub(super) fn slices(mut start: &[u8]) -> Option<Vec<(String, Span)>> {
    let header = &mut start;
    let field = |header: &mut &[u8]| read_array(header).ok().map(u32::from_be_bytes);
    let is_wide = match field(header)? {
        0xcafe_babe => false,
        0xcafe_babf => true,
        _ => return None,
    };
    let word = |header: &mut &[u8]| {
        let high = if is_wide { field(header)? } else { 0 };
        Some(to_size(u64::from(high) << 32 | u64::from(field(header)?)))
    };
    let mut slices: Vec<(String, Span)> = Vec::new();
    for index in 0..field(header).filter(|&count| count <= MAX_SLICES)? {
        let (processor, _subtype) = (field(header)?, field(header)?);
        let (span, _alignment) = (Span::new(word(header)?, word(header)?), word(header)?);
        let known = match processor {
            0x0100_0007 => Some("x86_64"),
            0x0100_000c => Some("arm64"),
            _ => None,
        };
        let unique = known.filter(|name| slices.iter().all(|(other, _)| other != name));
        slices.push((unique.map_or_else(|| format!("slice{index}"), str::to_owned), span));
    }
    Some(slices)
}
