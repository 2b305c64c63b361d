use clrlint_engine::subject::NamedArgument;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};

use crate::wording::quoted;

pub(super) struct DuplicateNamedArg;

impl Rule for DuplicateNamedArg {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0215", "duplicate-named-arg")
            .warning()
            .clause("II.23.3")
            .summary("An attribute sets the same field or property twice")
            .explanation(
                "`GetCustomAttributes` keeps the last value and loses the first, and \
                 `CustomAttributeData` throws. C# refuses to write this.\n\n\
                 The usual cause is a tool that appends a named argument without looking whether \
                 it is there already.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.named_argument(check);
    }
}

fn check(argument: &NamedArgument<'_, '_>, report: &mut Report) {
    let Some(first) = argument.repeats else { return };
    let message = format!("sets the {} {} twice", argument.kind, quoted(argument.name));
    report.emit(
        Diagnostic::new(argument.name_span, message)
            .label("set again here")
            .context(first, "first set here")
            .help(
                "keep one of the two; the runtime uses the last, and `CustomAttributeData` throws",
            ),
    );
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Case, field, property};
    use insta::assert_snapshot;

    use crate::testing::lint;

    #[test]
    fn reports() {
        assert_snapshot!(lint(&Case::new("", "0100 0200 53 02 'F' 01 53 02 'F' 00").member(field("bool F"))), @"
        warning duplicate-named-arg: [A] on Target sets the field `F` twice
            01 46                     first set here
            01                        true
            53                        field
            02                        of type bool
          > 01 46                     set again here
          help: keep one of the two; the runtime uses the last, and `CustomAttributeData` throws
        ");
    }

    #[test]
    fn passes_a_field_and_a_property_of_one_name() {
        lint(
            &Case::new("", "0100 0200 53 02 'X' 01 54 02 'X' 00")
                .member(field("bool X"))
                .member(property("bool X")),
        )
        .assert_clean();
    }
}
