use clrlint_engine::subject::Constructor;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};

use crate::support::causes;
use crate::support::satellite::tolerated_in_satellite;
use crate::wording::listed;

pub(super) struct MissingConstructor;

impl Rule for MissingConstructor {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0204", "missing-constructor")
            .clause("II.22.10 rule 3")
            .summary("The attribute's type has no such constructor")
            .explanation(
                "The row names a constructor by its signature, and the type that will be loaded \
                 has none that matches. The match must be exact, custom modifiers included: an \
                 `int32` is not an enum, and constructors are not inherited. The runtime throws \
                 `MissingMethodException`.\n\n\
                 The usual causes are a library that was replaced by another version, even one \
                 that only added an optional parameter, and a trimmer that took the constructor \
                 for unused.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.constructor(check);
    }
}

fn check(constructor: &Constructor<'_>, report: &mut Report) {
    let Some(None) = report.settled(constructor.definition()) else { return };
    // Then the missing type is the cause, and this only follows from it.
    if constructor.parameters().iter().any(|parameter| parameter.ty.missing_part().is_some()) {
        return;
    }
    let Ok(class) = constructor.class().definition() else { return };
    let (home, subject) = (class.assembly().name(), constructor.linker().subject().name());
    let wanted = constructor.to_string();
    let help = match listed(constructor.class().overloads()) {
        overloads if overloads.is_empty() => {
            format!("{class} has no constructor at all; if {home} was trimmed, keep this one")
        }
        _ if constructor
            .class()
            .overloads()
            .take(16)
            .any(|overload| overload.to_string() == wanted) =>
        {
            format!(
                "{home} has one that reads the same, but a type in it comes from another assembly, or differs in being a class or a value type; rebuild {subject} against it"
            )
        }
        overloads => format!(
            "{home} has {overloads}; rebuild {subject} against it or, if it was trimmed, keep this constructor"
        ),
    };
    let diagnostic = Diagnostic::new(
        constructor.span(),
        format!("is built by {constructor}, which does not exist"),
    )
    .follows_from(causes::reference(constructor.token()))
    .label("no constructor has this signature")
    .help(help);
    report.emit(tolerated_in_satellite(constructor.linker(), diagnostic));
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Assembly, Case, Reference, attribute, class, ctor, enumeration};
    use insta::assert_snapshot;

    use crate::testing::lint;

    fn calling(reference: &str, blob: &str, declared: &str) -> Case {
        Case::new("", blob)
            .ctor(&format!("[Lib]L({reference})"))
            .lib(enumeration("E", "int32"))
            .lib(attribute("L").member(ctor(declared)))
    }

    #[test]
    fn lists_the_overloads() {
        assert_snapshot!(lint(&calling("int32", "0100 04000000 0000", "valuetype E")), @"
        error missing-constructor: [L] on Target is built by L(int32), which does not exist
            63 00                     Parent = TypeDef 0x02000003
          > 0b 00                     no constructor has this signature
            13 00                     Value = 0x13
          help: Lib has L(E); rebuild Case against it or, if it was trimmed, keep this constructor
        ");
    }

    #[test]
    fn compares_modifiers_and_homes() {
        let long = "int32 modopt([core]System.Object)";
        assert_eq!(
            lint(&calling("int32", "0100 04000000 0000", long)).rules(),
            ["missing-constructor"]
        );
        lint(&calling(long, "0100 04000000 0000", long)).assert_clean();
        let own_copy = calling("valuetype E", "0100 04000000 0000", "valuetype E")
            .class(enumeration("E", "int32"));
        assert_eq!(lint(&own_copy).rules(), ["missing-constructor"]);
    }

    #[test]
    fn constructors_are_not_inherited() {
        let case =
            Case::new("", "0100 0000").ctor("[Lib]Derived()").lib(attribute("L").member(ctor("")));
        assert_eq!(lint(&case.lib(class("Derived extends L"))).rules(), ["missing-constructor"]);
    }

    #[test]
    fn passes_the_same_types_under_other_tokens() {
        lint(&calling("valuetype [Lib]E, type", "0100 04000000 ff 0000", "valuetype E, type"))
            .assert_clean();
    }

    #[test]
    fn passes_win32_metadata_whose_constructors_have_no_this() {
        let win32 = Assembly::new("Win32.winmd")
            .class(attribute("L").member(ctor("").signature("00 00 01")));
        lint(&Case::new("", "0100 0000").ctor("[Win32.winmd]L()").sibling(&win32)).assert_clean();
    }

    #[test]
    fn does_not_judge_by_an_older_version() {
        let case = calling("bool", "0100 01 0000", "");
        lint(&case.with_assembly(|it| it.reference(Reference::new("Lib").version("9.0"))))
            .assert_unchecked();
    }
}
