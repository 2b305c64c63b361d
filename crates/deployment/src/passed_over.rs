//! What a run has seen and not checked, although nothing is wrong with it.

use std::fmt;

use crate::FilePath;

/// A file or folder that might have been checked. It is shown as its path and the reason.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct PassedOver {
    path: FilePath,
    reason: Reason,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
pub(crate) enum Reason {
    #[error("it has no .NET metadata")]
    NoMetadata,
    #[error("a native executable, and no single-file application")]
    NoBundle,
    #[error("an assembly without the extension of one; name it to check it")]
    Misnamed,
    #[error("it may be a single-file application, but cannot be read: {0}")]
    Unreadable(String),
    #[error("an archive of a kind that is not searched; unpack it to check what it holds")]
    UnreadArchive,
    #[error("it is excluded")]
    Excluded,
    #[error("it is a reference; name it as a path to check it too")]
    Reference,
    #[error("a link to a folder; name it to check it")]
    FolderLink,
    #[error("an intermediate copy of an assembly in the output; name it to check it too")]
    Intermediate,
    #[error("the reference assembly of the file in the folder above; name it to check it too")]
    ReferenceCopy,
}

impl PassedOver {
    pub(crate) fn new(path: impl Into<FilePath>, reason: Reason) -> Self {
        Self { path: path.into(), reason }
    }

    /// Where it is.
    pub fn path(&self) -> &FilePath {
        &self.path
    }
}

impl fmt::Display for PassedOver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.path, self.reason)
    }
}
