//! The headers of a Webcil payload, the stand-in for PE that Blazor serves to browsers.

use super::headers::Fields;
use super::{Headers, Reader, Section};
use crate::{Bytes, ErrorKind, ReadError, Result, Span};

pub(super) const MAGIC: &[u8] = b"WbIL";

const HEADER: &str = "the Webcil header";
const VERSION_0_HEADER_LEN: usize = 28;
const VERSION_1_HEADER_LEN: usize = 32;
const SECTION_HEADER_LEN: usize = 16;

pub(super) fn headers(reader: &Reader<'_, '_>, start: usize) -> Result<Headers, ReadError> {
    let header = reader.read(Span::new(start, VERSION_0_HEADER_LEN), HEADER)?;
    let mut cursor = Bytes::new(&header, start).cursor();
    cursor.take(MAGIC.len(), HEADER)?;
    let version_field = Span::new(cursor.offset(), 2);
    let header_len = match cursor.u16(HEADER)? {
        0 => VERSION_0_HEADER_LEN,
        1 => VERSION_1_HEADER_LEN,
        major => {
            let kind = ErrorKind::Undefined("a Webcil version", major.into());
            return Err(kind.at(version_field).into());
        }
    };
    let (_minor, count, _reserved) =
        (cursor.u16(HEADER)?, cursor.u16(HEADER)?, cursor.u16(HEADER)?);
    let mut fields = Fields(cursor);
    let (cli_header, debug) = (fields.directory(), fields.directory());

    let table_span = Span::new(start + header_len, usize::from(count) * SECTION_HEADER_LEN);
    let table = reader.read(table_span, HEADER)?;
    let mut cursor = Bytes::new(&table, table_span.start).cursor();
    let sections = (0..count).map(|_| {
        let header = Span::new(cursor.offset(), SECTION_HEADER_LEN);
        let (virtual_size, rva) = (cursor.u32(HEADER)?, cursor.u32(HEADER)?);
        let (raw_len, offset) = (cursor.u32(HEADER)?, cursor.u32(HEADER)?);
        let raw_data = Span::new(start.saturating_add(offset as usize), raw_len as usize);
        Ok(Section { rva, virtual_size, raw_data, characteristics: 0, header })
    });
    let mut headers = Headers::new(start, None, sections.collect::<Result<_>>()?, cli_header);
    headers.debug = debug;
    Ok(headers)
}
