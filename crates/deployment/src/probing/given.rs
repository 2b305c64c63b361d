//! The references that the user has given.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use crate::files::{self, Archive, Cache, Disk, File, Folder, Index, Named, Pins};
use crate::path::openable;
use crate::{Error, Problem};

/// How many folders may lie below a given one for them to be searched.
pub(super) const MAX_SUBFOLDERS: usize = 2000;

/// Files, with an index of their names.
#[derive(Debug, Default)]
pub(crate) struct Shelf {
    pub(super) files: Vec<Arc<File>>,
    pub(super) index: Index,
}

impl FromIterator<Arc<File>> for Shelf {
    fn from_iter<I: IntoIterator<Item = Arc<File>>>(files: I) -> Self {
        let files: Vec<_> = files.into_iter().collect();
        Self { index: Index::new(&files), files }
    }
}

/// One place to look in.
#[derive(Debug)]
pub(crate) enum Given {
    /// Files that were named one after the other. A build passes hundreds.
    Files {
        shelf: Shelf,
        by_manifest: OnceLock<Index>,
    },
    Folder {
        top: Arc<Folder>,
        below: OnceLock<Option<Shelf>>,
    },
    Archive {
        shelf: Shelf,
        _pins: Vec<Pins>,
    },
}

impl Given {
    /// The places that `patterns` stand for, in their order.
    pub(crate) fn list(
        patterns: &[PathBuf],
        disk: &Disk,
        problems: &mut Vec<Problem>,
    ) -> Vec<Self> {
        let mut places = Vec::new();
        let mut files = Vec::new();
        for named in files::expand(patterns, problems) {
            let (path, place) = match named {
                Named::Folder(path) => (path.clone(), Self::folder(&path, disk)),
                Named::File(path) => {
                    let (home, file) = disk.file(&path);
                    let Some(archive) = Archive::list(&file, &home, disk, &[]).transpose() else {
                        files.push(file);
                        continue;
                    };
                    (path, archive.map(|archive| Self::archive(archive, problems)))
                }
            };
            places.extend(Self::files(files.drain(..)));
            match place {
                Ok(place) => places.push(place),
                Err(error) => problems.push(Problem::of(openable(&path).to_owned(), &error)),
            }
        }
        places.extend(Self::files(files));
        places
    }

    fn files(files: impl IntoIterator<Item = Arc<File>>) -> Option<Self> {
        let shelf = Shelf::from_iter(files);
        (!shelf.files.is_empty()).then(|| Self::Files { shelf, by_manifest: OnceLock::new() })
    }

    fn folder(path: &Path, disk: &Disk) -> Result<Self, Error> {
        let top = disk.folder(path);
        if top.files().is_empty() {
            // A folder that cannot be listed looks empty.
            fs::read_dir(openable(path))?;
        }
        Ok(Self::Folder { top, below: OnceLock::new() })
    }

    fn archive(archive: Archive, problems: &mut Vec<Problem>) -> Self {
        problems.extend(archive.problems);
        let pins = archive.batches.iter().filter_map(|batch| Some(batch.inputs.first()?.pin()));
        let pins = pins.collect();
        let shelf = archive.batches.into_iter().flat_map(|batch| batch.inputs).collect();
        Self::Archive { shelf, _pins: pins }
    }

    /// The files that the user named, and that were needed but could not be read.
    pub(super) fn unreadable(&self) -> impl Iterator<Item = Problem> {
        let files = if let Self::Files { shelf, .. } = self { &shelf.files[..] } else { &[] };
        files.iter().filter_map(|file| {
            let message = format!("this reference cannot be read: {}", Cache::failure(file)?);
            Some(Problem::of(file.path.clone(), &message))
        })
    }

    /// The files that are here for certain, without those of subfolders.
    pub(super) fn top(&self) -> (&[Arc<File>], &Index) {
        match self {
            Self::Files { shelf, .. } | Self::Archive { shelf, .. } => (&shelf.files, &shelf.index),
            Self::Folder { top, .. } => (top.files(), top.index()),
        }
    }

    /// Named files, by the names in their manifests. The user means them whatever they are called.
    pub(super) fn by_manifest(&self, cache: &Cache) -> Option<&Index> {
        let Self::Files { shelf, by_manifest } = self else { return None };
        Some(by_manifest.get_or_init(|| {
            let mut index = Index::default();
            for file in &shelf.files {
                if let Ok(assembly) = cache.load(file) {
                    index.insert(assembly.name(), file);
                }
            }
            index
        }))
    }

    /// The files in the subfolders of a folder, unless there are too many of those.
    pub(super) fn below(&self, disk: &Disk) -> Option<&Shelf> {
        let Self::Folder { top, below } = self else { return None };
        let list = || {
            let mut met = 0;
            let enter = |_: &Path| {
                met += 1;
                met <= 1 + MAX_SUBFOLDERS
            };
            let folders = disk.walk(top.disk_path()?, enter, |_, _| (), &mut Vec::new());
            // Which folders a partial walk reaches would depend on the file system.
            if met > 1 + MAX_SUBFOLDERS {
                return None;
            }
            let below = folders.iter().filter(|folder| !Arc::ptr_eq(folder, top));
            Some(below.flat_map(|folder| folder.files()).cloned().collect())
        };
        below.get_or_init(list).as_ref()
    }

    /// Whether this is a folder with too many subfolders to search.
    pub(super) fn is_too_deep(&self, disk: &Disk) -> bool {
        matches!(self, Self::Folder { .. }) && self.below(disk).is_none()
    }
}
