//! Leaves out the copies that MSBuild makes on the way to a project's output.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clrlint_loader::Assembly;
use foldhash::HashSet;

use super::panics;
use crate::files::{Cache, File, Folder, Index};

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

    pub(super) fn absorb(&mut self, other: Self) {
        self.homes.extend(other.homes);
        self.restored.extend(other.restored);
    }

    /// Takes out of `found` the files of intermediate folders below `root` that an output folder
    /// has too, for the same target framework.
    pub(super) fn take_copies(
        &self,
        root: &Path,
        found: &mut [(Arc<Folder>, Vec<Arc<File>>)],
    ) -> Vec<Arc<File>> {
        if self.homes.is_empty() && self.restored.is_empty() {
            return Vec::new();
        }
        let (intermediates, outputs): (Vec<_>, Vec<_>) =
            found.iter_mut().partition(|(folder, _)| {
                let above = folder.disk_path().into_iter().flat_map(Path::ancestors);
                above.take_while(|path| *path != root).any(|path| self.is_intermediate(path))
            });
        let outputs = Index::new(outputs.iter().flat_map(|(_, files)| files));
        let mut copies = Vec::new();
        for (_, files) in intermediates {
            copies.extend(files.extract_if(.., |file| {
                let namesakes = outputs.get(&file.stem().to_lowercase());
                file.kind.may_be_image() && has_copy_among(file, namesakes, root)
            }));
        }
        copies
    }

    /// A `project.assets.json` alone proves nothing: careless builds copy it to their output.
    fn is_intermediate(&self, folder: &Path) -> bool {
        let is_obj =
            |path: &Path| path.file_name().is_some_and(|it| it.eq_ignore_ascii_case("obj"));
        let parent = folder.parent();
        (is_obj(folder) && parent.is_some_and(|parent| self.homes.contains(parent)))
            || ((is_obj(folder) || parent.is_some_and(is_obj))
                && self.restored.contains(folder)
                && !self.homes.contains(folder))
    }
}

/// Whether one of `outputs` is for the framework of `file`. Their folders tell, if both name one.
fn has_copy_among(file: &File, outputs: &[Arc<File>], root: &Path) -> bool {
    let own = framework_folder(file, root);
    let is_same = |output: &File| Some(own? == framework_folder(output, root)?);
    let target = |file: &File| read(file).map(|assembly| assembly.target());
    outputs.iter().any(|output| is_same(output) == Some(true))
        || outputs.iter().any(|output| is_same(output).is_none() && target(output) == target(file))
}

/// The framework in the last folder such as `net8.0` or `debug_net472` between `root` and `file`.
fn framework_folder<'a>(file: &'a File, root: &Path) -> Option<&'a str> {
    let folders = file.path.disk.parent()?.strip_prefix(root).ok()?.iter();
    folders.filter_map(OsStr::to_str).flat_map(|name| name.split('_')).rfind(|part| {
        let mut versions =
            ["net", "netcoreapp", "netstandard"].into_iter().filter_map(|it| part.strip_prefix(it));
        versions.any(|version| version.starts_with(|first: char| first.is_ascii_digit()))
    })
}

/// Whether `folder` is named like those in which a build puts its reference assembly.
pub(super) fn is_for_references(folder: &Folder) -> bool {
    let name = folder.disk_path().and_then(Path::file_name);
    name.is_some_and(|name| name == "ref" || name == "refint")
}

/// Whether `file`, of such a folder, is a reference assembly for one in the folder `above`.
pub(super) fn is_reference_copy(file: &File, above: &Folder) -> bool {
    above.named(&file.path.name()).is_some()
        && read(file).is_some_and(|assembly| assembly.is_reference_assembly())
}

/// What is wrong with a file that cannot be read is reported when it is checked.
fn read(file: &File) -> Option<Arc<Assembly>> {
    panics::catch(|| Cache::read(file).ok()).ok()?
}
