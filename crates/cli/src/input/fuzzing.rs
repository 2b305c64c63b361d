//! Drives the readers of containers over bytes in memory.

use std::sync::Arc;

use super::file::Origin;
use super::folder::Site;
use super::limits::Budget;
use super::window::Window;
use super::{Archive, Cache, File, FilePath, Folder, bundle, wasm, zip};

fn window(bytes: &[u8]) -> Window {
    Arc::new(bytes.to_vec()).into()
}

/// Takes `bytes` as a named file of any kind, and reads every assembly in it. Returns their number.
pub fn file(bytes: &[u8]) -> usize {
    let path = FilePath { disk: "input".into(), entries: Vec::new() };
    let file = File::new(path, Origin::Memory(window(bytes)));
    let home = Arc::new(Folder::new(Site::Archive { parent: None }, Vec::new()));
    let files = match Archive::list(&file, &home, &[]) {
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
    Some(zip::entries(&window(bytes), &mut Budget::default()).ok()?.len())
}

/// Reads the manifest of a bundle, with no host before it, and returns the number of useful entries.
pub fn bundle_manifest(bytes: &[u8]) -> Option<usize> {
    Some(bundle::entries(&window(bytes), 0, &mut Budget::default()).ok()?.len())
}

/// Returns the offset of the Webcil payload in a WebAssembly module.
pub fn webcil_offset(bytes: &[u8]) -> Option<usize> {
    wasm::find_payload(&window(bytes).into()).ok()?
}
