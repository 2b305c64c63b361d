//! Leaves out the copies that MSBuild makes on the way to a project's output.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::HashSet;

use crate::files::{File, Folder};
use crate::kind::Kind;

/// What a walk has seen of projects.
#[derive(Debug, Default)]
pub(super) struct Projects {
    /// The folders with a project file.
    homes: HashSet<PathBuf>,
    /// The folders that NuGet has restored into, wherever the project has asked for them.
    restored: HashSet<PathBuf>,
}

impl Projects {
    pub(super) fn note(&mut self, folder: &Path, name: &OsStr) {
        if name == "project.assets.json" {
            self.restored.insert(folder.to_owned());
        } else if name.as_encoded_bytes().ends_with(b"proj")
            && Path::new(name).extension().is_some()
        {
            self.homes.insert(folder.to_owned());
        }
    }

    /// Drops what is in the intermediate folders below `root`, and returns those. One stays if its
    /// build has left its assembly nowhere else.
    pub(super) fn drop_intermediates(
        &self,
        root: &Path,
        folders: &mut Vec<Arc<Folder>>,
    ) -> BTreeSet<PathBuf> {
        if self.homes.is_empty() && self.restored.is_empty() {
            return BTreeSet::new();
        }
        let intermediate = |folder: &Folder| {
            let below_root = folder.disk_path()?.ancestors().take_while(|path| *path != root);
            below_root.filter(|path| self.is_intermediate(path)).last().map(Path::to_owned)
        };
        let outputs = folders.iter().filter(|folder| intermediate(folder).is_none());
        let outputs: HashSet<_> = outputs.flat_map(|folder| stems(folder)).collect();
        let copying = folders.iter().filter(|folder| stems(folder).any(|it| outputs.contains(&it)));
        let dropped: BTreeSet<_> = copying.filter_map(|folder| intermediate(folder)).collect();
        folders.retain(|folder| intermediate(folder).is_none_or(|path| !dropped.contains(&path)));
        dropped
    }

    fn is_intermediate(&self, folder: &Path) -> bool {
        let is_obj = folder.file_name().is_some_and(|name| name.eq_ignore_ascii_case("obj"));
        (is_obj && folder.parent().is_some_and(|parent| self.homes.contains(parent)))
            || (self.restored.contains(folder) && !self.homes.contains(folder))
    }
}

/// The names of the assemblies that a compiler may have written into `folder`.
fn stems(folder: &Folder) -> impl Iterator<Item = String> {
    let files = folder.files_of(Kind::Library).iter().chain(folder.files_of(Kind::Executable));
    files.map(|file| file.stem())
}

/// Whether `file` is in a `ref` or `refint` folder, right below the assembly that it describes.
pub(super) fn is_reference_copy(file: &File, above: impl FnOnce() -> Option<Arc<Folder>>) -> bool {
    let folder = file.path.disk.parent().and_then(Path::file_name);
    folder.is_some_and(|name| name == "ref" || name == "refint")
        && above().is_some_and(|above| above.named(&file.path.name()).is_some())
}
