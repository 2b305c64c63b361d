use clrlint_engine::link::{Definition, Linker};
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::TypeDef;

use super::each_type::each_type;
use super::slot_wording::{method_name, remedy};
use crate::support::at_cell;

pub(super) struct ReabstractedMethod;

impl Rule for ReabstractedMethod {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0922", "reabstracted-method")
            .warning()
            .clause("II.12.2")
            .summary("A class lacks a body for a method that an interface has made abstract again")
            .explanation(
                "An interface can override a method of another with an abstract one, which takes \
                 any default implementation away. The class does not implement that method. It \
                 loads, but a call of the method throws `EntryPointNotFoundException`.\n\n\
                 A compiler refuses this, so the interface has made the method abstract since \
                 this file was built, or a trimmer has removed the implementation.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        each_type(on, check);
    }
}

fn check<'a>(linker: &'a Linker<'a>, ty: Definition<'a>, report: &mut Report) {
    let Ok(slots) = linker.slots(ty) else { return };
    let Some(unfilled) = slots.unfilled().iter().find(|it| it.defaults.len() == 1) else { return };
    let abstract_again = &unfilled.defaults[0];
    report.emit_unless(unfilled.uncertainty.clone(), || {
        let (method, interface) = (method_name(linker, &unfilled.method), &abstract_again.owner);
        let help = remedy(
            linker,
            abstract_again.definition,
            "made it abstract",
            "implement the method in the class",
        );
        at_cell(
            ty.row(),
            TypeDef::METHODS,
            format!("does not implement {method}, which {interface} makes abstract again"),
        )
        .label("its methods")
        .help(help)
    });
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Class, class, method};
    use insta::assert_snapshot;

    use crate::loading::slot_fixtures::explicit;
    use crate::testing::{Lint, lint_classes};

    fn with(more: impl IntoIterator<Item = Class>) -> Lint {
        let again =
            method("private virtual final abstract void X()").overrides("instance void I::M()");
        let first = class("interface I").member(method("virtual void M()"));
        lint_classes(
            [first, class("interface J implements I").member(again)].into_iter().chain(more),
        )
    }

    #[test]
    fn a_default_that_was_taken_away() {
        assert_snapshot!(with([class("C implements J")]), @"
        warning reabstracted-method: C does not implement I::M(), which J makes abstract again
          > 03 00                     its methods
          help: implement the method in the class
        ");
    }

    #[test]
    fn the_class_or_a_later_interface_may_give_a_body() {
        with([class("C implements J").member(method("virtual void M()"))]).assert_clean();
        with([class("interface K implements J").member(explicit("I")), class("C implements K")])
            .assert_clean();
    }
}
