//! The name of a file, on disk or inside archives.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::ffi::{OsStr, OsString};
use std::fmt;
use std::path::{Component, Path, PathBuf, Prefix, PrefixComponent};

/// Where a file is. It is shown as `Pkg.nupkg!/lib/net8.0/A.dll`.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct FilePath {
    /// The file on disk, as the user would write it.
    pub disk: PathBuf,
    /// The entries that lead to the file inside archives and bundles, outermost first.
    pub entries: Vec<String>,
}

impl FilePath {
    /// The path of an entry of this archive.
    pub(crate) fn entry(&self, name: &str) -> Self {
        let mut path = self.clone();
        path.entries.push(name.to_owned());
        path
    }

    /// The name of the file itself.
    pub fn name(&self) -> Cow<'_, str> {
        match self.entries.last() {
            Some(entry) => entry.rsplit_once('/').map_or(&**entry, |(_, name)| name).into(),
            None => self.disk.file_name().unwrap_or_default().to_string_lossy(),
        }
    }
}

/// By bytes, which is several times as fast as by components. Paths are tidy, so equal
/// components are equal bytes.
impl Ord for FilePath {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.disk.as_os_str(), &self.entries).cmp(&(other.disk.as_os_str(), &other.entries))
    }
}

impl PartialOrd for FilePath {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl From<PathBuf> for FilePath {
    fn from(disk: PathBuf) -> Self {
        Self { disk, entries: Vec::new() }
    }
}

impl fmt::Display for FilePath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.disk.display().fmt(f)?;
        self.entries.iter().try_for_each(|entry| write!(f, "!/{entry}"))
    }
}

/// `path` as seen from the folder `working`, in its one [normal](normalize) form.
pub fn absolute(working: &Path, path: &Path) -> PathBuf {
    let joined = working.join(path);
    // `C:bin` is still relative, to the working folder of that drive.
    let on_drive = joined.is_relative().then(|| std::path::absolute(&joined).ok()).flatten();
    normalize(&on_drive.unwrap_or(joined))
}

/// `path` without `.`, `..` and `\\?\`, worked out from its text alone.
pub fn normalize(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        match component {
            Component::Prefix(prefix) => normal.push(usual_form(prefix)),
            Component::CurDir => {}
            Component::ParentDir if normal.file_name().is_some() => _ = normal.pop(),
            Component::ParentDir if normal.has_root() => {}
            other => normal.push(other),
        }
    }
    normal
}

fn usual_form(prefix: PrefixComponent<'_>) -> OsString {
    match prefix.kind() {
        Prefix::Disk(letter) | Prefix::VerbatimDisk(letter) => {
            format!("{}:", char::from(letter.to_ascii_uppercase())).into()
        }
        Prefix::UNC(server, share) | Prefix::VerbatimUNC(server, share) => {
            OsString::from_iter([r"\\".as_ref(), server, r"\".as_ref(), share])
        }
        _ => prefix.as_os_str().to_owned(),
    }
}

/// Whether two parts of paths are the same to this operating system.
pub(crate) fn is_same_name(one: &OsStr, other: &OsStr) -> bool {
    let lower = |name: &OsStr| name.to_str().map(str::to_lowercase);
    one == other || (cfg!(windows) && lower(one).is_some_and(|one| Some(one) == lower(other)))
}

/// `path` without `.`. The current folder becomes the empty path, so that its files have bare names.
pub(crate) fn tidy(path: &Path) -> PathBuf {
    path.components().filter(|component| *component != Component::CurDir).collect()
}

/// `folder.join(name)`, in one allocation.
pub(crate) fn child(folder: &Path, name: &OsStr) -> PathBuf {
    let mut path = PathBuf::with_capacity(folder.as_os_str().len() + 1 + name.len());
    path.as_mut_os_string().push(folder);
    path.push(name);
    path
}

/// A relative path with forward slashes, in the separators of this system.
pub(crate) fn native(relative: &str) -> PathBuf {
    relative.split('/').collect()
}

/// A [`tidy`] path in a form that the operating system takes.
pub(crate) fn openable(path: &Path) -> &Path {
    if path.as_os_str().is_empty() { Path::new(".") } else { path }
}

#[cfg(all(test, windows))]
mod tests {
    use super::*;

    #[test]
    fn each_path_of_windows_has_one_form() {
        for (path, normal) in [
            (r"c:/a/./b/../c", r"C:\a\c"),
            (r"\\?\c:\a", r"C:\a"),
            (r"C:\..\a", r"C:\a"),
            ("//server/share/a/../../b", r"\\server\share\b"),
            (r"\\?\UNC\server\share\a", r"\\server\share\a"),
            (r"\\?\Volume{1}\a", r"\\?\Volume{1}\a"),
        ] {
            assert_eq!(absolute(r"D:\".as_ref(), path.as_ref()).as_os_str(), normal);
        }
    }
}
