//! The PE headers and the section table (II.25.2-3).

use clrlint_metadata::image::{Headers, PeHeader};

use super::{EXECUTE, Fault, Part, READ, SHARED, WRITE, section_of};

const RELOCATIONS_STRIPPED: u16 = 0x0001;
const SYSTEM_FILE: u16 = 0x1000;
const DLL: u16 = 0x2000;

// x86, which also stands for any processor, and two kinds of ARM.
const MACHINES_32: [u16; 3] = [0x014c, 0x01c0, 0x01c4];
// Itanium, RISC-V, LoongArch, x64 and three kinds of ARM64.
const MACHINES_64: [u16; 7] = [0x0200, 0x5064, 0x6264, 0x8664, 0xa641, 0xa64e, 0xaa64];

const CODE: u32 = 0x20;
/// What a section holds, and how it is mapped. The other flags are for object files.
const SECTION_FLAGS: u32 = 0xfe00_00e0;

const IMPORTS: usize = 1;
const CERTIFICATES: usize = 4;
const RELOCATIONS: usize = 5;

/// The name of each data directory, and whether an IL-only image may have it.
const DIRECTORIES: [(&str, bool); 16] = [
    ("the export table", false),
    ("the import table", true),
    ("the table of Win32 resources", true),
    ("the exception table", false),
    ("the certificate table", true),
    ("the table of base relocations", true),
    ("the debug directory", true),
    ("the architecture directory", false),
    ("the global pointer", false),
    ("the TLS table", false),
    ("the load configuration", false),
    ("the table of bound imports", false),
    ("the import address table", true),
    ("the table of delayed imports", false),
    ("the CLI header", true),
    ("the reserved data directory", false),
];

pub(super) fn check(headers: &Headers, pe: &PeHeader) -> Result<(), Fault> {
    let usual_size = if pe.is_64_bit { 240 } else { 224 };
    Part("SizeOfOptionalHeader", pe.optional_header_size.span).refuse(
        pe.optional_header_size.value != usual_size,
        "is not that of a header with 16 data directories",
    )?;
    Part("the image", pe.characteristics.span)
        .refuse(pe.characteristics.value & SYSTEM_FILE != 0, "is marked as a system file")?;
    // ReadyToRun scrambles the machine with a number for the operating system.
    if !headers.cli().is_precompiled() {
        let (part, machine) = (Part("Machine", pe.machine.span), pe.machine.value);
        let is_64_bit = MACHINES_64.contains(&machine);
        part.refuse(
            !is_64_bit && !MACHINES_32.contains(&machine),
            "is no processor that .NET runs on",
        )?;
        part.refuse(is_64_bit && !pe.is_64_bit, "is a 64-bit processor, but the image is PE32")?;
    }

    let (file, section) = (pe.file_alignment.value, pe.section_alignment.value);
    Part("FileAlignment", pe.file_alignment.span)
        .refuse(!file.is_power_of_two() || file < 512, "is not a power of two from 512 on")?;
    Part("SectionAlignment", pe.section_alignment.span).refuse(
        !section.is_power_of_two() || section < file,
        "is not a power of two from FileAlignment on",
    )?;
    Part("SizeOfImage", pe.image_size.span).refuse(
        !pe.image_size.value.is_multiple_of(section),
        "is not a multiple of SectionAlignment",
    )?;
    Part("SizeOfHeaders", pe.headers_size.span).refuse(
        !pe.headers_size.value.is_multiple_of(file),
        "is not a multiple of FileAlignment",
    )?;
    Part("ImageBase", pe.image_base.span)
        .refuse(!pe.image_base.value.is_multiple_of(0x1_0000), "is not a multiple of 64 KiB")?;
    for (name, sizes) in [("the stack", pe.stack_sizes), ("the heap", pe.heap_sizes)] {
        let [reserved, committed] = sizes.value;
        Part(name, sizes.span)
            .refuse(committed > reserved, "is to commit more memory than it reserves")?;
    }
    check_sections(headers, pe)
}

/// The alignments are known to be powers of two.
fn check_sections(headers: &Headers, pe: &PeHeader) -> Result<(), Fault> {
    let headers_size = pe.headers_size.value as usize;
    let (mut free_address, mut free_offset) = (u64::from(pe.headers_size.value), headers_size);
    for section in headers.sections() {
        Part("SizeOfHeaders", pe.headers_size.span).refuse(
            section.header.end - pe.machine.span.start > headers_size,
            "leaves no room for the section table",
        )?;
        let (part, flags) = (Part("a section", section.header), section.characteristics);
        part.refuse(flags & !SECTION_FLAGS != 0, "has flags that are only for object files")?;
        part.refuse(flags & (CODE | WRITE) == CODE | WRITE, "holds code and is writable")?;

        let (offset, len) = (section.raw_data.start - headers.start(), section.raw_data.len());
        let is_aligned = |number: usize| number.is_multiple_of(pe.file_alignment.value as usize);
        part.refuse(
            !is_aligned(offset) || !is_aligned(len),
            "has an offset or size that is not a multiple of FileAlignment",
        )?;
        part.refuse(
            u64::from(section.rva) < free_address || (len > 0 && offset < free_offset),
            "starts before the end of the headers or of the preceding section",
        )?;
        let size =
            u64::from(section.virtual_size).next_multiple_of(pe.section_alignment.value.into());
        (free_address, free_offset) = (u64::from(section.rva) + size, offset.saturating_add(len));
        Part("SizeOfImage", pe.image_size.span)
            .refuse(free_address > pe.image_size.value.into(), "leaves no room for all sections")?;
        part.refuse(len as u64 > size, "is larger in the file than in memory")?;
        part.refuse(
            section.raw_data.end > headers.file_size(),
            "reaches past the end of the file",
        )?;
    }
    Ok(())
}

/// An image that claims to hold only IL has nothing native but the stub that starts the runtime.
pub(super) fn check_il_only(headers: &Headers, pe: &PeHeader) -> Result<(), Fault> {
    let count = pe.directory_count.value as usize;
    Part("NumberOfRvaAndSizes", pe.directory_count.span)
        .refuse(count > DIRECTORIES.len(), "is more than 16")?;
    let directories = DIRECTORIES.into_iter().zip(pe.directories).enumerate().take(count);
    for (number, ((name, is_allowed), directory)) in directories.filter(|it| it.1.1.is_present()) {
        Part(name, directory.span)
            .refuse(!is_allowed, "is present, but the image is marked ILONLY")?;
        // Certificates are not mapped, and have a file offset for an address.
        if number != CERTIFICATES {
            let forbidden = if matches!(number, IMPORTS | RELOCATIONS) { WRITE } else { 0 };
            section_of(headers, name, directory, forbidden)?;
        }
    }

    let (imports, relocations) = (pe.directories[IMPORTS], pe.directories[RELOCATIONS]);
    if imports.is_present() || relocations.is_present() {
        const TWO_DESCRIPTORS: u32 = 40;
        Part(DIRECTORIES[IMPORTS].0, imports.span).refuse(
            !imports.is_present() || imports.size < TWO_DESCRIPTORS,
            "has no room for the import of mscoree.dll that the startup stub needs",
        )?;
        let part = Part(DIRECTORIES[RELOCATIONS].0, relocations.span);
        let flags = pe.characteristics.value & (RELOCATIONS_STRIPPED | DLL);
        if relocations.is_present() {
            part.refuse(flags & RELOCATIONS_STRIPPED != 0, "is present, but marked as stripped")?;
        } else {
            part.refuse(
                flags != RELOCATIONS_STRIPPED,
                "is missing, but the startup stub needs it",
            )?;
        }
    }

    for section in headers.sections() {
        let (part, flags) = (Part("a section", section.header), section.characteristics);
        part.refuse(
            flags & SHARED != 0,
            "is shared between processes, but the image is marked ILONLY",
        )?;
        part.refuse(flags & (READ | WRITE | EXECUTE) == 0, "allows no access")?;
    }
    Ok(())
}
