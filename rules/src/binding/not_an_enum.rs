use clrlint_engine::link::{Definition, Type};
use clrlint_engine::subject::{Role, TypeUse};
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};

pub(super) struct NotAnEnum;

impl Rule for NotAnEnum {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0207", "not-an-enum")
            .clause("II.23.3")
            .summary("A value is marked as an enum, but its type is none")
            .explanation(
                "In a boxed or named argument, `55` and a type name announce an enum, whose \
                 definition gives the size of the value. This type is not an enum, or has an \
                 underlying type that no attribute can hold. The runtime throws or crashes, and \
                 the rest of the blob cannot be checked.\n\n\
                 Either the type changed after the attribute was compiled, or the writer uses \
                 `55` for other types too: a primitive has a code of its own, and an array is \
                 `1d` before its element type.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.type_use(check);
    }
}

fn check(type_use: &TypeUse<'_, '_>, report: &mut Report) {
    let (Role::Enum, Some(ty)) = (type_use.role, type_use.ty) else { return };
    let (Ok(definition), None) = (ty.definition(), ty.missing_part()) else { return };
    if definition.is_some_and(|definition| type_use.linker.underlying(definition) != Ok(None)) {
        return;
    }
    report.emit_unless(definition.and_then(Definition::stand_in), || {
        let help = match (ty, definition) {
            (_, Some(it)) if it.is_enum() => format!("{it} has no `value__` field of an integer type of fixed size; give it one"),
            (_, Some(it)) => format!("if it was an enum in another version of {}, rebuild; otherwise pass a type that an attribute can hold", it.assembly().name()),
            (Type::Builtin(_), _) => "write the type's own code instead of `55` and its name".to_owned(),
            _ => "for an array of an enum, write `1d 55` and the name of the element type".to_owned(),
        };
        Diagnostic::new(type_use.span, format!("has a value of the enum {ty}, which is not an enum")).label("`55` says that this is an enum").help(help)
    });
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Case, class, enumeration, field};
    use insta::assert_snapshot;

    use crate::testing::lint;

    fn boxed(name: &str) -> Case {
        Case::new("object", format!("0100 55 '{name}' 0100 0000")).class(enumeration("E", "int16"))
    }

    #[test]
    fn reports() {
        assert_snapshot!(lint(&boxed("Target")), @"
        error not-an-enum: [A] on Target has a value of the enum Target, which is not an enum
            01 00                     prolog
          > 54 61 72 67 65 74         `55` says that this is an enum
          help: if it was an enum in another version of Case, rebuild; otherwise pass a type that an attribute can hold
        ");
        for name in ["E[]", "System.Int16", "System.Enum"] {
            assert_eq!(lint(&boxed(name)).rules(), ["not-an-enum"], "{name}");
        }
    }

    #[test]
    fn is_the_only_finding_about_a_named_argument() {
        let case = Case::new("", "0100 0100 53 55 'Target' 'F' 01000000").member(field("int32 F"));
        assert_eq!(lint(&case).rules(), ["not-an-enum"]);
    }

    #[test]
    fn passes_an_enum_inside_a_generic_type() {
        lint(
            &boxed("G`1+Inner[[System.Int32]]")
                .class(class("G`1<T>").member(enumeration("Inner<T>", "int16"))),
        )
        .assert_clean();
    }
}
