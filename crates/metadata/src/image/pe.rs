//! The headers of a PE32 or PE32+ image (II.25.2).
//!
//! Only the optional header's magic chooses the layout: ReadyToRun images scramble the machine
//! field, and mixed-mode images are not IL-only.

use object::LittleEndian as LE;
use object::pe::{
    IMAGE_NT_OPTIONAL_HDR64_MAGIC, ImageDataDirectory, ImageDosHeader, ImageFileHeader,
    ImageNtHeaders32, ImageNtHeaders64, ImageSectionHeader,
};
use object::read::ReadRef;
use object::read::pe::ImageNtHeaders;

use super::{Address, Headers, Reader, Section};
use crate::{Bytes, ErrorKind, ReadError, Span};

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
    let file_header = fixed
        .strip_prefix(SIGNATURE)
        .and_then(|rest| rest.read_at::<ImageFileHeader>(0).ok())
        .ok_or(ErrorKind::Invalid(PE_HEADER).at(Span::new(nt_start, SIGNATURE.len())))?;

    let len = fixed_span.len()
        + usize::from(file_header.size_of_optional_header.get(LE))
        + usize::from(file_header.number_of_sections.get(LE)) * size_of::<ImageSectionHeader>();
    let all = reader.read(Span::new(nt_start, len), PE_HEADER)?;
    let is_64_bit =
        all[fixed_span.len()..].starts_with(&IMAGE_NT_OPTIONAL_HDR64_MAGIC.to_le_bytes());
    let parse = if is_64_bit { parse::<ImageNtHeaders64> } else { parse::<ImageNtHeaders32> };
    parse(Bytes::new(&all, nt_start), start)
}

fn parse<Nt: ImageNtHeaders>(bytes: Bytes<'_>, image_start: usize) -> Result<Headers, ReadError> {
    let (data, nt_start) = (bytes.as_slice(), bytes.span().start);
    let invalid = |_| {
        ErrorKind::Invalid(PE_HEADER).at(Span::new(nt_start, size_of::<Nt>()).within(bytes.span()))
    };
    let mut offset = 0;
    let (nt, directories) = Nt::parse(data, &mut offset).map_err(invalid)?;
    let directory = directories.get(CLI_HEADER_DIRECTORY).ok_or(ReadError::Native)?;
    let table = nt.sections(data, offset).map_err(invalid)?;

    let table_start = bytes.span().end - table.len() * size_of::<ImageSectionHeader>();
    let sections = table.iter().enumerate().map(|(index, section)| {
        let (offset, len) = section.pe_file_range();
        Section {
            rva: section.virtual_address.get(LE),
            data: Span::new(image_start.saturating_add(offset as usize), len as usize),
            header: element::<ImageSectionHeader>(table_start, index),
        }
    });
    let field = element::<ImageDataDirectory>(nt_start + size_of::<Nt>(), CLI_HEADER_DIRECTORY);
    let cli_header = Address { rva: directory.virtual_address.get(LE), field };
    Ok(Headers { sections: sections.collect(), cli_header })
}

fn element<T>(array_start: usize, index: usize) -> Span {
    Span::new(array_start + index * size_of::<T>(), size_of::<T>())
}
