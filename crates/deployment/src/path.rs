//! The name of a file, on disk or inside archives.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::path::{Component, Path, PathBuf};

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

/// `path` without `.` and `..`, worked out from its text alone.
pub fn normalize(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if normal.file_name().is_some() => _ = normal.pop(),
            Component::ParentDir if normal.has_root() => {}
            other => normal.push(other),
        }
    }
    normal
}

/// `path` without `.`. The current folder becomes the empty path, so that its files have bare names.
pub(crate) fn tidy(path: &Path) -> PathBuf {
    path.components().filter(|component| *component != Component::CurDir).collect()
}

/// A [`tidy`] path in a form that the operating system takes.
pub(crate) fn openable(path: &Path) -> &Path {
    if path.as_os_str().is_empty() { Path::new(".") } else { path }
}
