//! Tells what a file is from its bytes, and reads it if it is an assembly.

use clrlint_metadata::{Metadata, ReadError, Source, Span};

use super::{Contents, Error, wasm};

/// What the first bytes of a file say.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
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
    pub(super) fn of(contents: &Contents) -> Result<Self, Error> {
        let start = contents.read(Span::new(0, contents.size().min(LFS_POINTER.len())))?;
        match SIGNATURES.iter().find(|(signature, _)| start.starts_with(signature)) {
            Some(&(_, format)) => Ok(format),
            None if start.is_empty() => Err(Error::Empty),
            None if *start == *LFS_POINTER => Err(Error::LfsPointer),
            None => Err(Error::Unrecognized),
        }
    }
}

/// Why a file yields no assembly.
#[derive(Debug, Clone, thiserror::Error)]
pub(crate) enum Refusal {
    /// It is a sound file of another kind, such as a native DLL.
    #[error("it has no .NET metadata")]
    Foreign,
    /// It is a managed image whose headers, streams or tables cannot be read.
    #[error(transparent)]
    Malformed(clrlint_metadata::Error),
    #[error(transparent)]
    Failed(#[from] Error),
}

pub(super) fn read_metadata(contents: &Contents) -> Result<Metadata<'static>, Refusal> {
    // Nearly every file is an image, so that is tried before any byte is read to find out.
    let outcome = match Metadata::read(contents, 0) {
        Err(ReadError::Unrecognized) => match Format::of(contents)? {
            Format::Wasm => {
                Metadata::read(contents, wasm::find_payload(contents)?.ok_or(Refusal::Foreign)?)
            }
            Format::Executable | Format::Companion => return Err(Refusal::Foreign),
            Format::Zip => return Err(Error::MisnamedZip.into()),
            Format::Pe | Format::Webcil => return Err(Error::Unrecognized.into()),
        },
        outcome => outcome,
    };
    let outcome = match outcome {
        Ok(metadata) => Ok(metadata),
        Err(ReadError::Malformed(error)) => Err(Refusal::Malformed(error)),
        Err(ReadError::Native) => return Err(Refusal::Foreign),
        Err(ReadError::Io(error)) => return Err(Error::from(error).into()),
        Err(_) => return Err(Error::Unrecognized.into()),
    };
    contents.verify()?;
    outcome
}
