use clrlint_engine::subject::NamedArgument;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::attribute::{ItemKind, Place};

pub(super) struct TooManyNamedArgs;

impl Rule for TooManyNamedArgs {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0219", "too-many-named-args")
            .loaded_only()
            .clause("II.23.3")
            .summary("An attribute has 32,768 or more named arguments")
            .explanation(
                "The standard makes NumNamed unsigned, but .NET reads it as signed in places. For \
                 a constructor without parameters, `GetCustomAttributes` then throws. For any \
                 other it works, while `CustomAttributeData` reports no named arguments at all; \
                 that is a warning.\n\n\
                 Only a generator gets this far. Pass the data as an array instead.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.named_argument(check);
    }
}

const MAX_SIGNED: usize = i16::MAX as usize;

fn check(argument: &NamedArgument<'_, '_>, report: &mut Report) {
    let value = argument.value;
    let has_too_many =
        matches!(value.items().last().map(|item| item.place), Some(Place::Named(MAX_SIGNED..)));
    let Some(constructor) = value.constructor().filter(|_| argument.position == 0 && has_too_many)
    else {
        return;
    };
    let Some(count) =
        value.items().iter().find(|item| matches!(item.kind, ItemKind::NamedCount(_)))
    else {
        return;
    };
    let diagnostic =
        Diagnostic::new(count.span, format!("has more than {MAX_SIGNED} named arguments"))
            .label(".NET reads this count as negative")
            .help("pass the data as an array, or split it over several attributes");
    report.emit(if constructor.parameters().is_empty() {
        diagnostic
    } else {
        diagnostic.tolerated()
    });
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Case, Named};
    use insta::assert_snapshot;

    use crate::testing::lint;

    fn setting(count: usize) -> Case {
        let named: Vec<_> =
            (0..count).map(|number| Named::field(&format!("F{number}"), true)).collect();
        Case::typed(&[], &named)
    }

    #[test]
    fn reports_from_the_sign_bit_on() {
        lint(&setting(0x7fff)).assert_clean();
        assert_snapshot!(lint(&setting(0x8000)), @"
        error too-many-named-args: [A] on Target has more than 32767 named arguments
            01 00                     prolog
          > 00 80                     .NET reads this count as negative
          help: pass the data as an array, or split it over several attributes
        ");
    }
}
