use clrlint_engine::link::{Linker, Type};
use clrlint_engine::{Diagnostic, Hooks, Lookup, Meta, Rule};

use super::each_type::each_supertype;
use super::slot_wording::remedy;
use super::supertypes::{Named, Which, unless_standing_in};

pub(super) struct OpenSupertype;

impl Rule for OpenSupertype {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0906", "open-supertype")
            .clause("II.9.4, II.22.37")
            .summary("A generic base or interface is named without type arguments")
            .explanation(
                "A generic type can be a base or an interface only with arguments, which takes a \
                 TypeSpec. Here the row names the generic type itself. The runtime throws \
                 `TypeLoadException`.\n\n\
                 A generator has usually written the definition of the type where it should have \
                 written an instantiation, if only one with the parameters of the derived type.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        each_supertype(on, Which::All, check);
    }
}

fn check<'a>(linker: &'a Linker<'a>, named: &Named<'a>) -> Lookup<Diagnostic> {
    match named.ty {
        Type::Defined(generic) if generic.is_generic() => unless_standing_in(generic, || {
            let local = "the tool that wrote this must name an instantiation";
            let help = remedy(linker, generic, "made it generic", local);
            named.fault(", but gives it no type arguments").help(help)
        }),
        _ => Ok(None),
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::class;
    use insta::assert_snapshot;

    use crate::loading::slot_fixtures::{interface, lint_against_stand_in};
    use crate::testing::{each, lint_classes};

    #[test]
    fn a_base_and_an_interface() {
        assert_snapshot!(each([
        lint_classes([class("B`1<T>"), class("C extends B`1"), class("D extends C")]),
        lint_classes([interface("I`1<T>"), class("C`1<T> implements I`1")]),
    ]), @"
        error open-supertype: C derives from B`1, but gives it no type arguments
          > 08 00                     the base type
          help: the tool that wrote this must name an instantiation
        error open-supertype: C`1 implements I`1, but gives it no type arguments
          > 08 00                     the interface
          help: the tool that wrote this must name an instantiation
        ");
    }

    #[test]
    fn a_stand_in_proves_nothing() {
        lint_against_stand_in([class("C extends [Lib]B")], [class("B<T>")]).assert_unchecked();
    }
}
