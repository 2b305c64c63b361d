//! Folders in which MSBuild has left copies.

use crate::inputs::{Seen, with_faulty};

const COPIES: [&str; 3] = ["Shop.dll", "ref/Shop.dll", "refint/Shop.dll"];

#[test]
fn a_fault_is_reported_once_wherever_the_intermediate_files_are() {
    for (output, intermediate, mark) in [
        ("bin/Debug", "obj/Debug", "Shop.csproj"),
        ("src/bin", "src/Obj", "src/Shop.fsproj"),
        ("out", "obj", "obj/project.assets.json"),
        (
            "artifacts/bin/Shop/debug",
            "artifacts/obj/Shop/debug",
            "artifacts/obj/Shop/project.assets.json",
        ),
    ] {
        let [built, described] =
            ["Shop.dll", "ref/Shop.dll"].map(|name| format!("{output}/{name}"));
        let copies = COPIES.map(|name| format!("{intermediate}/{name}"));
        let linked = format!("{intermediate}/linked/Other.dll");
        let project =
            with_faulty(&[&built, &described, &copies[0], &copies[1], &copies[2], &linked]);
        project.write(mark, "");
        assert_eq!(Seen::by(&project, "").faulty, [&*built]);
        project
            .run("-v")
            .says("the intermediate files of a build")
            .says("the reference assembly of");
    }
}

#[test]
fn a_copy_is_checked_if_it_is_named_or_the_only_one() {
    let project = with_faulty(&["obj/Shop.dll", "obj/ref/Shop.dll", "tools/Other.dll"]);
    project.write("Shop.csproj", "");
    assert_eq!(Seen::by(&project, "").faulty, ["obj/Shop.dll", "tools/Other.dll"]);
    project.write("bin/Shop.dll", crate::support::sound().build());
    assert_eq!(Seen::by(&project, "").faulty, ["tools/Other.dll"]);
    assert_eq!(Seen::by(&project, "obj").faulty, ["obj/Shop.dll"]);
    for path in ["obj/ref", "obj/ref/Shop.dll"] {
        assert_eq!(Seen::by(&project, path).faulty, ["obj/ref/Shop.dll"]);
    }
}

#[test]
fn folders_that_only_have_these_names_are_checked() {
    let paths = ["lib/Shop.dll", "obj/Shop.dll", "ref/Shop.dll", "ref/net8.0/Shop.dll"];
    assert_eq!(Seen::by(&with_faulty(&paths), "").faulty, paths);
}
