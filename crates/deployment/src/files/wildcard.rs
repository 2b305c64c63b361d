//! Expands `*`, `?` and `**` in the paths that the user gives. Windows shells leave that to us.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::path::{Component, Path, PathBuf};
use std::{fs, io};

use globset::GlobBuilder;
use walkdir::WalkDir;

use super::{File, Unmarked};
use crate::kind::{Kind, may_name_bundle};
use crate::path::{openable, tidy};
use crate::{Error, Problem};

const WILDCARDS: [char; 2] = ['*', '?'];

/// Something that the user has named. A link is whatever it leads to.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Named {
    File(PathBuf),
    Folder(PathBuf),
}

impl Named {
    fn new(path: PathBuf) -> Result<Self, Error> {
        let status = openable(&path).metadata();
        match status.map_err(|error| if is_entry(&path) { Error::Entry } else { error.into() })? {
            status if status.is_dir() => Ok(Self::Folder(path)),
            status if status.is_file() => Ok(Self::File(path)),
            _ => Err(Error::Irregular),
        }
    }
}

/// What `patterns` stand for, in their order. A path that exists is never taken for a wildcard.
pub(crate) fn expand(patterns: &[PathBuf], problems: &mut Vec<Problem>) -> Vec<Named> {
    let mut named = Vec::new();
    for pattern in patterns {
        let path = tidy(pattern);
        let paths = if pattern.as_os_str().is_empty() {
            // An unset variable in a script must not pass for the current folder.
            Err(Error::NotFound)
        } else if path.components().any(is_wild) && path.symlink_metadata().is_err() {
            matches(&path)
        } else {
            Ok(BTreeSet::from([path]))
        };
        let paths = paths.inspect_err(|error| problems.push(Problem::of(pattern.clone(), error)));
        for path in paths.unwrap_or_default() {
            match Named::new(path.clone()) {
                Ok(item) => named.push(item),
                Err(error) => problems.push(Problem::of(path, &error)),
            }
        }
    }
    named
}

/// Whether `path` leads into an archive, as reports write it: `Pkg.nupkg!/A.dll`.
fn is_entry(path: &Path) -> bool {
    let mut archives = path.ancestors().filter_map(|folder| folder.to_str()?.strip_suffix('!'));
    archives.any(|archive| Path::new(archive).is_file())
}

fn is_wild(component: Component<'_>) -> bool {
    matches!(component, Component::Normal(name) if name.to_string_lossy().contains(WILDCARDS))
}

fn matches(pattern: &Path) -> Result<BTreeSet<PathBuf>, Error> {
    let mut paths = BTreeSet::from([PathBuf::new()]);
    let mut components = pattern.components().peekable();
    while let Some(component) = components.next() {
        let name = component.as_os_str();
        if !is_wild(component) {
            paths = paths.iter().map(|path| path.join(name)).collect();
        } else if name != "**" {
            paths = children(&paths, name)?;
        } else if components.peek().is_some() {
            paths = descendants(&paths)?;
        }
    }
    // `bin/*` asks for no particular kind of file, so it takes what a walk would.
    let takes_any_file = !pattern.to_string_lossy().ends_with(WILDCARDS);
    paths.retain(|path| {
        let is_taken = takes_any_file || is_input(path);
        if is_taken { path.symlink_metadata().is_ok() } else { openable(path).is_dir() }
    });
    if paths.is_empty() { Err(Error::NoMatch) } else { Ok(paths) }
}

fn is_input(path: &Path) -> bool {
    let name = path.as_os_str().as_encoded_bytes();
    let is_bundle = || {
        matches!(Unmarked::of(&File::on_disk(path.to_owned(), false), || Ok(())), Unmarked::Bundle)
    };
    match Kind::of(name) {
        Kind::Other => may_name_bundle(name) && path.is_file() && is_bundle(),
        kind => kind.is_input(),
    }
}

fn folders(paths: &BTreeSet<PathBuf>) -> impl Iterator<Item = &PathBuf> {
    paths.iter().filter(|path| openable(path).is_dir())
}

fn children(paths: &BTreeSet<PathBuf>, pattern: &OsStr) -> Result<BTreeSet<PathBuf>, Error> {
    // Brackets and braces are common in real names, so they stand for themselves.
    let glob = globset::escape(&pattern.to_string_lossy()).replace("[*]", "*").replace("[?]", "?");
    let mut builder = GlobBuilder::new(&glob);
    let glob = builder.backslash_escape(false).case_insensitive(cfg!(windows)).build();
    let matcher = glob.map_err(io::Error::other)?.compile_matcher();
    let mut children = BTreeSet::new();
    for folder in folders(paths) {
        for entry in fs::read_dir(openable(folder))? {
            let name = entry?.file_name();
            children.extend(matcher.is_match(&name).then(|| folder.join(name)));
        }
    }
    Ok(children)
}

/// The folders among `paths`, and those below them.
fn descendants(paths: &BTreeSet<PathBuf>) -> Result<BTreeSet<PathBuf>, Error> {
    let mut all = BTreeSet::new();
    for folder in folders(paths) {
        if all.insert(folder.clone()) {
            let below = WalkDir::new(openable(folder)).min_depth(1).into_iter();
            for entry in below.filter_entry(|entry| entry.file_type().is_dir()) {
                all.insert(tidy(entry.map_err(io::Error::from)?.path()));
            }
        }
    }
    Ok(all)
}
