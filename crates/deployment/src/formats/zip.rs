//! The directory of a zip archive.

use clrlint_metadata::Span;
use zip::read::{Config, ZipFileEntry};
use zip::result::ZipError;
use zip::unstable::read::ZipIterable;
use zip::{CompressionMethod, ZipReadOptions};

use super::Entry;
use super::fields::{in_structure, to_size};
use crate::Error;
use crate::bytes::{Packing, Region, Stream};
use crate::limits::Budget;

const ARCHIVE: &str = "zip archive";

/// The entries that are of any use.
///
/// The directory is streamed. `ZipArchive` would allocate for any number of entries that the
/// archive claims, and would hide all but one of those that share a name.
pub(crate) fn entries(archive: &Region, budget: &mut Budget) -> Result<Vec<Entry>, Error> {
    let stream = Stream::buffered(archive.clone(), 512);
    let mut directory = ZipIterable::try_new(stream, Config::default())?;
    budget.take_entries(directory.len())?;
    let mut entries = Vec::new();
    for entry in directory.files()? {
        let entry = entry?;
        if !entry.is_symlink() {
            let name = match entry.name() {
                Ok(name) => name.into_owned(),
                Err(_) => String::from_utf8_lossy(entry.name_raw()).into_owned(),
            };
            entries.extend(Entry::new(&name, budget, || packing(archive, entry))?);
        }
    }
    Ok(entries)
}

fn packing(archive: &Region, entry: ZipFileEntry<'_>) -> Result<Packing, Error> {
    if entry.encrypted() {
        return Err(Error::Encrypted);
    }
    let inflated_size = match entry.compression() {
        CompressionMethod::Stored => None,
        CompressionMethod::Deflated => Some(to_size(entry.size())),
        other => return Err(Error::Unsupported(format!("the compression method {other}"))),
    };
    let (len, checksum) = (to_size(entry.compressed_size()), Some(entry.crc32()));
    // Only the entry's own header tells where its bytes start.
    let mut stream = Stream::buffered(archive.clone(), 64);
    let start = entry.with_reader(&mut stream, ZipReadOptions::new())?.data_start();
    let start = start.ok_or_else(|| Error::damaged("entry", "it has no header"))?;
    Ok(Packing { span: Span::new(to_size(start), len), inflated_size, checksum })
}

impl From<ZipError> for Error {
    fn from(error: ZipError) -> Self {
        match error {
            ZipError::Io(error) => in_structure(ARCHIVE, error),
            ZipError::InvalidArchive(how) => Self::damaged(ARCHIVE, &how),
            other => Self::damaged(ARCHIVE, &other),
        }
    }
}
