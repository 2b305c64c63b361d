use clrlint_engine::subject::Image;
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::marshal::Descriptor;
use clrlint_metadata::tables::FieldMarshal;

use crate::support::causes::{self, one_per_row};
use crate::support::{at_cell, reason};

pub(super) struct MalformedMarshalDescriptor;

impl Rule for MalformedMarshalDescriptor {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0502", "malformed-marshal-descriptor")
            .clause("II.22.17, II.23.4")
            .summary("A marshalling descriptor is empty or lacks a required part")
            .explanation(
                "A marshalling descriptor is the stored form of `[MarshalAs]`: a native type, \
                 and for some of them a few numbers or strings. `ByValTStr` and `ByValArray` \
                 need a size, and `CustomMarshaler` needs four strings, of which none may be \
                 null. This one cannot be read to its end, so the runtime and other tools throw \
                 or go on without the missing part.\n\n\
                 The tool that wrote it has left a part out, or has written a null string as \
                 0xFF, as attributes do. An absent string is written as an empty one.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(one_per_row(causes::marshalling, check));
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    for row in super::live_rows(image) {
        let Some(blob) = image.read(row.native_type()) else { continue };
        let Err(error) = Descriptor::read(&mut blob.cursor()) else { continue };
        report.emit(if blob.is_empty() {
            at_cell(row, FieldMarshal::NATIVE_TYPE, "is empty")
                .label("this points at no bytes")
                .help("the tool that wrote this row must store a native type, or leave out both the row and the HasFieldMarshal flag")
        } else {
            super::fault(row, error.span(), format!("cannot be read: {}", reason(&error)))
                .label("reading stopped here")
                .help("the tool that wrote this must write every part that the native type needs: a size (SizeConst), or the four strings of a custom marshaler")
        });
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::field;
    use insta::assert_snapshot;

    use crate::testing::Lint;
    use crate::testing::{each, lint_member};

    fn marshalled(descriptor: &str) -> Lint {
        lint_member(field("object F").marshal(descriptor))
    }

    #[test]
    fn parts_that_are_missing() {
        let descriptors = ["", "17", "1e 81", "1d 24 05 41", "2c '' '' 'C'", "2c ff ff 'C' ''"];
        assert_snapshot!(each(descriptors.map(marshalled)), @"
        error malformed-marshal-descriptor: the marshalling descriptor of C::F is empty
            02 00                     Parent = Field 0x04000001
          > 00 00                     this points at no bytes
          help: the tool that wrote this row must store a native type, or leave out both the row and the HasFieldMarshal flag
        error malformed-marshal-descriptor: the marshalling descriptor of C::F cannot be read: it ends where the number of characters should be
          >                           reading stopped here
          help: the tool that wrote this must write every part that the native type needs: a size (SizeConst), or the four strings of a custom marshaler
        error malformed-marshal-descriptor: the marshalling descriptor of C::F cannot be read: the number of elements is cut short
          > 81                        reading stopped here
          help: the tool that wrote this must write every part that the native type needs: a size (SizeConst), or the four strings of a custom marshaler
        error malformed-marshal-descriptor: the marshalling descriptor of C::F cannot be read: the name of the element type is cut short
          > 05 41                     reading stopped here
          help: the tool that wrote this must write every part that the native type needs: a size (SizeConst), or the four strings of a custom marshaler
        error malformed-marshal-descriptor: the marshalling descriptor of C::F cannot be read: it ends where the cookie of the custom marshaler should be
          >                           reading stopped here
          help: the tool that wrote this must write every part that the native type needs: a size (SizeConst), or the four strings of a custom marshaler
        error malformed-marshal-descriptor: the marshalling descriptor of C::F cannot be read: 0xff is not defined as the start of a compressed integer
          > ff                        reading stopped here
          help: the tool that wrote this must write every part that the native type needs: a size (SizeConst), or the four strings of a custom marshaler
        ");
    }

    #[test]
    fn optional_parts_may_be_left_out() {
        for descriptor in
            ["17 10", "1e 04", "1e 04 07", "1d", "1d 08", "1d 0c ''", "2a", "2a 50", "19"]
        {
            marshalled(descriptor).strict().assert_clean();
        }
    }
}
