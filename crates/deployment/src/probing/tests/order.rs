//! Siblings and given references.

use clrlint_fixture::{Assembly, native_pe};
use clrlint_loader::References;

use super::Lab;
use crate::probing::given::MAX_SUBFOLDERS;

#[test]
fn siblings_come_first_and_then_references_in_their_order() {
    let mut lab = Lab::new();
    lab.library("z/Lib.dll", "1").library("a/Lib.dll", "1").library("m/Lib.dll", "1");
    lab.refer_to("z").refer_to("a/Lib.dll").refer_to("m/Lib.dll");
    assert_eq!(lab.find("Lib", 1), "found z/Lib.dll");
    lab.job.references.remove(0);
    assert_eq!(lab.find("Lib", 1), "found a/Lib.dll");
    lab.library("app/LIB.DLL", "1");
    assert_eq!(lab.find("Lib", 1), "found app/LIB.DLL");
}

#[test]
fn an_older_version_is_the_last_choice() {
    let mut lab = Lab::new();
    lab.library("app/Lib.dll", "1").library("a/Lib.dll", "2").library("b/Lib.dll", "3");
    lab.refer_to("a").refer_to("b");
    assert_eq!(lab.find("Lib", 3), "found b/Lib.dll");
    assert_eq!(lab.find("Lib", 4), "stand-in app/Lib.dll");
}

#[test]
fn the_manifest_decides_what_a_file_is() {
    let mut lab = Lab::new();
    lab.write("app/Lib.dll", Assembly::new("Other").build());
    lab.write("app/Tool.dll", native_pe()).library("app/Tool.exe", "1");
    assert_eq!(lab.find("Lib", 0), "unknown");
    assert_eq!(lab.find("Other", 0), "unknown");
    assert_eq!(lab.find("Tool", 0), "found app/Tool.exe");
    lab.refer_to("app/Lib.dll");
    assert_eq!(lab.find("Other", 0), "found app/Lib.dll");
}

#[test]
fn a_broken_file_is_unreadable_unless_there_is_another() {
    let mut lab = Lab::new();
    lab.write("app/Lib.dll", "").library("lib/Lib.dll", "1");
    assert_eq!(lab.find("Lib", 1), "unreadable");
    assert_eq!(lab.refer_to("lib").find("Lib", 1), "found lib/Lib.dll");
}

#[test]
fn only_a_satellite_looks_in_the_folder_above() {
    let lab = Lab::new();
    lab.library("Lib.dll", "1");
    assert_eq!(lab.find("Lib", 1), "unknown");
    lab.write(super::APP, Assembly::new("App").culture("de").build());
    assert_eq!(lab.find("Lib", 1), "found Lib.dll");
}

#[test]
fn a_name_is_never_a_path() {
    let lab = Lab::new();
    let absolute = lab.path("Lib").to_str().unwrap().to_owned();
    for name in ["../Lib", "..\\Lib", &absolute] {
        lab.write("Lib.dll", Assembly::new(name).build());
        assert_eq!(lab.find(name, 0), "unknown");
        assert!(lab.ask(|it| it.find_module(&format!("{name}.dll"))).0.is_none());
    }
}

#[test]
fn a_fingerprint_in_a_file_name_is_seen_through() {
    let lab = Lab::new();
    lab.write("app/Lib.qp4b0cp8qy.wasm", Assembly::new("Lib").build());
    assert_eq!(lab.find("Lib", 0), "found app/Lib.qp4b0cp8qy.wasm");
    lab.write("app/Lib.fan99cjh78.wasm", Assembly::new("Lib").build());
    assert_eq!(lab.find("Lib", 0), "stand-in app/Lib.fan99cjh78.wasm");
}

#[test]
fn subfolders_of_a_reference_are_searched() {
    let mut lab = Lab::new();
    lab.refer_to("lib").library("lib/net8.0/Lib.dll", "1");
    assert_eq!(lab.find("Lib", 1), "found lib/net8.0/Lib.dll");
    lab.library("lib/net48/Lib.dll", "1");
    assert_eq!(lab.find("Lib", 1), "stand-in lib/net48/Lib.dll");
    lab.library("lib/Lib.dll", "1");
    assert_eq!(lab.find("Lib", 1), "found lib/Lib.dll");
}

#[test]
fn of_too_many_subfolders_none_is_searched() {
    let mut lab = Lab::new();
    lab.job.closed = true;
    lab.refer_to("lib").library("lib/0/Lib.dll", "1");
    let add = |index| std::fs::create_dir(lab.path(&format!("lib/{index}"))).unwrap();
    (1..MAX_SUBFOLDERS).for_each(add);
    assert_eq!(lab.find("Lib", 1), "found lib/0/Lib.dll");
    add(MAX_SUBFOLDERS);
    assert_eq!(lab.find("Lib", 1), "unknown");
}

#[test]
fn a_module_is_found_by_its_whole_file_name() {
    let lab = Lab::new();
    lab.library("app/Part.dll", "1");
    lab.write("app/Part.netmodule", Assembly::netmodule("Part").build());
    let (module, _) = lab.ask(|references| references.find_module("part.NETMODULE"));
    assert_eq!(module.unwrap().name(), "Part.netmodule");
}

#[test]
fn windows_metadata_comes_from_siblings_references_and_inputs() {
    let mut lab = Lab::new();
    for (path, name) in [
        ("app/Z.winmd", "Sibling"),
        ("lib/Y.winmd", "Given"),
        ("other/X.winmd", "Input"),
        ("other/Z.winmd", "Namesake"),
        ("elsewhere/W.winmd", "Stranger"),
    ] {
        lab.write(path, Assembly::new(name).winmd().build());
    }
    lab.refer_to("lib");
    lab.job.paths.push(lab.path("other"));
    let names = |references: &dyn References| {
        references.windows_metadata().iter().map(|it| it.name().to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(lab.ask(names).0, ["Sibling", "Given", "Input"]);
}

#[test]
fn neighbours_are_listed_nearest_first() {
    let mut lab = Lab::new();
    lab.refer_to("lib").library("lib/A.dll", "1").library("app/Z.dll", "1");
    lab.library("usr/share/dotnet/shared/Microsoft.NETCore.App/8.0.1/System.dll", "8");
    let names = |references: &dyn References| {
        references.neighbours().iter().map(|it| it.name().to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(lab.ask(names).0, ["App", "Z", "A", "System"]);
}
