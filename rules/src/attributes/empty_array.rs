use clrlint_engine::subject::Value;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::attribute::ItemKind;

use super::layout::argument;

pub(super) struct EmptyArray;

impl Rule for EmptyArray {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0110", "empty-array")
            .strict_only()
            .clause("II.22.10 rule 7")
            .summary("An array argument has no elements")
            .explanation(
                "By the letter of the standard, an array in an attribute has at least one \
                 element. But C# writes an empty one for every `params` list without arguments, \
                 the standard's own annex shows one, and every runtime takes it. So this is \
                 reported only under `--strict`.\n\n\
                 A null array is allowed by II.23.3, and is not reported.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.value(check);
    }
}

fn check(value: &Value<'_>, report: &mut Report) {
    let Some(item) =
        value.items().iter().find(|item| matches!(item.kind, ItemKind::ElementCount(Some(0), _)))
    else {
        return;
    };
    report.emit(
        Diagnostic::new(item.span, format!("has an empty array in {}", argument(value, item.place)))
            .label("NumElem = 0")
            .help("every runtime accepts this; to keep to the letter of the standard, pass null or at least one element"),
    );
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::Case;
    use insta::assert_snapshot;

    use crate::testing::lint;

    #[test]
    fn reports_only_under_strict() {
        let case = Case::new("int32[] codes", "0100 00000000 0000");
        lint(&case).assert_clean();
        assert_snapshot!(lint(&case).strict(), @"
        error empty-array: [A] on Target has an empty array in argument `int32[] codes`
            01 00                     prolog
          > 00 00 00 00               NumElem = 0
          help: every runtime accepts this; to keep to the letter of the standard, pass null or at least one element
        ");
    }

    #[test]
    fn passes_a_null_array() {
        lint(&Case::new("int32[]", "0100 ffffffff 0000")).strict().assert_clean();
    }
}
