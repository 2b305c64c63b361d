//! Folders in which MSBuild has left copies.

use clrlint_fixture::custom;

use crate::inputs::{Seen, with_faulty};
use crate::support::{faulty, sound};

const COPIES: [&str; 3] = ["Shop.dll", "ref/Shop.dll", "refint/Shop.dll"];

fn faulty_reference_assembly() -> Vec<u8> {
    let mark = "[core]System.Runtime.CompilerServices.ReferenceAssemblyAttribute()";
    faulty().with_assembly(|assembly| assembly.custom(custom(mark, "0100 0000"))).build()
}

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
        let project = with_faulty(&[&built, &copies[0], &copies[1], &copies[2]]);
        project.write(mark, "").write(&described, faulty_reference_assembly());
        assert_eq!(Seen::by(&project, "").faulty, [&*built]);
        project.run("-v").says("an intermediate copy of").says("the reference assembly of");
    }
}

#[test]
fn a_copy_is_checked_if_it_is_named_or_the_only_one() {
    let project = with_faulty(&["obj/Shop.dll", "tools/Other.dll"]);
    project.write("Shop.csproj", "").write("obj/ref/Shop.dll", faulty_reference_assembly());
    assert_eq!(Seen::by(&project, "").faulty, ["obj/Shop.dll", "tools/Other.dll"]);
    project.write("bin/Shop.dll", sound().build());
    assert_eq!(Seen::by(&project, "").faulty, ["tools/Other.dll"]);
    assert_eq!(Seen::by(&project, "obj").faulty, ["obj/Shop.dll"]);
    for path in ["obj/ref", "obj/ref/Shop.dll"] {
        assert!(Seen::by(&project, path).faulty.contains(&"obj/ref/Shop.dll".to_owned()));
    }
}

#[test]
fn folders_that_only_have_these_names_are_checked() {
    let paths = ["lib/Shop.dll", "obj/Shop.dll", "ref/Shop.dll", "ref/net8.0/Shop.dll"];
    assert_eq!(Seen::by(&with_faulty(&paths), "").faulty, paths);
}

#[test]
fn what_is_no_copy_is_checked() {
    let paths = [
        "bin/ref/Shop.dll",
        "obj/Debug/net8.0/Other.dll",
        "obj/Debug/net9.0/Shop.dll",
        "obj/debug_net472/Shop.dll",
        "out/Shop.dll",
    ];
    let project = with_faulty(&paths);
    project.write("Shop.csproj", "").write("out/project.assets.json", "");
    project.write("obj/Debug/net8.0/Shop.dll", faulty().build());
    project.write("bin/Debug/net8.0/Shop.dll", sound().build());
    project.write("bin/Shop.dll", sound().build());
    let sound_outputs = "--exclude out --exclude bin/ref";
    assert_eq!(
        Seen::by(&project, sound_outputs).faulty,
        [paths[1]],
        "bin/Shop.dll is a copy of all"
    );
    assert_eq!(Seen::by(&project, "").faulty, [paths[0], paths[1], paths[4]]);
    std::fs::remove_file(project.path("bin/Shop.dll")).unwrap();
    assert_eq!(Seen::by(&project, sound_outputs).faulty, paths[1..4]);
}
