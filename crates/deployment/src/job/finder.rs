//! Finds the files on disk that the paths of a job stand for.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, mem};

use foldhash::{HashMap, HashSet};
use walkdir::DirEntry;

use super::outcome::Notes;
use super::project::{self, Projects};
use super::workers::Workers;
use super::{Job, panics};
use crate::files::{self, Disk, Exclude, File, Folder, Named, Unmarked};
use crate::kind::may_name_bundle;
use crate::passed_over::Reason;
use crate::path::openable;
use crate::{FilePath, PassedOver};

/// They keep files under names without an extension, and by the thousand.
const VERSION_CONTROL: [&str; 3] = [".git", ".hg", ".svn"];

/// Each file of `job` once, and those of a folder together.
pub(super) fn find(job: &Job, disk: &Disk, workers: &Workers, notes: &mut Notes) -> Vec<Reached> {
    let paths = files::expand(&job.paths, &mut notes.problems);
    let mut finder = Finder {
        excludes: &job.excludes,
        // What is wrong with a reference is reported where references are listed.
        references: files::expand(&job.references, &mut Vec::new()),
        disk,
        workers,
        notes,
        reached: Vec::new(),
        real_folders: HashMap::default(),
    };
    for named in paths {
        match named {
            Named::File(path) => finder.add_file(&path),
            Named::Folder(path) => finder.add_folder(&path),
        }
    }
    finder.into_distinct()
}

/// A file on disk that a path or a walk has led to.
pub(super) struct Reached {
    pub folder: Arc<Folder>,
    pub file: Arc<File>,
    pub is_named: bool,
    /// The path without links. Hard links stay apart: each has other neighbours, as a copy would.
    identity: OsString,
}

struct Finder<'a> {
    excludes: &'a [Exclude],
    references: Vec<Named>,
    disk: &'a Disk,
    workers: &'a Workers,
    notes: &'a mut Notes,
    reached: Vec<Reached>,
    real_folders: HashMap<PathBuf, PathBuf>,
}

impl Finder<'_> {
    fn add_file(&mut self, path: &Path) {
        let (folder, file) = self.disk.file(path);
        // A name that the listing lacks may be another spelling of one that it has.
        let identity = if folder.get(path).is_some() {
            let parent = path.parent().unwrap_or(path);
            let real = self.real_folders.entry(parent.to_owned()).or_insert_with(|| real(parent));
            identity(real, &file)
        } else {
            real(path).into()
        };
        self.reached.push(Reached { folder, file, is_named: true, identity });
    }

    fn add_folder(&mut self, root: &Path) {
        let real_root = real(root);
        // A reference that lies inside the folder is not checked, unless it is named too.
        let references =
            self.references.iter().map(|(Named::File(path) | Named::Folder(path))| real(path));
        let inner: HashSet<_> =
            references.filter(|path| path.starts_with(&real_root) && *path != real_root).collect();
        for (folder, files) in self.walk(root) {
            let below = folder.disk_path().and_then(|path| path.strip_prefix(root).ok());
            let real = real_root.join(below.unwrap_or(root));
            let above = || folder.parent(self.disk).filter(|_| folder.disk_path() != Some(root));
            for file in files {
                let identity = identity(&real, &file);
                let reason = if !inner.is_empty()
                    && Path::new(&identity).ancestors().any(|path| inner.contains(path))
                {
                    Reason::Reference
                } else if project::is_reference_copy(&file, above) {
                    Reason::ReferenceCopy
                } else {
                    let folder = Arc::clone(&folder);
                    self.reached.push(Reached { folder, file, is_named: false, identity });
                    continue;
                };
                self.notes.passed_over.push(PassedOver::new(file.path.clone(), reason));
            }
        }
    }

    /// The assemblies, archives and bundles at and below `root`, with their folders.
    fn walk(&mut self, root: &Path) -> Vec<(Arc<Folder>, Vec<Arc<File>>)> {
        let Notes { problems, passed_over } = self.notes;
        let (mut projects, mut unmarked) = (Projects::default(), Vec::new());
        let enter = |path: &Path| {
            let is_left =
                !self.excludes.is_empty() && is_excluded(self.excludes, &path.to_owned().into());
            passed_over.extend(is_left.then(|| PassedOver::new(path.to_owned(), Reason::Excluded)));
            !is_left
        };
        let other = |folder: &Path, entry: &DirEntry| {
            projects.note(folder, entry.file_name());
            if may_name_bundle(entry.file_name().as_encoded_bytes())
                && (entry.file_type().is_file() || entry.path_is_symlink())
                && !folder.iter().any(|name| VERSION_CONTROL.iter().any(|it| name == *it))
            {
                unmarked.push((folder.join(entry.file_name()), entry.path_is_symlink()));
            }
        };
        let folders = self.disk.walk(root, enter, other, problems);

        let mut found = Vec::new();
        for folder in folders {
            let inputs =
                folder.files().iter().filter(|file| file.kind.is_input()).cloned().collect();
            found.push((folder, inputs));
        }
        let copies = projects.take_copies(root, &mut found);
        passed_over
            .extend(copies.iter().map(|it| PassedOver::new(it.path.clone(), Reason::Intermediate)));
        for (file, what) in self.workers.map(unmarked, |(), it| look_into(it)).into_iter().flatten()
        {
            match what {
                Unmarked::PassedOver(reason) => {
                    passed_over.push(PassedOver::new(file.path.clone(), reason));
                }
                _ => found.push((self.disk.file(&file.path.disk).0, vec![file])),
            }
        }
        found
    }

    /// Each file once, and those of a folder together.
    fn into_distinct(self) -> Vec<Reached> {
        let Self { excludes, mut reached, notes, .. } = self;
        let excluded = reached.extract_if(.., |it| is_excluded(excludes, &it.file.path));
        notes
            .passed_over
            .extend(excluded.map(|it| PassedOver::new(it.file.path.clone(), Reason::Excluded)));
        // The first way to a file stays: not a link if there is another, and by name if it has one.
        reached.sort_by_key(|it| (it.file.is_link(), !it.is_named));
        let mut seen = HashSet::default();
        seen.reserve(reached.len());
        reached.retain_mut(|it| seen.insert(mem::take(&mut it.identity)));
        reached.sort_by(|left, right| folder_name(left).cmp(&folder_name(right)));
        reached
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

fn folder_name(reached: &Reached) -> Option<&OsStr> {
    reached.folder.disk_path().map(Path::as_os_str)
}

fn is_excluded(excludes: &[Exclude], path: &FilePath) -> bool {
    excludes.iter().any(|exclude| exclude.matches(path))
}

/// A path that cannot be resolved stands for itself. Reading it will tell why.
fn real(path: &Path) -> PathBuf {
    fs::canonicalize(openable(path)).unwrap_or_else(|_| path.to_owned())
}

fn identity(real_folder: &Path, file: &File) -> OsString {
    let path = &file.path.disk;
    let target = file.is_link().then(|| fs::canonicalize(path).ok()).flatten();
    target.unwrap_or_else(|| real_folder.join(path.file_name().unwrap_or_default())).into()
}
