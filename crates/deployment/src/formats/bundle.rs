//! Single-file executables: a native host, followed by files and a manifest that lists them.

use std::io::{self, Read, Seek, SeekFrom};

use clrlint_metadata::{Source, Span};
use memchr::memmem::Finder;

use super::fields::{in_structure, read_array, read_leb128, to_size};
use super::{Entry, Format, elf, mach_o};
use crate::Error;
use crate::bytes::{Contents, Packing, Region, Stream};
use crate::limits::{self, Budget};

/// Every host holds these bytes, right behind the file offset of its manifest.
const SIGNATURE: &[u8; 32] = b"\x8b\x12\x02\xb9\x6a\x61\x20\x38\x72\x7b\x93\x02\x14\xd7\xa0\x32\
                               \x13\xf5\xb9\xe6\xef\xae\x33\x18\xee\x3b\x2d\xce\x24\xb3\x6a\xae";
const OFFSET_LEN: usize = size_of::<u64>();
const CHUNK_LEN: usize = 64 << 10;

/// One application in a file. A universal binary of macOS has one for each processor.
#[derive(Debug)]
pub(crate) struct Bundle {
    /// The folder in which its entries are shown: the name of the processor, or else empty.
    pub folder: String,
    /// Its part of the file. Its own offsets count from there.
    span: Span,
    manifest: usize,
}

impl Bundle {
    /// A manifest at the start of `size` bytes.
    #[cfg(feature = "fuzzing")]
    pub(crate) fn bare(size: usize) -> Self {
        Self { folder: String::new(), span: Span::new(0, size), manifest: 0 }
    }

    /// The entries of the manifest that are of any use. `file` is all of the executable.
    pub(crate) fn entries(&self, file: &Region, budget: &mut Budget) -> Result<Vec<Entry>, Error> {
        let bundle = file.part(self.span.within(Span::new(0, file.size())))?;
        let offset = SeekFrom::Start(self.manifest.min(bundle.size()) as u64);
        let mut manifest = Stream::buffered(bundle, 16 << 10);
        let entries = manifest.seek(offset).and_then(|_| read(&mut manifest, self, budget));
        entries.map_err(|error| in_structure("bundle", error))
    }
}

/// Whether an executable of `size` bytes that begins with `start` has room for a bundle. This spares
/// reading all of an ordinary program for Linux.
pub(super) fn may_be_appended(start: &[u8], size: usize) -> bool {
    elf::Sections::of(start).is_none_or(|sections| sections.end() != size)
}

/// The bundles in a native executable.
pub(crate) fn find(contents: &Contents) -> Result<Vec<Bundle>, Error> {
    let (start, file) = (contents.start(Format::PREFIX_LEN)?, Span::new(0, contents.size()));
    let mut bundles = Vec::new();
    if may_be_appended(&start, file.len()) {
        for (folder, span) in mach_o::slices(&start).unwrap_or_else(|| vec![(String::new(), file)])
        {
            let manifest = find_manifest(contents, span.within(file))?;
            bundles.extend(manifest.map(|manifest| Bundle { folder, span, manifest }));
        }
    }
    Ok(bundles)
}

/// The offset of the manifest in `executable`, or `None` if that is no bundle.
fn find_manifest(contents: &Contents, executable: Span) -> Result<Option<usize>, Error> {
    let finder = Finder::new(SIGNATURE);
    let mut bytes = Vec::new();
    for start in (executable.start..executable.end).step_by(CHUNK_LEN) {
        // The end of the last chunk is kept, since the marker may lie across two.
        bytes.drain(..bytes.len().saturating_sub(OFFSET_LEN + SIGNATURE.len()));
        let first = start - executable.start - bytes.len();
        bytes.extend_from_slice(&contents.read(Span::new(start, CHUNK_LEN).within(executable))?);
        for marker in finder.find_iter(bytes.get(OFFSET_LEN..).unwrap_or_default()) {
            match read_size(&mut &bytes[marker..])? {
                // It stays 0 in the host of an ordinary application.
                0 => return Ok(None),
                offset if (first + marker..limits::FILE_SIZE.get()).contains(&offset) => {
                    return Ok(Some(offset));
                }
                // A program that reads bundles, as this one does, has other data before those bytes.
                _ => {}
            }
        }
    }
    Ok(None)
}

fn read(manifest: &mut impl Read, bundle: &Bundle, budget: &mut Budget) -> io::Result<Vec<Entry>> {
    let mut field = || read_array(manifest).map(u32::from_le_bytes);
    let (major, _minor, count) = (field()?, field()?, field()?);
    if ![1, 2, 6].contains(&major) {
        return Err(Error::Unsupported(format!("version {major} of single-file bundles")).into());
    }
    budget.take_entries(count as usize)?;
    let _id = read_string(manifest)?;
    if major >= 2 {
        // Flags, and where the two JSON files are. Those have entries too.
        read_array::<40>(manifest)?;
    }
    let mut entries = Vec::new();
    for _ in 0..count {
        let (start, size) = (read_size(manifest)?, read_size(manifest)?);
        let packed_size = if major >= 6 { read_size(manifest)? } else { 0 };
        let [_type] = read_array(manifest)?;
        let packing = Packing {
            span: Span::new(
                start.saturating_add(bundle.span.start),
                if packed_size == 0 { size } else { packed_size },
            ),
            inflated_size: (packed_size != 0).then_some(size),
            checksum: None,
        };
        let entry = Entry::new(&read_string(manifest)?, budget, || Ok(packing))?;
        entries.extend(entry.map(|entry| entry.inside(&bundle.folder)));
    }
    Ok(entries)
}

fn read_size(manifest: &mut impl Read) -> io::Result<usize> {
    Ok(to_size(u64::from_le_bytes(read_array(manifest)?)))
}

fn read_string(manifest: &mut impl Read) -> io::Result<String> {
    let mut bytes = vec![0; limits::within(limits::ENTRY_NAME, read_leb128(manifest)?)?];
    manifest.read_exact(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn find(padding: usize, offset: u64) -> Option<usize> {
        let host = [&vec![0xcc; padding][..], &offset.to_le_bytes(), SIGNATURE].concat();
        let span = Span::new(0, host.len());
        find_manifest(&Contents::in_memory(host), span).unwrap()
    }

    #[test]
    fn the_marker_is_found_wherever_chunks_meet() {
        for padding in (0..3).chain(CHUNK_LEN - 45..CHUNK_LEN + 3) {
            assert_eq!(find(padding, 0x0102_0304), Some(0x0102_0304), "at {padding}");
        }
    }

    #[test]
    fn an_ordinary_host_is_no_bundle() {
        assert_eq!(find(100, 0), None);
    }

    #[test]
    fn a_program_that_only_knows_the_marker_is_no_bundle() {
        assert_eq!(
            [32, u64::from_le_bytes(*b"a string")].map(|before| find(100, before)),
            [None; 2]
        );
    }
}
