//! A WinMD file describes types for tools to read, and the runtime never loads it.

use clrlint_fixture::{
    Assembly, Case, Class, Image, Member, Table, Value, class, ctor, field, method, structure,
};

use crate::testing::{assembly, lint, lint_bytes, lint_changed, lint_image};

/// Declarations that the runtime refuses, each with the rule that says so.
fn unloadable() -> Vec<(&'static str, Vec<Class>)> {
    let with = |member: Member| vec![class("C").member(member)];
    vec![
        ("non-inheritable-base", vec![class("sealed B"), class("C extends B")]),
        ("invalid-method-flags", with(method("abstract virtual void Invoke()").into())),
        ("invalid-field-flags", with(field("literal int32 F").constant(1).into())),
        ("invalid-type-flags", vec![class("S extends [core]System.ValueType")]),
        ("constructor-flags", with(method("rtspecialname void M()").into())),
        ("misplaced-void", vec![structure("S").member(field("void Value"))]),
        ("misplaced-pointer", with(field("int32& F").into())),
    ]
}

#[test]
fn what_only_the_runtime_minds_needs_strict() {
    for (rule, classes) in unloadable() {
        let file = assembly(classes);
        assert_eq!(lint_image(&file.image()).rules(), [rule]);
        let described = lint_image(&file.winmd().image());
        described.assert_clean();
        assert_eq!(described.strict().rules(), [rule]);
    }
}

#[test]
fn a_constant_needs_its_value_but_not_the_flag() {
    let constant = |field| assembly([class("C").member(field)]).winmd().image();
    let public_static_literal = |image: &mut Image| {
        image.set(Table::Field.row(1), "Flags", 0x56);
    };
    let literal = || field("static literal int32 F");
    lint_changed(constant(literal().constant(1)), public_static_literal).assert_clean();
    assert_eq!(lint_changed(constant(literal()), public_static_literal).rules(), ["default-value"]);
}

#[test]
fn attributes_are_never_built() {
    let type_of = |name: &str| Case::typed(&[Value::Type(Some(name.into()))], &[]);
    let cases = [
        type_of("D").class(class("sealed B")).class(class("D extends B")),
        type_of("Target&[]"),
        Case::new("", "0100 0100 53 02 'F' 01").member(field("private bool F")),
        Case::new("", "0100 0000")
            .class(class("abstract Z extends [core]System.Attribute").member(ctor("")))
            .ctor("Z()"),
    ];
    for case in cases {
        assert_eq!(lint(&case).rules().len(), 1, "{}", lint(&case));
        lint(&case.with_assembly(Assembly::winmd)).assert_clean();
    }
}

#[test]
fn an_assembly_may_name_a_described_class() {
    let ui = Assembly::new("Ui").winmd().classes([class("sealed B"), class("D extends B")]);
    lint(&Case::typed(&[Value::Type(Some("D, Ui".into()))], &[]).sibling(&ui)).assert_clean();
}

#[test]
fn a_constructor_needs_no_this() {
    let without_this = |case: Case| {
        let mut image = case.image();
        let signature = image.blob(&[0x00, 0x00, 0x01]);
        image.set(Table::MethodDef.row(1), "Signature", signature);
        lint_bytes(image.build())
    };
    let case = Case::new("", "0100 0000");
    assert_eq!(without_this(case.clone()).rules(), ["invalid-constructor"]);
    without_this(case.with_assembly(Assembly::winmd)).assert_clean();
}

#[test]
fn what_cannot_be_read_is_still_an_error() {
    let described = |case: Case| lint(&case.with_assembly(Assembly::winmd)).all().rules();
    assert_eq!(described(Case::new("", "0200 0000")), ["bad-prolog"]);
    assert_eq!(described(Case::new("type", "0100 'A[' 0000")), ["malformed-type-name"]);
    let with = |member| described(Case::new("", "0100 0000").member(member));
    assert_eq!(with(field("raw(ff) F")), ["malformed-signature"]);
    assert_eq!(with(field("!0 F")), ["type-parameter-range"]);
}
