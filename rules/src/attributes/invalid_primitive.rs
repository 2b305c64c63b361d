use clrlint_engine::subject::Value;
use clrlint_engine::{Diagnostic, Hooks, Meta, Rule};
use clrlint_metadata::Primitive;
use clrlint_metadata::attribute::{ItemKind, Wanted};

use super::layout::{argument, explaining, if_wrong_length, is_absent};
use crate::wording::counted;

pub(super) struct InvalidPrimitive;

impl Rule for InvalidPrimitive {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0112", "invalid-primitive")
            .clause("II.22.10 rule 8")
            .summary("A number is cut short, or a `bool` is neither 0 nor 1")
            .explanation(
                "A number, a `char` or an enum takes exactly as many bytes as its type, and a \
                 `bool` is one byte that is 0 or 1.\n\n\
                 The runtime throws on a value that is cut short. It stores any byte in a `bool`, \
                 but readers then disagree: System.Reflection.Metadata takes 2 for true, and \
                 Cecil takes it for false.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.malformed_value(explaining(check_booleans));
        on.malformed_value(if_wrong_length(check_length));
    }
}

fn check_booleans(value: &Value<'_>) -> Option<Diagnostic> {
    value.items().iter().find_map(|item| {
        let ItemKind::Scalars(scalars) = item.kind else { return None };
        let is_bool = scalars.primitive == Primitive::Boolean && scalars.of_enum.is_none();
        let wrong = is_bool.then(|| scalars.values().find(|scalar| scalar.bits > 1))??;
        let diagnostic = Diagnostic::new(
            wrong.span,
            format!("has {wrong} for a bool in {}", argument(value, item.place)),
        )
        .label("expected `00` or `01`")
        .help("write `01` for true; readers disagree about any other byte");
        Some(diagnostic)
    })
}

fn check_length(value: &Value<'_>) -> Option<Diagnostic> {
    let stop = value.stop().filter(|stop| !is_absent(value, stop))?;
    let Wanted::Scalar(primitive) = stop.wanted else { return None };
    let size = counted(primitive.size(), "byte");
    let diagnostic = Diagnostic::new(stop.span, format!("ends inside the {primitive} of {}", argument(value, stop.place)))
        .label(format!("{} of {size}", stop.span.len()))
        .help(format!("write all {size}, whatever the value; check that the writer goes by the declared type, and that the blob's length is right"));
    Some(diagnostic)
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::Case;
    use insta::assert_snapshot;

    use crate::testing::lint;

    #[test]
    fn reports_the_first_bad_bool() {
        assert_snapshot!(lint(&Case::new("bool[] flags", "0100 03000000 01 02 ff 0000")), @"
        error invalid-primitive: [A] on Target has 2 for a bool in argument `bool[] flags`
            01 00                     prolog
            03 00 00 00               flags = 3 elements
          > 02                        expected `00` or `01`
          help: write `01` for true; readers disagree about any other byte
        ");
    }

    #[test]
    fn reports_a_value_that_is_cut_short() {
        assert_snapshot!(lint(&Case::new("int64 ticks", "0100 010203")), @"
        error invalid-primitive: [A] on Target ends inside the int64 of argument `int64 ticks`
            01 00                     prolog
          > 01 02 03                  3 of 8 bytes
          help: write all 8 bytes, whatever the value; check that the writer goes by the declared type, and that the blob's length is right
        ");
        assert_eq!(lint(&Case::new("object", "0100 08")).rules(), ["invalid-primitive"]);
    }

    #[test]
    fn allowing_a_bad_bool_hides_no_other_fault() {
        let case = Case::new("bool", "0100 ff 0100 53 02 'Gone' 01");
        assert_eq!(lint(&case).rules(), ["invalid-primitive"]);
        assert_eq!(
            lint(&case).level("invalid-primitive", clrlint_engine::Level::Allow).rules(),
            ["missing-named-member"]
        );
    }

    #[test]
    fn passes_any_bits_of_other_types() {
        lint(&Case::new("char, float32, uint8", "0100 00d8 0000c07f ff 0000")).assert_clean();
    }

    #[test]
    fn blames_no_bool_on_a_wrong_guess() {
        lint(&Case::new(
            "valuetype [Absent]E, bool, valuetype [Absent]F",
            "0100 07 01 07070707 0000",
        ))
        .assert_unchecked();
    }
}
