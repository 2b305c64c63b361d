use clrlint_engine::link::{Definition, Linker};
use clrlint_engine::{Cause, Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::TypeDef;

use super::each_type::each_type;
use super::supertypes;
use crate::wording::listed;

pub(super) struct CircularInheritance;

impl Rule for CircularInheritance {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0901", "circular-inheritance")
            .clause("II.22.23, II.22.37")
            .summary("A type is its own base, or an interface extends itself")
            .explanation(
                "Following the bases of a class, or the interfaces that an interface extends, \
                 must come to an end. Here it leads back to the start, with whatever type \
                 arguments. The runtime throws `TypeLoadException` for every type in the circle, \
                 and for all that derive from them. The circle is reported once.\n\n\
                 Within one file, a tool has usually renumbered types without the rows that \
                 refer to them, or a merger has taken two types of one name for the same. Across \
                 files, each was built against another version of the other.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        each_type(on, check);
    }
}

fn check<'a>(linker: &'a Linker<'a>, ty: Definition<'a>, report: &mut Report) {
    let Some(circle) = linker.inheritance_circle(ty) else { return };
    let next = circle.get(1).unwrap_or(&ty);
    let Some(named) = supertypes::all(linker, ty).find(|it| it.ty.found() == Some(*next)) else {
        return;
    };
    let rest = match &circle[..] {
        [_] => ", which is the type itself".to_owned(),
        [_, _] => format!(", which leads back to {ty}"),
        _ => format!(", which leads back to {ty} through {}", listed(&circle[2..])),
    };
    let is_own = |it: &&Definition<'_>| std::ptr::eq(it.assembly(), ty.assembly());
    let help = match circle.iter().find(|it| !is_own(it)) {
        Some(other) => format!(
            "{} and {} were each built against another version of the other; deploy versions that belong together",
            ty.assembly().name(),
            other.assembly().name()
        ),
        None => "a tool has probably renumbered or merged types, and left this reference as it was; it must make it name the original".to_owned(),
    };
    // Whoever walks the bases gives up at one of these cells.
    let cells = circle.iter().filter(is_own).map(|it| it.row().cell(TypeDef::EXTENDS).span());
    report.emit(cells.map(Cause::bytes).fold(named.fault(&rest).help(help), Diagnostic::explains));
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{attribute, class, ctor, custom};
    use insta::assert_snapshot;

    use crate::loading::slot_fixtures::{lint_against_stand_in, lint_with_lib};
    use crate::testing::{each, lint_classes};

    #[test]
    fn circles() {
        assert_snapshot!(each([
        lint_classes([class("Heir extends B"), class("A extends B"), class("B extends C"), class("C extends A")]),
        lint_classes([class("interface I`1<T> implements I`1<!0[]>"), class("C implements I`1<int32>")]),
        lint_with_lib([class("A extends [Lib]B")], [class("B extends [Case]A")]),
    ]), @"
        error circular-inheritance: A derives from B, which leads back to A through C
          > 10 00                     the base type
          help: a tool has probably renumbered or merged types, and left this reference as it was; it must make it name the original
        error circular-inheritance: I`1 extends I`1<!0[]>, which is the type itself
          > 06 00                     the interface
          help: a tool has probably renumbered or merged types, and left this reference as it was; it must make it name the original
        error circular-inheritance: A derives from B, which leads back to A
          > 05 00                     the base type
          help: Case and Lib were each built against another version of the other; deploy versions that belong together
        ");
    }

    #[test]
    fn each_circle_is_one_finding() {
        let two =
            ["A extends B", "B extends A", "interface I implements J", "interface J implements I"];
        assert_eq!(lint_classes(two.map(class)).rules(), ["circular-inheritance"; 2]);

        let applied = attribute("B extends C").member(ctor("")).custom(custom("B()", "0100 0000"));
        let circle = [class("A extends B"), applied, class("C extends A")];
        assert_eq!(lint_classes(circle).rules(), ["circular-inheritance"]);
    }

    #[test]
    fn a_type_may_be_an_argument_of_its_supertypes() {
        let types =
            ["G`1<T>", "interface I`1<T>", "C extends G`1<class C> implements I`1<class C>"];
        lint_classes(types.map(class)).assert_clean();
    }

    #[test]
    fn a_stand_in_closes_no_circle() {
        lint_against_stand_in([class("A extends [Lib]B")], [class("B extends [Case]A")])
            .assert_unchecked();
    }
}
