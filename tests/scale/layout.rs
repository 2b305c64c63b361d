//! Deep nesting, recursive generics and wide hierarchies, for constraints and layout.

use clrlint_fixture::{Assembly, Class, body, class, field, method, structure};

use super::{MANY, lint};

fn lint_classes(classes: impl IntoIterator<Item = Class>) -> String {
    lint(&Assembly::new("Case").classes(classes).build(), &[])
}

/// `S0` holds `S1`, and so on. The last holds a field of the type `end`.
fn nested_structs(end: &str) -> impl Iterator<Item = Class> {
    (0..MANY).map(move |level| {
        let held = if level + 1 < MANY { format!("valuetype S{}", level + 1) } else { end.into() };
        structure(&format!("sequential S{level}")).member(field(&format!("{held} F")))
    })
}

fn overlaying(ty: &str) -> Class {
    let fields = [field(&format!("{ty} A")).offset(0), field("int8 B").offset(0)];
    structure("explicit Union").members(fields)
}

#[test]
#[ignore = "needs a release build"]
fn structs_nested_in_one_chain() {
    let union = [overlaying("valuetype S0")].into_iter();
    assert_eq!(lint_classes(union.chain(nested_structs("object"))), "1 overlapping-reference");
    assert_eq!(lint_classes(nested_structs("valuetype S0")), "1 recursive-struct");
}

#[test]
#[ignore = "needs a release build"]
fn many_fields_at_one_offset() {
    let references = (0..60_000).map(|number| field(&format!("object F{number}")).offset(8));
    let union = overlaying("int64").members(references).member(field("int8 Last").offset(15));
    assert_eq!(lint_classes([union]), "1 overlapping-reference");
}

#[test]
#[ignore = "needs a release build"]
fn generic_structs_whose_instances_double_at_each_level() {
    let level = |level: usize| {
        let fields = [("A", "!0[]"), ("B", "!0[,]")]
            .map(|(name, argument)| field(&format!("valuetype G{}<{argument}> {name}", level + 1)));
        structure(&format!("G{level}<T>")).members(fields)
    };
    assert_eq!(lint_classes((0..40).map(level).chain([structure("G40<T>")])), "1 limit-exceeded");
}

#[test]
#[ignore = "needs a release build"]
fn one_expanding_cycle_through_many_types() {
    let link = |number: usize| {
        let argument = if number == 0 { "!0[]" } else { "!0" };
        class(&format!("T{number}<T> extends class A<class T{}<{argument}>>", (number + 1) % MANY))
    };
    assert_eq!(lint_classes((0..MANY).map(link).chain([class("A<T>")])), "1 expanding-generic");
}

#[test]
#[ignore = "needs a release build"]
fn one_cycle_through_many_constraints() {
    const COUNT: usize = 50_000;
    let parameters: Vec<_> =
        (0..COUNT).map(|it| format!("(!{}) T{it}", (it + 1) % COUNT)).collect();
    assert_eq!(
        lint_classes([class(&format!("C<{}>", parameters.join(", ")))]),
        "1 circular-constraint"
    );
}

#[test]
#[ignore = "needs a release build"]
fn many_methods_that_share_one_instance() {
    let user = |number| {
        let constraint = if number == MANY - 1 { "" } else { "class" };
        let run = method(&format!("static void Run<{constraint} U>()"));
        class(&format!("T{number}")).member(run.body(body("ldtoken class G<!!0>")))
    };
    assert_eq!(
        lint_classes((0..MANY).map(user).chain([class("G<class T>")])),
        "1 unmet-constraint"
    );
}

#[test]
#[ignore = "needs a release build"]
fn an_argument_with_thousands_of_interfaces() {
    const COUNT: usize = 20_000;
    let names: Vec<_> = (1..COUNT).map(|number| format!("I{number}")).collect();
    let pair = |number| {
        let user = field(&format!("class G{number}<class Wide> F"));
        [
            class(&format!("interface I{number}")),
            class(&format!("G{number}<(I{number}) T>")).member(user),
        ]
    };
    let wide = class(&format!("Wide implements {}", names.join(", ")));
    assert_eq!(lint_classes((0..COUNT).flat_map(pair).chain([wide])), "1 unmet-constraint");
}

#[test]
#[ignore = "needs a release build"]
fn a_chain_of_bases_of_which_each_is_an_argument() {
    let link = |number: usize| {
        let base = number.checked_sub(1).map_or_else(String::new, |it| format!("extends T{it}"));
        class(&format!("T{number} {base}"))
            .member(field(&format!("static class G<class T{number}> F")))
    };
    let chain = |length| lint_classes((0..length).map(link).chain([class("G<(T0) T>")]));
    assert_eq!(chain(1500), "");
    // Each argument has a list of bases of its own, so only the limit on work can end this.
    assert_eq!(chain(MANY), "1 limit-exceeded");
}
