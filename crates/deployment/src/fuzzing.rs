//! Drives the readers of containers over bytes in memory, for the fuzz targets. It is no part of
//! the API.

use std::sync::Arc;

use crate::bytes::{Contents, Region};
use crate::files::{Archive, Cache, Disk, File, Folder};
use crate::formats::bundle::Bundle;
use crate::formats::{wasm, zip};
use crate::limits::Budget;

fn region(bytes: &[u8]) -> Region {
    Arc::new(bytes.to_vec()).into()
}

/// Takes `bytes` as a named file of any kind, and reads every assembly in it. Returns their number.
pub fn file(bytes: &[u8]) -> usize {
    file_called("input", bytes)
}

/// The same, for the formats that are only looked for under certain names.
pub fn file_called(name: &str, bytes: &[u8]) -> usize {
    let file = File::in_memory(name.into(), region(bytes));
    let home = Arc::new(Folder::empty());
    let files = match Archive::list(&file, &home, &Disk::default(), &[]) {
        Ok(Some(archive)) => archive.batches.into_iter().flat_map(|batch| batch.inputs).collect(),
        Ok(None) => vec![file],
        Err(_) => Vec::new(),
    };
    let (cache, mut pins) = (Cache::default(), None);
    let is_assembly = |file: &&Arc<File>| {
        pins.replace(file.pin());
        cache.load(file).is_ok()
    };
    files.iter().filter(is_assembly).count()
}

/// Reads the directory of a zip archive, and returns the number of useful entries.
pub fn zip_directory(bytes: &[u8]) -> Option<usize> {
    Some(zip::entries(&region(bytes), &mut Budget::default()).ok()?.len())
}

/// Reads the manifest of a bundle, with no host before it, and returns the number of useful entries.
pub fn bundle_manifest(bytes: &[u8]) -> Option<usize> {
    Some(Bundle::bare(bytes.len()).entries(&region(bytes), &mut Budget::default()).ok()?.len())
}

/// Returns the offset of the Webcil payload in a WebAssembly module.
pub fn webcil_offset(bytes: &[u8]) -> Option<usize> {
    wasm::find_payload(&Contents::plain(region(bytes))).ok()?
}

#[cfg(test)]
mod tests {
    use std::io::{Cursor, Write};

    use ::zip::ZipWriter;
    use ::zip::write::SimpleFileOptions;

    use super::*;

    #[test]
    fn sound_input_reaches_the_end_of_each_reader() {
        let image = clrlint_fixture::Assembly::new("A").build();
        let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
        writer.start_file("A.dll", SimpleFileOptions::default()).unwrap();
        writer.write_all(&image).unwrap();
        let archive = writer.finish().unwrap().into_inner();
        let manifest = [&[1, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0][..], &[0; 18], b"\x05A.dll"].concat();

        assert_eq!((file(&image), file(&archive), file(b"")), (1, 1, 0));
        assert_eq!(zip_directory(&archive), Some(1));
        assert_eq!(bundle_manifest(&manifest), Some(1));
        assert_eq!(webcil_offset(b"\0asm\x01\0\0\0\x0b\x09\x02\x01\0\x01\x04WbIL"), Some(15));
    }
}
