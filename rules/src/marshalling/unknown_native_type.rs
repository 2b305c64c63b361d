use clrlint_engine::subject::Image;
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::marshal::Details;

use crate::support::causes::{self, one_per_row};

pub(super) struct UnknownNativeType;

impl Rule for UnknownNativeType {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0503", "unknown-native-type")
            .warning()
            .clause("II.22.17, II.23.4")
            .summary("A marshalling descriptor names a native type that does not exist")
            .explanation(
                "The native type of a `[MarshalAs]`, or of the elements of its array, is none \
                 that .NET defines. The file loads, but marshalling the value throws \
                 `MarshalDirectiveException`. The standard lists only 17 of the types that are \
                 in use, so this rule goes by .NET's list, also under `--strict`.\n\n\
                 Either the source casts a number to `UnmanagedType`, or a tool has written a \
                 value of another enum, such as a `VarEnum` or an element type of signatures. \
                 Use a member of `UnmanagedType`.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(one_per_row(causes::marshalling, check));
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    for (row, descriptor, _) in super::descriptors(image) {
        let (unknown, role) = match descriptor.details {
            Details::Array { element: Some(element), .. }
            | Details::FixedArray { element: Some(element), .. } => (element, "element type"),
            _ => (descriptor.native_type, "native type"),
        };
        if unknown.name().is_none() {
            report.emit(
                super::fault(row, unknown.span, format!("has the {role} {:#04x}, which is not defined", unknown.code))
                    .label(format!("the {role}"))
                    .help("this is probably a value of another enum; use a member of UnmanagedType in [MarshalAs], or fix the tool that wrote it"),
            );
        }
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
    fn undefined_types() {
        assert_snapshot!(each(["27", "50", "ff 00", "2a 31", "1e 04 8100"].map(marshalled)), @"
        warning unknown-native-type: the marshalling descriptor of C::F has the native type 0x27, which is not defined
          > 27                        the native type
          help: this is probably a value of another enum; use a member of UnmanagedType in [MarshalAs], or fix the tool that wrote it
        warning unknown-native-type: the marshalling descriptor of C::F has the native type 0x50, which is not defined
          > 50                        the native type
          help: this is probably a value of another enum; use a member of UnmanagedType in [MarshalAs], or fix the tool that wrote it
        warning unknown-native-type: the marshalling descriptor of C::F has the native type 0xff, which is not defined
          > ff                        the native type
          help: this is probably a value of another enum; use a member of UnmanagedType in [MarshalAs], or fix the tool that wrote it
        warning unknown-native-type: the marshalling descriptor of C::F has the element type 0x31, which is not defined
          > 31                        the element type
          help: this is probably a value of another enum; use a member of UnmanagedType in [MarshalAs], or fix the tool that wrote it
        warning unknown-native-type: the marshalling descriptor of C::F has the element type 0x100, which is not defined
          > 81 00                     the element type
          help: this is probably a value of another enum; use a member of UnmanagedType in [MarshalAs], or fix the tool that wrote it
        ");
    }

    #[test]
    fn types_that_the_standard_leaves_out() {
        for descriptor in
            ["13", "25", "28", "2b", "2d", "2e", "2f", "30", "2a 50", "2a 1b", "1e 04 50"]
        {
            marshalled(descriptor).strict().assert_clean();
        }
    }
}
