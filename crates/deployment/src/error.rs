//! Why a path could not be checked.

use std::path::Path;
use std::sync::Arc;
use std::{fmt, io};

use clrlint_metadata::Limit;

use crate::FilePath;

/// A part of the job that could not be done. The other files are still checked.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Problem {
    /// The file or folder at fault, unless it is the run as a whole.
    pub path: Option<FilePath>,
    /// The cause, worded to follow the path.
    pub message: String,
}

impl Problem {
    /// A problem of the run as a whole.
    pub fn new(message: impl fmt::Display) -> Self {
        Self { path: None, message: message.to_string() }
    }

    /// A problem with the file at `path`.
    pub fn at(path: &Path, message: impl fmt::Display) -> Self {
        Self::of(path.to_owned(), &message)
    }

    pub(crate) fn of(path: impl Into<FilePath>, cause: &impl ToString) -> Self {
        Self { path: Some(path.into()), message: cause.to_string() }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.path {
            Some(path) => write!(f, "{path}: {}", self.message),
            None => f.write_str(&self.message),
        }
    }
}

/// What is wrong with a file, short of a fault in its metadata. Messages follow the path.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the message of each variant says what it is")]
pub enum Error {
    #[error("no such file or folder")]
    NotFound,
    #[error("an entry cannot be named; name its archive, and leave others out with `--exclude`")]
    Entry,
    #[error("nothing matches this wildcard")]
    NoMatch,
    #[error("not a regular file")]
    Irregular,
    #[error("the file is empty")]
    Empty,
    #[error("a Git LFS pointer, not the file that it stands for; run `git lfs pull`")]
    LfsPointer,
    #[error("not a .NET assembly, nor an archive or bundle of them")]
    Unrecognized,
    #[error("{0} with the name of an assembly; name it as a path to check its entries")]
    Misnamed(&'static str),
    #[error("the file shrank while it was being read; is a build still writing it?")]
    Shrunk,
    #[error("the {0} is damaged: {1}")]
    Damaged(&'static str, String),
    #[error("the entry is encrypted")]
    Encrypted,
    #[error("{0} is not supported")]
    Unsupported(String),
    #[error("{0} is exceeded")]
    Limit(Limit),
    #[error(transparent)]
    Io(Arc<io::Error>),
}

impl Error {
    pub(crate) fn damaged(what: &'static str, how: &(impl ToString + ?Sized)) -> Self {
        Self::Damaged(what, how.to_string())
    }

    /// Blames `what` for the error of a decoder, unless the file under it has failed.
    pub(crate) fn in_decoder(what: &'static str, error: io::Error) -> Self {
        if error.raw_os_error().is_some() || error.kind() == io::ErrorKind::OutOfMemory {
            return error.into();
        }
        error.downcast().unwrap_or_else(|how| Self::damaged(what, &how))
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        match error.downcast() {
            Ok(ours) => ours,
            Err(error) if error.kind() == io::ErrorKind::NotFound => Self::NotFound,
            Err(error) => Self::Io(Arc::new(error)),
        }
    }
}

/// For the way through the readers of other crates, and back.
impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        Self::other(error)
    }
}
