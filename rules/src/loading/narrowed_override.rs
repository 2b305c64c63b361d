use clrlint_engine::link::{Definition, Linker, Override};
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::Access;

use super::each_type::each_override;
use super::slot_wording::{override_fault, remedy};

pub(super) struct NarrowedOverride;

impl Rule for NarrowedOverride {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0914", "narrowed-override")
            .clause("II.10.3.3")
            .summary("An override has less access than the method that it overrides")
            .explanation(
                "A method that overrides another by name and signature must be at least as \
                 accessible. The runtime throws `TypeLoadException` otherwise. In another \
                 assembly, `protected` may override `protected internal`. An explicit override \
                 may have any access.\n\n\
                 The library has usually widened the method, say from protected to public. \
                 Otherwise a merger or publicizer has changed the access of one method and not \
                 of the other, or has brought a `protected internal` method and its `protected` \
                 override into one assembly.",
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
    use Access::{
        Assembly, CompilerControlled, Family, FamilyAndAssembly, FamilyOrAssembly, Private, Public,
    };
    let owner = found.declaration.definition;
    if found.row.is_some() || owner.row().is_interface() {
        return None;
    }
    let (own, inherited) = (found.body.row.access(), found.declaration.row.access());
    let is_one_file = std::ptr::eq(owner.assembly(), ty.assembly());
    let is_wide_enough = match (own, inherited) {
        (_, CompilerControlled) => is_one_file,
        (CompilerControlled, _) => false,
        (Public, _)
        | (_, Private)
        | (Family | FamilyOrAssembly, Family | FamilyAndAssembly)
        | (FamilyOrAssembly, FamilyOrAssembly) => true,
        (Family, FamilyOrAssembly) => !is_one_file,
        (FamilyAndAssembly | Assembly, FamilyAndAssembly)
        | (Assembly | FamilyOrAssembly, Assembly) => {
            owner.assembly().shares_internals_with(ty.assembly())
        }
        _ => false,
    };
    (!is_wide_enough).then(|| {
        let rest = format!(", which is {inherited} in {}, but is itself {own}", owner.assembly().name());
        let local = "a tool that changes the access of a virtual method must change that of its overrides too";
        override_fault(linker, found, &rest).help(remedy(linker, owner, "changed its access", local))
    })
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Class, class, method};
    use insta::assert_snapshot;

    use crate::loading::slot_fixtures::{explicit, lint_with_lib, lint_with_newer_lib};
    use crate::testing::{each, lint_classes};

    const ACCESSES: [&str; 6] =
        ["private", "famandassem", "assembly", "family", "famorassem", "public"];

    fn with(header: &str, access: &str) -> Class {
        class(header).member(method(&format!("{access} virtual void M()")))
    }

    #[test]
    fn a_widened_base_and_a_merged_one() {
        assert_snapshot!(each([
        lint_with_newer_lib([with("C extends [Lib]B", "family"), with("D extends C", "family")], [with("B", "public")]),
        lint_classes([with("B", "famorassem"), with("C extends B", "family")]),
    ]), @"
        error narrowed-override: C::M() overrides B::M(), which is public in Lib, but is itself protected
          > 44 00                     flags 0x0044: Virtual
          help: Case was built against Lib 2.0.0.0, and 3.0.0.0 has probably changed its access; rebuild Case against it, or deploy 2.0.0.0
        error narrowed-override: C::M() overrides B::M(), which is protected internal in Case, but is itself protected
          > 44 00                     flags 0x0044: Virtual
          help: a tool that changes the access of a virtual method must change that of its overrides too
        ");
    }

    /// A row for each access of the override, and a mark for each access that it may not override.
    #[test]
    fn every_pair_in_one_assembly_and_in_two() {
        let mark = |rules: Vec<_>| if rules.is_empty() { '.' } else { 'x' };
        let rows = ACCESSES.map(|own| {
            let near = ACCESSES.map(|base| {
                mark(lint_classes([with("B", base), with("C extends B", own)]).rules())
            });
            let far = ACCESSES.map(|base| {
                mark(lint_with_lib([with("C extends [Lib]B", own)], [with("B", base)]).rules())
            });
            format!("{own:<12}{} {}", String::from_iter(near), String::from_iter(far))
        });
        assert_snapshot!(rows.join("\n"), @"
        private     .xxxxx .xxxxx
        famandassem ..xxxx .xxxxx
        assembly    ...xxx .xxxxx
        family      ..x.xx ..x..x
        famorassem  .....x ..x..x
        public      ...... ......
        ");
    }

    #[test]
    fn an_explicit_override_may_be_private() {
        lint_classes([with("B", "public"), class("C extends B").member(explicit("B"))])
            .assert_clean();
    }
}
