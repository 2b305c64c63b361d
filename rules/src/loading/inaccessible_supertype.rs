use clrlint_engine::link::Linker;
use clrlint_engine::{Diagnostic, Hooks, Lookup, Meta, Rule};

use super::each_type::check_supertypes;
use super::slot_wording::remedy;
use super::supertypes::{Named, Which, following_from_flags, unless_standing_in};

pub(super) struct InaccessibleSupertype;

impl Rule for InaccessibleSupertype {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0904", "inaccessible-supertype")
            .clause("I.8.5.3.2, II.10.1.3")
            .summary("A type may not use its base or one of its interfaces")
            .explanation(
                "A type must have access to its base, to each interface that it lists, and to \
                 their type arguments. The runtime throws `TypeLoadException` otherwise. \
                 `InternalsVisibleTo` and `IgnoresAccessChecksTo` count.\n\n\
                 The library has usually made the type internal, or no longer names this \
                 assembly as a friend. A merger or trimmer that narrows access has the same \
                 effect.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(|image, report| {
            check_supertypes(image, report, Which::All, check, is_open_to_all);
        });
    }
}

fn is_open_to_all<'a>(linker: &'a Linker<'a>, named: &Named<'a>) -> bool {
    linker.closed_type(&named.ty, None) == Ok(None)
}

fn check<'a>(linker: &'a Linker<'a>, named: &Named<'a>) -> Lookup<Diagnostic> {
    let Some(closed) = linker.closed_type(&named.ty, Some(linker.own(named.heir)))? else {
        return Ok(None);
    };
    unless_standing_in(closed, || {
        let access = closed.row().visibility().access();
        let subject = if named.ty.found() == Some(closed) {
            "which".to_owned()
        } else {
            format!("but {closed}")
        };
        let home = closed.assembly().name();
        let help = remedy(
            linker,
            closed,
            "narrowed its access or dropped a friend",
            &format!("give {closed} wider access"),
        );
        let fault = named.fault(&format!(", {subject} is {access} in {home}")).help(help);
        following_from_flags(linker, closed, fault)
    })
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Assembly, attribute, class, ctor, custom};
    use insta::assert_snapshot;

    use crate::loading::slot_fixtures::{
        lint_against_stand_in, lint_with_lib, lint_with_newer_lib,
    };
    use crate::testing::{each, lint_class, lint_classes};

    #[test]
    fn bases_interfaces_and_arguments() {
        let outer = || class("Outer").member(class("private interface I"));
        assert_snapshot!(each([
        lint_with_newer_lib([class("C extends [Lib]B"), class("D extends C")], [class("private B")]),
        lint_classes([outer(), class("C implements Outer/I")]),
        lint_with_lib([class("C extends [Lib]G`1<class [Lib]B[]>")], [class("private B"), class("G`1<T>")]),
    ]), @"
        error inaccessible-supertype: C derives from B, which is internal in Lib
          > 05 00                     the base type
          help: Case was built against Lib 2.0.0.0, and 3.0.0.0 has probably narrowed its access or dropped a friend; rebuild Case against it, or deploy 2.0.0.0
        error inaccessible-supertype: C implements Outer+I, which is private in Case
          > 0c 00                     the interface
          help: give Outer+I wider access
        error inaccessible-supertype: C derives from G`1<B[]>, but B is internal in Lib
          > 06 00                     the base type
          help: if Lib has narrowed its access or dropped a friend since Case was built, rebuild Case against it; otherwise give B wider access
        ");
    }

    #[test]
    fn heirs_nested_types_and_friends_have_access() {
        let outer = class("Outer").member(class("family interface I")).member(class("private B"));
        let outer = outer.member(class("Inner extends Outer/B"));
        lint_classes([outer, class("C extends Outer implements Outer/I")]).assert_clean();

        let friend = custom(
            "[core]System.Runtime.CompilerServices.InternalsVisibleToAttribute(string)",
            "0100 'Case' 0000",
        );
        let lib = Assembly::new("Lib").class(class("private B")).custom(friend);
        lint_class(class("C extends [Lib]B")).sibling(lib.build()).assert_clean();
    }

    #[test]
    fn what_is_only_inherited_may_be_internal() {
        let lib = [class("private interface I"), class("B implements I")];
        lint_with_lib([class("C extends [Lib]B")], lib).assert_clean();
    }

    #[test]
    fn an_attribute_of_such_a_type_adds_nothing() {
        let applied = class("A extends [Lib]B").member(ctor("")).custom(custom("A()", "0100 0000"));
        assert_eq!(
            lint_with_lib([applied], [attribute("private B")]).rules(),
            ["inaccessible-supertype"]
        );
    }

    #[test]
    fn a_stand_in_proves_nothing() {
        lint_against_stand_in([class("C extends [Lib]B")], [class("private B")]).assert_unchecked();
    }
}
