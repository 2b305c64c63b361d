use clrlint_engine::link::{Definition, Linker, Override};
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::Limit;
use clrlint_metadata::tables::Access;

use super::each_type::each_override;
use super::slot_wording::{override_fault, remedy};
use crate::support::bits::{FlagsOf, MethodFlags};

pub(super) struct InaccessibleOverride;

impl Rule for InaccessibleOverride {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0913", "inaccessible-override")
            .clause("II.10.3.3")
            .summary("A method overrides one that it has no access to")
            .explanation(
                "A virtual method with the `Strict` flag, which C# sets on every internal one, \
                 can be overridden only by a type that may call it. The runtime throws \
                 `TypeLoadException` otherwise. `InternalsVisibleTo` and `IgnoresAccessChecksTo` \
                 count.\n\n\
                 The library has usually made the method internal, or no longer names this \
                 assembly as a friend. It may also have gained an internal method with the name \
                 of one here that lacks `NewSlot`.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        each_override(on, |slots| slots.overrides(), check);
    }
}

fn check<'a>(
    linker: &'a Linker<'a>,
    ty: Definition<'a>,
    found: &Override<'a>,
    _: &mut Report,
) -> Option<Diagnostic> {
    let (owner, method) = (found.declaration.definition, found.declaration.row);
    let is_checked = found.row.is_some() || !owner.row().is_interface();
    if !is_checked || owner == ty || !MethodFlags::of(method).contains(MethodFlags::Strict) {
        return None;
    }
    let is_open = match method.access() {
        Access::Public | Access::Family | Access::FamilyOrAssembly => true,
        Access::Assembly | Access::FamilyAndAssembly => {
            owner.assembly().shares_internals_with(ty.assembly())
        }
        Access::Private => is_nested_in_each_base(linker, ty, owner),
        Access::CompilerControlled => false,
    };
    (!is_open).then(|| {
        let rest = format!(", which is {} in {}", method.access(), owner.assembly().name());
        let local = "give it wider access, or give this method a new slot";
        override_fault(linker, found, &rest).help(remedy(
            linker,
            owner,
            "narrowed its access or dropped a friend",
            local,
        ))
    })
}

/// Whether each class from `ty` up to `owner` lies inside its own base.
fn is_nested_in_each_base<'a>(
    linker: &Linker<'a>,
    ty: Definition<'a>,
    owner: Definition<'a>,
) -> bool {
    let enclosing_base = |&heir: &Definition<'a>| {
        let base = linker.base_of(heir, &[]).ok()??.found()?;
        let outwards = std::iter::successors(heir.enclosing(), |it| it.enclosing());
        outwards
            .take(Limit::DEPTH.get())
            .take_while(|_| linker.spend(2).is_ok())
            .find(|&it| it == base)
    };
    std::iter::successors(Some(ty), enclosing_base).take(Limit::DEPTH.get()).any(|it| it == owner)
        // The walk ends early once the work has run out.
        || linker.spend(1).is_err()
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Assembly, Class, class, custom, method};
    use insta::assert_snapshot;

    use crate::loading::slot_fixtures::{explicit, lint_with_lib, lint_with_newer_lib};
    use crate::testing::{each, lint_class, lint_classes};

    fn with(header: &str, flags: &str) -> Class {
        class(header).member(method(&format!("{flags} virtual void M()")))
    }

    #[test]
    fn internal_and_private_methods() {
        assert_snapshot!(each([
        lint_with_newer_lib([with("C extends [Lib]B", "public")], [with("B", "assembly strict")]),
        lint_classes([with("B", "private strict"), class("C extends B").member(explicit("B"))]),
    ]), @"
        error inaccessible-override: C::M() overrides B::M(), which is internal in Lib
          > 46 00                     flags 0x0046: Virtual
          help: Case was built against Lib 2.0.0.0, and 3.0.0.0 has probably narrowed its access or dropped a friend; rebuild Case against it, or deploy 2.0.0.0
        error inaccessible-override: C::X() overrides B::M(), which is private in Case
          > 02 00                     the method that it overrides
          help: give it wider access, or give this method a new slot
        ");
    }

    #[test]
    fn without_the_flag_anybody_may_override() {
        lint_with_lib([with("C extends [Lib]B", "public")], [with("B", "private")]).assert_clean();
    }

    #[test]
    fn friends_and_nested_heirs_have_access() {
        let friend = custom(
            "[core]System.Runtime.CompilerServices.InternalsVisibleToAttribute(string)",
            "0100 'Case' 0000",
        );
        let lib = Assembly::new("Lib").class(with("B", "assembly strict")).custom(friend);
        lint_class(with("C extends [Lib]B", "assembly")).sibling(lib.build()).assert_clean();

        let inner = class("Middle").member(with("Inner extends B", "private"));
        lint_class(with("B", "private strict").member(inner)).assert_clean();
    }
}
