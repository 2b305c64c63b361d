//! Tells what a file is from its bytes.

use clrlint_metadata::{Source, Span};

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
    /// ELF or Mach-O.
    Executable,
    /// Something that belongs beside assemblies, and holds no code.
    Companion,
}

const SIGNATURES: [(&[u8], Format); 15] = [
    (b"MZ", Format::Pe),
    (wasm::PAYLOAD_MAGIC, Format::Webcil),
    (b"\0asm", Format::Wasm),
    (b"PK\x03\x04", Format::Zip),
    // An archive without entries.
    (b"PK\x05\x06", Format::Zip),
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

impl Format {
    pub(crate) fn of(contents: &Contents) -> Result<Self, Error> {
        let start = contents.read(Span::new(0, contents.size().min(LFS_POINTER.len())))?;
        match SIGNATURES.iter().find(|(signature, _)| start.starts_with(signature)) {
            Some(&(_, format)) => Ok(format),
            None if start.is_empty() => Err(Error::Empty),
            None if *start == *LFS_POINTER => Err(Error::LfsPointer),
            None => Err(Error::Unrecognized),
        }
    }
}
