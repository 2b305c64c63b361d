//! The report formats other than the human one.

use std::collections::BTreeSet;
use std::process::Command;

use insta::assert_snapshot;
use insta_cmd::assert_cmd_snapshot;
use serde_json::Value;

use crate::support::{Project, Ran, doubtful, faulty, repeated, sound, unchecked};

pub(crate) const FORMATS: [&str; 9] =
    ["human", "concise", "json", "sarif", "sarif-github", "github", "gitlab", "junit", "msbuild"];

/// An error, a warning, a suppressed error and an unchecked row, with only two rules on.
fn mixed() -> Project {
    let project = Project::new();
    project.case("bin/error", &faulty()).case("bin/warning", &doubtful());
    project.case("bin/suppressed", &faulty()).case("bin/unchecked", &unchecked());
    project.write(
        "clrlint.toml",
        r#"
        [levels]
        image = "allow"
        attributes = "allow"
        binding = "allow"
        bad-prolog = "deny"
        duplicate-named-arg = "warn"

        [[suppress]]
        path = "bin/suppressed"
        reason = "Never shipped."
        "#,
    );
    project
}

#[test]
#[cfg_attr(windows, ignore = "the snapshots have forward slashes")]
fn each_format() {
    let project = mixed();
    for format in FORMATS {
        let ran = project.run(&format!("--format {format} bin")).exits(1);
        let stdout = ran.stdout.replace(concat!('"', env!("CARGO_PKG_VERSION"), '"'), "\"X.Y.Z\"");
        assert_snapshot!(format, stdout);
    }
}

#[test]
fn a_file_gets_what_the_standard_output_would() {
    let project = mixed();
    let reports = FORMATS.map(|format| format!("--report {format}=out/{format}")).join(" ");
    project.run(&format!("--color always {reports} bin")).exits(1);
    for format in FORMATS {
        let stdout = project.run(&format!("--format {format} bin")).stdout;
        assert_eq!(project.read(&format!("out/{format}")), stdout, "{format}");
    }
}

#[test]
fn every_format_holds_the_problems() {
    let project = Project::new();
    project.case("bin", &sound());
    for format in FORMATS {
        project.run(&format!("--format {format}")).exits(0);
        for (arguments, cause) in
            [("bin Absent.dll", "Absent.dll"), ("--deny nothing", "`nothing`")]
        {
            let ran = project.run(&format!("--report {format}=report {arguments}")).exits(2);
            let report = project.read("report");
            assert!(report.contains(cause) && ran.stderr.contains(cause), "{format}: {report}");
            if ["json", "sarif", "sarif-github", "gitlab"].contains(&format) {
                serde_json::from_str::<Value>(&report).unwrap();
            }
        }
    }
}

#[test]
fn msbuild_is_told_of_a_problem_once() {
    let project = Project::new();
    project.case("bin", &sound());
    let ran = project.run("--format msbuild bin Absent.dll").exits(2);
    assert_eq!(ran.stdout, "Absent.dll : error : no such file or folder\n");
    assert!(!ran.stderr.contains("Absent.dll"), "{}", ran.stderr);
}

#[test]
fn statistics_stand_in_for_the_findings() {
    let project = Project::new();
    project.case("a", &repeated(12)).case("b", &doubtful());
    assert_cmd_snapshot!(project.clrlint("--statistics --quiet"), @"
    success: false
    exit_code: 1
    ----- stdout -----
    12  error    CLR0104  bad-prolog
     1  warning  CLR0215  duplicate-named-arg

    ----- stderr -----
    ");
    let ran = project.run("--statistics --format json").says("12 error CLR0104 bad-prolog");
    assert_eq!(ran.findings("rule").len(), 13);
}

#[test]
fn quiet_leaves_only_the_findings() {
    let project = mixed();
    assert_eq!(project.run("-q --format concise").exits(1).stdout.lines().count(), 2);
    assert_eq!(project.run("-q --format json").exits(1).stderr, "");
    assert_eq!(project.run("-q bin/unchecked").exits(0).stdout, "");
}

fn fingerprints(command: &mut Command) -> Vec<String> {
    Ran::of(command.args(["--format", "json"])).findings("fingerprint")
}

#[test]
fn the_fingerprint_is_the_documented_hash() {
    let project = Project::new();
    project.case("bin", &faulty());
    // printf '%s\0' bad-prolog bin/Case.dll Target A 1 | sha256sum | cut -c -32
    let expected = ["5efd2bc244515b04334d65e8671cc5e7"];
    assert_eq!(fingerprints(&mut project.clrlint("./bin")), expected);
    assert_eq!(fingerprints(project.clrlint("").arg(project.path("bin"))), expected);
    for variable in ["GITHUB_WORKSPACE", "CI_PROJECT_DIR"] {
        let mut command = project.clrlint("");
        command.current_dir(project.path("bin")).env(variable, project.path(""));
        assert_eq!(fingerprints(&mut command), expected);
    }
}

#[test]
fn fingerprints_survive_a_rebuild_and_tell_twins_apart() {
    let of = |build| {
        BTreeSet::from_iter(fingerprints(&mut Project::new().sample("bin", build).clrlint("")))
    };
    assert_eq!(of("rebuild/before").len(), 3);
    assert_eq!(of("rebuild/before"), of("rebuild/after"));

    let twins = faulty().also(clrlint_fixture::custom("A(string)", "0001 'net' 0000"));
    let twins = fingerprints(&mut Project::new().case("bin", &twins).clrlint(""));
    assert_ne!(twins[0], twins[1]);
}

#[test]
fn github_gets_no_more_results_than_it_keeps() {
    let project = Project::new();
    project.case("a", &doubtful()).case("b", &repeated(5001));
    let log = project.run("--format sarif-github").says("holds 5,000 of 5,002 findings").json();
    let results = log["runs"][0]["results"].as_array().unwrap();
    assert_eq!(results.iter().filter(|result| result["level"] == "error").count(), 5000);
    assert_eq!(results.len(), 5000);
}
