//! The metadata root and its stream headers (II.24.2.1-2), read as CoreCLR reads them.

use crate::{Bytes, Cursor, ErrorKind, Heap, Result, Span};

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
    /// The tables are in `#-`, where rows may be deleted, unsorted, or behind Ptr tables.
    pub(crate) is_uncompressed: bool,
    /// A `#JTD` stream makes every index four bytes wide.
    pub(crate) has_wide_indexes: bool,
}

struct Stream<'a> {
    name: &'a [u8],
    header: Span,
    data: Option<Bytes<'a>>,
}

impl Stream<'_> {
    /// Streams that nobody reads may lie anywhere, and obfuscators add such decoys.
    fn span(&self) -> Result<Span> {
        self.data.map(Bytes::span).ok_or(ErrorKind::OutOfBounds("a stream").at(self.header))
    }
}

impl Root {
    pub(crate) fn parse(metadata: Bytes<'_>) -> Result<Self> {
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
        let streams: Vec<_> =
            (0..cursor.u16(ROOT)?).map(|_| stream(&mut cursor, metadata)).collect::<Result<_>>()?;

        let mut table_streams =
            streams.iter().filter(|stream| matches!(stream.name, b"#~" | b"#-"));
        let tables =
            table_streams.next().ok_or(ErrorKind::Missing("the table stream").at(count_field))?;
        if let Some(second) = table_streams.next() {
            return Err(ErrorKind::Invalid("a second table stream").at(second.header));
        }
        let is_uncompressed = tables.name == b"#-";

        let find = |name: &str| {
            if is_uncompressed {
                streams.iter().find(|stream| stream.name.eq_ignore_ascii_case(name.as_bytes()))
            } else {
                streams.iter().rfind(|stream| stream.name == name.as_bytes())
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
        name: &rest[..name_len],
        header: cursor.span_from(start),
        data: metadata.get(offset as usize, size as usize),
    })
}
