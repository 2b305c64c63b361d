//! Deep hierarchies, wide ones, and types with very many interfaces.

use clrlint_fixture::{Assembly, Class, class, method};

use crate::lint;

/// The runtime allows a type 65,525 methods.
const COUNT: usize = 50_000;

fn lint_types(first: impl IntoIterator<Item = Class>, rest: impl Iterator<Item = Class>) -> String {
    lint(&Assembly::new("Case").classes(first).classes(rest).build(), &[])
}

fn with(header: &str, declaration: &str) -> Class {
    class(header).member(method(declaration))
}

fn list(names: impl Iterator<Item = String>) -> String {
    names.collect::<Vec<_>>().join(", ")
}

#[test]
#[ignore = "needs a release build"]
fn a_chain_in_which_each_class_adds_a_method_and_an_interface() {
    let link = |number: usize| {
        let own = format!("virtual void M{number}()");
        let header = format!("C{} extends C{number} implements I{number}", number + 1);
        [
            with(&format!("interface I{number}"), &format!("abstract {own}")),
            with(&header, &own).member(method("virtual void Root()")),
        ]
    };
    let root = with("abstract C0", "virtual abstract void Root()");
    assert_eq!(lint_types([root], (0..COUNT).flat_map(link)), "");
}

#[test]
#[ignore = "needs a release build"]
fn a_fault_at_the_root_of_a_chain_is_one_finding() {
    let root = [with("interface I", "virtual abstract void M()"), class("C0 implements I")];
    let link = |number: usize| class(&format!("C{} extends C{number} implements I", number + 1));
    assert_eq!(lint_types(root, (0..COUNT).map(link)), "1 unimplemented-method");
}

#[test]
#[ignore = "needs a release build"]
fn many_heirs_of_a_class_with_many_methods() {
    let declaration = |number| format!("virtual void M{number}()");
    let base = class("B").members((0..COUNT).map(|number| method(&declaration(number))));
    let heir = |number| with(&format!("C{number} extends B"), &declaration(number));
    assert_eq!(lint_types([base], (0..COUNT).map(heir)), "");
}

#[test]
#[ignore = "needs a release build"]
fn a_class_with_many_instantiations_of_one_interface() {
    let instance = |number| format!("I`2<!0, class T{number}>");
    let header = format!("C`1<T> implements {}", list((0..COUNT).map(instance)));
    let body = |number| {
        method(&format!("private virtual final void X{number}()"))
            .overrides(&format!("instance void {}::M()", instance(number)))
    };
    let types = |bodies: std::ops::Range<usize>| {
        let interface = with("interface I`2<K, V>", "virtual abstract void M()");
        [interface, class(&header).members(bodies.map(body)), class("D extends C`1<int32>")]
    };
    let arguments = || (0..COUNT).map(|number| class(&format!("T{number}")));
    assert_eq!(lint_types(types(0..COUNT), arguments()), "");
    assert_eq!(lint_types(types(0..0), arguments()), "33 unimplemented-method");
}

#[test]
#[ignore = "needs a release build"]
fn a_long_chain_and_a_long_circle_of_interfaces() {
    let link = |number: usize| class(&format!("interface I{number} implements I{}", number + 1));
    let ending = |last| [last, class("C implements I0")];
    let end = with(&format!("interface I{COUNT}"), "virtual abstract void M()");
    assert_eq!(lint_types(ending(end), (0..COUNT).map(link)), "1 unimplemented-method");
    let end = class(&format!("interface I{COUNT} implements I0"));
    assert_eq!(lint_types(ending(end), (0..COUNT).map(link)), "1 circular-inheritance");
}

#[test]
#[ignore = "needs a release build"]
fn interfaces_that_double_at_each_step() {
    let link = |number: usize| {
        let [left, right] = ["L", "R"].map(|side| format!("I{}<class {side}<!0>>", number + 1));
        class(&format!("interface I{number}<T> implements {left}, {right}"))
    };
    let rest = ["L<T>", "R<T>", "interface I40<T>", "C implements I0<int32>"];
    assert_eq!(lint_types(rest.map(class), (0..40).map(link)), "1 limit-exceeded");
}

#[test]
#[ignore = "needs a release build"]
fn a_chain_in_which_each_class_ties_one_more_slot() {
    let link = |number: usize| {
        let tying = method(&format!("virtual newslot void M{}()", number + 1))
            .overrides(&format!("instance void C{number}::M{number}()"));
        class(&format!("C{} extends C{number}", number + 1)).member(tying)
    };
    // Each class changes every slot, so only the limit on work can end this.
    let root = with("C0", "virtual void M0()");
    assert_eq!(lint_types([root], (0..COUNT).map(link)), "1 limit-exceeded");
}

#[test]
#[ignore = "needs a release build"]
fn many_rival_default_implementations() {
    let rival = |number| {
        let body = method("private virtual final void X()").overrides("instance void I::M()");
        class(&format!("interface J{number} implements I")).member(body)
    };
    let lint = |count| {
        let user = format!("C implements {}", list((0..count).map(|number| format!("J{number}"))));
        let first = [with("interface I", "virtual abstract void M()"), class(&user)];
        lint_types(first, (0..count).map(rival))
    };
    assert_eq!(lint(500), "1 ambiguous-default-method");
    assert_eq!(lint(COUNT), "1 limit-exceeded");
}
