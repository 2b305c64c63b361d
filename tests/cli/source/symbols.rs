//! Which PDB is believed.

use clrlint_fixture::{Container, DebugEntry, Table, blob};
use sha2::{Digest, Sha256};

use super::{Build, sources};
use crate::packing::{bundle, wasm, zip};
use crate::support::{Project, faulty, sound};

#[track_caller]
fn assert_placed(project: &Project, arguments: &str) {
    let ran = project.run(&format!("--format json {arguments}")).exits(1);
    assert_eq!(sources(&ran), ["App.cs:3:19"]);
}

/// The finding stays, and only `--verbose` has more to say.
#[track_caller]
fn assert_refused(project: &Project, why: &str) {
    let ran = project.run("-v --format json bin").exits(1).says(&format!("no source lines: {why}"));
    assert_eq!(sources(&ran), ["none"]);
    assert_eq!(project.run("-q --format json bin").stderr, "");
}

#[test]
fn a_pdb_is_found_in_the_image_and_beside_it_in_any_container() {
    let mut build = Build::new("App.cs");
    let (assembly, pdb) = (build.assembly(), build.pdb.build());
    let entries = [build.code_view(), DebugEntry::embedded(&pdb)];
    let project = Project::new();
    project.write("embedded/Case.dll", build.image.build_with_debug(&entries));
    project.write("Pkg.nupkg", zip(&[("lib/Case.dll", &assembly), ("lib/case.PDB", &pdb)]));
    project.write("single/App", bundle(b"\x7fELF", 6, &[("Case.dll", &assembly)]));
    project.write("single/Case.pdb", &pdb);
    build.image.format.container = Container::Webcil;
    project.write("web/Case.wasm", wasm(&[1], &build.image.build_with_debug(&entries)));
    for path in ["embedded", "Pkg.nupkg", "single/App", "web"] {
        assert_placed(&project, path);
    }
}

#[test]
fn a_renamed_assembly_finds_its_pdb_under_either_name() {
    let build = Build::new("App.cs");
    for name in ["Case.pdb", "Renamed.pdb"] {
        let project = Project::new();
        project.write("bin/Renamed.dll", build.assembly()).write("bin/Case.pdb", "stale");
        project.write(&format!("bin/{name}"), build.pdb.build());
        assert_placed(&project, "bin");
    }
}

#[test]
fn the_pdb_of_native_code_does_not_hide_the_portable_one() {
    let build = Build::new("App.cs");
    let native = DebugEntry { minor_version: 0, ..DebugEntry::code_view([9; 20], "Case.ni.pdb") };
    let project = build.deployed("bin");
    project.write("bin/Case.dll", build.image.build_with_debug(&[native, build.code_view()]));
    assert_placed(&project, "bin");
}

#[test]
fn the_folder_that_the_image_names_is_never_looked_in() {
    let build = Build::new("App.cs");
    let project = Project::new();
    project.write("obj/Case.pdb", build.pdb.build());
    for path in
        [&*project.path("obj/Case.pdb").to_string_lossy(), "../obj/Case.pdb", "obj/Case.pdb"]
    {
        let entry = DebugEntry::code_view(build.pdb.id, path);
        project.write("bin/Case.dll", build.image.build_with_debug(&[entry]));
        assert_refused(&project, "Case.pdb is not beside it");
    }
}

#[test]
fn a_pdb_that_cannot_be_used_costs_only_the_location() {
    let changed = |change: fn(&mut Build)| {
        let mut build = Build::new("App.cs");
        change(&mut build);
        build.pdb.build()
    };
    let cases = [
        (changed(|it| it.pdb.id[0] ^= 1), "is from another build"),
        (changed(|it| it.pdb.id[19] ^= 1), "is from another build"),
        (
            changed(|it| _ = it.pdb.image_rows.insert(Table::MethodDef as u8, 9)),
            "describes other methods",
        ),
        (
            changed(|it| {
                _ = it.pdb.raw_points(it.image.find(Table::MethodDef, "Run"), 1, &blob("00 00 00"));
            }),
            "is damaged: a sequence point is cut short",
        ),
        (changed(|_| {})[..150].to_vec(), "is damaged"),
        (Vec::new(), "is damaged"),
        (b"Microsoft C/C++ MSF 7.00\r\n\x1aDS\0\0\0".to_vec(), "has the Windows format"),
    ];
    for (pdb, why) in cases {
        let project = Build::new("App.cs").deployed("bin");
        assert_refused(project.write("bin/Case.pdb", pdb), &format!("Case.pdb {why}"));
    }
    assert_refused(Project::new().case("bin", &faulty()), "it was built without a PDB");
}

#[test]
fn a_pdb_is_held_to_the_checksum_in_the_image() {
    let build = Build::new("App.cs");
    let mut without_id = build.pdb.clone();
    without_id.id = [0; 20];
    let checksum = DebugEntry::checksum("SHA256", &Sha256::digest(without_id.build()));
    let project = build.deployed("bin");
    project.write("bin/Case.dll", build.image.build_with_debug(&[build.code_view(), checksum]));
    assert_placed(&project, "bin");
    project.write("bin/Case.pdb", Build::new("Apq.cs").pdb.build());
    assert_refused(&project, "Case.pdb is damaged: it does not have the checksum");
}

#[test]
fn a_damaged_embedded_pdb_gives_way_to_the_file() {
    let build = Build::new("App.cs");
    let mut embedded = DebugEntry::embedded(&build.pdb.build());
    embedded.data.truncate(40);
    let project = Project::new();
    project.write("bin/Case.dll", build.image.build_with_debug(&[build.code_view(), embedded]));
    assert_refused(&project, "the embedded PDB cannot be unpacked");
    assert_placed(project.write("bin/Case.pdb", build.pdb.build()), "bin");
}

#[test]
fn the_pdb_of_a_sound_assembly_is_not_read() {
    let entry = DebugEntry::code_view([1; 20], "Case.pdb");
    let project = Project::new();
    project.write("bin/Case.dll", sound().image().build_with_debug(&[entry]));
    let ran = project.write("bin/Case.pdb", "damaged").run("-v bin").exits(0);
    assert!(!ran.stderr.contains("source lines"), "{ran:?}");
}
