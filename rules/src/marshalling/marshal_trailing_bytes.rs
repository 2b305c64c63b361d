use clrlint_engine::subject::Image;
use clrlint_engine::{Hooks, Meta, Report, Rule};

use crate::support::causes::{self, one_per_row};
use crate::wording::counted;

pub(super) struct MarshalTrailingBytes;

impl Rule for MarshalTrailingBytes {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0507", "marshal-trailing-bytes")
            .strict_only()
            .clause("II.23.4")
            .summary("Bytes follow the end of a marshalling descriptor")
            .explanation(
                "The descriptor goes on after the last part that its native type has. Runtimes \
                 ignore the rest, so this rule runs only under `--strict`.\n\n\
                 A `[MarshalAs]` probably has a setting that does not apply to its native type, \
                 such as `SizeConst` on `LPStr`. Remove the setting, or choose the native type \
                 that it was meant for.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(one_per_row(causes::marshalling, check));
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    for (row, descriptor, rest) in super::descriptors(image) {
        if let (Some(name), false) = (descriptor.native_type.name(), rest.is_empty()) {
            report.emit(
                super::fault(row, rest.span(), format!("has {} more than {name} uses", counted(rest.len(), "byte")))
                    .label("left over")
                    .help("this is probably a setting that applies to another native type; remove it from [MarshalAs], or change the type"),
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::field;
    use insta::assert_snapshot;

    use crate::testing::{each, lint_member, only_strict};

    #[test]
    fn bytes_left_over() {
        let cases = ["14 10", "1e 04 07 00 00"]
            .map(|it| only_strict(lint_member(field("object F").marshal(it))));
        assert_snapshot!(each(cases), @"
        error marshal-trailing-bytes: the marshalling descriptor of C::F has 1 byte more than LPStr uses
          > 10                        left over
          help: this is probably a setting that applies to another native type; remove it from [MarshalAs], or change the type
        error marshal-trailing-bytes: the marshalling descriptor of C::F has 2 bytes more than ByValArray uses
          > 00 00                     left over
          help: this is probably a setting that applies to another native type; remove it from [MarshalAs], or change the type
        ");
    }

    #[test]
    fn it_hides_no_other_fault() {
        assert_eq!(
            lint_member(field("object F").marshal("1e 04 31 00")).rules(),
            ["unknown-native-type"]
        );
    }
}
