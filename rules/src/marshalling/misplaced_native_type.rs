use clrlint_engine::subject::Image;
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::HasFieldMarshal;

use crate::support::causes::{self, one_per_row};

pub(super) struct MisplacedNativeType;

impl Rule for MisplacedNativeType {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0504", "misplaced-native-type")
            .warning()
            .loaded_only()
            .clause("II.22.17, II.23.4")
            .summary("A native type for fields is on a parameter, or the other way round")
            .explanation(
                "`ByValTStr` and `ByValArray` lay a string or an array out inside a structure, \
                 so they apply only to fields. `VBByRefStr` applies only to parameters. \
                 Elsewhere the runtime throws when it marshals the value.\n\n\
                 Compilers refuse these, so a generator has probably reused a field's \
                 descriptor for a parameter or the reverse. A parameter takes `LPTStr` or \
                 `LPArray` instead.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(one_per_row(causes::marshalling, check));
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    for (row, descriptor, _) in super::descriptors(image) {
        let native = descriptor.native_type;
        let (name, place, instead) = match (native.name(), row.parent()) {
            (Some(name @ "ByValTStr"), Ok(HasFieldMarshal::Param(_))) => (name, "fields", "LPTStr"),
            (Some(name @ "ByValArray"), Ok(HasFieldMarshal::Param(_))) => {
                (name, "fields", "LPArray")
            }
            (Some(name @ "VBByRefStr"), Ok(HasFieldMarshal::Field(_))) => {
                (name, "parameters", "LPStr")
            }
            _ => continue,
        };
        report.emit(
            super::fault(row, native.span, format!("is {name}, which applies only to {place}"))
                .label(name)
                .help(format!("a tool has probably reused a descriptor that was meant for {place}; use UnmanagedType.{instead} here")),
        );
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{field, method, param};
    use insta::assert_snapshot;

    use crate::testing::Lint;
    use crate::testing::{each, lint_member};

    fn on_parameter(descriptor: &str) -> Lint {
        lint_member(method("void M(string text)").param(param(1).marshal(descriptor)))
    }

    #[test]
    fn on_the_wrong_kind_of_owner() {
        assert_snapshot!(each([on_parameter("17 10"), on_parameter("1e 10"), lint_member(field("string F").marshal("22"))]), @"
        warning misplaced-native-type: the marshalling descriptor of parameter text of C::M(string) is ByValTStr, which applies only to fields
          > 17                        ByValTStr
          help: a tool has probably reused a descriptor that was meant for fields; use UnmanagedType.LPTStr here
        warning misplaced-native-type: the marshalling descriptor of parameter text of C::M(string) is ByValArray, which applies only to fields
          > 1e                        ByValArray
          help: a tool has probably reused a descriptor that was meant for fields; use UnmanagedType.LPArray here
        warning misplaced-native-type: the marshalling descriptor of C::F is VBByRefStr, which applies only to parameters
          > 22                        VBByRefStr
          help: a tool has probably reused a descriptor that was meant for parameters; use UnmanagedType.LPStr here
        ");
    }

    #[test]
    fn on_the_right_kind() {
        on_parameter("22").assert_clean();
        lint_member(field("string F").marshal("17 10")).assert_clean();
    }
}
