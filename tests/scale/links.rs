//! References, their users and access, in numbers that no program has.

use clrlint_fixture::{Assembly, Class, body, class, field, method};

use crate::{MANY, lint};

/// `MANY` instructions, spread over types that each have this header.
fn callers(header: &str, instruction: impl Fn(usize) -> String) -> Vec<u8> {
    const PER_TYPE: usize = 10;
    let caller = |number: usize| {
        let code: Vec<_> = (0..PER_TYPE).map(|it| instruction(number * PER_TYPE + it)).collect();
        let run = method("static void Run()").body(body(&code.join("; ")));
        class(&format!("U{number} {header}")).member(run)
    };
    Assembly::new("Case").classes((0..MANY / PER_TYPE).map(caller)).build()
}

fn library(classes: impl IntoIterator<Item = Class>) -> [Assembly; 1] {
    [Assembly::new("Lib").classes(classes)]
}

#[test]
#[ignore = "needs a release build"]
fn many_members_of_one_type() {
    let fields = (0..MANY).map(|number| field(&format!("static int32 F{number}")));
    let lib = library([class("L").members(fields)]);
    let reading = |name: &str| callers("", |number| format!("ldsfld int32 [Lib]L::{name}{number}"));
    assert_eq!(lint(&reading("F"), &lib), "");
    assert_eq!(lint(&reading("G"), &lib), "100000 unresolved-member");
}

#[test]
#[ignore = "needs a release build"]
fn many_missing_types() {
    let file = callers("", |number| format!("box [Lib]Gone{number}"));
    assert_eq!(lint(&file, &library([class("L")])), "100000 unresolved-type");
}

#[test]
#[ignore = "needs a release build"]
fn many_users_of_one_broken_row() {
    let file = callers("", |number| format!("call void [Lib]L::M{number}()"));
    assert_eq!(lint(&file, &library([])), "1 unresolved-type");
    let hidden = class("private L").member(method("static void M()"));
    let file = callers("", |_| "call void [Lib]L::M()".to_owned());
    assert_eq!(lint(&file, &library([hidden])), "1 access-denied");
}

#[test]
#[ignore = "needs a release build"]
fn many_overloads_of_one_name() {
    let overloads = (0..MANY).map(|number| method(&format!("static void M(class P{number})")));
    let parameters = (0..MANY).map(|number| class(&format!("P{number}")));
    let lib = library(parameters.chain([class("L").members(overloads)]));
    let file = callers("", |number| format!("call void [Lib]L::M(class [Lib]P{number})"));
    // Each reference is compared with each overload, so only the limit on work can end this.
    assert_eq!(lint(&file, &lib), "1 limit-exceeded");
}

#[test]
#[ignore = "needs a release build"]
fn a_protected_method_at_the_end_of_a_long_chain() {
    const DEPTH: usize = 200;
    let root = class("B0").member(method("family static void M()"));
    let chain = (1..=DEPTH).map(|number| class(&format!("B{number} extends B{}", number - 1)));
    let file = callers(&format!("extends [Lib]B{DEPTH}"), |_| "call void [Lib]B0::M()".to_owned());
    assert_eq!(lint(&file, &library([root].into_iter().chain(chain))), "");
}
