//! Finds the assemblies, archives and bundles at and below one folder.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use walkdir::DirEntry;

use super::outcome::Notes;
use super::panics;
use super::project::Projects;
use super::workers::Workers;
use crate::files::{Disk, Exclude, File, Folder, Unmarked};
use crate::kind::may_name_bundle;
use crate::passed_over::Reason;
use crate::{FilePath, PassedOver};

/// They keep files under names without an extension, and by the thousand.
const VERSION_CONTROL: [&str; 3] = [".git", ".hg", ".svn"];

/// The files to check, with their folders. The folders right below `root` are walked in parallel.
pub(super) fn walk(
    root: &Path,
    excludes: &[Exclude],
    disk: &Disk,
    workers: &Workers,
    notes: &mut Notes,
) -> Vec<(Arc<Folder>, Vec<Arc<File>>)> {
    let mut branches = Vec::new();
    let mut seen = Seen::below(root, excludes, disk, |path| {
        let is_branch = path != root;
        branches.extend(is_branch.then(|| path.to_owned()));
        !is_branch
    });
    for branch in workers.map(branches, |(), path| Seen::below(&path, excludes, disk, |_| true)) {
        seen.absorb(branch);
    }
    let Seen { mut folders, projects, unmarked, notes: of_walk } = seen;
    notes.absorb(of_walk);
    folders.sort_by(|left, right| sort_name(left).cmp(&sort_name(right)));
    let mut found = Vec::new();
    for folder in folders {
        let inputs = folder.files().iter().filter(|file| file.kind.is_input()).cloned().collect();
        found.push((folder, inputs));
    }
    let mut pass_over =
        |file: &File, reason| notes.passed_over.push(PassedOver::new(file.path.clone(), reason));
    for copy in projects.take_copies(root, &mut found) {
        pass_over(&copy, Reason::Intermediate);
    }
    for (file, what) in workers.map(unmarked, |(), it| look_into(it)).into_iter().flatten() {
        match what {
            Unmarked::PassedOver(reason) => pass_over(&file, reason),
            _ => found.push((disk.file(&file.path.disk).0, vec![file])),
        }
    }
    found
}

/// What the listings of some folders show.
#[derive(Default)]
struct Seen {
    folders: Vec<Arc<Folder>>,
    projects: Projects,
    /// The files whose names promise nothing, each with whether it is a link.
    unmarked: Vec<(PathBuf, bool)>,
    notes: Notes,
}

impl Seen {
    /// Lists `top` and the folders below it that are not excluded, as far as `enter` lets it go.
    fn below(
        top: &Path,
        excludes: &[Exclude],
        disk: &Disk,
        mut enter: impl FnMut(&Path) -> bool,
    ) -> Self {
        let mut seen = Self::default();
        let Notes { problems, passed_over } = &mut seen.notes;
        let enter = |path: &Path| {
            let is_left = !excludes.is_empty() && is_excluded(excludes, &path.to_owned().into());
            passed_over.extend(is_left.then(|| PassedOver::new(path.to_owned(), Reason::Excluded)));
            !is_left && enter(path)
        };
        let other = |folder: &Path, entry: &DirEntry| {
            let name = entry.file_name();
            seen.projects.note(folder, name);
            if may_name_bundle(name.as_encoded_bytes())
                && (entry.file_type().is_file() || entry.path_is_symlink())
                && !folder.iter().any(|part| VERSION_CONTROL.iter().any(|it| part == *it))
            {
                seen.unmarked.push((folder.join(name), entry.path_is_symlink()));
            }
        };
        seen.folders = disk.walk(top, enter, other, problems);
        seen
    }

    fn absorb(&mut self, other: Self) {
        self.folders.extend(other.folders);
        self.projects.absorb(other.projects);
        self.unmarked.extend(other.unmarked);
        self.notes.absorb(other.notes);
    }
}

/// What a file whose name promises nothing is, unless it is of no interest.
fn look_into((path, is_link): (PathBuf, bool)) -> Option<(Arc<File>, Unmarked)> {
    // Opening a device can have effects, so a link is followed only to a regular file.
    let target = if is_link { Some(path.metadata().ok()?) } else { None };
    let file = File::on_disk(path, is_link);
    let what = match target {
        Some(target) if target.is_dir() => Unmarked::PassedOver(Reason::FolderLink),
        Some(target) if !target.is_file() => return None,
        // After a panic, listing it will panic again, and that is reported.
        _ => panics::catch(|| Unmarked::of(&file, || Ok(()))).unwrap_or(Unmarked::Bundle),
    };
    (!matches!(what, Unmarked::Unrelated)).then_some((file, what))
}

pub(super) fn is_excluded(excludes: &[Exclude], path: &FilePath) -> bool {
    excludes.iter().any(|exclude| exclude.matches(path))
}

/// What folders are sorted by.
pub(super) fn sort_name(folder: &Folder) -> Option<&OsStr> {
    folder.disk_path().map(Path::as_os_str)
}
