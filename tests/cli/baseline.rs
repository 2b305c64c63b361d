//! `--write-baseline` and `--baseline`.

use std::fs;

use insta::assert_snapshot;

use crate::support::{Project, Ran, faulty, sound, utf16};

const WRITE: &str = "--write-baseline ci/baseline.json";
const READ: &str = "--baseline ci/baseline.json";

fn baselined() -> Project {
    let project = Project::new();
    project.sample("bin", "rebuild/before").run("").exits(1);
    project.run(WRITE).exits(0).says("wrote 3 findings");
    project
}

#[test]
fn lists_names_from_its_own_folder() {
    assert_snapshot!(baselined().read("ci/baseline.json"));
}

#[test]
fn holds_after_a_rebuild_in_another_checkout() {
    let other = Project::new();
    other.write("ci/baseline.json", utf16(&baselined().read("ci/baseline.json")));
    other.sample("bin", "rebuild/after");
    other.run(READ).exits(0).says("Found no errors (3 in the baseline).");
    Ran::of(other.clrlint(READ).arg(other.path("bin"))).exits(0);
    let mut inside = other.clrlint("--baseline ../ci/baseline.json");
    Ran::of(inside.current_dir(other.path("bin"))).exits(0);
}

#[test]
#[cfg(unix)]
fn holds_when_the_checkout_is_reached_through_a_link() {
    let project = baselined();
    std::os::unix::fs::symlink(project.path(""), project.path("../link")).unwrap();
    Ran::of(project.clrlint(READ).arg(project.path("../link/bin"))).exits(0);
    project.run("--baseline ../link/ci/baseline.json bin").exits(0);
}

#[test]
fn only_new_findings_fail() {
    let project = baselined();
    project.case("bin", &faulty());
    let ran = project.run(&format!("{READ} --format json")).exits(1);
    assert_eq!(ran.findings("rule"), ["bad-prolog"]);

    let log = project.run(&format!("{READ} --format sarif")).json();
    let states =
        log["runs"][0]["results"].as_array().unwrap().iter().map(|it| &it["baselineState"]);
    assert_eq!(states.collect::<Vec<_>>(), ["unchanged", "unchanged", "unchanged", "new"]);
}

#[test]
fn one_more_of_a_known_kind_is_new() {
    let project = Project::new();
    project.case("bin", &faulty()).run(WRITE).exits(0);
    project.case("bin", &faulty().also(clrlint_fixture::custom("A(string)", "0001 'net' 0000")));
    project.run(READ).exits(1).says("Found 1 error (1 in the baseline).");
}

#[test]
fn says_what_is_gone() {
    let project = Project::new();
    project.case("bin", &faulty()).run(WRITE).exits(0);
    assert!(!project.run(&format!("{READ} --allow bad-prolog")).stdout.contains("gone"));
    project.case("bin", &sound()).run(READ).exits(0).says("lists 1 finding now gone");
    project.run(&format!("{WRITE} --quiet")).exits(0).says("dropped 1 finding");
    project.run(READ).exits(0);
    assert_eq!(fs::read_dir(project.path("ci")).unwrap().count(), 1);
}

#[test]
fn is_not_written_after_a_problem() {
    let project = baselined();
    let before = project.read("ci/baseline.json");
    project.run(&format!("{WRITE} bin/Policies.dll Absent.dll")).exits(2).says("was not written");
    assert_eq!(project.read("ci/baseline.json"), before);
}

#[test]
fn keeps_what_an_unreadable_file_may_hide() {
    for damaged in ["bin/Billing.dll", "bin/Policies.dll"] {
        let project = baselined();
        project.write(damaged, &fs::read(project.path(damaged)).unwrap()[..600]);
        project.run(WRITE).says("kept 3 findings");
        project.sample("bin", "rebuild/before").run(READ).exits(0);
    }
}

#[test]
fn neither_reads_nor_replaces_what_it_does_not_understand() {
    let project = Project::new();
    project.case("bin", &faulty()).run(READ).exits(2).says("cannot read this baseline");
    project.run("--write-baseline bin").exits(2).says("this is no file");
    for (contents, complaint) in [
        (
            r#"{"entries": {}, "version": 2}"#,
            "has version 2, and this clrlint reads up to version 1",
        ),
        (r#"{"findings": []}"#, "missing field `version`"),
        (r#"{"version": 1, "findings": [{"paht": "a"}]}"#, "unknown field `paht`"),
        ("{\n<<<<<<< HEAD", "at line 2"),
    ] {
        project.write("ci/baseline.json", contents).run(READ).exits(2).says(complaint);
        project.run(WRITE).exits(2).says("it was not replaced");
        assert_eq!(project.read("ci/baseline.json"), contents);
    }
}
