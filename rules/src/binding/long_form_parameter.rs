use clrlint_engine::link::{Builtin, Type};
use clrlint_engine::subject::Constructor;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::signature::{self, Named, TypeKind};

pub(super) struct LongFormParameter;

impl Rule for LongFormParameter {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0221", "long-form-parameter")
            .clause("II.23.2.16")
            .summary("An attribute's constructor names a built-in type by a token")
            .explanation(
                "A signature must spell the built-in types by their own codes: `string`, not \
                 `class System.String`. Given the long form of a primitive, the runtime looks for \
                 an enum and throws. It does cope with the long forms of `string` and `object`, \
                 but other readers take them for an enum or a `System.Type`; that is a warning. \
                 `System.Type` has no short form, and must be a `class`.\n\n\
                 The usual cause is a writer that imports every type as a TypeRef.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.constructor(check);
    }
}

fn check(constructor: &Constructor<'_>, report: &mut Report) {
    // Then the long form is why no constructor matches, and that finding says more.
    if matches!(constructor.definition(), Ok(None)) {
        return;
    }
    let pairs = constructor.signature().parameters.iter().zip(constructor.parameters());
    for (position, (declared, parameter)) in
        pairs.enumerate().filter(|(_, (_, parameter))| parameter.encoding.is_some())
    {
        let (Some(named), Type::Builtin(builtin)) =
            (named_element(declared), parameter.ty.without_vectors().0)
        else {
            continue;
        };
        let (keyword, name) =
            (if named.is_value_type { "valuetype" } else { "class" }, builtin.system_name());
        let help = match builtin {
            Builtin::Type if !named.is_value_type => continue,
            Builtin::Type => {
                "System.Type is a class; write `12` before its token, not `11`".to_owned()
            }
            _ => format!(
                "write the element type for `{builtin}` in the signature instead of a token"
            ),
        };
        let diagnostic = Diagnostic::new(
            constructor.span(),
            format!("spells parameter {} as `{keyword} System.{name}`", position + 1),
        )
        .label(constructor.to_string())
        .help(help);
        report.emit(if builtin.is_value_type() || named.is_value_type {
            diagnostic
        } else {
            diagnostic.tolerated()
        });
        return;
    }
}

fn named_element(ty: &signature::Type) -> Option<Named> {
    match &ty.unmodified().kind {
        TypeKind::Vector(element) => named_element(element),
        TypeKind::Named(named) => Some(*named),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::Case;
    use insta::assert_snapshot;

    use crate::testing::lint;

    #[test]
    fn reports() {
        assert_snapshot!(lint(&Case::new("valuetype [core]System.Int32", "0100 01000000 0000")), @"
        error long-form-parameter: [A] on Target spells parameter 1 as `valuetype System.Int32`
            63 00                     Parent = TypeDef 0x02000003
          > 0a 00                     A(System.Int32)
            10 00                     Value = 0x10
          help: write the element type for `int32` in the signature instead of a token
        ");
        assert_snapshot!(lint(&Case::new("class [core]System.String[]", "0100 01000000 'x' 0000")), @"
        warning long-form-parameter: [A] on Target spells parameter 1 as `class System.String`
            63 00                     Parent = TypeDef 0x02000003
          > 0a 00                     A(System.String[])
            11 00                     Value = 0x11
          help: write the element type for `string` in the signature instead of a token
        ");
        assert_eq!(
            lint(&Case::new("valuetype [core]System.Type", "0100 ff 0000")).rules(),
            ["long-form-parameter"]
        );
    }

    #[test]
    fn passes_system_type_with_or_without_a_core_library() {
        let case = Case::new("type, type[]", "0100 ff ffffffff 0000");
        lint(&case).assert_clean();
        lint(&case).without_core_library().assert_clean();
    }
}
