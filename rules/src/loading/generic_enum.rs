use clrlint_engine::link::{Definition, Linker};
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::TypeDef;

use super::each_type::each_type;
use crate::support::at_cell;
use crate::wording::counted;

pub(super) struct GenericEnum;

impl Rule for GenericEnum {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0956", "generic-enum")
            .clause("II.14.3")
            .summary("An enum has type parameters of its own")
            .explanation(
                "An enum that is nested in a generic type repeats the type parameters of that \
                 type. It can have no others, and the runtime throws `TypeLoadException` if it \
                 does.\n\n\
                 A tool has usually moved the enum out of a generic type, or changed the \
                 parameters of that type. It must change those of the enum to match.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        each_type(on, check);
    }
}

fn check<'a>(linker: &'a Linker<'a>, definition: Definition<'a>, report: &mut Report) {
    let (ty, arity) = (definition.row(), |ty: TypeDef<'_>| ty.generic_params().count());
    let own = if definition.is_enum() { arity(ty) } else { 0 };
    if own == 0 {
        return;
    }
    let Ok(enclosing) = ty.enclosing_type() else { return };
    let repeated = enclosing.map(arity);
    if linker.spend(repeated.unwrap_or(0)).is_err() {
        return;
    }
    let message = match repeated {
        Some(repeated) if repeated == own => return,
        Some(repeated) => {
            format!("is an enum with {}, in a type with {repeated}", counted(own, "type parameter"))
        }
        None => format!("is an enum with {}, but is not nested", counted(own, "type parameter")),
    };
    report.emit(
        at_cell(ty, TypeDef::NAME, message)
            .label("the enum")
            .help("the tool that moved or changed it must give it the type parameters of its enclosing type, and no others"),
    );
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{class, enumeration};
    use insta::assert_snapshot;

    use crate::testing::{each, lint_class};

    #[test]
    fn allows_only_the_parameters_of_the_enclosing_type() {
        let nested = |header| lint_class(class("C<T>").member(enumeration(header, "int32")));
        assert_snapshot!(each([lint_class(enumeration("E<T>", "int32")), nested("E<T, U>")]), @"
        error generic-enum: E is an enum with 1 type parameter, but is not nested
          > 18 00                     the enum
          help: the tool that moved or changed it must give it the type parameters of its enclosing type, and no others
        error generic-enum: C+E is an enum with 2 type parameters, in a type with 1
          > 1a 00                     the enum
          help: the tool that moved or changed it must give it the type parameters of its enclosing type, and no others
        ");
        nested("E<T>").assert_clean();
        nested("E").assert_clean();
    }
}
