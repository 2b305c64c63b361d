use clrlint_engine::subject::Constructor;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};

pub(super) struct AbstractAttribute;

impl Rule for AbstractAttribute {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0206", "abstract-attribute")
            .loaded_only()
            .clause("II.21")
            .summary("The attribute's type is abstract")
            .explanation(
                "An abstract class or an interface cannot be instantiated, so \
                 `GetCustomAttributes` throws `MemberAccessException`.\n\n\
                 Compilers refuse to apply such a type. Either it became abstract in a later \
                 version of its library, or a tool chose the constructor of a base class instead \
                 of the attribute's own.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.constructor(check);
    }
}

fn check(constructor: &Constructor<'_>, report: &mut Report) {
    let Ok(class) = constructor.class().definition() else { return };
    let row = class.row();
    // The runtime never instantiates an attribute of the Windows Runtime.
    if !(row.is_abstract() || row.is_interface())
        || row.is_windows_runtime()
        || matches!(constructor.definition(), Ok(None))
    {
        return;
    }
    report.emit_unless(class.stand_in(), || {
        let kind = if row.is_interface() { "an interface" } else { "abstract" };
        Diagnostic::new(constructor.span(), format!("cannot be built, because {class} is {kind}"))
            .label(constructor.to_string())
            .help(format!(
                "apply a class that derives from it, or make it concrete in {}",
                class.assembly().name()
            ))
    });
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Case, attribute, ctor};
    use insta::assert_snapshot;

    use crate::testing::lint;

    #[test]
    fn reports() {
        let case = Case::new("", "0100 0000")
            .ctor("[Lib]L()")
            .lib(attribute("abstract L").member(ctor("")));
        assert_snapshot!(lint(&case), @"
        error abstract-attribute: [L] on Target cannot be built, because L is abstract
            63 00                     Parent = TypeDef 0x02000003
          > 0b 00                     L()
            0e 00                     Value = 0xe
          help: apply a class that derives from it, or make it concrete in Lib
        ");
    }

    #[test]
    fn passes_an_abstract_base() {
        lint(&Case::new("", "0100 0000").base("L").class(attribute("abstract L"))).assert_clean();
    }
}
