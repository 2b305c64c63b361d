use clrlint_engine::subject::Image;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};

use super::header::{self, Fault};
use super::is_for_loading;

pub(super) struct InvalidHeader;

impl Rule for InvalidHeader {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR1017", "invalid-header")
            .clause("II.24.2.1, II.24.2.2, II.25.2, II.25.3")
            .summary("The runtime refuses the PE or CLI headers of the image")
            .explanation(
                "Before it reads a table, .NET holds the headers of an image against each \
                 other: the alignments and sizes, the order and flags of the sections, the \
                 directories and flags of the CLI header, and the places of the metadata \
                 streams. An image that is marked ILONLY may have nothing native but the stub \
                 that starts the runtime. If any of this fails, the load throws \
                 `BadImageFormatException`, with no word of the reason.\n\n\
                 The first fault of a file is reported. The contents of the import and \
                 relocation tables are not read. An image for another processor is no fault, \
                 and Webcil, reference assemblies and Windows metadata are not reported.\n\n\
                 A tool has usually changed the file after the compiler, to add resources or \
                 exports, remove a strong name, or pack it, and has left a field as it was. Fix \
                 that tool.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(check);
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    if let Err(Fault { span, subject, problem }) = header::check(image.metadata())
        && is_for_loading(image)
    {
        report.emit(Diagnostic::new(span, format!("{subject} {problem}")).label("in this header").help(
            "the runtime refuses the whole file; look at the last tool that wrote it, such as a signer, packer or resource editor",
        ));
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Container, Format};
    use insta::assert_snapshot;

    use crate::testing::{Lint, assembly, lint_bytes};

    /// Where the fixture puts each header of a PE32 image.
    const FILE: usize = 0x84;
    const OPTIONAL: usize = 0x98;
    const DIRECTORIES: usize = OPTIONAL + 96;
    const SECTION: usize = OPTIONAL + 224;
    const CLI: usize = 0x200;

    fn patched(mut file: Vec<u8>, offset: usize, words: &[u32]) -> Lint {
        let bytes: Vec<_> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        file[offset..][..bytes.len()].copy_from_slice(&bytes);
        lint_bytes(file).all()
    }

    fn messages(cases: impl IntoIterator<Item = Lint>) -> String {
        let message = |case: Lint| {
            assert_eq!(case.rules(), ["invalid-header"], "{case}");
            case.outcome().findings.remove(0).message
        };
        cases.into_iter().map(message).collect::<Vec<_>>().join("\n")
    }

    #[test]
    fn a_strong_name_that_was_half_removed() {
        assert_snapshot!(patched(assembly([]).build(), CLI + 16, &[0x9]), @"
        error invalid-header: the image is marked STRONGNAMESIGNED, but has no signature
          > 09 00 00 00               in this header
          help: the runtime refuses the whole file; look at the last tool that wrote it, such as a signer, packer or resource editor
        ");
    }

    /// .NET 8 and 9 refuse each of these.
    #[test]
    fn fields_that_stop_a_load() {
        let patches: &[(usize, &[u32])] = &[
            (FILE, &[0x1_1234]),
            (FILE, &[0x1_8664]),
            (FILE + 16, &[0x3022_00e0]),
            (OPTIONAL + 28, &[0x1000_1000]),
            (OPTIONAL + 32, &[0x3000]),
            (OPTIONAL + 36, &[0]),
            (OPTIONAL + 56, &[0x4100]),
            (OPTIONAL + 56, &[0x2000]),
            (OPTIONAL + 60, &[0x1f0]),
            (OPTIONAL + 60, &[0]),
            (OPTIONAL + 60, &[0x400]),
            (OPTIONAL + 76, &[0x20_0000]),
            (OPTIONAL + 92, &[17]),
            (DIRECTORIES, &[0x2000, 8]),
            (DIRECTORIES + 5 * 8, &[0x2000, 8]),
            (DIRECTORIES + 6 * 8, &[0x9_0000, 8]),
            (DIRECTORIES + 14 * 8 + 4, &[16]),
            (SECTION + 16, &[0x1ff]),
            (SECTION + 16, &[0x1000]),
            (SECTION + 36, &[0xe000_0020]),
            (SECTION + 36, &[0xc000_0040]),
            (SECTION + 36, &[0x2000_0020]),
            (SECTION + 36, &[0x6050_0020]),
            (SECTION + 36, &[0x7000_0020]),
            (CLI, &[16]),
            (CLI + 4, &[3]),
            (CLI + 16, &[0x11]),
            (CLI + 16, &[0x21]),
            (CLI + 24, &[0, 8]),
            (CLI + 32, &[0x9_0000, 0]),
            (CLI + 48, &[0x2000, 8]),
            (CLI + 64, &[0x2000, 8]),
        ];
        let cases =
            patches.iter().map(|&(offset, words)| patched(assembly([]).build(), offset, words));
        assert_snapshot!(messages(cases), @"
        Machine is no processor that .NET runs on
        Machine is a 64-bit processor, but the image is PE32
        the image is marked as a system file
        ImageBase is not a multiple of 64 KiB
        SectionAlignment is not a power of two from FileAlignment on
        FileAlignment is not a power of two from 512 on
        SizeOfImage is not a multiple of SectionAlignment
        SizeOfImage leaves no room for all sections
        SizeOfHeaders is not a multiple of FileAlignment
        SizeOfHeaders leaves no room for the section table
        a section starts before the end of the headers or of the preceding section
        the stack is to commit more memory than it reserves
        NumberOfRvaAndSizes is more than 16
        the export table is present, but the image is marked ILONLY
        the import table has no room for the import of mscoree.dll that the startup stub needs
        the debug directory does not lie inside a section
        the CLI header is said to have fewer than 72 bytes
        a section has an offset or size that is not a multiple of FileAlignment
        a section reaches past the end of the file
        a section holds code and is writable
        the CLI header lies in a writable section
        the CLI header lies in a section that cannot be read
        a section has flags that are only for object files
        a section is shared between processes, but the image is marked ILONLY
        the CLI header is said to have fewer than 72 bytes
        the runtime version of the CLI header is not 2.x
        the image is marked both ILONLY and NATIVE_ENTRYPOINT
        the image has CLI flags that mean nothing
        the block of resources has a size, but no address
        the strong-name signature does not lie inside a section
        VTableFixups is present, but the image is marked ILONLY
        ManagedNativeHeader is present, but the image is not marked IL_LIBRARY
        ");
    }

    #[test]
    fn streams_that_stop_a_load() {
        let extra_streams = vec![("#Decoy".to_owned(), vec![0; 4])];
        let file =
            assembly([]).format(Format { extra_streams, ..Format::default() }).image().write();
        let decoy = file.bytes.windows(6).position(|name| name == b"#Decoy").unwrap() - 8;
        let size = u32::try_from(file.metadata.len()).unwrap();
        let patches: [(_, &[u32]); 4] = [
            (file.metadata.start + 4, &[2]),
            (decoy, &[0x9000]),
            (decoy, &[size, 0]),
            (decoy, &[size - 8]),
        ];
        assert_snapshot!(messages(patches.map(|(offset, words)| patched(file.bytes.clone(), offset, words))), @"
        the version of the metadata root is not 1.1
        a stream lies outside the metadata
        a stream lies outside the metadata
        a stream overlaps another, or the list of streams
        ");
    }

    #[test]
    fn images_that_load_somewhere() {
        let with = |container, cli_flags| {
            assembly([]).format(Format { container, cli_flags, ..Format::default() }).build()
        };
        for cli_flags in [0, 0x3, 0x2_0003] {
            lint_bytes(with(Container::Pe32, cli_flags)).all().assert_clean();
        }
        patched(with(Container::Pe32Plus, 1), FILE, &[0x1_aa64]).assert_clean();
        patched(with(Container::Pe32, 0), DIRECTORIES, &[0x2000, 8]).assert_clean();
        patched(with(Container::Pe32, 1), DIRECTORIES + 4 * 8, &[0x9_0000, 8]).assert_clean();
        patched(with(Container::Pe32, 1), OPTIONAL + 92, &[2]).assert_clean();
        lint_bytes(with(Container::Webcil, 0x9)).all().assert_clean();
        assert_eq!(lint_bytes(with(Container::Pe32Plus, 0x3)).all().rules(), ["invalid-header"]);
    }
}
