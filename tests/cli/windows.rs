//! What only Windows has: drives, `\\?\`, names in any letter case, and its own places for .NET.

use clrlint_fixture::{Case, Reference, mscorlib};

use crate::inputs::{Seen, with_faulty};
use crate::support::{Project, Ran, faulty};

/// Ways to write the project's `bin`.
fn spellings(project: &Project) -> [String; 7] {
    let absolute = project.path("bin").to_str().unwrap().to_owned();
    let (drive, rooted) = absolute.split_at(2);
    [
        "BIN".to_owned(),
        format!("{drive}bin"),
        rooted.to_owned(),
        absolute.to_lowercase(),
        absolute.replace('\\', "/"),
        format!(r"\\?\{absolute}"),
        absolute.clone(),
    ]
}

fn run(project: &Project, options: &str, paths: &[&str]) -> Ran {
    Ran::of(project.clrlint(&format!("--format json {options}")).args(paths))
}

#[test]
fn a_file_is_checked_once_however_it_is_spelled() {
    let project = with_faulty(&["bin/A.dll"]);
    let folders = spellings(&project);
    let files =
        folders.iter().flat_map(|it| [it.clone(), format!(r"{it}\a.DLL"), format!(r"{it}\a*.Dll")]);
    let paths: Vec<_> = files.collect();
    let seen = Seen::of(run(&project, "", &paths.iter().map(String::as_str).collect::<Vec<_>>()));
    assert_eq!((seen.assemblies, seen.problems), (1, vec![]));
}

#[test]
fn baselines_and_excludes_hold_for_every_spelling() {
    let project = with_faulty(&["bin/A.dll"]);
    project.run("--write-baseline known.json bin").exits(0);
    project.write("bin/old/B.dll", faulty().build());
    for path in spellings(&project) {
        let report =
            run(&project, "--baseline known.json --exclude Bin/Old", &[&path]).exits(0).json();
        assert_eq!(report["summary"]["baselined"], 1, "{path}");
    }
}

#[test]
fn reports_name_a_verbatim_path_from_the_working_folder() {
    let project = with_faulty(&["bin/A.dll"]);
    let verbatim = format!(r"\\?\{}", project.path("bin").display());
    let report = run(&project, "--format gitlab", &[&verbatim]).exits(1).json();
    assert_eq!(report[0]["location"]["path"], "bin/A.dll");
}

#[test]
fn a_path_may_be_longer_than_260_characters() {
    let path = format!("{}A.dll", "a-folder-with-a-long-name/".repeat(11));
    assert_eq!(Seen::by(&with_faulty(&[&path]), "").faulty, [path]);
}

#[test]
fn no_report_replaces_a_baseline_under_another_letter_case() {
    let project = with_faulty(&["A.dll"]);
    project.run("--write-baseline known.json").exits(0);
    project.run("--baseline known.json --report json=KNOWN.JSON").exits(2).says("or a baseline");
}

#[test]
fn both_runtimes_are_discovered_where_windows_keeps_them() {
    for (core, version, variable, folder) in [
        ("System.Runtime", "99.0", "ProgramW6432", "DotNet/Shared/Microsoft.NETCore.App/99.0.1"),
        ("mscorlib", "4.0", "windir", "microsoft.net/framework64/v4.0.30319"),
    ] {
        let case = Case::new("", "0100 0000").ctor("[core]System.GoneAttribute()");
        let case = case.with_assembly(|it| it.core_library(Reference::new(core).version(version)));
        let runtime = mscorlib().name(core).version(version).build();
        let project = Project::new();
        project
            .write("Case.dll", case.build())
            .write(&format!("My System/{folder}/{core}.DLL"), runtime);
        let mut command = project.command();
        command.env(variable, project.path("My System")).args(["-v", "Case.dll"]);
        Ran::of(&mut command).exits(1).says("missing-type").says("My System");
    }
}
