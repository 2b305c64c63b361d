//! Sequential reading, for the readers of other crates.

use std::io::{self, BufReader, Read, Seek, SeekFrom};

use clrlint_metadata::{Source, Span};

/// A [`Source`] as a stream.
#[derive(Debug)]
pub(crate) struct Stream<S> {
    source: S,
    position: usize,
}

impl<S: Source<'static>> Stream<S> {
    pub(crate) fn buffered(source: S, capacity: usize) -> BufReader<Self> {
        BufReader::with_capacity(capacity, Self { source, position: 0 })
    }
}

impl<S: Source<'static>> Read for Stream<S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let span = Span::new(self.position, buffer.len()).within(Span::new(0, self.source.size()));
        if !span.is_empty() {
            buffer[..span.len()].copy_from_slice(&self.source.read(span)?);
            self.position = span.end;
        }
        Ok(span.len())
    }
}

impl<S: Source<'static>> Seek for Stream<S> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::Current(step) => (self.position as u64).checked_add_signed(step),
            SeekFrom::End(step) => (self.source.size() as u64).checked_add_signed(step),
        };
        let position = position.and_then(|position| position.try_into().ok());
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position as u64)
    }
}
