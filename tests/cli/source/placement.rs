//! Which line a finding gets.

use clrlint_fixture::{
    Class, Custom, Image, Pdb, Point, Table, class, custom, field, method, property,
};
use insta::assert_snapshot;
use sha2::{Digest, Sha256};

use super::{Build, sample, sources};
use crate::support::sound;

#[test]
fn each_kind_of_target_in_a_compilers_output() {
    let ran = sample().run("--format json bin").exits(1);
    let lines = ran.findings("target").into_iter().zip(sources(&ran));
    let lines: Vec<_> = lines.map(|(target, source)| format!("{source:<20} {target}")).collect();
    assert_snapshot!(lines.join("\n"), @"
    src/Orders.cs        Orders::Limit
    src/Orders.cs:16:24  Orders::Total
    none                 assembly Orders
    src/Orders.cs        Orders
    src/Orders.cs:22:5   parameter order of Orders::Submit(int32)
    src/Orders.cs        Orders::Cancel()
    src/Orders.cs:29:5   Orders::CloseAsync()
    src/Orders.cs:36:5   Orders::Counts()
    ");
}

fn fault() -> Custom {
    custom("A(int32)", "0001 07000000 0000")
}

/// The sources of the findings in `class`, given a PDB with the documents `One.cs` and `Two.cs`.
fn placed(class: Class, describe: impl FnOnce(&mut Pdb, &Image)) -> Vec<String> {
    let image = sound().class(class).image();
    let mut pdb = Pdb::new(&image);
    pdb.document("One.cs", &[]);
    pdb.document("Two.cs", &[]);
    describe(&mut pdb, &image);
    sources(&Build { image, pdb }.deployed("bin").run("--format json").exits(1))
}

/// Gives the method `name` one sequence point.
fn starts(pdb: &mut Pdb, image: &Image, name: &str, document: u32, line: u32) {
    pdb.points(
        image.find(Table::MethodDef, name),
        &[Point::new(0, document, (line, 5), (line, 6))],
    );
}

#[test]
fn a_method_is_at_its_first_point_that_is_not_hidden() {
    let class = class("C").member(method("void M()").custom(fault()));
    let points = [
        Point::hidden(0, 1),
        Point::new(1, 2, (20, 9), (20, 12)),
        Point::new(2, 1, (4, 1), (4, 2)),
    ];
    let found =
        placed(class, |pdb, image| _ = pdb.points(image.find(Table::MethodDef, "M"), &points));
    assert_eq!(found, ["Two.cs:20:9"]);
}

#[test]
fn a_property_is_at_the_accessor_that_is_written_first() {
    let found = placed(class("C").member(property("int32 P").custom(fault())), |pdb, image| {
        starts(pdb, image, "get_P", 1, 9);
        starts(pdb, image, "set_P", 1, 8);
    });
    assert_eq!(found, ["One.cs:8:5"]);
}

#[test]
fn a_field_has_a_file_only_if_its_type_has_just_one() {
    let class = || {
        let nested = class("N").member(method("void Inner()"));
        class("C")
            .member(field("int32 F").custom(fault()))
            .member(method("void M()"))
            .member(nested)
    };
    let with_inner_in = |document| {
        placed(class(), |pdb, image| {
            starts(pdb, image, "M", 1, 3);
            starts(pdb, image, "Inner", document, 7);
        })
    };
    assert_eq!(with_inner_in(1), ["One.cs"]);
    assert_eq!(with_inner_in(2), ["none"]);
    assert_eq!(placed(class(), |_, _| {}), ["none"]);

    let with_a_part_without_methods = placed(class(), |pdb, image| {
        starts(pdb, image, "M", 1, 3);
        pdb.type_documents(image.find(Table::TypeDef, "C"), &[2]);
    });
    assert_eq!(with_a_part_without_methods, ["none"]);
}

#[test]
fn an_older_pdb_does_not_prove_the_file_of_a_partial_type() {
    let found = |text: &str, knows_parts_without_code| {
        let members =
            class("C").member(field("int32 F").custom(fault())).member(method("void M()"));
        let image = sound().class(members).image();
        let mut pdb = Pdb::new(&image);
        let document = pdb.document("C.cs", &Sha256::digest(text));
        starts(&mut pdb, &image, "M", document, 1);
        if knows_parts_without_code {
            pdb.type_documents(image.find(Table::TypeDef, "Target"), &[document]);
        }
        sources(&Build { image, pdb }.deployed("bin").write("C.cs", text).run("--format json"))
    };
    assert_eq!(found("class C { void M() { Impartial(); } }", false), ["C.cs"]);
    assert_eq!(found("partial class C { void M() { } }", false), ["none"]);
    assert_eq!(found("partial class C { void M() { } }", true), ["C.cs"]);
}

#[test]
fn a_type_without_code_is_where_the_pdb_says_it_or_the_type_around_it_is() {
    let class = class("C").custom(fault()).member(class("N").custom(fault()));
    let found =
        placed(class, |pdb, image| _ = pdb.type_documents(image.find(Table::TypeDef, "C"), &[2]));
    assert_eq!(found, ["Two.cs", "Two.cs"]);
}

#[test]
fn methods_that_share_one_long_blob_meet_a_limit() {
    let methods = (0..200).map(|number| method(&format!("void M{number}()")).custom(fault()));
    let image = sound().class(class("C").members(methods)).image();
    let mut pdb = Pdb::new(&image);
    let document = pdb.document("One.cs", &[]);
    // Each of these is a change of document, in its longest form.
    let blob = [vec![0; 4], [0xc0, 0, 0, 0, 0xc0, 0, 0, 1].repeat(1 << 14), vec![1, 0, 0]].concat();
    for row in 1..=image.count(Table::MethodDef) {
        pdb.raw_points(Table::MethodDef.row(row), document, &blob);
    }
    let ran = Build { image, pdb }.deployed("bin").run("-v --format json").exits(1);
    assert_eq!(sources(&ran.says("bytes of sequence points and names is exceeded")), ["none"; 200]);
}
