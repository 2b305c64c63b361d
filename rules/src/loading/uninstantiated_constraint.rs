use clrlint_engine::subject::Image;
use clrlint_engine::{Cause, Hooks, Meta, Report, Rule};
use clrlint_metadata::TableId;
use clrlint_metadata::tables::GenericParamConstraint;

use crate::support::at_cell;
use crate::wording::counted;

pub(super) struct UninstantiatedConstraint;

impl Rule for UninstantiatedConstraint {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0954", "uninstantiated-constraint")
            .clause("II.9.4, II.22.21")
            .summary("A constraint names a generic type without its arguments")
            .explanation(
                "A type parameter can be constrained to an instance of a generic type, such as \
                 `IComparable<T>`, but not to the generic type itself. The runtime throws \
                 `TypeLoadException` for the type that declares the parameter or its method.\n\n\
                 A tool has usually copied the definition of the constraint's type where it \
                 should have copied the TypeSpec. Fix that tool.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.row::<GenericParamConstraint<'_>>(check);
    }
}

fn check<'a>(image: &Image<'a>, row: GenericParamConstraint<'a>, report: &mut Report) {
    let cell = row.cell(GenericParamConstraint::CONSTRAINT);
    let is_loadable = image.linker().subject().is_loadable();
    let Some(token) = cell.target().filter(|it| is_loadable && it.table() != TableId::TypeSpec)
    else {
        return;
    };
    let Some(named) = report.settled(image.named_type(token).map_err(Clone::clone)) else { return };
    if named.arity > 0 {
        report.emit_unless(named.stand_in.clone(), || {
            let message = format!("lacks {}", counted(named.arity, "type argument"));
            at_cell(row, GenericParamConstraint::CONSTRAINT, message)
                .label("the generic type itself")
                .help("the tool that wrote this must name an instance of the type, through a TypeSpec")
                .follows_from(Cause::bytes(cell.span()))
        });
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::class;
    use insta::assert_snapshot;

    use crate::testing::lint_classes;

    #[test]
    fn reports_the_constraint_and_not_those_who_fail_it() {
        let classes =
            [class("C<([core]System.IComparable`1) T>"), class("D extends class C<int32>")];
        assert_snapshot!(lint_classes(classes), @"
        error uninstantiated-constraint: constraint System.IComparable`1 on type parameter T of C lacks 1 type argument
            01 00                     Owner = GenericParam 0x2a000001
          > 05 00                     the generic type itself
          help: the tool that wrote this must name an instance of the type, through a TypeSpec
        ");
    }
}
