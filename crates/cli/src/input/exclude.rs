//! Patterns for the files to leave out.

use std::path::{Component, Path, PathBuf};
use std::{env, iter};

use globset::{GlobBuilder, GlobMatcher};

use super::FilePath;
use super::path::normalize;

/// A glob that matches a file by its path, or by the path of a folder or archive that holds it.
#[derive(Debug, Clone)]
pub(crate) struct Exclude {
    matcher: GlobMatcher,
    /// Absolute. Empty if the glob itself is absolute.
    base: PathBuf,
    current_folder: PathBuf,
}

impl Exclude {
    /// A glob with a slash in it is anchored at `base`; any other matches a name at any depth.
    pub(crate) fn new(glob: &str, base: &Path) -> Result<Self, globset::Error> {
        let current_folder = env::current_dir().unwrap_or_default();
        let base = if Path::new(glob).is_absolute() {
            PathBuf::new()
        } else {
            normalize(&current_folder.join(base))
        };
        let glob = glob.replace('\\', "/");
        let glob = glob.trim_end_matches('/');
        let depth = if glob.contains('/') { "" } else { "**/" };
        let matcher = GlobBuilder::new(&format!("{depth}{}", glob.trim_start_matches("./")))
            .literal_separator(true)
            .case_insensitive(cfg!(windows))
            .build()?
            .compile_matcher();
        Ok(Self { matcher, base, current_folder })
    }

    pub(crate) fn matches(&self, path: &FilePath) -> bool {
        let disk = relative(&normalize(&self.current_folder.join(&path.disk)), &self.base);
        let mut text = disk.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
        for entry in &path.entries {
            text.extend(["!/", entry]);
        }
        let holders = text.match_indices('/').map(|(end, _)| text[..end].trim_end_matches('!'));
        holders
            .chain(iter::once(&*text))
            .any(|path| !path.ends_with("..") && self.matcher.is_match(path))
    }
}

/// The way from `base` to `path`.
fn relative(path: &Path, base: &Path) -> PathBuf {
    let shared = iter::zip(path, base).take_while(|(left, right)| left == right).count();
    let up = base.components().skip(shared).map(|_| Component::ParentDir);
    up.chain(path.components().skip(shared)).collect()
}
