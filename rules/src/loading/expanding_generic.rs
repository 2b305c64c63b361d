use clrlint_engine::subject::Image;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::{InterfaceImpl, TypeDef};

use crate::support::causes;
use crate::wording::listed;

pub(super) struct ExpandingGeneric;

impl Rule for ExpandingGeneric {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0955", "expanding-generic")
            .clause("II.9.2")
            .summary("The base types and interfaces of a generic type grow without end")
            .explanation(
                "The runtime loads a type together with every type that its base and its \
                 interfaces name. With `class Node<T> : IVisit<Node<List<T>>>`, that takes \
                 `Node<List<T>>`, then `Node<List<List<T>>>`, and so on. It throws \
                 `TypeLoadException` (\"recursive generic definition\"), or in some cases never \
                 returns. `class Node<T> : IVisit<Node<T>>` is fine, and so is any field or method.\n\n\
                 C# compiles such a type without a word. Move the growing instance from the base \
                 or interface into a method or a field, or into another type.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(check);
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    let linker = image.linker();
    if !linker.subject().is_loadable() {
        return;
    }
    for cycle in linker.expanding_cycles() {
        let [first, rest @ ..] = &cycle[..] else { continue };
        let ty = first.owner.row();
        let (verb, cell) = match first.row.cast::<InterfaceImpl<'_>>() {
            Some(row) => ("implements", row.cell(InterfaceImpl::INTERFACE)),
            None => ("derives from", ty.cell(TypeDef::EXTENDS)),
        };
        let through =
            match listed(rest.iter().map(|step| step.owner).filter(|&it| it != first.owner)) {
                others if others.is_empty() => others,
                others => format!(", through {others}"),
            };
        let message = format!(
            "{verb} {}, and so needs ever larger instances of itself{through}",
            first.supertype
        );
        let diagnostic = Diagnostic::new(cell.span(), message)
            .on(ty.token())
            .label("this grows with each round")
            .help(format!(
                "take {} out of the base types and interfaces; a field or a method may name it",
                first.instance
            ));
        // Any other fault of the type, such as a cycle of its bases, may be what makes it grow.
        report.emit(diagnostic.follows_from(causes::loading(ty.token())));
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Assembly, class, field};
    use insta::assert_snapshot;

    use crate::testing::{Lint, assembly, each, lint_classes, lint_image};

    fn with(headers: &[&str]) -> Lint {
        lint_classes(["A<T>", "interface I<T>"].iter().chain(headers).map(|header| class(header)))
    }

    #[test]
    fn reports_each_cycle_once() {
        let cases = [
            with(&["Node<T> implements class I<class Node<class A<!0>>>"]),
            with(&[
                "B<T> extends class A<class C<!0>>",
                "C<T> extends class A<class B<!0[]>>",
                "D extends class B<int32>",
            ]),
        ];
        assert_snapshot!(each(cases), @"
        error expanding-generic: Node implements I<Node<A<!0>>>, and so needs ever larger instances of itself
          > 06 00                     this grows with each round
          help: take Node<A<!0>> out of the base types and interfaces; a field or a method may name it
        error expanding-generic: C derives from A<B<!0[]>>, and so needs ever larger instances of itself, through B
          > 0a 00                     this grows with each round
          help: take B<!0[]> out of the base types and interfaces; a field or a method may name it
        ");
    }

    #[test]
    fn follows_a_parameter_through_other_positions_and_assemblies() {
        assert_eq!(
            with(&["B<T, U> extends class A<class B<!1[], !0>>"]).rules(),
            ["expanding-generic"]
        );
        let lib = Assembly::new("Lib")
            .classes([class("A<T>"), class("L<T> extends class A<class [Case]B<!0>>")]);
        let case = assembly([class("B<T> extends class [Lib]A<class [Lib]L<!0[]>>")]);
        assert_eq!(lint_image(&case.image()).sibling(lib.build()).rules(), ["expanding-generic"]);
    }

    #[test]
    fn passes_recursion_that_ends() {
        with(&["B<T> extends class A<class B<!0>[]>"]).assert_clean();
        with(&["B<T, U> extends class A<class B<!1[], int32>>"]).assert_clean();
        lint_classes([class("B<T>").member(field("class B<class B<!0>> F"))]).assert_clean();
    }
}
