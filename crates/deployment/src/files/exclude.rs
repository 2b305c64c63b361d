//! Patterns for the files to leave out.

use std::path::{Component, Path, PathBuf};
use std::{env, iter};

use globset::{GlobBuilder, GlobMatcher};

use crate::path::{FilePath, absolute, is_same_name, normalize};

/// A glob that matches a file by its path, or by the path of a folder or archive that holds it.
#[derive(Debug, Clone)]
pub struct Exclude {
    matcher: GlobMatcher,
    /// Absolute. Empty if the glob itself is absolute.
    base: PathBuf,
    current_folder: PathBuf,
}

/// A glob that cannot be parsed.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct InvalidGlob(globset::Error);

impl Exclude {
    /// A glob with a slash in it is anchored at `base`; any other matches a name at any depth.
    pub fn new(glob: &str, base: &Path) -> Result<Self, InvalidGlob> {
        let current_folder = env::current_dir().unwrap_or_default();
        let (base, glob) = if Path::new(glob).is_absolute() {
            (PathBuf::new(), normalize(glob.as_ref()).to_string_lossy().into_owned())
        } else {
            (absolute(&current_folder, base), glob.to_owned())
        };
        let glob = glob.replace('\\', "/");
        let glob = glob.trim_end_matches('/');
        let depth = if glob.contains('/') { "" } else { "**/" };
        let matcher = GlobBuilder::new(&format!("{depth}{}", glob.trim_start_matches("./")))
            .literal_separator(true)
            .case_insensitive(cfg!(windows))
            .build()
            .map_err(InvalidGlob)?
            .compile_matcher();
        Ok(Self { matcher, base, current_folder })
    }

    /// Whether the glob matches `path`, or a folder or archive on the way to it.
    pub fn matches(&self, path: &FilePath) -> bool {
        let disk = relative(&absolute(&self.current_folder, &path.disk), &self.base);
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
    let shared =
        iter::zip(path, base).take_while(|(left, right)| is_same_name(left, right)).count();
    let up = base.components().skip(shared).map(|_| Component::ParentDir);
    up.chain(path.components().skip(shared)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn matches(glob: &str, base: &str, path: &str) -> bool {
        let mut parts = path.split("!/").map(str::to_owned);
        let path = FilePath { disk: parts.next().unwrap().into(), entries: parts.collect() };
        Exclude::new(glob, Path::new(base)).unwrap().matches(&path)
    }

    #[test]
    fn a_glob_without_a_slash_matches_any_name_on_the_way() {
        for glob in ["obj", "obj/", "*.nupkg", "ref", "*.Tests.dll", "A.{Tests,Specs}.dll"] {
            assert!(matches(glob, ".", "src/obj/P.nupkg!/ref/A.Tests.dll"), "{glob}");
        }
        assert!(matches("*.dll", "config", "../elsewhere/A.dll"));
        assert!(!matches("obj", ".", "object/A.dll"));
        assert!(!matches("obj", "obj/project", "obj/project/A.dll"));
        assert!(!matches(".*", "config", "A.dll"));
    }

    #[test]
    fn a_glob_with_a_slash_starts_at_its_base() {
        for glob in ["bin/*", r"bin\x", "./bin", "**/x/**", "bin/x/P.zip!/lib/*.dll"] {
            assert!(matches(glob, "src", "./src/y/../bin/x/P.zip!/lib/A.dll"), "{glob}");
        }
        assert!(matches("../bin/A.dll", "src", "bin/A.dll"));
        assert!(!matches("bin/*", ".", "src/bin/A.dll"));
        assert!(!matches("bin/*.dll", ".", "bin/x/A.dll"));
    }

    #[test]
    fn absolute_and_relative_paths_match_each_other() {
        let absolute = env::current_dir().unwrap().join("bin").join("A.dll");
        assert!(matches("bin/A.dll", ".", absolute.to_str().unwrap()));
        assert!(matches(absolute.to_str().unwrap(), "src", "bin/A.dll"));
    }

    #[cfg(windows)]
    #[test]
    fn every_spelling_of_a_windows_path_matches() {
        for path in [r"C:\Work\bin\A.dll", "c:/WORK/BIN/a.DLL", r"\\?\C:\work\bin\A.dll"] {
            for glob in [r"bin\*.dll", r"c:\work\bin", r"\\?\C:\Work\bin\*", "BIN"] {
                assert!(matches(glob, r"C:\Work", path), "{glob} {path}");
            }
        }
        assert!(!matches("bin/*.dll", r"C:\Work", r"D:\Work\bin\A.dll"));
        assert!(matches("*.dll", r"C:\Work", r"D:\Work\bin\A.dll"));
        assert!(matches("bin/*.dll", r"\\nas\Work", r"\\?\UNC\NAS\work\bin\A.dll"));
        assert!(matches(r"\\nas\work\bin", r"C:\", r"\\?\UNC\nas\work\bin\A.dll"));
        assert!(!matches("bin/*.dll", r"\\nas\work", r"\\other\work\bin\A.dll"));
    }
}
