//! Works out which files a job is about, and in which order to start them.

use std::cmp::Reverse;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, mem};

use foldhash::{HashMap, HashSet};

use super::workers::Workers;
use super::{Job, panics};
use crate::files::{self, Archive, Batch, Disk, Exclude, File, Folder, Named};
use crate::path::openable;
use crate::{FilePath, Problem};

/// The files to check, folder by folder. The largest come first, so that none is left to run alone.
pub(super) fn plan(
    Job { paths, excludes, references, .. }: &Job,
    disk: &Disk,
    workers: &Workers,
    problems: &mut Vec<Problem>,
) -> Vec<Batch> {
    // What is wrong with a reference is reported where references are listed.
    let references = files::expand(references, &mut Vec::new());
    let mut finder = Finder {
        excludes,
        references: &references,
        disk,
        reached: Vec::new(),
        real_folders: HashMap::default(),
    };
    for named in files::expand(paths, problems) {
        match named {
            Named::File(path) => finder.add_file(&path),
            Named::Folder(path) => finder.add_folder(&path, problems),
        }
    }
    let files = finder.into_distinct();
    let groups = files.chunk_by(|left, right| Arc::ptr_eq(&left.folder, &right.folder));

    let mut weighed = Vec::new();
    for part in workers.map(groups.collect(), |(), group| Part::of(group, disk, excludes)) {
        weighed.extend(part.batches);
        problems.extend(part.problems);
    }
    weighed.sort_by_key(|&(weight, _)| Reverse(weight));
    weighed.into_iter().map(|(_, batch)| batch).collect()
}

/// A file on disk that a path or a walk has led to.
struct Reached {
    folder: Arc<Folder>,
    file: Arc<File>,
    is_named: bool,
    /// The path without links. Hard links stay apart: each has other neighbours, as a copy would.
    identity: OsString,
}

struct Finder<'a> {
    excludes: &'a [Exclude],
    references: &'a [Named],
    disk: &'a Disk,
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

    fn add_folder(&mut self, root: &Path, problems: &mut Vec<Problem>) {
        let real_root = real(root);
        // A reference that lies inside the folder is not checked, unless it is named too.
        let references =
            self.references.iter().map(|(Named::File(path) | Named::Folder(path))| real(path));
        let inner: HashSet<_> =
            references.filter(|path| path.starts_with(&real_root) && *path != real_root).collect();
        let is_input = |it: &Reached| {
            inner.is_empty()
                || !Path::new(&it.identity).ancestors().any(|path| inner.contains(path))
        };
        let enter = |path: &Path| {
            self.excludes.is_empty() || !is_excluded(self.excludes, &path.to_owned().into())
        };
        for folder in self.disk.walk(root, enter, problems) {
            let below = folder.disk_path().and_then(|path| path.strip_prefix(root).ok());
            let real = real_root.join(below.unwrap_or(root));
            let files = folder.files().iter().filter(|file| file.kind.is_input());
            self.reached.extend(
                files
                    .map(|file| Reached {
                        folder: Arc::clone(&folder),
                        file: Arc::clone(file),
                        is_named: false,
                        identity: identity(&real, file),
                    })
                    .filter(is_input),
            );
        }
    }

    /// Each file once, and those of a folder together.
    fn into_distinct(self) -> Vec<Reached> {
        let Self { excludes, mut reached, .. } = self;
        // The first way to a file stays: not a link if there is another, and by name if it has one.
        reached.sort_by_key(|it| (it.file.is_link(), !it.is_named));
        let mut seen = HashSet::default();
        seen.reserve(reached.len());
        reached.retain_mut(|it| {
            !is_excluded(excludes, &it.file.path) && seen.insert(mem::take(&mut it.identity))
        });
        reached.sort_by(|left, right| folder_name(left).cmp(&folder_name(right)));
        reached
    }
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

/// What the files of one folder come to, once the archives among them are listed.
#[derive(Default)]
struct Part {
    /// Each with the size of its largest file on disk. Those of an archive weigh the same, so that
    /// sorting keeps them together.
    batches: Vec<(u64, Batch)>,
    problems: Vec<Problem>,
}

impl Part {
    fn of(group: &[Reached], disk: &Disk, excludes: &[Exclude]) -> Self {
        let mut part = Self::default();
        let mut plain = Vec::new();
        for Reached { folder, file, is_named, .. } in group {
            let list =
                || Archive::list(file, folder, disk, excludes).map_err(|error| error.to_string());
            let is_listed = *is_named || file.kind.may_hold_files();
            match if is_listed { panics::catch(list).flatten() } else { Ok(None) } {
                Ok(None) => plain.push(Arc::clone(file)),
                Ok(Some(archive)) => {
                    let weight = file.weigh();
                    let batches = archive.batches.into_iter();
                    part.batches.extend(batches.map(|batch| (weight, largest_first(batch).1)));
                    part.problems.extend(archive.problems);
                }
                Err(message) => part.problems.push(Problem::of(file.path.clone(), &message)),
            }
        }
        if let Some(first) = group.first().filter(|_| !plain.is_empty()) {
            let folder = Arc::clone(&first.folder);
            part.batches.push(largest_first(Batch { folder, inputs: plain }));
        }
        part
    }
}

/// Sorts the files of `batch`, and gives the size of the first.
fn largest_first(Batch { folder, inputs }: Batch) -> (u64, Batch) {
    let mut weighed: Vec<_> = inputs.into_iter().map(|file| (file.weigh(), file)).collect();
    weighed.sort_by_key(|&(weight, _)| Reverse(weight));
    let largest = weighed.first().map_or(0, |&(weight, _)| weight);
    (largest, Batch { folder, inputs: weighed.into_iter().map(|(_, file)| file).collect() })
}
