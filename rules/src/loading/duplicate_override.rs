use std::collections::BTreeSet;

use clrlint_engine::link::{Definition, Linker, Override, describe};
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};

use super::each_type::{each_override, each_type};
use super::slot_wording::override_fault;

pub(super) struct DuplicateOverride;

impl Rule for DuplicateOverride {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0917", "duplicate-override")
            .clause("II.22.27")
            .summary("A type overrides one method explicitly with two bodies")
            .explanation(
                "A type can put only one body into a slot. Two rows count as the same even if \
                 they name the method in different ways, such as through two bases. Nor can one \
                 method of a type be both overridden by it and the body of an override. The \
                 runtime throws `TypeLoadException`.\n\n\
                 It is a warning where the type itself loads: in an interface, and for a static \
                 method unless a class that is not abstract needs it.\n\n\
                 A weaver has usually added a body for a method that already had one, or a \
                 merger has made two interfaces one.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        each_override(on, |slots| slots.overrides(), check);
        each_type(on, check_chains);
    }
}

fn check<'a>(
    linker: &'a Linker<'a>,
    ty: Definition<'a>,
    found: &Override<'a>,
    _: &mut Report,
) -> Option<Diagnostic> {
    let (rival, declaration) = (describe::target(found.rival?.into()), found.declaration.row);
    let fault = override_fault(linker, found, &format!(", and so does {rival}"))
        .help("the tool that added one of the two must remove the other's override");
    // The runtime looks at the overrides of a static method only when it needs its body.
    let is_needed = declaration.is_abstract() && !ty.row().is_abstract();
    let loads = ty.row().is_interface() || (declaration.is_static() && !is_needed);
    Some(if loads { fault.tolerated() } else { fault })
}

fn check_chains<'a>(linker: &'a Linker<'a>, ty: Definition<'a>, report: &mut Report) {
    let Ok(slots) = linker.slots(ty) else { return };
    let explicit = || {
        slots
            .overrides()
            .iter()
            .filter(|it| it.row.is_some() && it.body.definition == ty && !it.body.row.is_static())
    };
    let mut of_own = explicit().filter(|it| it.declaration.definition == ty).peekable();
    if of_own.peek().is_none() {
        return;
    }
    let bodies: BTreeSet<_> = explicit().map(|it| it.body.row.token()).collect();
    if let Some(found) = of_own.find(|it| bodies.contains(&it.declaration.row.token())) {
        let fault =
            override_fault(linker, found, ", which is itself the body of an explicit override");
        report.emit(
            fault.help("the tool that wrote it must name the method that was overridden first"),
        );
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Class, class, method};
    use insta::assert_snapshot;

    use crate::loading::slot_fixtures::{explicit, interface};
    use crate::testing::{each, lint_classes};

    fn twice(header: &str, first: &str, second: &str) -> Class {
        let other = method("private virtual final newslot void Y()");
        class(header)
            .members([explicit(first), other.overrides(&format!("instance void {second}::M()"))])
    }

    #[test]
    fn two_bodies_for_one_slot() {
        let with = |header| class(header).member(method("virtual void M()"));
        let chained = method("virtual newslot void M()").overrides("instance void I::M()");
        assert_snapshot!(each([
        lint_classes([interface("I"), twice("C implements I", "I", "I")]),
        lint_classes([with("A"), with("B extends A"), twice("C extends B", "A", "B")]),
        lint_classes([interface("I"), class("C implements I").members([chained, explicit("C")])]),
        lint_classes([interface("I"), twice("interface J implements I", "I", "I")]),
    ]), @"
        error duplicate-override: C::Y() overrides I::M(), and so does C::X()
          > 02 00                     the method that it overrides
          help: the tool that added one of the two must remove the other's override
        error duplicate-override: C::Y() overrides B::M(), and so does C::X()
          > 04 00                     the method that it overrides
          help: the tool that added one of the two must remove the other's override
        error duplicate-override: C::X() overrides C::M(), which is itself the body of an explicit override
          > 04 00                     the method that it overrides
          help: the tool that wrote it must name the method that was overridden first
        warning duplicate-override: J::Y() overrides I::M(), and so does J::X()
          > 02 00                     the method that it overrides
          help: the tool that added one of the two must remove the other's override
        ");
    }

    #[test]
    fn a_warning_hides_no_error() {
        let statics = ["P", "Q"]
            .map(|name| method(&format!("static void {name}()")).overrides("void I::S()"));
        let declaring = interface("I").member(method("static virtual void S()"));
        let second = method("virtual void Y()").overrides("instance void I::M()");
        let user = class("C implements I").members(statics).members([explicit("I"), second]);
        assert!(
            lint_classes([declaring, user]).to_string().starts_with("error duplicate-override")
        );
    }

    #[test]
    fn each_instantiation_has_slots_of_its_own() {
        let user = twice("C implements I`1<int32>, I`1<string>", "I`1<int32>", "I`1<string>");
        lint_classes([interface("I`1<T>"), user]).assert_clean();
    }
}
