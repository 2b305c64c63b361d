use clrlint_engine::link::{Linker, Type};
use clrlint_engine::{Diagnostic, Hooks, Lookup, Meta, Rule};

use super::each_type::each_supertype;
use super::slot_wording::remedy;
use super::supertypes::{Named, Which, following_from_flags, unless_standing_in};

pub(super) struct NotAnInterface;

impl Rule for NotAnInterface {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0903", "not-an-interface")
            .clause("II.22.23")
            .summary("A type lists something other than an interface among its interfaces")
            .explanation(
                "Every entry in the list of a type's interfaces must be an interface. The \
                 runtime throws `TypeLoadException` otherwise.\n\n\
                 The library has usually turned an interface into an abstract class of the same \
                 name. Otherwise a generator has put the base class into the list, as C# writes \
                 both after one colon.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        each_supertype(on, Which::Interfaces, check);
    }
}

fn check<'a>(linker: &'a Linker<'a>, listed: &Named<'a>) -> Lookup<Diagnostic> {
    const LOCAL: &str = "the tool that wrote this must make it the base type, or leave it out";
    match (listed.ty.without_arguments(), listed.ty.found()) {
        (Type::Unresolved(_), _) => Ok(None),
        (_, Some(other)) if other.row().is_interface() => Ok(None),
        (_, Some(other)) => unless_standing_in(other, || {
            let kind = if other.is_value_type() { "a value type" } else { "a class" };
            let help = remedy(linker, other, &format!("made it {kind}"), LOCAL);
            let fault = listed.fault(&format!(", which is {kind} and not an interface"));
            following_from_flags(linker, other, fault.help(help))
        }),
        (_, None) => Ok(Some(listed.fault(", which is not an interface").help(LOCAL))),
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{class, method};
    use insta::assert_snapshot;

    use crate::loading::slot_fixtures::{
        lint_against_stand_in, lint_with_lib, lint_with_newer_lib,
    };
    use crate::testing::{each, lint_class};

    #[test]
    fn classes_and_others() {
        assert_snapshot!(each([
        lint_with_newer_lib([class("C implements [Lib]Shape")], [class("abstract Shape")]),
        lint_class(class("interface I implements [core]System.Decimal")),
        lint_class(class("C`1<T> implements !0")),
    ]), @"
        error not-an-interface: C implements Shape, which is a class and not an interface
          > 09 00                     the interface
          help: Case was built against Lib 2.0.0.0, and 3.0.0.0 has probably made it a class; rebuild Case against it, or deploy 2.0.0.0
        error not-an-interface: I extends System.Decimal, which is a value type and not an interface
          > 05 00                     the interface
          help: if mscorlib has made it a value type since Case was built, rebuild Case against it; otherwise the tool that wrote this must make it the base type, or leave it out
        error not-an-interface: C`1 implements !0, which is not an interface
          > 06 00                     the interface
          help: the tool that wrote this must make it the base type, or leave it out
        ");
    }

    #[test]
    fn the_overrides_for_it_add_nothing() {
        let shape = class("abstract Shape").member(method("virtual abstract void M()"));
        let body =
            method("private virtual final void X()").overrides("instance void [Lib]Shape::M()");
        let users = [class("C implements [Lib]Shape").member(body), class("D extends C")];
        assert_eq!(lint_with_lib(users, [shape]).rules(), ["not-an-interface"]);
    }

    #[test]
    fn a_stand_in_proves_nothing() {
        lint_against_stand_in([class("C implements [Lib]Shape")], [class("Shape")])
            .assert_unchecked();
    }
}
