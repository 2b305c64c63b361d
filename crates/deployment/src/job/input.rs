//! What a visitor is shown.

use std::fmt;
use std::iter;

use clrlint_loader::{Assembly, References};

use crate::files::{File, Folder};
use crate::{Contents, Error, FilePath, formats};

/// A managed file, on disk or in an archive or bundle, and the way to more than its metadata.
#[derive(Debug, Clone, Copy)]
pub struct Input<'a> {
    pub(super) folder: &'a Folder,
    pub(super) file: &'a File,
}

impl<'a> Input<'a> {
    /// Where it is.
    pub fn path(self) -> &'a FilePath {
        &self.file.path
    }

    /// Its bytes, at the offsets that its metadata speaks of.
    pub fn open(self) -> Result<Contents, Error> {
        self.file.open_image()
    }

    /// The offset of the PE or Webcil image in those bytes: 0, except in a WebAssembly module.
    pub fn image_start(self) -> Result<usize, Error> {
        formats::image_start(&self.open()?)
    }

    /// The PDB or assembly called `name`, in any letter case, in the same folder. For a file at
    /// the top of a bundle, that includes the folder of the executable.
    ///
    /// The name is only compared with the listing of the folder, so it may be untrusted.
    pub fn beside(self, name: &str) -> Option<Self> {
        iter::once(self.folder)
            .chain(self.folder.host().map(|host| &**host))
            .find_map(|folder| Some(Self { folder, file: folder.named(name)? }))
    }
}

/// The metadata of a managed file.
#[derive(Clone, Copy)]
pub enum Subject<'a> {
    /// Its headers, streams and tables could be read.
    Readable {
        /// The file itself.
        assembly: &'a Assembly,
        /// What would be loaded along with it.
        references: &'a dyn References,
    },
    /// They could not.
    Malformed {
        /// What is wrong, and where.
        error: &'a clrlint_metadata::Error,
        /// The bytes of the file.
        file: &'a Contents,
    },
}

impl fmt::Debug for Subject<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Readable { assembly, .. } => f.debug_tuple("Readable").field(assembly).finish(),
            Self::Malformed { error, .. } => f.debug_tuple("Malformed").field(error).finish(),
        }
    }
}
