//! What the headers of an image say (II.25.2-3), each value with its place.

use crate::{Bytes, Cursor, ErrorKind, Result, Span};

const DEBUG_DIRECTORY: usize = 6;

/// A value of a header, and the bytes that hold it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Located<T> {
    /// The value.
    pub value: T,
    /// Where it is in the file.
    pub span: Span,
}

/// The address and size of some part of the image.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Directory {
    /// The relative virtual address, which is 0 if the image has no such part.
    pub rva: u32,
    /// The number of bytes.
    pub size: u32,
    /// Where the two numbers are in the file.
    pub span: Span,
}

impl Directory {
    /// Whether the image has this part.
    pub const fn is_present(self) -> bool {
        self.rva != 0
    }
}

/// A section of the image (II.25.3).
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Section {
    /// The relative virtual address of its first byte.
    pub rva: u32,
    /// Its size in memory, where zeros follow the bytes that the file has for it.
    pub virtual_size: u32,
    /// The bytes that the file sets aside for it, with their padding.
    pub raw_data: Span,
    /// Its flags. Webcil has none.
    pub characteristics: u32,
    /// Its entry in the section table.
    pub header: Span,
}

impl Section {
    /// The bytes of the file that have an address in this section.
    pub fn data(&self) -> Span {
        Span::new(self.raw_data.start, self.raw_data.len().min(self.virtual_size as usize))
    }
}

/// The file header and the optional header of a PE image (II.25.2.2-3).
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct PeHeader {
    /// The processor, such as 0x14c for x86 and for "any", or 0x8664 for x64. A ReadyToRun image
    /// that is not for Windows has it combined with a number for its system.
    pub machine: Located<u16>,
    /// The flags of the file header.
    pub characteristics: Located<u16>,
    /// The size of the optional header, with its directories.
    pub optional_header_size: Located<u16>,
    /// Whether this is PE32+, not PE32.
    pub is_64_bit: bool,
    /// The address at which the image prefers to be loaded.
    pub image_base: Located<u64>,
    /// What the addresses of sections are multiples of.
    pub section_alignment: Located<u32>,
    /// What the file offsets of sections are multiples of.
    pub file_alignment: Located<u32>,
    /// The size of the image in memory.
    pub image_size: Located<u32>,
    /// The size of all headers, with their padding.
    pub headers_size: Located<u32>,
    /// The memory to reserve for the stack, and the part of it to commit.
    pub stack_sizes: Located<[u64; 2]>,
    /// The memory to reserve for the heap, and the part of it to commit.
    pub heap_sizes: Located<[u64; 2]>,
    /// `NumberOfRvaAndSizes`. .NET uses the directories that this leaves out all the same.
    pub directory_count: Located<u32>,
    /// The data directories (II.25.2.3.3), by number.
    pub directories: [Directory; 16],
}

/// The CLI header (II.25.3.3).
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct CliHeader {
    /// The directory that leads to this header.
    pub directory: Directory,
    /// The size that the header claims for itself.
    pub size: Located<u32>,
    /// The major and minor version of the format. Compilers write 2.5.
    pub runtime_version: Located<[u16; 2]>,
    /// The metadata.
    pub metadata: Directory,
    /// The flags (II.25.3.3.1).
    pub flags: Located<u32>,
    /// The token of the entry point, its address if it is native, or 0.
    pub entry_point: Located<u32>,
    /// The embedded resources.
    pub resources: Directory,
    /// The signature of the strong name.
    pub strong_name_signature: Directory,
    /// Reserved.
    pub code_manager_table: Directory,
    /// The slots through which native code calls methods (II.25.3.3.3).
    pub vtable_fixups: Directory,
    /// Reserved.
    pub export_address_table_jumps: Directory,
    /// The header of code that was compiled ahead of time.
    pub managed_native_header: Directory,
}

impl CliHeader {
    /// The size of the header.
    pub const LEN: usize = 72;

    /// Whether the image claims to need no native code of its own.
    pub const fn is_il_only(&self) -> bool {
        self.flags.value & 0x1 != 0
    }

    /// Whether the image runs only in a 32-bit process. With 32BITPREFERRED beside it,
    /// 32BITREQUIRED is a mere wish.
    pub const fn requires_32_bits(&self) -> bool {
        self.flags.value & 0x2_0002 == 0x2
    }

    /// Whether the image runs anywhere, but starts a 32-bit process where it can.
    pub const fn prefers_32_bits(&self) -> bool {
        self.flags.value & 0x2_0002 == 0x2_0002
    }

    /// Whether [`entry_point`](Self::entry_point) is an address, not a token.
    pub const fn has_native_entry_point(&self) -> bool {
        self.flags.value & 0x10 != 0
    }

    /// Whether the image holds precompiled code beside its IL, as ReadyToRun images do.
    pub const fn is_precompiled(&self) -> bool {
        self.managed_native_header.is_present()
    }

    /// Fields that `bytes` ends before are 0.
    pub(super) fn parse(directory: Directory, bytes: Bytes<'_>) -> Self {
        let mut fields = Fields(bytes.cursor());
        Self {
            directory,
            size: fields.next(Cursor::u32),
            runtime_version: fields.next(|cursor, what| Ok([cursor.u16(what)?, cursor.u16(what)?])),
            metadata: fields.directory(),
            flags: fields.next(Cursor::u32),
            entry_point: fields.next(Cursor::u32),
            resources: fields.directory(),
            strong_name_signature: fields.directory(),
            code_manager_table: fields.directory(),
            vtable_fixups: fields.directory(),
            export_address_table_jumps: fields.directory(),
            managed_native_header: fields.directory(),
        }
    }
}

/// Reads the fields of a header in order. Those that are missing are 0.
pub(super) struct Fields<'a>(pub(super) Cursor<'a>);

impl<'a> Fields<'a> {
    pub(super) fn next<T: Default>(
        &mut self,
        read: impl FnOnce(&mut Cursor<'a>, &'static str) -> Result<T>,
    ) -> Located<T> {
        let start = self.0.offset();
        let value = read(&mut self.0, "a header").unwrap_or_default();
        Located { value, span: self.0.span_from(start) }
    }

    pub(super) fn skip(&mut self, len: usize) {
        self.next(|cursor, what| cursor.take(len, what));
    }

    pub(super) fn directory(&mut self) -> Directory {
        let Located { value: (rva, size), span } =
            self.next(|cursor, what| Ok((cursor.u32(what)?, cursor.u32(what)?)));
        Directory { rva, size, span }
    }
}

/// The headers of a PE or Webcil image.
#[derive(Debug, Clone)]
pub struct Headers {
    start: usize,
    pub(super) file_size: usize,
    pe: Option<PeHeader>,
    pub(super) cli: CliHeader,
    pub(super) debug: Directory,
    sections: Vec<Section>,
    /// The address and data of each section that has any, in the order of their addresses.
    by_address: Vec<(u32, Span)>,
    /// The offset and bytes of the PE headers and of the CLI header.
    copies: Vec<(usize, Vec<u8>)>,
}

impl Headers {
    pub(super) fn new(
        start: usize,
        pe: Option<PeHeader>,
        sections: Vec<Section>,
        cli_header: Directory,
    ) -> Self {
        let mut by_address: Vec<_> = sections.iter().map(|it| (it.rva, it.data())).collect();
        // An empty section may claim to be anywhere, so it holds nothing.
        by_address.retain(|(_, data)| !data.is_empty());
        by_address.sort_unstable();
        let cli = CliHeader { directory: cli_header, ..CliHeader::default() };
        let debug = pe.as_ref().map(|pe| pe.directories[DEBUG_DIRECTORY]).unwrap_or_default();
        Self { start, file_size: 0, pe, cli, debug, sections, by_address, copies: Vec::new() }
    }

    pub(super) fn keep(&mut self, header: Bytes<'_>) {
        self.copies.push((header.span().start, header.as_slice().to_vec()));
    }

    pub(crate) fn bytes(&self) -> impl Iterator<Item = Bytes<'_>> {
        self.copies.iter().map(|(offset, data)| Bytes::new(data, *offset))
    }

    /// The file offset at which the image starts.
    pub const fn start(&self) -> usize {
        self.start
    }

    /// The size of the file that holds the image.
    pub const fn file_size(&self) -> usize {
        self.file_size
    }

    /// The PE headers, unless the image is Webcil.
    pub const fn pe(&self) -> Option<&PeHeader> {
        self.pe.as_ref()
    }

    /// The CLI header.
    pub const fn cli(&self) -> &CliHeader {
        &self.cli
    }

    /// Where the [debug directory](crate::pdb::DebugDirectory) is.
    pub const fn debug_directory(&self) -> Directory {
        self.debug
    }

    /// The sections, in the order of the section table.
    pub fn sections(&self) -> &[Section] {
        &self.sections
    }

    /// The `len` bytes at `rva`, if one section has them all in the file.
    pub fn locate(&self, rva: u32, len: usize) -> Option<Span> {
        let rest = self.rest_of_section(rva)?;
        (len <= rest.len()).then(|| Span::new(rest.start, len))
    }

    /// The bytes of the file from `rva` to the end of its section.
    #[inline]
    pub(crate) fn rest_of_section(&self, rva: u32) -> Option<Span> {
        let after = self.by_address.partition_point(|&(start, _)| start <= rva);
        let (section_rva, data) = self.by_address[after.checked_sub(1)?];
        let start = data.start.checked_add((rva - section_rva) as usize)?;
        (start <= data.end).then_some(Span { start, end: data.end })
    }

    pub(crate) fn require(&self, at: Directory, len: usize, what: &'static str) -> Result<Span> {
        self.locate(at.rva, len).ok_or(ErrorKind::OutOfBounds(what).at(at.span))
    }
}
