//! Folders on disk and in archives. Each is listed once, and lookups are answered from the list.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::{fs, io};

use walkdir::{DirEntry, WalkDir};

use super::{File, Index};
use crate::kind::Kind;
use crate::memo::Memo;
use crate::path::{native, openable, tidy};
use crate::{Error, FilePath, Problem};

/// Where a folder is.
#[derive(Debug)]
enum Site {
    Disk(PathBuf),
    /// The last entry of the path is the folder's own, and is empty at the top.
    Archive(FilePath),
    /// The top of a single-file executable that lies in `host`.
    Bundle {
        path: FilePath,
        host: Arc<Folder>,
    },
}

/// The files of one folder that are of a known [`Kind`].
#[derive(Debug)]
pub(crate) struct Folder {
    site: Site,
    /// By kind, then by path.
    files: Vec<Arc<File>>,
    index: OnceLock<Index>,
}

impl Folder {
    fn new(site: Site, mut files: Vec<Arc<File>>) -> Self {
        files.sort_by(|left, right| order(left).cmp(&order(right)));
        Self { site, files, index: OnceLock::new() }
    }

    #[cfg(feature = "fuzzing")]
    pub(crate) fn empty() -> Self {
        Self::new(Site::Archive(PathBuf::new().into()), Vec::new())
    }

    pub(crate) fn files(&self) -> &[Arc<File>] {
        &self.files
    }

    pub(crate) fn files_of(&self, kind: Kind) -> &[Arc<File>] {
        let rest = &self.files[self.files.partition_point(|file| file.kind < kind)..];
        &rest[..rest.partition_point(|file| file.kind == kind)]
    }

    pub(crate) fn index(&self) -> &Index {
        self.index.get_or_init(|| Index::new(&self.files))
    }

    /// The file on disk with exactly this path.
    pub(crate) fn get(&self, path: &Path) -> Option<&Arc<File>> {
        let path = path.as_os_str();
        let files = self.files_of(Kind::of(path.as_encoded_bytes()));
        files.get(files.binary_search_by_key(&path, |file| file.path.disk.as_os_str()).ok()?)
    }

    /// The file called `name`, in that letter case or else in any.
    pub(crate) fn named(&self, name: &str) -> Option<&Arc<File>> {
        let files = || self.files_of(Kind::of(name.as_bytes())).iter();
        let lower = name.to_lowercase();
        (files().find(|file| file.path.name() == name))
            .or_else(|| files().find(|file| file.path.name().to_lowercase() == lower))
    }

    /// The path, unless the folder is in an archive.
    pub(crate) fn disk_path(&self) -> Option<&Path> {
        if let Site::Disk(path) = &self.site { Some(path) } else { None }
    }

    /// For the top of a bundle, the folder that holds the executable.
    pub(crate) fn host(&self) -> Option<&Arc<Self>> {
        if let Site::Bundle { host, .. } = &self.site { Some(host) } else { None }
    }

    pub(crate) fn parent(&self, disk: &Disk) -> Option<Arc<Self>> {
        match &self.site {
            Site::Disk(path) if path.file_name().is_some() => Some(disk.folder(path.parent()?)),
            Site::Disk(path) => Some(disk.folder(&path.join(".."))),
            Site::Archive(path) => {
                let own = path.entries.last().filter(|own| !own.is_empty())?;
                Some(disk.in_archive(path, own.rsplit_once('/').map_or("", |(above, _)| above)))
            }
            Site::Bundle { .. } => None,
        }
    }

    /// The folder at `relative`, which has forward slashes and does not lead upwards.
    pub(crate) fn below(self: &Arc<Self>, relative: &str, disk: &Disk) -> Arc<Self> {
        match &self.site {
            _ if relative.is_empty() => Arc::clone(self),
            Site::Disk(path) => disk.folder(&path.join(native(relative))),
            Site::Archive(path) | Site::Bundle { path, .. } => match path.entries.last() {
                Some(own) if !own.is_empty() => disk.in_archive(path, &format!("{own}/{relative}")),
                _ => disk.in_archive(path, relative),
            },
        }
    }

    /// The last part of the path.
    pub(crate) fn name(&self) -> Option<String> {
        let last = |path: &Path| Some(path.file_name()?.to_str()?.to_owned());
        match &self.site {
            Site::Disk(path) => last(path).or_else(|| last(&openable(path).canonicalize().ok()?)),
            Site::Archive(path) | Site::Bundle { path, .. } => Some(path.name().into_owned()),
        }
    }
}

fn order(file: &File) -> (Kind, &OsStr, Option<&String>) {
    (file.kind, file.path.disk.as_os_str(), file.path.entries.last())
}

/// The files to check in one folder.
#[derive(Debug)]
pub(crate) struct Batch {
    pub folder: Arc<Folder>,
    pub inputs: Vec<Arc<File>>,
}

/// The folders that a run has looked at, on disk and in archives.
#[derive(Debug, Default)]
pub(crate) struct Disk {
    folders: Memo<PathBuf, Folder>,
    in_archives: Memo<FilePath, Arc<Folder>>,
    subfolders: Memo<PathBuf, Vec<String>>,
}

impl Disk {
    /// The folder at `path`. It is empty if it cannot be listed.
    pub(crate) fn folder(&self, path: &Path) -> Arc<Folder> {
        self.folders.get(path.to_owned(), || {
            let files = list(path).filter_map(|entry| {
                let file_type = entry.file_type().ok().filter(|it| !it.is_dir())?;
                File::listed(path, &entry.file_name(), file_type.is_symlink())
            });
            Folder::new(Site::Disk(path.to_owned()), files.collect())
        })
    }

    /// Makes known the folder at `path` in an archive. For the top of a bundle there is a `host`.
    pub(super) fn add(
        &self,
        path: FilePath,
        host: Option<&Arc<Folder>>,
        files: Vec<Arc<File>>,
    ) -> Arc<Folder> {
        let site = match host {
            Some(host) => Site::Bundle { path: path.clone(), host: Arc::clone(host) },
            None => Site::Archive(path.clone()),
        };
        let folder = Arc::new(Folder::new(site, files));
        // Two entries of an archive can have one name. Neither may hide the files of the other.
        self.in_archives.get(path, || Arc::clone(&folder));
        folder
    }

    /// The folder `name` of the archive that also holds `other`. It is empty if there is none.
    fn in_archive(&self, other: &FilePath, name: &str) -> Arc<Folder> {
        let mut path = other.clone();
        path.entries.pop();
        path.entries.push(name.to_owned());
        let empty = || Arc::new(Folder::new(Site::Archive(path.clone()), Vec::new()));
        Arc::clone(&self.in_archives.get(path.clone(), empty))
    }

    /// A file that the user has named, whatever its kind, and the folder that it lies in.
    pub(crate) fn file(&self, path: &Path) -> (Arc<Folder>, Arc<File>) {
        let folder = self.folder(path.parent().unwrap_or(path));
        let unlisted = || File::on_disk(path.to_owned(), path.is_symlink());
        let file = folder.get(path).map_or_else(unlisted, Arc::clone);
        (folder, file)
    }

    /// The sorted names of the folders in `path`, and of links, which may be such.
    pub(crate) fn subfolders(&self, path: &Path) -> Arc<Vec<String>> {
        self.subfolders.get(path.to_owned(), || {
            let folders = list(path).filter(|it| it.file_type().is_ok_and(|it| !it.is_file()));
            let mut names: Vec<_> =
                folders.filter_map(|entry| entry.file_name().into_string().ok()).collect();
            names.sort_unstable();
            names
        })
    }

    /// The folders at and below `root` that have files, sorted, as far as `enter` lets it go.
    /// Each file of no known kind is shown to `other`, with its folder.
    ///
    /// Links to folders are not followed, so the walk ends and stays inside `root`.
    pub(crate) fn walk(
        &self,
        root: &Path,
        mut enter: impl FnMut(&Path) -> bool,
        mut other: impl FnMut(&Path, &DirEntry),
        problems: &mut Vec<Problem>,
    ) -> Vec<Arc<Folder>> {
        let is_folder = |entry: &DirEntry| entry.depth() == 0 || entry.file_type().is_dir();
        // The folders from the root down to the current entry, and those that are complete.
        let mut open: Vec<(PathBuf, Vec<Arc<File>>)> = Vec::new();
        let mut complete = Vec::new();
        let mut entries = WalkDir::new(openable(root)).into_iter();
        while let Some(entry) = entries.next() {
            match entry {
                Ok(entry) => {
                    let left = open.drain(entry.depth().min(open.len())..);
                    complete.extend(left.filter(|(_, files)| !files.is_empty()));
                    if is_folder(&entry) {
                        let path = tidy(entry.path());
                        if enter(&path) {
                            open.push((path, Vec::new()));
                        } else {
                            entries.skip_current_dir();
                        }
                    } else if let Some((folder, files)) = open.last_mut() {
                        match File::listed(folder, entry.file_name(), entry.path_is_symlink()) {
                            Some(file) => files.push(file),
                            None => other(folder, &entry),
                        }
                    }
                }
                Err(error) => {
                    let path = openable(&tidy(error.path().unwrap_or(root))).to_owned();
                    let error = error.into_io_error().unwrap_or(io::ErrorKind::Other.into());
                    problems.push(Problem::of(path, &Error::from(error)));
                }
            }
        }
        complete.extend(open.into_iter().filter(|(_, files)| !files.is_empty()));
        complete.sort_unstable_by(|left, right| left.0.as_os_str().cmp(right.0.as_os_str()));
        let register = |(path, files): (PathBuf, _)| {
            self.folders.get(path.clone(), || Folder::new(Site::Disk(path), files))
        };
        complete.into_iter().map(register).collect()
    }
}

fn list(path: &Path) -> impl Iterator<Item = fs::DirEntry> + use<> {
    fs::read_dir(openable(path)).into_iter().flatten().map_while(Result::ok)
}
