//! Single-file executables: a native host, followed by files and a manifest that lists them.

use std::io::{self, Read, Seek, SeekFrom};

use clrlint_metadata::{Source, Span};
use memchr::memmem::Finder;

use super::Entry;
use super::fields::{in_structure, read_array, read_leb128};
use crate::Error;
use crate::bytes::{Contents, Packing, Region, Stream};
use crate::limits::{self, Budget};

/// Every host holds these bytes, right behind the file offset of its manifest.
const SIGNATURE: &[u8; 32] = b"\x8b\x12\x02\xb9\x6a\x61\x20\x38\x72\x7b\x93\x02\x14\xd7\xa0\x32\
                               \x13\xf5\xb9\xe6\xef\xae\x33\x18\xee\x3b\x2d\xce\x24\xb3\x6a\xae";
const OFFSET_LEN: usize = size_of::<u64>();
const CHUNK_LEN: usize = 64 << 10;

/// The file offset of the manifest, or `None` if this executable is no bundle.
pub(crate) fn find_manifest(contents: &Contents) -> Result<Option<u64>, Error> {
    let finder = Finder::new(SIGNATURE);
    let file = Span::new(0, contents.size());
    let mut bytes = Vec::new();
    for start in (0..file.end).step_by(CHUNK_LEN) {
        // The end of the last chunk is kept, since the marker may lie across two.
        bytes.drain(..bytes.len().saturating_sub(OFFSET_LEN + SIGNATURE.len()));
        bytes.extend_from_slice(&contents.read(Span::new(start, CHUNK_LEN).within(file))?);
        if let Some(marker) = bytes.get(OFFSET_LEN..).and_then(|rest| finder.find(rest)) {
            // It stays 0 in the host of an ordinary application.
            let offset = u64::from_le_bytes(read_array(&mut &bytes[marker..])?);
            return Ok((offset != 0).then_some(offset));
        }
    }
    Ok(None)
}

/// The entries of the manifest at `offset` that are of any use.
pub(crate) fn entries(
    bundle: &Region,
    offset: u64,
    budget: &mut Budget,
) -> Result<Vec<Entry>, Error> {
    let mut manifest = Stream::buffered(bundle.clone(), 16 << 10);
    let offset = offset.min(bundle.size() as u64);
    let entries = manifest.seek(SeekFrom::Start(offset)).and_then(|_| read(&mut manifest, budget));
    entries.map_err(|error| in_structure("bundle", error))
}

fn read(manifest: &mut impl Read, budget: &mut Budget) -> io::Result<Vec<Entry>> {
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
            span: Span::new(start, if packed_size == 0 { size } else { packed_size }),
            inflated_size: (packed_size != 0).then_some(size),
            checksum: None,
        };
        entries.extend(Entry::new(&read_string(manifest)?, budget, || Ok(packing))?);
    }
    Ok(entries)
}

fn read_size(manifest: &mut impl Read) -> io::Result<usize> {
    Ok(usize::try_from(u64::from_le_bytes(read_array(manifest)?)).unwrap_or(usize::MAX))
}

fn read_string(manifest: &mut impl Read) -> io::Result<String> {
    let mut bytes = vec![0; limits::within(limits::ENTRY_NAME, read_leb128(manifest)?)?];
    manifest.read_exact(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;

    fn find(padding: usize, offset: u64) -> Option<u64> {
        let host = [&vec![0xcc; padding][..], &offset.to_le_bytes(), SIGNATURE].concat();
        find_manifest(&Contents::plain(Arc::new(host).into())).unwrap()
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
}
