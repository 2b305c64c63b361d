//! Positioned reads from a file on disk.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use clrlint_metadata::{Source, Span};

/// An open file.
#[derive(Debug)]
pub(crate) struct Contents {
    file: File,
    size: usize,
}

impl Contents {
    pub(crate) fn open(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        let size = usize::try_from(file.metadata()?.len()).map_err(io::Error::other)?;
        Ok(Self { file, size })
    }
}

impl Source<'static> for Contents {
    fn size(&self) -> usize {
        self.size
    }

    fn read(&self, span: Span) -> io::Result<Cow<'static, [u8]>> {
        let mut bytes = vec![0; span.len()];
        (&self.file).seek(SeekFrom::Start(span.start as u64))?;
        (&self.file).read_exact(&mut bytes)?;
        Ok(Cow::Owned(bytes))
    }
}
