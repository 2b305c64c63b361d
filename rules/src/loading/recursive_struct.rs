use clrlint_engine::link::{Embedding, describe};
use clrlint_engine::subject::Image;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::Field;

use crate::support::{at_cell, causes, owners};
use crate::wording::listed;

pub(super) struct RecursiveStruct;

impl Rule for RecursiveStruct {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0967", "recursive-struct")
            .clause("II.10.1.2, II.13")
            .summary("A struct contains itself, or cannot be loaded before itself")
            .explanation(
                "To load a struct, the runtime first loads the structs that its fields hold. If \
                 that leads back to the first one, it throws `TypeLoadException`.\n\n\
                 It does so in some cases that have a finite size, and that C# compiles. It also \
                 loads the structs among the type arguments of a field's struct, as in \
                 `ImmutableArray<Node>`; only since .NET 8 may that be the declaring struct \
                 itself. And before .NET 10 it loads the structs of static fields, in the struct \
                 and in the interfaces that it lists, unless a field is of the very struct that \
                 declares it.\n\n\
                 Break the cycle with a class or an array, or move a static field into a nested \
                 class.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(check);
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    let has_sound_lists = owners::fields(image).next().is_some();
    if has_sound_lists && image.linker().subject().is_loadable() {
        let cycles = image.linker().embedding_cycles();
        cycles.iter().filter_map(|cycle| explain(cycle)).for_each(|it| report.emit(it));
    }
}

fn explain(cycle: &[Embedding<'_>]) -> Option<Diagnostic> {
    let first = cycle.first()?;
    let steps = listed(cycle.iter().map(|Embedding { owner, field, ty, .. }| match field {
        Some(field) => {
            let kind = if field.is_static() { "is static and " } else { "" };
            format!("{} {kind}has the type {ty}", describe::target((*field).into()))
        }
        None => format!("{owner} implements {ty}"),
    }));
    let next_owners = cycle.iter().cycle().skip(1).map(|step| step.owner);
    let is_direct = cycle.iter().zip(next_owners).all(|(step, next)| step.ty.found() == Some(next));
    let (what, help) = if cycle.iter().any(|step| step.field.is_some_and(Field::is_static)) {
        (
            "cannot be loaded before itself",
            "the runtime loads the structs of static fields too; move the static field into a nested class",
        )
    } else if is_direct {
        (
            "contains itself",
            "it would have no finite size; make one of these types a class, or hold it in an array",
        )
    } else {
        (
            "cannot be loaded before itself",
            "the runtime loads the structs among a field's type arguments too; use a class or an array in one of these fields",
        )
    };
    let owner = first.owner.row().token();
    Some(
        at_cell(first.field?, Field::SIGNATURE, format!("{what}: {steps}"))
            .on(owner)
            .label("this field leads back to it")
            .help(help)
            .explains(causes::loading(owner))
            .follows_from(causes::flags(first.field?.token())),
    )
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Assembly, Class, class, field, structure};
    use insta::assert_snapshot;

    use crate::loading::dotnet::on_dotnet;
    use crate::testing::{assembly, each, lint_classes, lint_image};

    fn holding(header: &str, ty: &str) -> Class {
        structure(header).member(field(&format!("{ty} F")))
    }

    /// The rules that speak up on .NET 7, 8 and 10.
    fn counts(classes: &[Class]) -> [usize; 3] {
        let generics = [holding("Cell<T>", "!0"), holding("List<T>", "!0[]")];
        [7, 8, 10].map(|major| {
            let rules = on_dotnet(major, generics.iter().chain(classes).cloned()).rules();
            assert!(rules.iter().all(|&rule| rule == "recursive-struct"), "{rules:?}");
            rules.len()
        })
    }

    #[test]
    fn reports_each_cycle_once() {
        let cases = [
            lint_classes([holding("Node", "valuetype Node"), holding("Tree", "valuetype Node")]),
            lint_classes([
                holding("A", "valuetype Cell<valuetype B>"),
                holding("B", "valuetype A"),
                holding("Cell<T>", "!0"),
            ]),
            lint_classes([
                structure("S implements I"),
                class("interface I").member(field("static valuetype S F")),
            ]),
        ];
        assert_snapshot!(each(cases), @"
        error recursive-struct: Node contains itself: Node::F has the type Node
          > 0a 00                     this field leads back to it
          help: it would have no finite size; make one of these types a class, or hold it in an array
        error recursive-struct: A cannot be loaded before itself: A::F has the type Cell<B> and B::F has the type A
          > 0a 00                     this field leads back to it
          help: the runtime loads the structs among a field's type arguments too; use a class or an array in one of these fields
        error recursive-struct: I cannot be loaded before itself: I::F is static and has the type S and S implements I
          > 0a 00                     this field leads back to it
          help: the runtime loads the structs of static fields too; move the static field into a nested class
        ");
    }

    #[test]
    fn goes_by_the_runtime_for_arguments_and_static_fields() {
        for (ty, expected) in [
            ("static valuetype S", [0, 0, 0]),
            ("valuetype S*", [0, 0, 0]),
            ("valuetype Cell<valuetype S[]>", [0, 0, 0]),
            ("valuetype List<valuetype S>", [1, 0, 0]),
            ("valuetype Cell<valuetype List<valuetype S>>", [1, 0, 0]),
            ("static valuetype List<valuetype S>", [1, 1, 0]),
            ("valuetype Cell<valuetype S>", [1, 1, 1]),
            ("valuetype List<valuetype Cell<valuetype S>>", [1, 1, 1]),
        ] {
            assert_eq!(counts(&[holding("S", ty)]), expected, "{ty}");
        }
        assert_eq!(counts(&[holding("G<T>", "static valuetype G<!0>")]), [0, 0, 0]);
        assert_eq!(counts(&[holding("G<T>", "static valuetype G<int32>")]), [1, 1, 0]);
    }

    #[test]
    fn ends_for_a_struct_that_holds_ever_larger_instances() {
        let growing = holding("G<T>", "valuetype G<valuetype Cell<!0>>")
            .member(field("valuetype G<valuetype List<!0>> H"));
        assert_eq!(counts(&[growing, holding("User", "valuetype G<int32>")]), [1, 1, 1]);
    }

    #[test]
    fn follows_a_cycle_through_another_assembly() {
        let lib = Assembly::new("Lib").class(holding("L", "valuetype [Case]S"));
        let case = lint_image(&assembly([holding("S", "valuetype [Lib]L")]).image());
        assert_eq!(case.sibling(lib.build()).rules(), ["recursive-struct"]);
    }
}
