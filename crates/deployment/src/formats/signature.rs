//! Tells what a file is from its bytes.

use super::wasm;
use crate::{Contents, Error};

/// What the first bytes of a file say.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    /// Managed or native.
    Pe,
    Webcil,
    Wasm,
    Zip,
    /// Bare, or in gzip.
    Tar,
    /// An assembly of Android's, compressed with LZ4.
    Compressed,
    /// An assembly store of Android's.
    Store,
    /// ELF or Mach-O.
    Executable,
    /// Something that belongs beside assemblies, and holds no code.
    Companion,
}

pub(super) const GZIP_MAGIC: &[u8] = b"\x1f\x8b";

const SIGNATURES: [(&[u8], Format); 18] = [
    (b"MZ", Format::Pe),
    (wasm::PAYLOAD_MAGIC, Format::Webcil),
    (b"\0asm", Format::Wasm),
    (b"PK\x03\x04", Format::Zip),
    // An archive without entries.
    (b"PK\x05\x06", Format::Zip),
    (GZIP_MAGIC, Format::Tar),
    (b"XALZ", Format::Compressed),
    (b"XABA", Format::Store),
    (b"\x7fELF", Format::Executable),
    // Mach-O: 32 and 64 bits in either byte order, and universal binaries.
    (b"\xce\xfa\xed\xfe", Format::Executable),
    (b"\xcf\xfa\xed\xfe", Format::Executable),
    (b"\xfe\xed\xfa\xce", Format::Executable),
    (b"\xfe\xed\xfa\xcf", Format::Executable),
    (b"\xca\xfe\xba\xbe", Format::Executable),
    (b"\xca\xfe\xba\xbf", Format::Executable),
    // Portable and Windows PDBs.
    (b"BSJB", Format::Companion),
    (b"Microsoft C/C++ MSF", Format::Companion),
    // The `._A.dll` in which macOS keeps the attributes of `A.dll` on other file systems.
    (b"\0\x05\x16\x07", Format::Companion),
];

const LFS_POINTER: &[u8] = b"version https://git-lfs.";

/// A tar archive starts with the name of its first entry, which may be anything.
const TAR_MAGIC: (usize, [&[u8]; 2]) = (257, [b"ustar\x0000", b"ustar  \0"]);

impl Format {
    /// How many bytes it takes to tell.
    pub(crate) const PREFIX_LEN: usize = 512;

    pub(crate) fn of(contents: &Contents) -> Result<Self, Error> {
        Self::starting_with(&contents.start(Self::PREFIX_LEN)?)
    }

    pub(crate) fn starting_with(start: &[u8]) -> Result<Self, Error> {
        let (offset, magics) = TAR_MAGIC;
        if start.get(offset..).is_some_and(|rest| magics.iter().any(|it| rest.starts_with(it))) {
            return Ok(Self::Tar);
        }
        match SIGNATURES.iter().find(|(signature, _)| start.starts_with(signature)) {
            Some(&(_, format)) => Ok(format),
            None if start.is_empty() => Err(Error::Empty),
            None if start.starts_with(LFS_POINTER) => Err(Error::LfsPointer),
            None => Err(Error::Unrecognized),
        }
    }
}
