//! Reads the metadata of a PE or Webcil image.

use clrlint_metadata::{Metadata, ReadError, Source};

use super::{Format, android, wasm};
use crate::{Contents, Error};

/// Damage to an archive can make an assembly look native, but large native files take long to unpack.
const MAX_VERIFIED_NATIVE_SIZE: usize = 1 << 20;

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

impl Refusal {
    fn of(error: ReadError) -> Self {
        match error {
            ReadError::Malformed(error) => Self::Malformed(error),
            ReadError::Native => Self::Foreign,
            ReadError::Io(error) => Error::from(error).into(),
            _ => Error::Unrecognized.into(),
        }
    }
}

pub(crate) fn read_metadata(contents: &Contents) -> Result<Metadata<'static>, Refusal> {
    // Nearly every file is an image, so that is tried before any byte is read to find out.
    let outcome = match Metadata::read(contents, 0) {
        Err(ReadError::Unrecognized) => match Format::of(contents)? {
            Format::Wasm => {
                Metadata::read(contents, wasm::find_payload(contents)?.ok_or(Refusal::Foreign)?)
            }
            Format::Executable | Format::Companion => return Err(Refusal::Foreign),
            Format::Compressed => Metadata::read(&android::unpacked(contents)?, 0),
            Format::Zip => return Err(Error::Misnamed("a zip archive").into()),
            Format::Tar => return Err(Error::Misnamed("a tar archive").into()),
            Format::Store => return Err(Error::Misnamed("an assembly store").into()),
            Format::Pe | Format::Webcil => return Err(Error::Unrecognized.into()),
        },
        outcome => outcome,
    };
    let outcome = outcome.map_err(Refusal::of);
    match outcome {
        Err(Refusal::Failed(_)) => {}
        Err(Refusal::Foreign) if contents.size() > MAX_VERIFIED_NATIVE_SIZE => {}
        _ => contents.verify()?,
    }
    outcome
}

/// Adds the method bodies to the `metadata` that was read from `contents`.
pub(crate) fn read_code(metadata: &Metadata<'_>, contents: &Contents) -> Result<(), Refusal> {
    metadata.read_code(contents).map(drop).map_err(Refusal::of)
}

/// Where the image starts in its file. That is 0, except in a WebAssembly module.
pub(crate) fn image_start(contents: &Contents) -> Result<usize, Error> {
    match Format::of(contents)? {
        Format::Wasm => wasm::find_payload(contents)?.ok_or(Error::Unrecognized),
        _ => Ok(0),
    }
}
