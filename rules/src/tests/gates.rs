//! Knowing more, or running more rules, never turns a run that fails into one that passes.

use clrlint_engine::{Level, Severity};
use clrlint_fixture::{Assembly, Case, Value, attribute, class, ctor, field};
use insta::assert_snapshot;

use crate::testing::{Lint, assembly, lint, lint_bytes};

/// Whether the run would fail under `--deny-unchecked`.
fn fails(case: &Lint) -> bool {
    let outcome = case.outcome();
    outcome.unchecked > 0 || outcome.findings.iter().any(|it| it.severity == Severity::Error)
}

fn with_a_field_from_lib() -> Lint {
    let file = assembly([class("C").member(field("valuetype [Lib]Point F"))]);
    lint_bytes(file.build()).level("signatures", Level::Deny)
}

#[test]
fn what_is_certainly_missing_and_not_reported_is_unchecked() {
    let empty_lib = Assembly::new("Lib").build();
    assert_snapshot!(with_a_field_from_lib(), @"unchecked (1): Lib was not found");
    assert_snapshot!(with_a_field_from_lib().closed(), @"unchecked (1): Lib is not deployed");
    assert_snapshot!(with_a_field_from_lib().sibling(empty_lib), @"unchecked (1): a type is missing from Lib");
}

#[test]
fn closing_a_deployment_never_passes_it() {
    let named_argument = Case::new("", "0100 0100 53 08 'F' 01000000")
        .ctor("[Lib]L()")
        .lib(attribute("L").member(ctor("")).member(field("valuetype [Absent]E F")));
    let cases = [
        with_a_field_from_lib().all(),
        lint(&Case::new("", "0100 0000").class(class("C extends [Absent]B"))).all(),
        lint(&named_argument),
        lint(&Case::new("", "0100 0000").ctor("[Absent]L()"))
            .level("missing-assembly", Level::Allow),
    ];
    for case in cases {
        assert!(fails(&case) && fails(&case.clone().closed()), "{case}{}", case.clone().closed());
    }
}

#[test]
fn what_is_reported_is_not_also_unchecked() {
    let outcome = lint(&Case::new("", "0100 0000").ctor("[Absent]L()")).closed().outcome();
    assert_eq!((outcome.findings.len(), outcome.unchecked), (1, 0));
}

#[test]
fn a_sealed_base_is_reported_once_and_always_as_an_error() {
    let case = Case::typed(&[Value::Type(Some("D".into()))], &[]);
    let case = lint(&case.class(class("sealed B")).class(class("D extends B")));
    assert_eq!(case.rules(), ["invalid-base-type"]);
    assert_eq!(case.clone().all().rules(), ["non-inheritable-base"]);
    for level in [Level::Allow, Level::Warn] {
        assert!(fails(&case.clone().all().level("non-inheritable-base", level)), "{level:?}");
    }
}
