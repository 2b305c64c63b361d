//! Files made to be slow or large, each linted under a cap on memory and processor time.
//!
//! They take too long unoptimised: `cargo test --release --test scale -- --ignored`.

#![cfg(unix)]
#![allow(clippy::panic, clippy::unwrap_used, reason = "a test's helpers may fail it")]

mod layout;
mod links;
mod slots;
mod tables;

use std::collections::BTreeMap;
use std::fs;
use std::process::Command;

use clrlint_fixture::{
    Assembly, Case, Class, Table, attribute, blob, class, compressed, ctor, custom, field, mscorlib,
};

const MANY: usize = 100_000;

/// The cost of each case is well under half of each cap; a quadratic one would take minutes.
const CAPPED: &str = r#"ulimit -t 10 && ulimit -v 1048576 && exec "$0" "$@""#;

/// How many findings each rule has, with every rule on that is not merely strict.
fn lint(subject: &[u8], siblings: &[Assembly]) -> String {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("Case.dll");
    fs::write(&path, subject).unwrap();
    for sibling in siblings.iter().chain([&mscorlib()]) {
        sibling.write_to(folder.path());
    }
    let output = Command::new("sh")
        .args(["-c", CAPPED, env!("CARGO_BIN_EXE_clrlint")])
        .args(["--isolated", "--no-discovery", "--all", "--warn=attribute-target", "--format=json"])
        .arg(path)
        .output()
        .unwrap();
    assert!(
        matches!(output.status.code(), Some(0 | 1)),
        "{}: {}",
        output.status,
        String::from_utf8_lossy(&output.stderr)
    );
    let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let mut counts = BTreeMap::<_, usize>::new();
    for finding in report["findings"].as_array().unwrap() {
        *counts.entry(finding["rule"].as_str().unwrap()).or_default() += 1;
    }
    counts.iter().map(|(rule, count)| format!("{count} {rule}")).collect::<Vec<_>>().join(", ")
}

fn with_classes(case: Case, make: impl Fn(usize) -> Class) -> Case {
    case.with_assembly(|assembly| assembly.classes((0..MANY).map(make)))
}

/// `case`, with its attribute's blob given to every attribute.
fn sharing_its_blob(case: &Case) -> Vec<u8> {
    let mut image = case.image();
    let shared = image.get(case.token(), "Value");
    for row in 1..=image.count(Table::CustomAttribute) {
        image.set(Table::CustomAttribute.row(row), "Value", shared);
    }
    image.build()
}

fn many_strings(tail: &str) -> Vec<u8> {
    let count = u32::try_from(MANY).unwrap().to_le_bytes();
    [blob("0100"), count.to_vec(), blob("'some text'").repeat(MANY), blob(tail)].concat()
}

#[test]
#[ignore = "needs a release build"]
fn rows_that_share_one_large_blob() {
    let marked = |number| class(&format!("T{number}")).custom(custom("A(string[])", ""));
    let sharing =
        |tail| sharing_its_blob(&with_classes(Case::new("string[]", many_strings(tail)), marked));
    assert_eq!(lint(&sharing("0000"), &[]), "");
    assert_eq!(lint(&sharing("0000 ff"), &[]), "100001 trailing-bytes");
}

#[test]
#[ignore = "needs a release build"]
fn constructors_that_share_one_large_blob() {
    let own = |number| {
        attribute(&format!("T{number}"))
            .member(ctor("string[]"))
            .custom(custom(&format!("T{number}(string[])"), ""))
    };
    let file = sharing_its_blob(&with_classes(Case::new("string[]", many_strings("0000")), own));
    // Each constructor reads the blob in its own way, so only the limit on work can end this.
    assert_eq!(lint(&file, &[]), "1 limit-exceeded");
}

#[test]
#[ignore = "needs a release build"]
fn suggestions_among_many_types() {
    let misspelt = |number| {
        class(&format!("Shop.Order{number}"))
            .custom(custom("A(type)", format!("0100 'Shop.Ordre{number}' 0000")))
    };
    assert_eq!(
        lint(&with_classes(Case::new("type", "0100 ff 0000"), misspelt).build(), &[]),
        "100000 missing-type"
    );
}

#[test]
#[ignore = "needs a release build"]
fn suggestions_among_many_members() {
    let misspelt = |number| {
        class(&format!("T{number}"))
            .custom(custom("A()", format!("0100 0100 53 02 'Feild{number}' 01")))
    };
    let case = Case::new("", "0100 0000").with_attribute(|it| {
        it.members((0..MANY).map(|number| field(&format!("bool Field{number}"))))
    });
    assert_eq!(lint(&with_classes(case, misspelt).build(), &[]), "100000 missing-named-member");
}

#[test]
#[ignore = "needs a release build"]
fn a_long_chain_of_base_types() {
    let root = attribute(&format!("B{MANY}")).member(field("bool F"));
    let case = Case::new("int32", "0100 00000000 0100 53 02 'F' 01").base("B0").class(root);
    let link = |number| class(&format!("B{number} extends B{}", number + 1));
    assert_eq!(lint(&with_classes(case.clone(), link).build(), &[]), "");

    let used = |number: usize| {
        link(number).custom(custom("A(int32)", format!("0100 {number:08x} 0100 53 02 'F' 01")))
    };
    assert_eq!(lint(&with_classes(case.clone(), used).build(), &[]), "");

    let faulty = |argument: &'static str| {
        let value = move |number: usize| format!("0100 {number:08x} 0100 53 {argument}");
        let used = move |number| link(number).custom(custom("A(int32)", value(number)));
        lint(&with_classes(case.clone(), used).build(), &[])
    };
    assert_eq!(faulty("02 'G' 01"), "100000 missing-named-member");
    assert_eq!(faulty("0e 'F' 'text'"), "100000 named-member-type");

    let each_an_attribute = |number| {
        link(number)
            .member(ctor(""))
            .custom(custom(&format!("B{number}()"), "0100 0100 53 02 'F' 01"))
    };
    assert_eq!(lint(&with_classes(case, each_an_attribute).build(), &[]), "1 limit-exceeded");
}

#[test]
#[ignore = "needs a release build"]
fn a_long_circle_of_base_types() {
    let link = |number| class(&format!("B{number} extends B{}", (number + 1) % MANY));
    let case = with_classes(Case::new("", "0100 0100 53 02 'F' 01").base("B0"), link);
    assert_eq!(lint(&case.build(), &[]), "1 circular-inheritance");
}

#[test]
#[ignore = "needs a release build"]
fn base_types_whose_arguments_double() {
    let link =
        |number| class(&format!("B{number}<T> extends class B{}<class Pair<!0, !0>>", number + 1));
    let case =
        Case::new("", "0100 0100 53 02 'F' 01").base("class B0<bool>").class(class("Pair<K, V>"));
    let case = case
        .class(attribute("B100<T>").member(field("!0 F")))
        .with_assembly(|it| it.classes((0..100).map(link)));
    // However many parts are left out, a `Pair` is no `bool`.
    assert_eq!(lint(&case.build(), &[]), "1 limit-exceeded, 1 named-member-type");
}

#[test]
#[ignore = "needs a release build"]
fn many_attributes_on_one_target() {
    let case = Case::new("", "0100 0000").with_target(|target| {
        (0..MANY).fold(target, |target, _| target.custom(custom("A()", "0100 0000")))
    });
    assert_eq!(lint(&case.build(), &[]), "");
}

#[test]
#[ignore = "needs a release build"]
fn a_constructor_with_many_parameters() {
    let signature =
        [blob("20"), compressed(MANY.try_into().unwrap()), blob("01"), vec![0x08; MANY]].concat();
    let case = Case::new("", [blob("0100"), vec![7; MANY]].concat());
    let mut image = case.image();
    image.set(image.find(Table::MethodDef, ".ctor"), "Signature", signature);
    assert_eq!(lint(&image.build(), &[]), "1 fixed-arg-count");
}

#[test]
#[ignore = "needs a release build"]
fn circles_of_nesting_references_and_forwarders() {
    let case = Case::new("", "0100 0000")
        .class(class("Outer").member(attribute("Inner").member(ctor(""))))
        .ctor("Outer/Inner()");
    let mut image = case.image();
    let inner = image.find(Table::TypeDef, "Inner");
    image.set(Table::NestedClass.row(1), "EnclosingClass", inner);
    assert_eq!(lint(&image.build(), &[]), "1 malformed-image");

    let mut image = Case::new("", "0100 0000").ctor("[Lib]Gone()").image();
    let reference = image.find(Table::TypeRef, "Gone");
    image.set(reference, "ResolutionScope", reference);
    assert_eq!(lint(&image.build(), &[]), "1 invalid-scope");

    let mut image = Case::new("", "0100 0000")
        .class(attribute("G<T>").member(ctor("")))
        .ctor("G<int32>()")
        .image();
    let spec = Table::TypeSpec.row(1);
    image.set(spec, "Signature", [blob("12"), spec.in_signature()].concat());
    assert_eq!(lint(&image.build(), &[]).split(' ').next(), Some("1"));

    let forwarders =
        [Assembly::new("Lib").forward("L", "Other"), Assembly::new("Other").forward("L", "Lib")];
    assert_eq!(
        lint(&Case::new("", "0100 0000").ctor("[Lib]L()").build(), &forwarders),
        "1 missing-type"
    );
}
