use clrlint_engine::link::{Form, Linker, Type};
use clrlint_engine::{Diagnostic, Hooks, Lookup, Meta, Rule};

use super::each_type::each_supertype;
use super::supertypes::{Named, Which, following_from_flags, unless_standing_in};

pub(super) struct ForbiddenBase;

impl Rule for ForbiddenBase {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0902", "forbidden-base")
            .clause("II.22.37")
            .summary("A class derives from a type that the runtime keeps to itself")
            .explanation(
                "Some types are not sealed, and yet cannot be derived from: `System.Array`, \
                 `System.Delegate`, any struct or enum, an array, a pointer and a type \
                 parameter. The runtime throws `TypeLoadException`. A delegate derives from \
                 `System.MulticastDelegate`.\n\n\
                 No compiler writes this. A generator of proxies or mocks has usually taken \
                 every type that is not sealed for one that it can extend.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        each_supertype(on, Which::Base, check);
    }
}

fn check<'a>(linker: &'a Linker<'a>, base: &Named<'a>) -> Lookup<Diagnostic> {
    let definition = base.ty.found();
    let is_core = |name| {
        base.ty.is_named("System", name)
            && !linker.subject().is_core_library()
            && definition.is_none_or(|it| it.assembly().is_core_library())
    };
    let (rest, help) = match &base.ty {
        _ if is_core("Array") => {
            (", as only the runtime's arrays can", "hold an array in a field instead")
        }
        _ if is_core("Delegate") => {
            (" directly", "the base of a delegate is System.MulticastDelegate")
        }
        Type::Parameter(_) | Type::MethodParameter(_) => (
            ", which is a type parameter",
            "the runtime needs to know the base before the arguments; hold the value in a field instead",
        ),
        Type::Constructed(parts) if parts.form != Form::Instance => {
            (", which is no class", "hold the value in a field instead")
        }
        Type::Function => (", which is no class", "hold the value in a field instead"),
        _ => {
            // One that is sealed, as it should be, has a rule of its own.
            let Some(base_type) =
                definition.filter(|it| it.is_value_type() && !it.row().is_sealed())
            else {
                return Ok(None);
            };
            return unless_standing_in(base_type, || {
                let fault = base.fault(", which is a value type").help("if it was a class when this file was built, rebuild; otherwise hold the value in a field instead");
                following_from_flags(linker, base_type, fault)
            });
        }
    };
    Ok(Some(base.fault(rest).help(help)))
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::class;
    use insta::assert_snapshot;

    use crate::loading::slot_fixtures::lint_with_lib;
    use crate::testing::{each, lint_class, lint_classes};

    #[test]
    fn bases_that_are_not_sealed_and_yet_closed() {
        assert_snapshot!(each([
        lint_class(class("C extends [core]System.Array")),
        lint_class(class("sealed C extends [core]System.Delegate")),
        lint_class(class("C`1<T> extends !0")),
        lint_class(class("C extends int32[]")),
        lint_with_lib([class("C extends [Lib]S")], [class("S extends [core]System.ValueType")]),
    ]), @"
        error forbidden-base: C derives from System.Array, as only the runtime's arrays can
          > 05 00                     the base type
          help: hold an array in a field instead
        error forbidden-base: C derives from System.Delegate directly
          > 05 00                     the base type
          help: the base of a delegate is System.MulticastDelegate
        error forbidden-base: C`1 derives from !0, which is a type parameter
          > 06 00                     the base type
          help: the runtime needs to know the base before the arguments; hold the value in a field instead
        error forbidden-base: C derives from int32[], which is no class
          > 06 00                     the base type
          help: hold the value in a field instead
        error forbidden-base: C derives from S, which is a value type
          > 05 00                     the base type
          help: if it was a class when this file was built, rebuild; otherwise hold the value in a field instead
        ");
    }

    #[test]
    fn a_namesake_of_a_core_type_is_an_ordinary_class() {
        lint_classes([class("System.Array"), class("C extends System.Array")]).assert_clean();
    }

    #[test]
    fn an_unsealed_struct_of_this_file_is_the_one_fault() {
        let types = [class("S extends [core]System.ValueType"), class("C extends S")];
        assert_eq!(lint_classes(types).rules(), ["invalid-type-flags"]);
    }
}
