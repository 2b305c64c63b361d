//! Finds the metadata inside an image, reading no more than the headers that lead to it.

mod pe;
mod webcil;

use std::borrow::Cow;
use std::io;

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

/// A relative virtual address, and the header field that holds it.
#[derive(Clone, Copy)]
struct Address {
    rva: u32,
    field: Span,
}

struct Section {
    rva: u32,
    data: Span,
    header: Span,
}

/// What PE and Webcil headers have in common.
struct Headers {
    sections: Vec<Section>,
    cli_header: Address,
}

impl Headers {
    fn locate(&self, address: Address, len: usize, what: &'static str) -> Result<Span> {
        let inside = |section: &Section| {
            let skipped = address.rva.checked_sub(section.rva)?;
            let span = Span::new(section.data.start.checked_add(skipped as usize)?, len);
            // An empty section may claim to be anywhere, so it holds nothing.
            (!section.data.is_empty() && section.data.contains(span)).then_some(span)
        };
        self.sections.iter().find_map(inside).ok_or(ErrorKind::OutOfBounds(what).at(address.field))
    }
}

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

/// The file range of the metadata of the image that begins at `start`.
pub(crate) fn find_metadata(source: &dyn Source<'_>, start: usize) -> Result<Span, ReadError> {
    let prefix_span = Span::new(start, PREFIX_LEN).within(Span::new(0, source.size()));
    let prefix = source.read(prefix_span)?;
    let reader = Reader { source, prefix: Bytes::new(&prefix, prefix_span.start) };
    let headers = if prefix.starts_with(pe::MAGIC) {
        pe::headers(&reader, start)?
    } else if prefix.starts_with(webcil::MAGIC) {
        webcil::headers(&reader, start)?
    } else {
        return Err(ReadError::Unrecognized);
    };
    // No runtime loads a truncated image, even if its metadata has survived.
    let is_cut =
        |section: &&Section| !section.data.is_empty() && !reader.file().contains(section.data);
    if let Some(section) = headers.sections.iter().find(is_cut) {
        return Err(ErrorKind::Truncated("a section of the image").at(section.header).into());
    }

    let what = "the CLI header";
    let span = headers.locate(headers.cli_header, CLI_HEADER_PREFIX_LEN, what)?;
    let cli_header = reader.read(span, what)?;
    let mut cursor = Bytes::new(&cli_header, span.start).cursor();
    cursor.take(8, what)?;
    let field = cursor.rest().span();
    let (rva, size) = (cursor.u32(what)?, cursor.u32(what)?);
    let metadata = headers.locate(Address { rva, field }, size as usize, "the metadata")?;
    if metadata.len() > Limit::METADATA_SIZE.get() {
        return Err(ErrorKind::Limit(Limit::METADATA_SIZE).at(field).into());
    }
    Ok(metadata)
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
