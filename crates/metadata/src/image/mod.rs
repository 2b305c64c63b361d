//! The headers of PE and Webcil images (II.25), which lead to the metadata.

mod headers;
mod pe;
mod webcil;

use std::borrow::Cow;
use std::io;

pub use self::headers::{CliHeader, Directory, Headers, Located, PeHeader, Section};
use crate::{Bytes, ErrorKind, Limit, ReadError, Result, Span};

/// Random access to a file, so that only the headers and the metadata need be read.
///
/// A source that holds the file in memory lends its bytes for `'a`; one that reads from a disk
/// returns owned ones, and so yields a `Metadata<'static>`.
pub trait Source<'a> {
    /// The length of the file.
    fn size(&self) -> usize;

    /// Exactly the bytes at `span`, which lies inside [`size`](Self::size).
    fn read(&self, span: Span) -> io::Result<Cow<'a, [u8]>>;
}

impl<'a> Source<'a> for &'a [u8] {
    fn size(&self) -> usize {
        self.len()
    }

    fn read(&self, span: Span) -> io::Result<Cow<'a, [u8]>> {
        let bytes = self.get(span.start..span.end).ok_or(io::ErrorKind::UnexpectedEof)?;
        Ok(Cow::Borrowed(bytes))
    }
}

/// Enough for the headers of nearly every image, and often for the CLI header too.
const PREFIX_LEN: usize = 1024;

/// The start of the CLI header (II.25.3.3), up to and including its metadata directory.
const CLI_HEADER_PREFIX_LEN: usize = 16;

/// A source, with its first bytes kept at hand.
struct Reader<'s, 'a> {
    source: &'s dyn Source<'a>,
    prefix: Bytes<'s>,
}

impl<'s, 'a: 's> Reader<'s, 'a> {
    fn file(&self) -> Span {
        Span::new(0, self.source.size())
    }

    fn read(&self, span: Span, what: &'static str) -> Result<Cow<'s, [u8]>, ReadError> {
        if self.prefix.span().contains(span) {
            Ok(Cow::Borrowed(self.prefix.within(span).as_slice()))
        } else if self.file().contains(span) {
            Ok(self.source.read(span)?)
        } else {
            Err(ErrorKind::Truncated(what).at(span.within(self.file())).into())
        }
    }
}

/// The headers of the image that begins at `start`, and the file range of its metadata.
pub(crate) fn find_metadata(
    source: &dyn Source<'_>,
    start: usize,
) -> Result<(Headers, Span), ReadError> {
    let prefix_span = Span::new(start, PREFIX_LEN).within(Span::new(0, source.size()));
    let prefix = source.read(prefix_span)?;
    let reader = Reader { source, prefix: Bytes::new(&prefix, prefix_span.start) };
    let mut headers = if prefix.starts_with(pe::MAGIC) {
        pe::headers(&reader, start)?
    } else if prefix.starts_with(webcil::MAGIC) {
        webcil::headers(&reader, start)?
    } else {
        return Err(ReadError::Unrecognized);
    };
    headers.file_size = source.size();
    // No runtime loads a truncated image, even if its metadata has survived.
    let is_cut =
        |section: &&Section| !section.data().is_empty() && !reader.file().contains(section.data());
    if let Some(section) = headers.sections().iter().find(is_cut) {
        return Err(ErrorKind::Truncated("a section of the image").at(section.header).into());
    }

    let what = "the CLI header";
    let directory = headers.cli.directory;
    let prefix = headers.require(directory, CLI_HEADER_PREFIX_LEN, what)?;
    let span = headers.locate(directory.rva, CliHeader::LEN).unwrap_or(prefix);
    let cli_header = reader.read(span, what)?;
    let cli_header = Bytes::new(&cli_header, span.start);
    headers.cli = CliHeader::parse(directory, cli_header);
    headers.keep(cli_header);
    let directory = headers.cli.metadata;
    let metadata = headers.require(directory, directory.size as usize, "the metadata")?;
    if metadata.len() > Limit::METADATA_SIZE.get() {
        return Err(ErrorKind::Limit(Limit::METADATA_SIZE).at(directory.span).into());
    }
    Ok((headers, metadata))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn empty_metadata_in_an_empty_section_is_not_sought_outside_the_file() {
        let header = [u32::from_le_bytes(*b"WbIL"), 0, 2, 0x1000, 16, 0, 0];
        let sections = [16, 0x1000, 16, 60, 0, 0x2000, 0, 0xffff];
        let cli_header = [72, 0, 0x2000, 0];
        let file: Vec<_> = [&header[..], &sections, &cli_header]
            .concat()
            .into_iter()
            .flat_map(u32::to_le_bytes)
            .collect();
        let Err(ReadError::Malformed(error)) = find_metadata(&file.as_slice(), 0) else { panic!() };
        assert_eq!(error, ErrorKind::OutOfBounds("the metadata").at(Span::new(68, 8)));
    }
}
