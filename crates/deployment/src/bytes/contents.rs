//! The bytes of one file, whether or not they are compressed.

use std::borrow::Cow;
use std::cell::RefCell;
use std::io::{self, BufReader, Read};
use std::sync::Arc;

use clrlint_metadata::{Source, Span};
use flate2::CrcReader;
use flate2::bufread::DeflateDecoder;

use super::region::{Region, allocate};
use super::stream::Stream;
use crate::Error;

const CHUNK_LEN: usize = 32 << 10;

/// How an archive holds an entry.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Packing {
    /// Where it is in the archive.
    pub(crate) span: Span,
    /// Its size once unpacked, if it is deflated.
    pub(crate) inflated_size: Option<usize>,
    /// The CRC-32 of the unpacked bytes.
    pub(crate) checksum: Option<u32>,
}

impl Packing {
    /// Without compression or checksum.
    pub(crate) fn stored(span: Span) -> Self {
        Self { span, inflated_size: None, checksum: None }
    }

    pub(crate) fn size(self) -> usize {
        self.inflated_size.unwrap_or(self.span.len())
    }
}

/// An open file, of which [`Source::read`] gives any range.
///
/// A deflated one is unpacked as far as it is read, and what is passed over is not kept. So a large
/// native DLL costs no more than its headers, and an assembly no more memory than its metadata.
#[derive(Debug)]
pub struct Contents {
    packed: Region,
    size: usize,
    inflater: Option<Box<RefCell<Inflater>>>,
    checksum: Option<u32>,
}

impl Contents {
    pub(crate) fn plain(packed: Region) -> Self {
        Self { size: packed.size(), packed, inflater: None, checksum: None }
    }

    pub(crate) fn in_memory(bytes: Vec<u8>) -> Self {
        Self::plain(Arc::new(bytes).into())
    }

    pub(crate) fn entry(archive: &Region, packing: Packing) -> Result<Self, Error> {
        let packed = archive.part(packing.span)?;
        let inflater = packing.inflated_size.map(|_| Box::new(Inflater::new(&packed).into()));
        Ok(Self { packed, size: packing.size(), inflater, checksum: packing.checksum })
    }

    /// The bytes as they are stored.
    pub(crate) fn into_packed(self) -> Region {
        self.packed
    }

    /// At most `len` bytes from the start.
    pub(crate) fn start(&self, len: usize) -> Result<Vec<u8>, Error> {
        Ok(self.read(Span::new(0, len.min(self.size)))?.into_owned())
    }

    /// All of the bytes, held to the checksum of their archive. Look at [`Source::size`] first.
    pub fn read_all(&self) -> Result<Vec<u8>, Error> {
        let bytes = self.read(Span::new(0, self.size))?;
        self.verify()?;
        Ok(bytes.into_owned())
    }

    /// Holds an entry to its size and checksum, so that damage to an archive is not taken for a
    /// fault of the assembly in it.
    pub(crate) fn verify(&self) -> Result<(), Error> {
        let actual = if let Some(inflater) = &self.inflater {
            inflater.borrow_mut().finish(self.size)?
        } else if self.checksum.is_some() {
            let mut reader = CrcReader::new(Stream::buffered(self, CHUNK_LEN));
            io::copy(&mut reader, &mut io::sink())?;
            reader.crc().sum()
        } else {
            return Ok(());
        };
        if self.checksum.is_some_and(|expected| expected != actual) {
            return Err(Error::damaged("entry", "its checksum does not match"));
        }
        Ok(())
    }
}

impl Source<'static> for Contents {
    fn size(&self) -> usize {
        self.size
    }

    fn read(&self, span: Span) -> io::Result<Cow<'static, [u8]>> {
        let Some(inflater) = &self.inflater else { return self.packed.read(span) };
        let mut inflater = inflater.borrow_mut();
        // Readers go back a fixed number of times, and mostly within the headers.
        if span.start < inflater.position {
            *inflater = Inflater::new(&self.packed);
        }
        inflater.copy_until(span.start, &mut io::sink())?;
        let mut bytes = allocate(span.len())?;
        inflater.copy_until(span.end, &mut bytes)?;
        Ok(Cow::Owned(bytes))
    }
}

impl Source<'static> for &Contents {
    fn size(&self) -> usize {
        self.size
    }

    fn read(&self, span: Span) -> io::Result<Cow<'static, [u8]>> {
        Contents::read(self, span)
    }
}

#[derive(Debug)]
struct Inflater {
    reader: CrcReader<DeflateDecoder<BufReader<Stream<Region>>>>,
    position: usize,
}

impl Inflater {
    fn new(packed: &Region) -> Self {
        let decoder = DeflateDecoder::new(Stream::buffered(packed.clone(), CHUNK_LEN));
        Self { reader: CrcReader::new(decoder), position: 0 }
    }

    /// Unpacks at most `len` bytes, and tells whether there were that many.
    fn copy(&mut self, len: usize, to: &mut impl io::Write) -> Result<bool, Error> {
        // After a failure the position is not known, so the next read has to start again.
        let start = std::mem::replace(&mut self.position, usize::MAX);
        let copied = io::copy(&mut (&mut self.reader).take(len as u64), to);
        let copied = copied.map_err(|error| Error::in_decoder("entry", error))?;
        let is_complete = copied == len as u64;
        if is_complete {
            self.position = start + len;
        }
        Ok(is_complete)
    }

    fn copy_until(&mut self, end: usize, to: &mut impl io::Write) -> Result<(), Error> {
        match end.checked_sub(self.position) {
            Some(len) if self.copy(len, to)? => Ok(()),
            _ => Err(Error::damaged("entry", "it is shorter than its archive says")),
        }
    }

    /// Unpacks the rest, and returns the checksum of the whole.
    fn finish(&mut self, size: usize) -> Result<u32, Error> {
        self.copy_until(size, &mut io::sink())?;
        if self.copy(1, &mut io::sink())? {
            return Err(Error::damaged("entry", "it is longer than its archive says"));
        }
        Ok(self.reader.crc().sum())
    }
}

#[cfg(test)]
mod tests {
    use flate2::bufread::DeflateEncoder;

    use super::*;

    const TEXT: &[u8] = b"123456789";
    /// The check value in the definition of CRC-32.
    const CHECKSUM: u32 = 0xcbf4_3926;

    fn deflated(claimed_size: usize, checksum: u32) -> Contents {
        let mut packed = Vec::new();
        DeflateEncoder::new(TEXT, flate2::Compression::fast()).read_to_end(&mut packed).unwrap();
        let span = Span::new(0, packed.len());
        let packing = Packing { span, inflated_size: Some(claimed_size), checksum: Some(checksum) };
        Contents::entry(&Arc::new(packed).into(), packing).unwrap()
    }

    #[test]
    fn deflated_bytes_are_read_in_any_order() {
        let contents = deflated(TEXT.len(), CHECKSUM);
        for (start, len) in [(2, 3), (7, 2), (0, 4), (3, 2), (5, 0)] {
            assert_eq!(*contents.read(Span::new(start, len)).unwrap(), TEXT[start..][..len]);
        }
        contents.verify().unwrap();
    }

    #[test]
    fn an_entry_is_held_to_its_size_and_checksum() {
        let error = |size, checksum| deflated(size, checksum).read_all().unwrap_err().to_string();
        assert!(error(8, CHECKSUM).ends_with("longer than its archive says"));
        assert!(error(10, CHECKSUM).ends_with("shorter than its archive says"));
        assert!(error(9, 0).ends_with("checksum does not match"));
    }
}
