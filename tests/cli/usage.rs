//! Arguments and exit codes.

use clrlint_fixture::Case;

use crate::support::{Project, Ran, repository};

fn sound() -> Case {
    Case::new("int32", "0100 07000000 0000")
}

#[test]
fn the_version_follows_the_name() {
    let ran = Project::new().run("--version").exits(0);
    assert_eq!(ran.stdout, concat!("clrlint ", env!("CARGO_PKG_VERSION"), "\n"));
}

#[test]
fn checks_the_working_folder_by_default() {
    let ran = Project::new().case("bin", &sound()).run("--format json").exits(0);
    assert_eq!(ran.json()["summary"]["assemblies"], 1);
}

#[test]
fn a_problem_wins_over_an_error_and_hides_none() {
    let project = Project::new();
    project.write("Cut.dll", &sound().build()[..600]);
    project.run("Cut.dll").exits(1);
    let ran = project.run("--format json Cut.dll Absent.dll").exits(2);
    assert_eq!(ran.json()["findings"][0]["rule"], "malformed-image");
    assert_eq!(ran.json()["problems"][0]["path"], "Absent.dll");
    assert!(ran.stderr.contains("error: Absent.dll: "), "{ran:?}");
}

#[test]
fn the_clean_samples_pass() {
    let mut command = Project::new().command();
    command.current_dir(repository()).args(["--no-discovery", "tests/samples/clean"]);
    Ran::of(&mut command).exits(0);
}
