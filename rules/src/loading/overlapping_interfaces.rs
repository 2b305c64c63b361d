use clrlint_engine::link::Linker;
use clrlint_engine::{Diagnostic, Hooks, Lookup, Meta, Rule};

use super::each_type::each_supertype;
use super::supertypes::{Named, Which};

pub(super) struct OverlappingInterfaces;

impl Rule for OverlappingInterfaces {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0905", "overlapping-interfaces")
            .clause("II.9.9, II.12.2.1")
            .summary("The arguments of a base or interface make two of its interfaces the same")
            .explanation(
                "A generic type may list two interfaces that differ only for some arguments, as \
                 in `class G<T> : I<T>, I<int>`. With the arguments that make them one, here \
                 `G<int>`, the runtime cannot tell their methods apart, and throws \
                 `TypeLoadException`.\n\n\
                 C# and F# refuse to compile such a generic type, so it comes from IL or from a \
                 tool, or a library has added the second interface to an interface that it \
                 lists.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        each_supertype(on, Which::All, check);
    }
}

fn check<'a>(linker: &'a Linker<'a>, named: &Named<'a>) -> Lookup<Diagnostic> {
    Ok(linker.repeated_interface(&named.ty)?.map(|(holder, interface)| {
        let generic = holder.without_arguments();
        named.fault(&format!(", so that {holder} lists {interface} twice")).help(format!(
            "choose other type arguments, or remove one of the two interfaces from {generic}"
        ))
    }))
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::class;
    use insta::assert_snapshot;

    use crate::testing::{Lint, each, lint_classes};

    fn with(more: &[&str]) -> Lint {
        let generic = ["interface I`1<T>", "G`1<T> implements I`1<!0>, I`1<int32>"];
        lint_classes(generic.iter().chain(more).copied().map(class))
    }

    #[test]
    fn directly_or_through_another_type() {
        assert_snapshot!(each([
        with(&["C extends G`1<int32>", "D extends C"]),
        with(&["H`1<T> extends G`1<!0>", "C extends H`1<int32>"]),
    ]), @"
        error overlapping-interfaces: C derives from G`1<int32>, so that G`1<int32> lists I`1<int32> twice
          > 0e 00                     the base type
          help: choose other type arguments, or remove one of the two interfaces from G`1
        error overlapping-interfaces: C derives from H`1<int32>, so that G`1<int32> lists I`1<int32> twice
          > 12 00                     the base type
          help: choose other type arguments, or remove one of the two interfaces from G`1
        ");
    }

    #[test]
    fn the_heirs_of_a_faulty_generic_type_add_nothing() {
        let types = ["H`1<T> extends G`1<int32>", "C extends H`1<string>"];
        assert_eq!(with(&types).rules(), ["overlapping-interfaces"]);
    }

    #[test]
    fn other_arguments_and_interfaces_of_the_base_are_no_overlap() {
        with(&["C extends G`1<string>"]).assert_clean();
        with(&[
            "A implements I`1<int32>",
            "B`1<T> extends A implements I`1<!0>",
            "C extends B`1<int32>",
        ])
        .assert_clean();
    }
}
