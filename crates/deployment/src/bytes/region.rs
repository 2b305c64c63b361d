//! Random access to a range of a file on disk, or of an archive that was unpacked into memory.
//!
//! Files are read, not mapped: a mapping ends the process when a build truncates its file.

use std::borrow::Cow;
use std::fs;
use std::io;
use std::path::Path;
use std::sync::Arc;

use clrlint_metadata::{Source, Span};

use crate::{Error, limits};

#[derive(Debug, Clone)]
enum Backing {
    Disk(Arc<fs::File>),
    Memory(Arc<Vec<u8>>),
}

/// A range of bytes. Its own offsets count from the start of that range.
#[derive(Debug, Clone)]
pub(crate) struct Region {
    backing: Backing,
    span: Span,
}

impl Region {
    /// All of a regular file.
    pub(crate) fn open(path: &Path) -> Result<Self, Error> {
        let file = os::open(path)?;
        let status = file.metadata()?;
        if !status.is_file() {
            return Err(Error::Irregular);
        }
        let size = limits::within(limits::FILE_SIZE, status.len())?;
        Ok(Self { backing: Backing::Disk(Arc::new(file)), span: Span::new(0, size) })
    }

    /// A part of this region, which an archive's directory has promised to be there.
    pub(crate) fn part(&self, part: Span) -> Result<Self, Error> {
        if part.end > self.size() {
            return Err(Error::damaged("entry", "it reaches past the end of its archive"));
        }
        let span = Span::new(self.span.start + part.start, part.len());
        Ok(Self { backing: self.backing.clone(), span })
    }
}

impl From<Arc<Vec<u8>>> for Region {
    fn from(bytes: Arc<Vec<u8>>) -> Self {
        Self { span: Span::new(0, bytes.len()), backing: Backing::Memory(bytes) }
    }
}

impl Source<'static> for Region {
    fn size(&self) -> usize {
        self.span.len()
    }

    fn read(&self, span: Span) -> io::Result<Cow<'static, [u8]>> {
        if span.end > self.size() {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        let span = Span::new(self.span.start + span.start, span.len());
        let mut bytes = allocate(span.len())?;
        match &self.backing {
            Backing::Disk(file) => os::read_at(file, span, &mut bytes)?,
            Backing::Memory(all) => bytes.extend_from_slice(&all[span.start..span.end]),
        }
        if bytes.len() < span.len() {
            return Err(Error::Shrunk.into());
        }
        Ok(Cow::Owned(bytes))
    }
}

/// Room for `len` bytes. Running out of memory costs one file, not the run.
pub(crate) fn allocate(len: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(len)?;
    #[cfg(target_os = "linux")]
    prefer_huge_pages(bytes.spare_capacity_mut());
    Ok(bytes)
}

/// Asks for one page fault for each 2 MiB of `buffer` instead of 512. The kernel may decline.
#[cfg(target_os = "linux")]
#[expect(unsafe_code, reason = "docs/performance.md has the gain")]
fn prefer_huge_pages(buffer: &mut [std::mem::MaybeUninit<u8>]) {
    use rustix::mm::{Advice, madvise};
    const HUGE_PAGE: usize = 2 << 20;
    let Some(aligned) = buffer.get_mut(buffer.as_ptr().align_offset(HUGE_PAGE)..) else { return };
    let len = aligned.len() / HUGE_PAGE * HUGE_PAGE;
    if len > 0 {
        // SAFETY: the range lies inside `buffer`, which is borrowed exclusively, and this advice
        // changes neither what memory holds nor whether it is mapped.
        _ = unsafe { madvise(aligned.as_mut_ptr().cast(), len, Advice::LinuxHugepage) };
    }
}

#[cfg(unix)]
mod os {
    use std::path::Path;
    use std::{fs, io};

    use clrlint_metadata::Span;
    use rustix::buffer::spare_capacity;
    use rustix::fs::{Mode, OFlags};
    use rustix::io::{pread, retry_on_intr};

    /// Does not wait for the other end of a FIFO.
    pub(super) fn open(path: &Path) -> io::Result<fs::File> {
        let flags = OFlags::RDONLY | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
        Ok(retry_on_intr(|| rustix::fs::open(path, flags, Mode::empty()))?.into())
    }

    /// Fills the spare capacity of `bytes`, which is not zeroed first, with what is left of `span`.
    pub(super) fn read_at(file: &fs::File, span: Span, bytes: &mut Vec<u8>) -> io::Result<()> {
        while bytes.len() < span.len() {
            let offset = (span.start + bytes.len()) as u64;
            if retry_on_intr(|| pread(file, spare_capacity(bytes), offset))? == 0 {
                break;
            }
        }
        bytes.truncate(span.len());
        Ok(())
    }
}

#[cfg(not(unix))]
mod os {
    use std::fs;
    use std::io::{self, Read, Seek, SeekFrom};
    use std::path::Path;

    use clrlint_metadata::Span;

    pub(super) fn open(path: &Path) -> io::Result<fs::File> {
        fs::File::open(path)
    }

    /// Moving the file's position is safe, as threads do not share open files.
    pub(super) fn read_at(mut file: &fs::File, span: Span, bytes: &mut Vec<u8>) -> io::Result<()> {
        file.seek(SeekFrom::Start(span.start as u64))?;
        file.take(span.len() as u64).read_to_end(bytes).map(drop)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_part_counts_from_its_own_start() {
        let all = Region::from(Arc::new(b"0123456789".to_vec()));
        let part = all.part(Span::new(2, 6)).unwrap().part(Span::new(1, 4)).unwrap();
        assert_eq!(*part.read(Span::new(1, 3)).unwrap(), *b"456");
        assert!(part.read(Span::new(1, 4)).is_err());
        assert!(part.part(Span::new(usize::MAX, 1)).is_err());
    }

    #[test]
    fn a_file_that_shrinks_is_an_error() {
        let file = tempfile::NamedTempFile::new().unwrap();
        file.as_file().set_len(100_000).unwrap();
        let region = Region::open(file.path()).unwrap();
        file.as_file().set_len(5000).unwrap();
        assert_eq!(region.read(Span::new(0, 5000)).unwrap().len(), 5000);
        let error = Error::from(region.read(Span::new(4000, 2000)).unwrap_err());
        assert!(matches!(error, Error::Shrunk), "{error}");
    }
}
