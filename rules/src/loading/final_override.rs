use clrlint_engine::link::{Definition, Linker, Override};
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};

use super::each_type::each_override;
use super::slot_wording::{override_fault, remedy};
use super::supertypes::following_from_flags;
use crate::support::bits::{FlagsOf, MethodFlags};

pub(super) struct FinalOverride;

impl Rule for FinalOverride {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0912", "final-override")
            .clause("II.10.3.3, II.22.27")
            .summary("A method overrides one that is final")
            .explanation(
                "A method that is final (`sealed` in C#) cannot be overridden, by name or \
                 explicitly. Nor can a method of a sealed interface. The runtime throws \
                 `TypeLoadException`.\n\n\
                 The library has usually sealed the method since this file was built. Otherwise \
                 a tool that seals methods has not seen this subclass, or a generator has left \
                 out `NewSlot` on a method that was only meant to have the same name.",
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
    let owner = found.declaration.definition;
    // The runtime checks nothing of a method that implements an interface by name.
    if found.row.is_none() && owner.row().is_interface() {
        return None;
    }
    let help =
        || remedy(linker, owner, "sealed it", "leave it unsealed, or give this method a new slot");
    if MethodFlags::of(found.declaration.row).contains(MethodFlags::Final) {
        return Some(override_fault(linker, found, ", which is final").help(help()));
    }
    (owner != ty && owner.row().is_sealed()).then(|| {
        let fault = override_fault(linker, found, ", whose interface is sealed").help(help());
        following_from_flags(linker, owner, fault)
    })
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Class, class, method};
    use insta::assert_snapshot;

    use crate::loading::slot_fixtures::{
        explicit, interface, lint_against_stand_in, lint_with_lib, lint_with_newer_lib,
    };
    use crate::testing::{each, lint_classes};

    fn with(header: &str, flags: &str) -> Class {
        class(header).member(method(&format!("virtual {flags} void M()")))
    }

    #[test]
    fn by_name_and_explicitly() {
        let generic = class("G`1<T>").member(method("virtual final void Take(!0)"));
        assert_snapshot!(each([
        lint_with_newer_lib([with("C extends [Lib]B", ""), with("D extends C", "")], [with("B", "final")]),
        lint_classes([generic, class("C extends G`1<string>").member(method("virtual void Take(string)"))]),
        lint_classes([with("A", ""), with("B extends A", "final"), class("C extends B").member(explicit("A"))]),
        lint_with_lib([class("C implements [Lib]I").member(explicit("[Lib]I"))], [interface("sealed I")]),
    ]), @"
        error final-override: C::M() overrides B::M(), which is final
          > 46 00                     flags 0x0046: Virtual
          help: Case was built against Lib 2.0.0.0, and 3.0.0.0 has probably sealed it; rebuild Case against it, or deploy 2.0.0.0
        error final-override: C::Take(string) overrides G`1<string>::Take(string), which is final
          > 46 00                     flags 0x0046: Virtual
          help: leave it unsealed, or give this method a new slot
        error final-override: C::X() overrides B::M(), which is final
          > 02 00                     the method that it overrides
          help: leave it unsealed, or give this method a new slot
        error final-override: C::X() overrides I::M(), whose interface is sealed
          > 03 00                     the method that it overrides
          help: if Lib has sealed it since Case was built, rebuild Case against it; otherwise leave it unsealed, or give this method a new slot
        ");
    }

    #[test]
    fn only_the_last_slot_of_that_signature_is_overridden() {
        lint_classes([with("B", "final"), with("C extends B", "newslot"), with("D extends C", "")])
            .assert_clean();
        lint_classes([
            with("B", "final"),
            class("C extends B").member(method("virtual int32 M()")),
        ])
        .assert_clean();
    }

    #[test]
    fn a_method_that_is_not_virtual_hides_nothing() {
        let types = [
            with("A", "final"),
            class("B extends A").member(method("void M()")),
            with("C extends B", ""),
        ];
        assert_eq!(lint_classes(types).rules(), ["final-override"]);
    }

    #[test]
    fn a_sealed_base_is_the_one_fault() {
        assert_eq!(
            lint_classes([with("sealed B", "final"), with("C extends B", "")]).rules(),
            ["non-inheritable-base"]
        );
    }

    #[test]
    fn a_stand_in_proves_nothing_of_itself_or_its_bases() {
        let lib = [with("A", "final"), class("B extends A")];
        lint_against_stand_in([with("C extends [Lib]B", "")], lib).assert_unchecked();
    }
}
