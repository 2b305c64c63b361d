//! Where a broken reference is.

use clrlint_fixture::{Assembly, Class, Pdb, Point, Table, body, class, method};

use super::{Build, sample, sources};

#[test]
fn each_kind_of_method_in_a_compilers_output() {
    let project = sample();
    project.write("framework/mscorlib.dll", clrlint_fixture::mscorlib().build());
    let ran = project.run("--all --format json -r framework bin").exits(1);
    let found: Vec<_> = ran.findings("message").into_iter().zip(sources(&ran)).collect();
    for (member, source) in [
        ("Outbox::Send", "src/Orders.cs:24:9"),
        ("Outbox::Flush", "src/Orders.cs:31:9"),
        ("Outbox::Count", "src/Orders.cs:38:9"),
        ("Outbox::Holds", "src/Orders.cs:44:25"),
    ] {
        let finding = found.iter().find(|(message, _)| message.contains(member));
        assert_eq!(finding.map(|(_, source)| &**source), Some(source), "{member}: {found:#?}");
    }
}

/// The source of the one finding in `user`, if its method `M` has `points`.
fn placed(user: Class, points: &[Point]) -> String {
    let image = Assembly::new("Case").class(user).image();
    let mut pdb = Pdb::new(&image);
    pdb.document("One.cs", &[]);
    pdb.points(image.find(Table::MethodDef, "M"), points);
    let project = Build { image, pdb }.deployed("bin");
    project.write("bin/Lib.dll", Assembly::new("Lib").class(class("L")).build());
    sources(&project.run("--all --format json").exits(1)).join(" ")
}

fn line(il_offset: u32, line: u32) -> Point {
    Point::new(il_offset, 1, (line, 9), (line, 20))
}

/// Calls a missing method at the offsets 1 and 7.
fn caller() -> Class {
    let code = "nop; call void [Lib]L::Gone(); nop; call void [Lib]L::Gone()";
    class("C").member(method("static void M()").body(body(code)))
}

#[test]
fn a_use_is_in_the_statement_that_holds_its_instruction() {
    assert_eq!(placed(caller(), &[line(0, 3), line(6, 4)]), "One.cs:3:9");
    assert_eq!(placed(caller(), &[line(0, 3), line(1, 4), line(6, 5)]), "One.cs:4:9");
}

#[test]
fn a_use_in_hidden_code_gives_way_to_one_in_a_statement() {
    let hidden = Point::hidden(1, 1);
    assert_eq!(placed(caller(), &[line(0, 3), hidden, line(6, 5)]), "One.cs:5:9");
    assert_eq!(placed(caller(), &[line(0, 3), hidden, line(12, 5)]), "One.cs:3:9");
}

#[test]
fn a_use_before_the_first_statement_is_at_the_start_of_its_method() {
    assert_eq!(placed(caller(), &[Point::hidden(0, 1), line(12, 5)]), "One.cs:5:9");
}

#[test]
fn a_reference_that_no_instruction_uses_is_at_the_declaration_that_needs_it() {
    let derived = class("C extends [Lib]Gone").member(method("static void M()"));
    assert_eq!(placed(derived, &[line(0, 3)]), "One.cs");
    let taker = class("C").member(method("static void M(class [Lib]Gone)"));
    assert_eq!(placed(taker, &[line(0, 3)]), "One.cs:3:9");
}
