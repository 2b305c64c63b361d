//! The fields that containers are made of.

use std::io::{self, Read};

use crate::Error;

pub(super) fn read_array<const N: usize>(bytes: &mut impl Read) -> io::Result<[u8; N]> {
    let mut array = [0; N];
    bytes.read_exact(&mut array)?;
    Ok(array)
}

pub(super) fn read_u32(bytes: &mut impl Read) -> io::Result<usize> {
    read_array(bytes).map(|field| u32::from_le_bytes(field) as usize)
}

/// A number that does not fit is past the end of any file.
pub(super) fn to_size(number: u64) -> usize {
    usize::try_from(number).unwrap_or(usize::MAX)
}

/// Seven bits to a byte, lowest first. The top bit says that another byte follows.
pub(super) fn read_leb128(bytes: &mut impl Read) -> io::Result<u64> {
    let mut number = 0;
    for shift in (0..u64::BITS).step_by(7) {
        let [byte] = read_array(bytes)?;
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Ok(number);
        }
    }
    Err(io::ErrorKind::InvalidData.into())
}

/// Blames `structure` for an error of these readers, unless the file itself failed.
pub(super) fn in_structure(structure: &'static str, error: io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => Error::damaged(structure, "it is cut short"),
        io::ErrorKind::InvalidData => Error::damaged(structure, "a number in it does not end"),
        _ => error.into(),
    }
}
