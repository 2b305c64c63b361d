//! The headers of a PE32 or PE32+ image (II.25.2).
//!
//! Only the optional header's magic chooses the layout: ReadyToRun images scramble the machine
//! field, and mixed-mode images are not IL-only.

use object::LittleEndian as LE;
use object::pe::{
    IMAGE_NT_OPTIONAL_HDR32_MAGIC, IMAGE_NT_OPTIONAL_HDR64_MAGIC, ImageDosHeader, ImageFileHeader,
    ImageSectionHeader,
};
use object::read::ReadRef;

use super::headers::Fields;
use super::{CLI_HEADER_PREFIX_LEN, Headers, PeHeader, Reader, Section};
use crate::{Bytes, Cursor, ErrorKind, ReadError, Result, Span};

pub(super) const MAGIC: &[u8] = b"MZ";

const SIGNATURE: &[u8] = b"PE\0\0";
/// 16-bit Windows, its device drivers, and OS/2.
const OLDER_SIGNATURES: [&[u8]; 3] = [b"NE", b"LE", b"LX"];
const CLI_HEADER_DIRECTORY: usize = 14;
const PE_HEADER: &str = "the PE header";

pub(super) fn headers(reader: &Reader<'_, '_>, start: usize) -> Result<Headers, ReadError> {
    let dos_span = Span::new(start, size_of::<ImageDosHeader>());
    let dos = reader.read(dos_span, "the DOS header")?;
    let dos = ImageDosHeader::parse(&*dos).map_err(|_| ReadError::Unrecognized)?;

    let nt_start = start.saturating_add(dos.nt_headers_offset() as usize);
    let fixed_span = Span::new(nt_start, SIGNATURE.len() + size_of::<ImageFileHeader>());
    let fixed = reader.read(fixed_span, PE_HEADER)?;
    if OLDER_SIGNATURES.iter().any(|signature| fixed.starts_with(signature)) {
        return Err(ReadError::Native);
    }
    let invalid = ErrorKind::Invalid(PE_HEADER).at(Span::new(nt_start, SIGNATURE.len()));
    let file_header = fixed
        .strip_prefix(SIGNATURE)
        .and_then(|rest| rest.read_at::<ImageFileHeader>(0).ok())
        .ok_or(invalid)?;

    let table_start = fixed_span.len() + usize::from(file_header.size_of_optional_header.get(LE));
    let count = usize::from(file_header.number_of_sections.get(LE));
    let len = table_start + count * size_of::<ImageSectionHeader>();
    let all = reader.read(Span::new(nt_start, len), PE_HEADER)?;
    let header = parse(Bytes::new(&all[..table_start], nt_start))?;
    let directory_count = header.directory_count.value;
    let cli_header = header.directories[CLI_HEADER_DIRECTORY];
    if !cli_header.is_present() {
        return Err(ReadError::Native);
    }

    let table: &[ImageSectionHeader] =
        all[table_start..].read_slice_at(0, count).map_err(|()| invalid)?;
    let places = (nt_start + table_start..).step_by(size_of::<ImageSectionHeader>());
    let sections = table.iter().zip(places).map(|(section, place)| Section {
        rva: section.virtual_address.get(LE),
        virtual_size: section.virtual_size.get(LE),
        raw_data: Span::new(
            start.saturating_add(section.pointer_to_raw_data.get(LE) as usize),
            section.size_of_raw_data.get(LE) as usize,
        ),
        characteristics: section.characteristics.get(LE).0,
        header: Span::new(place, size_of::<ImageSectionHeader>()),
    });
    let mut headers = Headers::new(start, Some(header), sections.collect(), cli_header);
    headers.keep(Bytes::new(&all, nt_start));
    // A native image may keep anything in the directories that it does not count.
    if directory_count as usize <= CLI_HEADER_DIRECTORY
        && headers.locate(cli_header.rva, CLI_HEADER_PREFIX_LEN).is_none()
    {
        return Err(ReadError::Native);
    }
    Ok(headers)
}

/// Reads everything before the section table.
fn parse(bytes: Bytes<'_>) -> Result<PeHeader> {
    let mut fields = Fields(bytes.cursor());
    fields.skip(SIGNATURE.len());
    let machine = fields.next(Cursor::u16);
    fields.skip(14);
    let (optional_header_size, characteristics) =
        (fields.next(Cursor::u16), fields.next(Cursor::u16));

    let magic = fields.next(Cursor::u16);
    let (is_64_bit, len_before_directories) = match magic.value {
        IMAGE_NT_OPTIONAL_HDR32_MAGIC => (false, 96),
        IMAGE_NT_OPTIONAL_HDR64_MAGIC => (true, 112),
        _ => return Err(ErrorKind::Invalid(PE_HEADER).at(magic.span)),
    };
    if optional_header_size.value < len_before_directories {
        return Err(ErrorKind::Invalid(PE_HEADER).at(optional_header_size.span));
    }
    let word = |cursor: &mut Cursor<'_>, what| {
        if is_64_bit { cursor.u64(what) } else { cursor.u32(what).map(u64::from) }
    };
    let pair = |cursor: &mut Cursor<'_>, what| Ok([word(cursor, what)?, word(cursor, what)?]);
    // In PE32+, ImageBase takes the room of BaseOfData.
    fields.skip(if is_64_bit { 22 } else { 26 });
    let image_base = fields.next(word);
    let (section_alignment, file_alignment) = (fields.next(Cursor::u32), fields.next(Cursor::u32));
    fields.skip(16);
    let (image_size, headers_size) = (fields.next(Cursor::u32), fields.next(Cursor::u32));
    fields.skip(8);
    let (stack_sizes, heap_sizes) = (fields.next(pair), fields.next(pair));
    fields.skip(4);
    Ok(PeHeader {
        machine,
        characteristics,
        optional_header_size,
        is_64_bit,
        image_base,
        section_alignment,
        file_alignment,
        image_size,
        headers_size,
        stack_sizes,
        heap_sizes,
        directory_count: fields.next(Cursor::u32),
        directories: [(); 16].map(|()| fields.directory()),
    })
}
