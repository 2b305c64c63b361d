//! Gets from paths to checked assemblies.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clrlint_engine::{Assembly, References, Siblings};
use clrlint_metadata::{Metadata, ReadError};
use walkdir::WalkDir;

pub(crate) use crate::input::{Contents, Exclude, FilePath};

/// What to check, and against what.
#[derive(Debug, Default)]
pub(crate) struct Job {
    /// Files, folders and wildcards.
    pub paths: Vec<PathBuf>,
    pub excludes: Vec<Exclude>,
    /// Files, folders and wildcards to resolve against. They are not checked.
    pub references: Vec<PathBuf>,
    /// Whether to look for packages and frameworks on this machine.
    pub discovery: bool,
    /// Whether inputs, references and the framework are the whole deployment.
    pub closed: bool,
    pub jobs: Option<NonZeroUsize>,
    /// Whether to fill in [`Checked::resolutions`].
    pub trace: bool,
}

/// A managed file.
#[derive(Clone, Copy)]
pub(crate) enum Subject<'a> {
    Readable { assembly: &'a Assembly, references: &'a dyn References },
    Malformed { error: &'a clrlint_metadata::Error, file: &'a Contents },
}

/// Is told how far a run has come.
pub(crate) trait Progress: Sync {
    /// Called once, with the number of calls of [`advance`](Self::advance) that will follow.
    fn start(&self, files: usize);
    fn advance(&self);
}

/// What the visitor made of one file.
#[derive(Debug)]
pub(crate) struct Checked<T> {
    pub path: FilePath,
    pub result: T,
    /// A line for each reference: what it resolved to, and why.
    pub resolutions: Vec<String>,
}

/// A part of the job that could not be done.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Problem {
    pub path: Option<FilePath>,
    pub message: String,
}

/// The results, in an order that depends only on the paths.
#[derive(Debug)]
pub(crate) struct Run<T> {
    pub files: Vec<Checked<T>>,
    /// The files that turned out to hold no .NET code.
    pub skipped: usize,
    pub problems: Vec<Problem>,
}

/// Shows every managed file of `job` to `visit`.
pub(crate) fn run<T: Send>(
    job: &Job,
    progress: &dyn Progress,
    visit: impl Fn(&FilePath, Subject<'_>) -> T + Sync,
) -> Run<T> {
    let mut run = Run { files: Vec::new(), skipped: 0, problems: Vec::new() };
    let mut inputs = walk(&job.paths, usize::MAX, &mut run.problems);
    inputs.retain(|path| !job.excludes.iter().any(|exclude| exclude.matches(path)));
    let references = walk(&job.references, usize::MAX, &mut run.problems);
    progress.start(inputs.len());
    for group in inputs.chunk_by(|left, right| left.disk.parent() == right.disk.parent()) {
        let folder = Path::new(".").join(&group[0].disk).with_file_name("");
        let near = walk(&[folder], 1, &mut Vec::new());
        let siblings = Siblings::new(near.iter().chain(&references).filter_map(|path| {
            Some(Assembly::new(Metadata::read(&Contents::open(&path.disk).ok()?, 0).ok()?))
        }));
        let references = &if job.closed { siblings.closed() } else { siblings };
        for path in group {
            let check = || {
                let file = &Contents::open(&path.disk)?;
                match Metadata::read(file, 0).map(Assembly::new) {
                    Ok(ref assembly) => Ok(visit(path, Subject::Readable { assembly, references })),
                    Err(ReadError::Malformed(ref error)) => {
                        Ok(visit(path, Subject::Malformed { error, file }))
                    }
                    Err(error) => Err(error),
                }
            };
            let path = path.clone();
            match check() {
                Ok(result) => run.files.push(Checked { path, result, resolutions: Vec::new() }),
                Err(ReadError::Native) => run.skipped += 1,
                Err(error) => {
                    run.problems.push(Problem { path: Some(path), message: error.to_string() });
                }
            }
            progress.advance();
        }
    }
    if run.files.is_empty() && run.problems.is_empty() {
        run.problems.push(Problem { path: None, message: "no .NET assembly was found".into() });
    }
    run.problems.sort();
    run
}

fn walk(roots: &[PathBuf], depth: usize, problems: &mut Vec<Problem>) -> Vec<FilePath> {
    let is_managed = |path: &Path| {
        let extension = path.extension().unwrap_or_default();
        ["dll", "exe", "winmd", "netmodule"].iter().any(|it| extension.eq_ignore_ascii_case(it))
    };
    let mut files = Vec::new();
    for entry in roots.iter().flat_map(|root| WalkDir::new(root).max_depth(depth)) {
        match entry {
            Ok(entry) if entry.depth() == 0 || is_managed(entry.path()) => {
                files.extend(entry.path().is_file().then(|| entry.into_path().into()));
            }
            Ok(_) => {}
            Err(error) => problems.push(Problem {
                path: error.path().map(|path| path.to_owned().into()),
                message: error.to_string(),
            }),
        }
    }
    files.sort();
    files.dedup();
    files
}
