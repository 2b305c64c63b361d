use clrlint_engine::subject::Constructor;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};

pub(super) struct JaggedParameter;

impl Rule for JaggedParameter {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0220", "jagged-parameter")
            .warning()
            .clause("II.23.3")
            .summary("An attribute's constructor takes an array of arrays")
            .explanation(
                "The standard has no encoding for an array of arrays, and compilers refuse to \
                 write one. `GetCustomAttributes` reads the obvious encoding all the same, but \
                 `CustomAttributeData` and System.Reflection.Metadata throw on it.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.constructor(check);
    }
}

fn check(constructor: &Constructor<'_>, report: &mut Report) {
    let mut encodings = constructor.parameters().iter().map(|parameter| parameter.encoding);
    if let Some(position) = encodings.position(|encoding| encoding.is_some_and(|ty| ty.vectors > 1))
    {
        report.emit(
            Diagnostic::new(constructor.span(), format!("takes `{}`, which is an array of arrays", constructor.declaration(position)))
                .label(constructor.to_string())
                .help("take `object[]` instead, whose elements may be arrays; most metadata readers throw on this"),
        );
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::Case;
    use insta::assert_snapshot;

    use crate::testing::lint;

    #[test]
    fn reports_and_still_decodes() {
        assert_snapshot!(lint(&Case::new("bool[][] rows", "0100 01000000 01000000 01 0000")), @"
        warning jagged-parameter: [A] on Target takes `bool[][] rows`, which is an array of arrays
            63 00                     Parent = TypeDef 0x02000003
          > 0a 00                     A(bool[][])
            11 00                     Value = 0x11
          help: take `object[]` instead, whose elements may be arrays; most metadata readers throw on this
        ");
        assert_eq!(
            lint(&Case::new("bool[][]", "0100 01000000 01000000 02 0000")).rules(),
            ["jagged-parameter", "invalid-primitive"]
        );
    }

    #[test]
    fn passes_arrays_inside_an_object_array() {
        lint(&Case::new("object[]", "0100 01000000 1d 02 01000000 01 0000")).assert_clean();
    }
}
