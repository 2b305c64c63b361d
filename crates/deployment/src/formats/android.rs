//! The two wrappers that .NET for Android puts around an assembly: LZ4, and a shared library.

use clrlint_metadata::Source;

use super::fields::{in_structure, read_u32};
use super::{Format, elf};
use crate::bytes::allocate;
use crate::{Contents, Error, limits};

const COMPRESSED: &str = "compressed assembly";
/// No LZ4 block yields more than this many bytes for each of its own.
const MAX_RATIO: usize = 255;

/// The `payload` section of a shared library. Any other file stays as it is.
pub(crate) fn payload(contents: Contents) -> Result<Contents, Error> {
    let Some(sections) = elf::Sections::of(&contents.start(Format::PREFIX_LEN)?) else {
        return Ok(contents);
    };
    let mut bytes = read(&contents)?;
    let span = sections.find(&bytes, b"payload");
    let span =
        span.ok_or_else(|| Error::damaged("shared library", "it has no `payload` section"))?;
    bytes.truncate(span.end);
    bytes.drain(..span.start);
    Ok(Contents::in_memory(bytes))
}

/// The image in `contents`, whether or not it is compressed.
pub(crate) fn image(contents: Contents) -> Result<Contents, Error> {
    if let Ok(Format::Compressed) = Format::of(&contents) {
        unpacked(&contents)
    } else {
        Ok(contents)
    }
}

/// The image behind an `XALZ` header.
pub(super) fn unpacked(contents: &Contents) -> Result<Contents, Error> {
    let bytes = read(contents)?;
    let mut block = &bytes[..];
    let mut field = || read_u32(&mut block).map_err(|error| in_structure(COMPRESSED, error));
    let (_magic, _index, size) = (field()?, field()?, field()?);
    let too_short = || Error::damaged(COMPRESSED, "it is shorter than its header says");
    if limits::within(limits::ANDROID_SIZE, size)? / MAX_RATIO > block.len() {
        return Err(too_short());
    }
    let mut image = allocate(size)?;
    image.resize(size, 0);
    match lz4_flex::block::decompress_into(block, &mut image) {
        Ok(len) if len == size => Ok(Contents::in_memory(image)),
        Ok(_) => Err(too_short()),
        Err(how) => Err(Error::damaged(COMPRESSED, &how)),
    }
}

fn read(contents: &Contents) -> Result<Vec<u8>, Error> {
    limits::within(limits::ANDROID_SIZE, contents.size())?;
    contents.read_all()
}
