//! The CLI header (II.25.3.3).

use clrlint_metadata::image::{CliHeader, Headers, PeHeader};

use super::{Fault, Part, READ, WRITE, section_of};

const IL_LIBRARY: u32 = 0x4;
const STRONG_NAME_SIGNED: u32 = 0x8;
const DEFINED_FLAGS: u32 = 0x3_001f;

pub(super) fn check(headers: &Headers, pe: &PeHeader) -> Result<(), Fault> {
    let cli = headers.cli();
    let whole = Part("the CLI header", cli.directory.span);
    let section = section_of(headers, whole.0, cli.directory, WRITE)?;
    whole.refuse(
        section.is_some_and(|it| it.characteristics & READ == 0),
        "lies in a section that cannot be read",
    )?;
    for (size, span) in [(cli.directory.size, cli.directory.span), (cli.size.value, cli.size.span)]
    {
        Part(whole.0, span)
            .refuse((size as usize) < CliHeader::LEN, "is said to have fewer than 72 bytes")?;
    }
    // A composite ReadyToRun image has the version 0.0, and is let off some demands.
    let is_composite = cli.runtime_version.value == [0, 0];
    Part("the runtime version of the CLI header", cli.runtime_version.span)
        .refuse(!is_composite && cli.runtime_version.value[0] != 2, "is not 2.x")?;

    let (fixups, jumps) = (
        ("VTableFixups", cli.vtable_fixups),
        ("ExportAddressTableJumps", cli.export_address_table_jumps),
    );
    let native = ("ManagedNativeHeader", cli.managed_native_header);
    for ((name, directory), forbidden) in [
        (("the metadata", cli.metadata), if is_composite { 0 } else { WRITE }),
        (("the block of resources", cli.resources), WRITE),
        (("the strong-name signature", cli.strong_name_signature), WRITE),
        (("CodeManagerTable", cli.code_manager_table), WRITE),
        (fixups, 0),
        (jumps, 0),
        (native, 0),
    ] {
        section_of(headers, name, directory, forbidden)?;
    }

    let (part, flags) = (Part("the image", cli.flags.span), cli.flags.value);
    part.refuse(flags & !DEFINED_FLAGS != 0, "has CLI flags that mean nothing")?;
    part.refuse(pe.is_64_bit && cli.requires_32_bits(), "is marked 32BITREQUIRED, but is PE32+")?;
    part.refuse(
        flags & STRONG_NAME_SIGNED != 0 && !cli.strong_name_signature.is_present(),
        "is marked STRONGNAMESIGNED, but has no signature",
    )?;
    Part(native.0, native.1.span).refuse(
        native.1.size != 0 && flags & IL_LIBRARY == 0 && !is_composite,
        "is present, but the image is not marked IL_LIBRARY",
    )?;
    if cli.is_il_only() {
        part.refuse(cli.has_native_entry_point(), "is marked both ILONLY and NATIVE_ENTRYPOINT")?;
        for (name, directory) in [fixups, jumps] {
            Part(name, directory.span)
                .refuse(directory.size != 0, "is present, but the image is marked ILONLY")?;
        }
    }
    Ok(())
}
