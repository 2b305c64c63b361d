use clrlint_engine::link::Type;
use clrlint_engine::subject::Constructor;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};

pub(super) struct UnencodableParameter;

impl Rule for UnencodableParameter {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0205", "unencodable-parameter")
            .clause("II.23.3")
            .summary("An attribute's constructor has a parameter that no blob can hold")
            .explanation(
                "An attribute argument is a primitive, a string, a `System.Type`, an `object`, an \
                 enum, or an array of one of those. This constructor takes something else, such \
                 as a struct, another class, a native integer or a pointer. The runtime throws \
                 `CustomAttributeFormatException`, and the blob cannot be checked.\n\n\
                 Compilers refuse such a constructor, so it comes from hand-written IL, from a \
                 generator, or from an enum that became a struct or a class after the attribute \
                 was compiled.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.constructor(check);
    }
}

fn check(constructor: &Constructor<'_>, report: &mut Report) {
    // A constructor that does not exist is the greater fault.
    if matches!(constructor.definition(), Ok(None)) {
        return;
    }
    // An open type parameter is a matter of generic arguments, and a missing type one of its own.
    let is_explained = |ty: &Type<'_>| {
        ty.missing_part().is_some()
            || ty
                .find_map(&mut |part| {
                    matches!(part, Type::Parameter(_) | Type::MethodParameter(_)).then_some(())
                })
                .is_some()
    };
    let mut parameters = constructor.parameters().iter().enumerate();
    let Some((position, parameter)) =
        parameters.find(|(_, it)| it.encoding.is_none() && !is_explained(&it.ty))
    else {
        return;
    };
    let definition = match parameter.ty.without_vectors().0.definition() {
        Err(gap) if gap.is_fault() => return,
        found => found.ok().flatten(),
    };
    report.emit_unless(definition.and_then(clrlint_engine::link::Definition::stand_in), || {
        let help = match definition {
            Some(it) if constructor.linker().underlying(it).is_ok_and(|found| found.is_some()) => format!("{it} is an enum, so the signature must say `valuetype`, not `class`"),
 Some(it) if it.is_enum() => format!("give the enum {it} a `value__` field of an integer type of fixed size"),
            Some(it) if it.is_value_type() => format!("{it} is a struct, and the only value types that an attribute can hold are primitives and enums; if it once was an enum, rebuild"),
            _ => "use a primitive, string, System.Type, object or enum, or an array of one of those".to_owned(),
        };
        Diagnostic::new(constructor.span(), format!("takes `{}`, which no attribute can hold", constructor.declaration(position)))
            .label(constructor.to_string())
            .help(help)
    });
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Case, attribute, ctor, enumeration, structure};
    use insta::assert_snapshot;

    use crate::testing::lint;

    fn taking(parameter: &str) -> Case {
        Case::new(parameter, "0100 01000000 0000")
            .class(structure("S"))
            .class(enumeration("E", "int32"))
            .class(enumeration("N", "native int"))
    }

    #[test]
    fn reports() {
        assert_snapshot!(lint(&taking("valuetype S price")), @"
        error unencodable-parameter: [A] on Target takes `S price`, which no attribute can hold
            c3 00                     Parent = TypeDef 0x02000006
          > 0a 00                     A(S)
            16 00                     Value = 0x16
          help: S is a struct, and the only value types that an attribute can hold are primitives and enums; if it once was an enum, rebuild
        ");
        for parameter in [
            "native int",
            "int32*",
            "int32&",
            "int32[,]",
            "class Target",
            "class [Absent]C",
            "valuetype S[]",
            "class E",
            "valuetype N",
        ] {
            assert_eq!(lint(&taking(parameter)).rules(), ["unencodable-parameter"], "{parameter}");
        }
    }

    #[test]
    fn judges_the_type_argument() {
        let case = taking("").class(attribute("G`1<T>").member(ctor("!0")));
        assert_eq!(
            lint(&case.clone().ctor("G`1<valuetype S>(!0)")).rules(),
            ["unencodable-parameter"]
        );
        lint(&case.ctor("G`1<valuetype E>(!0)")).assert_clean();
    }

    #[test]
    fn takes_an_unknown_value_type_for_an_enum() {
        lint(&taking("valuetype [Absent]E")).assert_unchecked();
    }
}
