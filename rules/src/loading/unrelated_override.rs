use clrlint_engine::link::{Definition, Linker, Override};
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};

use super::each_type::each_override;
use super::slot_wording::override_fault;

pub(super) struct UnrelatedOverride;

impl Rule for UnrelatedOverride {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0911", "unrelated-override")
            .clause("II.22.27")
            .summary("An explicit override is for a type that is neither a base nor an interface of its own")
            .explanation(
                "A type can override only the methods of its bases, and of the interfaces that \
                 it or a base implements, with exactly those type arguments. The runtime throws \
                 `TypeLoadException` otherwise. If the method belongs to a class, .NET 8 may \
                 crash instead.\n\n\
                 A trimmer has usually removed the interface from the type's list and left the \
                 override behind. Otherwise a library has taken the interface or base away from \
                 a type that this one derives from.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        each_override(on, |slots| slots.unrelated_overrides(), check);
    }
}

#[expect(clippy::unnecessary_wraps, reason = "the list holds nothing but faults")]
fn check<'a>(
    linker: &'a Linker<'a>,
    ty: Definition<'a>,
    found: &Override<'a>,
    _: &mut Report,
) -> Option<Diagnostic> {
    let owner = &found.declaration.owner;
    let (verb, help) = if found.declaration.definition.row().is_interface() {
        (
            "implement",
            "a tool that removes an interface must remove the overrides for it; if a base or another interface used to bring it in, rebuild",
        )
    } else {
        (
            "derive from",
            "if it was a base when this file was built, rebuild; otherwise the tool that changed the base must remove the override",
        )
    };
    Some(override_fault(linker, found, &format!(", but {ty} does not {verb} {owner}")).help(help))
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{class, method};
    use insta::assert_snapshot;

    use crate::loading::slot_fixtures::{explicit, interface, lint_against_stand_in};
    use crate::testing::{each, lint_classes};

    #[test]
    fn interfaces_arguments_and_classes() {
        let statics = class("interface I").member(method("static virtual abstract void S()"));
        assert_snapshot!(each([
        lint_classes([interface("I"), class("C").member(explicit("I"))]),
        lint_classes([interface("I`1<T>"), class("C implements I`1<int32>").member(explicit("I`1<string>"))]),
        lint_classes([statics, class("C").member(method("static void S()").overrides("void I::S()"))]),
        lint_classes([class("B").member(method("virtual void M()")), class("C").member(explicit("B"))]),
    ]), @"
        error unrelated-override: C::X() overrides I::M(), but C does not implement I
          > 02 00                     the method that it overrides
          help: a tool that removes an interface must remove the overrides for it; if a base or another interface used to bring it in, rebuild
        error unrelated-override: C::X() overrides I`1<string>::M(), but C does not implement I`1<string>
          > 03 00                     the method that it overrides
          help: a tool that removes an interface must remove the overrides for it; if a base or another interface used to bring it in, rebuild
        error unrelated-override: C::S() overrides I::S(), but C does not implement I
          > 02 00                     the method that it overrides
          help: a tool that removes an interface must remove the overrides for it; if a base or another interface used to bring it in, rebuild
        error unrelated-override: C::X() overrides B::M(), but C does not derive from B
          > 02 00                     the method that it overrides
          help: if it was a base when this file was built, rebuild; otherwise the tool that changed the base must remove the override
        ");
    }

    #[test]
    fn an_interface_may_come_through_a_base_or_another_interface() {
        let types = [
            interface("I`1<T>"),
            class("interface J`1<T> implements I`1<!0[]>"),
            class("abstract B`1<T> implements J`1<!0>"),
        ];
        let user = class("C extends B`1<int32>").member(explicit("I`1<int32[]>"));
        lint_classes(types.into_iter().chain([user])).assert_clean();
    }

    #[test]
    fn a_base_may_be_named_with_other_classes_for_arguments() {
        let lint = |given, named| {
            let user = class(&format!("C`1<T> extends B`1<{given}>"))
                .member(explicit(&format!("B`1<{named}>")));
            lint_classes([class("B`1<T>").member(method("virtual void M()")), user])
        };
        lint("string", "object").assert_clean();
        lint("!0", "!0").assert_clean();
        for (given, named) in [("int32", "int64"), ("string", "int32"), ("!0", "string")] {
            assert_eq!(lint(given, named).rules(), ["unrelated-override"], "{given}, {named}");
        }
    }

    #[test]
    fn what_is_not_at_hand_may_bring_it_in() {
        for header in ["C extends [Lib]B", "C implements [Lib]J"] {
            let types = || [interface("I"), class(header).member(explicit("I"))];
            lint_classes(types()).assert_unchecked();
            lint_against_stand_in(types(), [class("B"), class("interface J")]).assert_unchecked();
        }
    }
}
