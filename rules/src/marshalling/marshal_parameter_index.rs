use clrlint_engine::subject::Image;
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::marshal::Details;
use clrlint_metadata::tables::HasFieldMarshal;

use crate::support::causes::{self, one_per_row};
use crate::support::signature::fewer_parameters;
use crate::wording::counted;

pub(super) struct MarshalParameterIndex;

impl Rule for MarshalParameterIndex {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0505", "marshal-parameter-index")
            .warning()
            .loaded_only()
            .clause("II.22.17, II.23.4")
            .summary("A marshalling descriptor refers to a parameter that does not exist")
            .explanation(
                "`SizeParamIndex` names the parameter that holds the length of an array, and \
                 `IidParameterIndex` the one that holds the GUID of an interface. Both count \
                 from 0, whatever the standard says. This one is past the method's last \
                 parameter, or is on a field. Compilers do not check it, and for a size the \
                 runtime throws `MarshalDirectiveException` at the call.\n\n\
                 The index was probably counted from 1, or a parameter has since been removed. \
                 Correct the `[MarshalAs]`.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(one_per_row(causes::marshalling, check));
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    for (row, descriptor, _) in super::descriptors(image) {
        let (index, setting) = match descriptor.details {
            Details::Array { size_parameter: Some(index), .. } => (index, "SizeParamIndex"),
            Details::Interface { iid_parameter: Some(index) } => (index, "IidParameterIndex"),
            _ => continue,
        };
        let problem = match row.parent() {
            // The standard has 0 for "none", and writers that follow it put that on fields.
            Ok(HasFieldMarshal::Field(_)) if index.value > 0 => {
                Some("a field has no parameters".to_owned())
            }
            Ok(HasFieldMarshal::Param(param)) => param
                .method()
                .and_then(|method| fewer_parameters(image, method, index.value as usize + 1))
                .map(|count| format!("the method has {}", counted(count, "parameter"))),
            _ => None,
        };
        if let Some(problem) = problem {
            report.emit(
                super::fault(row, index.span, format!("has {setting} = {}, but {problem}", index.value))
                    .label(setting)
                    .help("parameters are counted from 0, and one may have been removed since this was written; correct or remove the index in [MarshalAs]"),
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{field, method, param};
    use insta::assert_snapshot;

    use crate::testing::Lint;
    use crate::testing::{each, lint_member};

    fn on_first_of_two(descriptor: &str) -> Lint {
        lint_member(method("void M(object data, int32 count)").param(param(1).marshal(descriptor)))
    }

    #[test]
    fn parameters_that_do_not_exist() {
        assert_snapshot!(each([
            on_first_of_two("2a 50 02"),
            on_first_of_two("2a 07 05 01 01"),
            on_first_of_two("19 02"),
            lint_member(field("int32[] F").marshal("2a 50 01")),
        ]), @"
        warning marshal-parameter-index: the marshalling descriptor of parameter data of C::M(object, int32) has SizeParamIndex = 2, but the method has 2 parameters
          > 02                        SizeParamIndex
          help: parameters are counted from 0, and one may have been removed since this was written; correct or remove the index in [MarshalAs]
        warning marshal-parameter-index: the marshalling descriptor of parameter data of C::M(object, int32) has SizeParamIndex = 5, but the method has 2 parameters
          > 05                        SizeParamIndex
          help: parameters are counted from 0, and one may have been removed since this was written; correct or remove the index in [MarshalAs]
        warning marshal-parameter-index: the marshalling descriptor of parameter data of C::M(object, int32) has IidParameterIndex = 2, but the method has 2 parameters
          > 02                        IidParameterIndex
          help: parameters are counted from 0, and one may have been removed since this was written; correct or remove the index in [MarshalAs]
        warning marshal-parameter-index: the marshalling descriptor of C::F has SizeParamIndex = 1, but a field has no parameters
          > 01                        SizeParamIndex
          help: parameters are counted from 0, and one may have been removed since this was written; correct or remove the index in [MarshalAs]
        ");
    }

    #[test]
    fn indexes_that_are_sound_or_only_fill_a_place() {
        for descriptor in ["2a 50 01", "2a 50 00", "2a 50 01 04 01", "2a 50 07 04 00", "1c 01"] {
            on_first_of_two(descriptor).strict().assert_clean();
        }
        lint_member(method("int32[] M()").param(param(0).marshal("2a 50 00 04 00"))).assert_clean();
    }
}
