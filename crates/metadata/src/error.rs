use std::io;

use crate::{Heap, Limit, Span, TableId};

/// The result of reading something that may be malformed.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Bytes that have no reading, and where they are.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, thiserror::Error)]
#[error("{kind} (at offset {:#x})", span.start)]
pub struct Error {
    kind: ErrorKind,
    span: Span,
}

impl Error {
    /// An error about the bytes at `span`.
    pub const fn new(kind: ErrorKind, span: Span) -> Self {
        Self { kind, span }
    }

    /// What is wrong.
    pub const fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The bytes at fault. The span lies inside the file, and is empty where bytes are missing.
    pub const fn span(&self) -> Span {
        self.span
    }
}

/// What is wrong with some bytes. Each `&'static str` names a structure, with its article.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, thiserror::Error)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The data ends before this structure does.
    #[error("{0} is cut short")]
    Truncated(&'static str),
    /// An offset or size points outside the region that should hold this structure.
    #[error("{0} lies outside the bytes that should hold it")]
    OutOfBounds(&'static str),
    /// The structure has a wrong signature or contradicts itself.
    #[error("{0} is not valid")]
    Invalid(&'static str),
    /// A required structure is absent.
    #[error("{0} is missing")]
    Missing(&'static str),
    /// A field holds a value that has no meaning.
    #[error("{1:#04x} is not defined as {0}")]
    Undefined(&'static str, u32),
    /// A table has more rows than its stream has room for.
    #[error("the {1} rows of the {0} table do not fit in the table stream")]
    TableOverflow(TableId, u32),
    /// An index names row 0, or a row past the end of its table.
    #[error("the {0} table has no row {1}")]
    NoSuchRow(TableId, u32),
    /// An index points past the end of a heap.
    #[error("index {1:#x} is outside the {0} heap")]
    HeapIndex(Heap, u32),
    /// An entry starts inside a heap, but does not end there.
    #[error("the entry at index {1:#x} does not end inside the {0} heap")]
    HeapEntry(Heap, u32),
    /// Following the structure leads back to its start.
    #[error("{0} runs in a circle")]
    Cycle(&'static str),
    /// The structure may be sound, but is too large to read.
    #[error("{0} is exceeded")]
    Limit(Limit),
}

impl ErrorKind {
    /// Locates the error.
    pub const fn at(self, span: Span) -> Error {
        Error::new(self, span)
    }
}

/// Why a file yields no [`Metadata`](crate::Metadata).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// The file starts like neither a PE nor a Webcil image.
    #[error("not a PE or Webcil image")]
    Unrecognized,
    /// The file is a Windows executable without a CLI header.
    #[error("a native image, without .NET metadata")]
    Native,
    /// The headers, streams or tables cannot be read.
    #[error(transparent)]
    Malformed(#[from] Error),
    /// The [`Source`](crate::Source) failed.
    #[error(transparent)]
    Io(#[from] io::Error),
}
