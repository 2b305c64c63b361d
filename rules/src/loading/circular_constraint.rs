use clrlint_engine::subject::Image;
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::{GenericParam, GenericParamConstraint};

use crate::support::{at_cell, causes};
use crate::wording::{listed, quoted};

pub(super) struct CircularConstraint;

impl Rule for CircularConstraint {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0953", "circular-constraint")
            .clause("II.9.11, II.22.21")
            .summary("A type parameter is constrained to itself")
            .explanation(
                "A type parameter can be constrained to another, as in `where T : U`, but no \
                 chain of such constraints may lead back to its start. The runtime throws \
                 `TypeLoadException` for the type that declares the parameter or its method. \
                 `where T : IComparable<T>` is no such chain.\n\n\
                 A tool has usually moved or reordered type parameters without renumbering the \
                 `!n` in their constraints. Fix that tool.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(check);
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    if !image.linker().subject().is_loadable() {
        return;
    }
    for cycle in image.linker().constraint_cycles() {
        let mut parameters = cycle.iter().filter_map(|row| row.owner().ok());
        let Some((first, &row)) = parameters.next().zip(cycle.first()) else { continue };
        let message = match listed(
            parameters.map(|it: GenericParam<'_>| quoted(it.name().unwrap_or_default())),
        ) {
            others if others.is_empty() => "is constrained to itself".to_owned(),
            others => format!("is constrained to itself, through {others}"),
        };
        let diagnostic = at_cell(row, GenericParamConstraint::CONSTRAINT, message)
            .on(first.token())
            .label("this constraint leads back to it")
            .help("a tool has probably moved type parameters; it must renumber those that constraints name too")
            .follows_from(causes::flags(first.token()));
        report.emit(diagnostic);
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{class, method};
    use insta::assert_snapshot;

    use crate::testing::{each, lint_class, lint_member};

    #[test]
    fn reports_each_cycle_once() {
        let cases = [
            lint_class(class("C<(!1) T, (!2) U, (!0) V, (!0) W>")),
            lint_member(method("void M<(!!0) T>()")),
        ];
        assert_snapshot!(each(cases), @"
        error circular-constraint: type parameter T of C is constrained to itself, through `U` and `V`
          > 06 00                     this constraint leads back to it
          help: a tool has probably moved type parameters; it must renumber those that constraints name too
        error circular-constraint: type parameter T of C::M`1() is constrained to itself
          > 06 00                     this constraint leads back to it
          help: a tool has probably moved type parameters; it must renumber those that constraints name too
        ");
    }

    #[test]
    fn passes_chains_that_end() {
        lint_class(class("C<(!1, !2) T, (!2) U, (class [core]System.IComparable`1<!0>) V>"))
            .assert_clean();
        lint_class(class("C<T>").member(method("void M<(!0) U>()"))).assert_clean();
    }
}
