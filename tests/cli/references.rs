//! Where references are found, and what follows from not finding them.

use clrlint_fixture::{Assembly, Case, Reference, attribute, ctor, mscorlib, native_pe};
use serde_json::{Map, json};

use crate::inputs::Seen;
use crate::packing::{bundle, zip};
use crate::support::{Project, Ran, faulty};

/// Uses a constructor that [`library`] lacks, so it has an error exactly if that is found.
pub(crate) fn user() -> Case {
    Case::new("", "0100 07000000 0000").ctor("[My Lib]L(int32)")
}

pub(crate) fn library() -> Vec<u8> {
    Assembly::new("My Lib").class(attribute("L").member(ctor(""))).build()
}

#[test]
fn each_file_resolves_in_its_own_folder() {
    let project = Project::new();
    project.write("a/Case.dll", user().build()).write("a/My Lib.dll", library());
    project.write("b/Case.dll", user().build());
    let seen = Seen::by(&project, "");
    assert_eq!((seen.faulty, seen.unchecked), (vec!["a/Case.dll".to_owned()], 1));
    assert_eq!(Seen::by(&project, "--exclude *Lib.dll a").faulty, ["a/Case.dll"]);
}

#[test]
fn references_may_be_files_folders_wildcards_and_archives_and_are_not_checked() {
    let project = Project::new();
    project.write("Case.dll", user().build()).write("lib/net8.0/My Lib.dll", library());
    project.write("lib/Faulty.dll", faulty().build()).write("Renamed.bin", library());
    project
        .write("P.nupkg", zip(&[("lib/My%20Lib.dll", &library()), ("F.dll", &faulty().build())]));
    assert_eq!(Seen::by(&project, "Case.dll").unchecked, 1);
    for reference in ["lib/net8.0", "lib", "lib/**/*.dll", "Renamed.bin", "P.nupkg"] {
        let expected = Seen { faulty: vec!["Case.dll".into()], assemblies: 1, ..Seen::default() };
        assert_eq!(
            Seen::by(&project, &format!("Case.dll -r {reference}")),
            expected,
            "{reference}"
        );
    }
}

#[test]
fn entries_resolve_against_their_neighbours() {
    let (user, library) = (user().build(), library());
    let satellite = self::user().with_assembly(|assembly| assembly.culture("de")).build();
    let entries: &[(&str, &[u8])] = &[
        ("a/Case.dll", &user),
        ("a/My Lib.dll", &library),
        ("a/de/Case.resources.dll", &satellite),
        ("a/x/Case.dll", &user),
    ];
    let project = Project::new();
    project.write("P.zip", zip(entries));
    let seen = Seen::by(&project, "");
    assert_eq!(seen.faulty, ["P.zip!/a/Case.dll", "P.zip!/a/de/Case.resources.dll"]);
    assert_eq!(seen.unchecked, 1);
}

#[test]
fn a_bundle_also_resolves_against_the_files_beside_it() {
    let project = Project::new();
    project.write("App.exe", bundle(&native_pe(), 6, &[("Case.dll", &user().build())]));
    project.write("My Lib.dll", library());
    assert_eq!(Seen::by(&project, "App.exe").faulty, ["App.exe!/Case.dll"]);
}

#[test]
fn an_application_in_an_archive_gets_its_assets_from_there() {
    let asset = |rid| {
        (
            format!("runtimes/{rid}/lib/net8.0/My Lib.dll"),
            json!({"rid": rid, "assetType": "runtime"}),
        )
    };
    let assets =
        json!({"runtime": {"My Lib.dll": {}}, "runtimeTargets": Map::from_iter([asset("any")])});
    let list =
        json!({"targets": {"t": {"P/1": assets}}, "libraries": {"P/1": {"type": "package"}}});
    let stub = Assembly::new("My Lib").class(attribute("L").member(ctor("int32"))).build();
    let archive = zip(&[
        ("tools/Case.dll", &user().build()),
        ("tools/Case.deps.json", list.to_string().as_bytes()),
        ("tools/My Lib.dll", &stub),
        ("tools/runtimes/any/lib/net8.0/My Lib.dll", &library()),
    ]);
    let project = Project::new();
    assert_eq!(
        Seen::by(project.write("P.nupkg", archive), "--exclude runtimes").faulty,
        ["P.nupkg!/tools/Case.dll"]
    );
}

#[test]
fn an_assembly_is_missing_only_from_a_closed_deployment() {
    let project = Project::new();
    project.write("app/Case.dll", user().build());
    let rules = |arguments| project.run(&format!("--format json {arguments}")).findings("rule");
    assert!(rules("app").is_empty());
    assert_eq!(rules("--closed app"), ["missing-assembly"]);
    project.write("plugins/My Lib.dll", library());
    assert_eq!(rules("--closed app plugins"), ["missing-constructor"]);
}

#[test]
fn the_framework_is_discovered_and_the_trace_says_how() {
    // No machine has this release installed.
    let core = Reference::new("System.Runtime").version("99.0");
    let case = Case::new("", "0100 0000").ctor("[core]System.GoneAttribute()");
    let project = Project::new();
    project.write("Case.dll", case.with_assembly(|it| it.core_library(core)).build());
    let runtime = mscorlib().name("System.Runtime").version("99.0").build();
    project.write("dn/shared/Microsoft.NETCore.App/99.0.1/System.Runtime.dll", runtime);
    let run = |arguments: &[&str]| {
        Ran::of(project.command().env("DOTNET_ROOT", "dn").arg("Case.dll").args(arguments))
    };
    run(&["-v"])
        .exits(1)
        .says("missing-type")
        .says("System.Runtime 99.0.0.0: dn")
        .says("System.Runtime.dll (99.0.0.0), in Microsoft.NETCore.App 99.0.1");
    run(&["-v", "--no-discovery"]).exits(0).says("System.Runtime 99.0.0.0: not found");
}

#[test]
fn a_copy_that_hides_a_later_named_reference_is_noted() {
    const NOTE: &str = "(1.0.0.0) was used instead of the reference";
    let version = |number| {
        Assembly::new("My Lib").version(number).class(attribute("L").member(ctor("int32"))).build()
    };
    let project = Project::new();
    project.write("a/Case.dll", user().build()).write("a/My Lib.dll", version("1"));
    project.write("new/My Lib.dll", version("2")).write("same/My Lib.dll", version("1"));
    project.write("broken/My Lib.dll", &version("2")[..700]);
    project.run("a -r new/*.dll").exits(0).says(NOTE).says("(2.0.0.0); remove the copy");
    for arguments in ["-q -r new/*.dll", "-r new", "-r same/*.dll", "-r broken/*.dll"] {
        let ran = project.run(&format!("a {arguments}")).exits(0);
        assert!(!ran.stderr.contains(NOTE), "{arguments}");
    }
}

#[test]
fn a_list_that_cannot_be_read_is_named() {
    let project = Project::new();
    project.write("Case.dll", user().build()).write("My Lib.dll", library());
    project.write("Case.deps.json", "{ broken");
    project.run("").exits(0).says("note: Case.deps.json cannot be read");
    assert_eq!(Seen::by(&project, "").unchecked, 1);
}
