//! An attribute of a core library is checked once for all files. What one file has made of it
//! must never decide for another that differs.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use clrlint_engine::link::Siblings;
use clrlint_engine::{Group, Hooks, Meta, Rule, Settings};
use clrlint_fixture::{
    Assembly, Reference, attribute, class, ctor, ctor_with, custom, enumeration, field, mscorlib,
    property,
};

use crate::invariants::{check_attribute_short_cuts, open};

/// A constructor, and values on both sides of what is clean.
const USES: &[(&str, &[&str])] = &[
    ("[core]Open()", &["0100 0000", "", "0100 0000 00"]),
    (
        "[core]Open()",
        &["0100 0100 53 02 'Flag' 01", "0100 0100 53 02 'Flag' 02", "0100 0100 53 02 'Gone' 01"],
    ),
    ("[core]Open()", &["0100 0100 54 02 'Hidden' 01", "0100 0200 53 02 'Flag' 01 53 02 'Flag' 00"]),
    ("[core]Open()", &["0100 0100 53 50 'Kind' 'Own'", "0100 0100 53 55 'Size' 'Size' 01"]),
    ("[core]Open(bool)", &["0100 01 0000", "0100 02 0000"]),
    ("[core]Open(uint8)", &["0100 01 0000"]),
    ("[core]Open(int16)", &["0100 0100 0000"]),
    ("[core]Open(string)", &["0100 'a' 0000", "0100 01 ff 0000"]),
    ("[core]Open(class [core]System.String)", &["0100 'a' 0000"]),
    ("[core]Open(class [core]System.Type)", &["0100 'Own' 0000"]),
    ("[core]Open(valuetype [core]Size)", &["0100 01 0000", "0100 01000000 0000"]),
    ("[core]Open(class [core]Size)", &["0100 01 0000"]),
    ("[core]Open(valuetype [core]System.AttributeTargets)", &["0100 01 0000"]),
    ("[core]Open(valuetype [Lib]Size)", &["0100 01 0000"]),
    ("[core]Open(valuetype [Absent]Size)", &["0100 01 0000"]),
    ("[Lib]Open()", &["0100 0000"]),
    ("[core]Internal()", &["0100 0000"]),
    ("[core]Abstract()", &["0100 0000"]),
    ("[core]Derived()", &["0100 0000"]),
];

fn core_library() -> Assembly {
    let parameters = ["", "bool", "string", "type", "valuetype Size"];
    let open = attribute("Open")
        .members(parameters.map(ctor))
        .member(ctor_with("assembly", "int16"))
        .members(["bool Flag", "type Kind", "valuetype Size Size"].map(field))
        .member(property("bool Hidden").setter("assembly"));
    let friend = "System.Runtime.CompilerServices.InternalsVisibleToAttribute(string)";
    mscorlib()
        .custom(custom(friend, "0100 'Friend' 0000"))
        .classes([open, enumeration("Size", "uint8")])
        .class(attribute("private Internal").member(ctor("")))
        .class(attribute("abstract Abstract").member(ctor("")))
        .class(class("Derived extends [Friend]Base").member(ctor("")))
}

/// Files that differ in what they may use, in what they define, and in the library that they get.
fn users() -> [Assembly; 4] {
    let newer = Reference::new("mscorlib").version("9.0");
    [
        Assembly::new("Friend").classes([class("Own"), attribute("Base")]),
        Assembly::new("Stranger"),
        Assembly::new("Shadow").class(enumeration("Size", "int32")),
        Assembly::new("Newer").core_library(newer),
    ]
}

fn user_of(user: &Assembly, constructor: &str, values: &[&str]) -> clrlint_engine::Assembly {
    let targets = values.iter().enumerate().map(|(position, value)| {
        class(&format!("Target{position}")).custom(custom(constructor, *value))
    });
    open(&user.clone().classes(targets).build()).unwrap()
}

#[test]
fn sharing_changes_nothing_whichever_file_comes_first() {
    let lib = Assembly::new("Lib").class(enumeration("Size", "int32")).class(attribute("Open"));
    let libraries = [core_library().build(), lib.build()];
    for first in 0..users().len() {
        // Nothing is known yet of assemblies that have just been opened.
        let siblings = Siblings::new(libraries.iter().map(|file| open(file).unwrap()));
        for siblings in [siblings.clone(), siblings.closed()] {
            for user in users().iter().cycle().skip(first).take(users().len()) {
                for &(constructor, values) in USES {
                    for start in 0..values.len() {
                        check_attribute_short_cuts(
                            &user_of(user, constructor, &values[start..]),
                            &siblings,
                        );
                    }
                }
            }
        }
    }
}

struct CountsConstructors(Group, Arc<AtomicUsize>);

impl Rule for CountsConstructors {
    fn meta(&self) -> Meta {
        Meta::new(self.0, "TEST3", "counts-constructors")
    }

    fn subscribe(&self, on: &mut Hooks) {
        let count = Arc::clone(&self.1);
        on.constructor(move |_, _| _ = count.fetch_add(1, Ordering::Relaxed));
    }
}

#[test]
fn a_rule_sees_the_constructor_of_each_file_unless_its_group_has_promised() {
    let siblings = Siblings::new([open(&core_library().build()).unwrap()]);
    let times_shown = |group| {
        let count = Arc::default();
        let registry =
            clrlint_rules::registry().with(CountsConstructors(group, Arc::clone(&count)));
        let linter = registry.linter(&Settings::default()).unwrap();
        for name in ["A", "B", "C"] {
            let user = user_of(
                &Assembly::new(name),
                "[core]Open(valuetype [core]Size)",
                &["0100 01 0000"],
            );
            assert!(linter.lint(&user, &siblings).findings.is_empty());
        }
        count.load(Ordering::Relaxed)
    };
    let group = Group::new("test", "");
    assert_eq!(times_shown(group), 3);
    assert_eq!(times_shown(group.alike_for_all_files()), 1);
}
