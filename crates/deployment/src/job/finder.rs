//! Finds the files on disk that the paths of a job stand for.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, mem};

use foldhash::{HashMap, HashSet};

use super::outcome::Notes;
use super::walk::{is_excluded, sort_name, walk};
use super::workers::Workers;
use super::{Job, project};
use crate::PassedOver;
use crate::files::{self, Disk, Exclude, File, Folder, Named};
use crate::passed_over::Reason;
use crate::path::{child, openable};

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
        for (folder, files) in walk(root, self.excludes, self.disk, self.workers, self.notes) {
            let below = folder.disk_path().and_then(|path| path.strip_prefix(root).ok());
            let real = real_root.join(below.unwrap_or(root));
            let is_below = folder.disk_path() != Some(root);
            let above = (is_below && project::is_for_references(&folder))
                .then(|| folder.parent(self.disk))
                .flatten();
            for file in files {
                let identity = identity(&real, &file);
                let reason = if !inner.is_empty()
                    && Path::new(&identity).ancestors().any(|path| inner.contains(path))
                {
                    Reason::Reference
                } else if above.as_ref().is_some_and(|it| project::is_reference_copy(&file, it)) {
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
        reached.sort_by(|left, right| sort_name(&left.folder).cmp(&sort_name(&right.folder)));
        reached
    }
}

/// A path that cannot be resolved stands for itself. Reading it will tell why.
fn real(path: &Path) -> PathBuf {
    fs::canonicalize(openable(path)).unwrap_or_else(|_| path.to_owned())
}

fn identity(real_folder: &Path, file: &File) -> OsString {
    let path = &file.path.disk;
    let target = file.is_link().then(|| fs::canonicalize(path).ok()).flatten();
    target.unwrap_or_else(|| child(real_folder, path.file_name().unwrap_or_default())).into()
}
