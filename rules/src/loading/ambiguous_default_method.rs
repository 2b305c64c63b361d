use std::collections::BTreeSet;

use clrlint_engine::link::{Definition, Linker};
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::TypeDef;

use super::each_type::each_type;
use super::slot_wording::method_name;
use crate::support::at_cell;
use crate::wording::listed;

pub(super) struct AmbiguousDefaultMethod;

impl Rule for AmbiguousDefaultMethod {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0921", "ambiguous-default-method").warning()
            .clause("II.12.2")
            .summary("Two interfaces of a class offer a body for one method, and neither is more specific")
            .explanation(
                "Where a class does not implement a method of an interface, the default \
                 implementation of the most specific interface is used. Here two interfaces have \
                 one, and neither extends the other. The class loads, but a call of the method \
                 throws `AmbiguousImplementationException`.\n\n\
                 A compiler refuses this, so one of the interfaces has gained its default \
                 implementation since this file was built.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        each_type(on, check);
    }
}

fn check<'a>(linker: &'a Linker<'a>, ty: Definition<'a>, report: &mut Report) {
    let Ok(slots) = linker.slots(ty) else { return };
    let Some(unfilled) = slots.unfilled().iter().find(|it| it.defaults.len() > 1) else { return };
    report.emit_unless(unfilled.uncertainty.clone(), || {
        let method = method_name(linker, &unfilled.method);
        let rivals = listed(
            unfilled.defaults.iter().map(|it| it.owner.to_string()).collect::<BTreeSet<_>>(),
        );
        at_cell(
            ty.row(),
            TypeDef::METHODS,
            format!("does not implement {method}, and {rivals} each override it"),
        )
        .label("its methods")
        .help(
            "rebuild against the interfaces as they are now, and implement the method in the class",
        )
    });
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Class, class};
    use insta::assert_snapshot;

    use crate::loading::slot_fixtures::{explicit, interface};
    use crate::testing::{Lint, lint_classes};

    fn overriding(header: &str) -> Class {
        class(&format!("interface {header}")).member(explicit("I"))
    }

    fn diamond(more: impl IntoIterator<Item = Class>) -> Lint {
        let sides =
            [interface("I"), overriding("Left implements I"), overriding("Right implements I")];
        lint_classes(sides.into_iter().chain(more))
    }

    #[test]
    fn a_diamond() {
        assert_snapshot!(diamond([class("C implements Left, Right"), class("D extends C")]), @"
        warning ambiguous-default-method: C does not implement I::M(), and Left and Right each override it
          > 04 00                     its methods
          help: rebuild against the interfaces as they are now, and implement the method in the class
        ");
        let across = diamond([class("B implements Left"), class("C extends B implements Right")]);
        assert_eq!(across.rules(), ["ambiguous-default-method"]);
    }

    #[test]
    fn the_class_or_a_more_specific_interface_settles_it() {
        diamond([class("C implements Left, Right").member(explicit("I"))]).assert_clean();
        diamond([
            overriding("Both implements Left, Right"),
            class("C implements Left, Both, Right"),
        ])
        .assert_clean();
        diamond([class("abstract C implements Left, Right")]).assert_clean();
    }
}
