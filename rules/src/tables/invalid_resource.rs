use clrlint_engine::subject::Image;
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::{Implementation, ManifestResource};

use super::{blame, is_for_loading};
use crate::support::owners::is_deleted;
use crate::wording::counted;

pub(super) struct InvalidResource;

impl Rule for InvalidResource {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR1012", "invalid-resource")
            .clause("II.22.24")
            .summary("A resource is not where its row says")
            .explanation(
                "A resource is embedded at some offset in the resources of the image, or lies \
                 in another file or assembly. Here the offset is outside the resources, or the \
                 row names an exported type as the place. `GetManifestResourceStream` then \
                 returns null or throws.\n\n\
                 The bytes of resources are not read, so the length that stands before each is \
                 not checked.\n\n\
                 A tool has usually removed or repacked the resources and kept their rows. It \
                 must update the offsets, and the directory in the CLI header.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.row::<ManifestResource<'_>>(check);
    }
}

/// The length that stands before an embedded resource.
const PREFIX_LEN: u32 = 4;

fn check<'a>(image: &Image<'a>, resource: ManifestResource<'a>, report: &mut Report) {
    let (offset, size) = (resource.offset(), image.metadata().headers().cli().resources.size);
    match resource.implementation() {
        Ok(Some(Implementation::ExportedType(_))) => {
            let cell = resource.cell(ManifestResource::IMPLEMENTATION);
            report.emit(blame(cell, "is said to be in a type").label("an ExportedType").help(
                "the tool that wrote it must name a file or an assembly, or nothing for an embedded resource",
            ));
        }
        Ok(None)
            if offset.saturating_add(PREFIX_LEN) > size
                && is_for_loading(image)
                && !is_deleted(resource) =>
        {
            let message = format!(
                "starts at offset {offset}, but the image has {} of resources",
                counted(size, "byte")
            );
            report.emit(blame(resource.cell(ManifestResource::OFFSET), message).label("the offset").help(
                "a tool has probably removed or repacked the resources; it must update or remove this row too",
            ));
        }
        _ => {}
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Cell, Table, blob, row};
    use insta::assert_snapshot;

    use crate::testing::{Lint, assembly, each, lint_bytes};

    fn resource(offset: u32, implementation: impl Into<Cell>) -> Lint {
        let mut image = assembly([]).forward("A", "Absent").image();
        let rva = image.data(&blob("04000000 01020304 00000000"));
        image.add(Table::ManifestResource, row![offset, 1, "Logo", implementation.into()]);
        let mut file = image.write();
        let directory = [rva, 12].map(u32::to_le_bytes).concat();
        file.bytes[file.cli_header.start + 24..][..8].copy_from_slice(&directory);
        lint_bytes(file.bytes).all()
    }

    #[test]
    fn resources_that_are_nowhere() {
        assert_snapshot!(each([resource(9, 0), resource(0, Table::ExportedType.row(1))]), @"
        error invalid-resource: resource Logo starts at offset 9, but the image has 12 bytes of resources
          > 09 00 00 00               the offset
            01 00 00 00               Flags = 0x1
            21 00                     Name = 0x21
            00 00                     Implementation = File 0x26000000
          help: a tool has probably removed or repacked the resources; it must update or remove this row too
        unchecked (2): Absent was not found
        error invalid-resource: resource Logo is said to be in a type
            00 00 00 00               Offset = 0x0
            01 00 00 00               Flags = 0x1
            21 00                     Name = 0x21
          > 06 00                     an ExportedType
          help: the tool that wrote it must name a file or an assembly, or nothing for an embedded resource
        unchecked (2): Absent was not found
        ");
        for sound in [resource(0, 0), resource(8, 0), resource(99, Table::AssemblyRef.row(1))] {
            assert_eq!(sound.rules(), [""; 0]);
        }
    }
}
