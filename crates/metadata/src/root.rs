//! The metadata root and its stream headers (II.24.2.1-2), read as CoreCLR reads them.

use crate::{Bytes, Cursor, ErrorKind, Heap, Metadata, Result, Span, Text};

const SIGNATURE: &[u8] = b"BSJB";
const ROOT: &str = "the metadata root";
const STREAM_HEADER: &str = "a stream header";
const MAX_STREAM_NAME_LEN: usize = 32;

#[derive(Debug, Clone)]
pub(crate) struct Root {
    pub(crate) version: Span,
    pub(crate) tables: Span,
    /// Indexed by [`Heap`]. A heap that is absent is empty.
    pub(crate) heaps: [Span; 4],
    /// The `#Pdb` stream, which only a portable PDB has.
    pub(crate) pdb: Option<Span>,
    /// The tables are read as those of `#-`, where rows may be deleted, unsorted, or behind Ptr tables.
    pub(crate) is_uncompressed: bool,
    /// A `#JTD` stream makes every index four bytes wide.
    pub(crate) has_wide_indexes: bool,
}

/// An entry in the list of streams (II.24.2.2).
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Stream<'a> {
    /// The name, such as `#Blob`.
    pub name: Text<'a>,
    /// Where the entry is.
    pub header: Span,
    /// The content, unless the entry points outside the metadata.
    pub data: Option<Bytes<'a>>,
}

impl Stream<'_> {
    /// A stream that nobody reads may lie anywhere without harm to the reading of the others.
    fn span(&self) -> Result<Span> {
        self.data.map(Bytes::span).ok_or(ErrorKind::OutOfBounds("a stream").at(self.header))
    }

    fn holds_tables(&self) -> bool {
        self.name == "#~" || self.name == "#-"
    }
}

impl Metadata<'_> {
    /// The streams as the root lists them, with those that are unknown or hidden by a namesake.
    pub fn streams(&self) -> Vec<Stream<'_>> {
        Directory::parse(self.bytes()).map(|it| it.streams).unwrap_or_default()
    }
}

/// The root as it is written.
struct Directory<'a> {
    version: Bytes<'a>,
    count_field: Span,
    streams: Vec<Stream<'a>>,
}

impl<'a> Directory<'a> {
    fn parse(metadata: Bytes<'a>) -> Result<Self> {
        let mut cursor = metadata.cursor();
        let signature = cursor.take(SIGNATURE.len(), ROOT)?;
        if signature.as_slice() != SIGNATURE {
            return Err(ErrorKind::Invalid("the metadata signature").at(signature.span()));
        }
        cursor.take(8, ROOT)?;
        let length_field = Span::new(cursor.offset(), 4);
        let length = cursor.u32(ROOT)?;
        let version = cursor
            .take(length as usize, ROOT)
            .map_err(|_| ErrorKind::OutOfBounds("the version string").at(length_field))?;
        let _flags = cursor.u16(ROOT)?;
        let count_field = Span::new(cursor.offset(), 2);
        let streams =
            (0..cursor.u16(ROOT)?).map(|_| stream(&mut cursor, metadata)).collect::<Result<_>>()?;
        Ok(Self { version, count_field, streams })
    }
}

impl Root {
    pub(crate) fn parse(metadata: Bytes<'_>) -> Result<Self> {
        let Directory { version, count_field, streams } = Directory::parse(metadata)?;
        let mut table_streams = streams.iter().filter(|stream| stream.holds_tables());
        let tables =
            table_streams.next().ok_or(ErrorKind::Missing("the table stream").at(count_field))?;
        if let Some(second) = table_streams.next() {
            return Err(ErrorKind::Invalid("a second table stream").at(second.header));
        }
        // .NET takes `#Schema` for a format of its own, which no table stream may follow. After
        // one, it only selects the reader of `#-`.
        let schema = streams.iter().find(|stream| stream.name == "#Schema");
        if let Some(schema) = schema.filter(|schema| schema.header < tables.header) {
            let kind = ErrorKind::Invalid("a #Schema stream before the table stream");
            return Err(kind.at(schema.header));
        }
        let is_uncompressed = tables.name == "#-" || schema.is_some();

        let find = |name: &str| {
            if is_uncompressed {
                streams
                    .iter()
                    .find(|stream| stream.name.as_slice().eq_ignore_ascii_case(name.as_bytes()))
            } else {
                streams.iter().rfind(|stream| stream.name == name)
            }
        };
        let mut heaps = [Span::new(metadata.span().start, 0); 4];
        for heap in Heap::ALL {
            if let Some(stream) = find(heap.stream_name()) {
                heaps[heap as usize] = stream.span()?;
            }
        }
        let version_len = memchr::memchr(0, version.as_slice()).unwrap_or(version.len());
        Ok(Self {
            version: Span::new(version.span().start, version_len),
            tables: tables.span()?,
            heaps,
            pdb: find("#Pdb").and_then(|stream| stream.span().ok()),
            is_uncompressed,
            has_wide_indexes: is_uncompressed && find("#JTD").is_some(),
        })
    }
}

fn stream<'a>(cursor: &mut Cursor<'a>, metadata: Bytes<'a>) -> Result<Stream<'a>> {
    let start = cursor.offset();
    let (offset, size) = (cursor.u32(STREAM_HEADER)?, cursor.u32(STREAM_HEADER)?);
    let rest = cursor.rest().as_slice();
    let name_len = rest
        .iter()
        .take(MAX_STREAM_NAME_LEN)
        .position(|&byte| byte == 0)
        .ok_or(ErrorKind::Invalid(STREAM_HEADER).at(cursor.span_from(start)))?;
    cursor.take((name_len + 1).next_multiple_of(4), STREAM_HEADER)?;
    Ok(Stream {
        name: Text::new(Bytes::new(&rest[..name_len], start + 8)),
        header: cursor.span_from(start),
        data: metadata.get(offset as usize, size as usize),
    })
}
