//! Paths that mean the same in every checkout and on every system.

use std::cell::OnceCell;
use std::path::{Component, Path, PathBuf};
use std::{env, iter};

use clrlint_deployment::{FilePath, absolute, normalize};

/// Takes backslashes for separators, unless a file really has them in its name.
pub(crate) fn native(path: PathBuf) -> PathBuf {
    match path.to_str() {
        Some(text) if !cfg!(windows) && text.contains('\\') && !path.exists() => {
            text.replace('\\', "/").into()
        }
        _ => path,
    }
}

/// The folder that holds `file`; empty for the working folder.
pub(crate) fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new(""))
}

/// A folder from which files are named.
#[derive(Debug)]
pub(crate) struct Anchor {
    working: WorkingFolder,
    folder: PathBuf,
}

impl Anchor {
    pub(crate) fn new(folder: &Path) -> Self {
        let working = WorkingFolder::default();
        Self { folder: working.absolute(folder), working }
    }

    /// The checkout, if a CI service says where it is; otherwise the working folder.
    pub(crate) fn checkout() -> Self {
        let named = ["GITHUB_WORKSPACE", "CI_PROJECT_DIR"].into_iter().filter_map(env::var_os);
        let mut anchors = named.map(|folder| Self::new(folder.as_ref()));
        let enclosing = anchors.find(|anchor| anchor.working.path.starts_with(&anchor.folder));
        enclosing.unwrap_or_else(|| Self::new("".as_ref()))
    }

    /// The absolute path of the folder.
    pub(crate) fn folder(&self) -> &Path {
        &self.folder
    }

    /// The way to `path`, with forward slashes. It is absolute only on another drive.
    pub(crate) fn relative(&self, path: &FilePath) -> String {
        let disk = self.working.absolute(&path.disk);
        let shared =
            iter::zip(&disk, &self.folder).take_while(|(left, right)| left == right).count();
        if shared == 0 {
            return portable(disk, path);
        }
        let up = self.folder.components().skip(shared).map(|_| Component::ParentDir);
        portable(up.chain(disk.components().skip(shared)).collect(), path)
    }

    /// As [`relative`](Self::relative), but absolute if `path` lies outside this folder.
    pub(crate) fn relative_if_inside(&self, path: &FilePath) -> String {
        let disk = self.working.absolute(&path.disk);
        portable(disk.strip_prefix(&self.folder).unwrap_or(&disk).to_owned(), path)
    }
}

fn portable(disk: PathBuf, path: &FilePath) -> String {
    FilePath { disk, entries: path.entries.clone() }.to_string().replace('\\', "/")
}

#[derive(Debug)]
struct WorkingFolder {
    path: PathBuf,
    /// This folder and those above it, without their links and with them.
    ancestors: OnceCell<Vec<(PathBuf, PathBuf)>>,
}

impl Default for WorkingFolder {
    fn default() -> Self {
        Self {
            path: normalize(&env::current_dir().unwrap_or_default()),
            ancestors: OnceCell::new(),
        }
    }
}

impl WorkingFolder {
    /// A checkout can be reached through a link, so the part that `path` shares with the working
    /// folder is spelled as that is. Other links stay: where they lead differs between machines.
    fn absolute(&self, path: &Path) -> PathBuf {
        let path = absolute(&self.path, path);
        if path.starts_with(&self.path) {
            return path;
        }
        let ours = self.ancestors.get_or_init(|| {
            let resolve = |folder: &Path| Some((folder.canonicalize().ok()?, folder.to_owned()));
            self.path.ancestors().filter_map(resolve).collect()
        });
        let respelled = path.ancestors().find_map(|folder| {
            let real = folder.canonicalize().ok()?;
            let (_, spelling) = ours.iter().find(|(ours, _)| *ours == real)?;
            Some(spelling.join(path.strip_prefix(folder).ok()?))
        });
        respelled.unwrap_or(path)
    }
}

/// Whether two paths lead to one existing file of one name, in any letter case.
pub(crate) fn is_same_file(one: &Path, other: &Path) -> bool {
    let name = |path: &Path| path.file_name().map(|name| name.to_string_lossy().to_lowercase());
    name(one) == name(other)
        && one.canonicalize().is_ok_and(|one| other.canonicalize().is_ok_and(|other| one == other))
}
