//! How each format shows a source line.

use std::fs;

use insta::assert_snapshot;
use serde_json::{Value, json};

use super::{Build, TEXT, sample};
use crate::formats::FORMATS;
use crate::support::Project;

fn project() -> Project {
    let project = Build::new("/_/src/My App.cs").deployed("bin");
    project.write("src/My App.cs", TEXT);
    project
}

fn output(project: &Project, format: &str) -> String {
    project.run(&format!("-q --format {format}")).exits(1).stdout.replace("bin\\", "bin/")
}

fn sarif_result(project: &Project, format: &str) -> Value {
    project.run(&format!("--format {format}")).json()["runs"][0]["results"][0].take()
}

#[test]
fn human() {
    assert_snapshot!(output(&project(), "human"), @"
    error CLR0104 bad-prolog
      × [A] on Target::Run() does not start with the prolog `01 00`
       ╭─ src/My App.cs:3:19
       │ 1  class Target
       │ 2  {
       │ 3      void Run() => SECRET();
       ·                      ────┬───
       ·                          ╰── its code starts here
       ├─ bin/Case.dll, CustomAttribute 0x0c000001
       │ 00000459  00 01 07 00 00 00 00 00    ........
       ·           ──┬──
       ·             ╰── expected `01 00`
       ╰────
      help: the bytes are swapped; all numbers in an attribute are little-endian, so
            write `01 00`
      ECMA-335 II.22.10 rule 6; `clrlint explain bad-prolog`
    ");
}

#[test]
fn formats_of_one_line() {
    let lines = ["concise", "github", "msbuild"].map(|format| output(&project(), format));
    assert_snapshot!(lines.concat(), @"
    bin/Case.dll:0x459: error CLR0104 bad-prolog: [A] on Target::Run() does not start with the prolog `01 00` (at src/My App.cs:3:19)
    ::error file=src/My App.cs,line=3,col=19,title=CLR0104 bad-prolog::src/My App.cs:3:19: [A] on Target::Run() does not start with the prolog `01 00` (CustomAttribute 0x0c000001, offset 0x459 of bin/Case.dll); the bytes are swapped; all numbers in an attribute are little-endian, so write `01 00`
    src/My App.cs(3,19): error CLR0104: [A] on Target::Run() does not start with the prolog `01 00` (CustomAttribute 0x0c000001, offset 0x459 of bin/Case.dll); the bytes are swapped; all numbers in an attribute are little-endian, so write `01 00` [bad-prolog]
    ");
    assert!(output(&project(), "junit").contains(">src/My App.cs:3:19: CLR0104 "));
}

#[test]
fn gitlab() {
    let location = project().run("--format gitlab").json()[0]["location"].take();
    assert_eq!(location, json!({"path": "src/My App.cs", "lines": {"begin": 3}}));
}

#[test]
fn sarif_points_at_the_statement_and_keeps_the_bytes() {
    let project = project();
    let expected = json!({
        "artifactLocation": {"uri": "src/My%20App.cs"},
        "region": {"startLine": 3, "startColumn": 19, "endLine": 3, "endColumn": 27},
    });
    let [standard, github] = ["sarif", "sarif-github"].map(|it| sarif_result(&project, it));
    assert_eq!(standard["locations"][0]["physicalLocation"], expected);
    assert_eq!(github["locations"][0]["physicalLocation"], expected);

    fs::remove_file(project.path("bin/Case.pdb")).unwrap();
    let without = sarif_result(&project, "sarif");
    let bytes = &standard["relatedLocations"][0]["physicalLocation"];
    assert_eq!(*bytes, without["locations"][0]["physicalLocation"]);
}

#[test]
fn github_is_left_to_hash_only_a_line_that_it_has() {
    let project = project();
    let ours = project.run("--format json").findings("fingerprint").concat();
    let fingerprints = || sarif_result(&project, "sarif-github")["partialFingerprints"].take();
    assert_eq!(fingerprints(), json!({"clrlint/v1": ours}));
    fs::remove_file(project.path("src/My App.cs")).unwrap();
    assert_eq!(fingerprints(), json!({"primaryLocationLineHash": ours}));
}

#[test]
fn a_path_from_windows_is_one_on_every_system() {
    let project = Build::new(r"C:\src\App.cs").deployed("bin");
    assert!(output(&project, "msbuild").starts_with(r"C:\src\App.cs(3,19): error CLR0104: "));
    let location = &sarif_result(&project, "sarif")["locations"][0]["physicalLocation"];
    assert_eq!(location["artifactLocation"]["uri"], "file:///C:/src/App.cs");
}

#[test]
fn a_file_without_a_line_gets_none_that_a_format_can_do_without() {
    let project = sample();
    for (format, text) in [
        ("msbuild", "src/Orders.cs : error CLR0119: [Audit] on Orders::Limit "),
        ("github", "::error file=src/Orders.cs,title="),
        ("human", "╭─ src/Orders.cs ├─ bin"),
    ] {
        project.run(&format!("--format {format} bin")).says(text);
    }
}

#[test]
fn fingerprints_and_baselines_do_not_depend_on_a_pdb() {
    let (with, without) = (sample(), sample());
    fs::remove_file(without.path("bin/Orders.pdb")).unwrap();
    let identities = |project: &Project| {
        project.run("--write-baseline baseline.json bin").exits(0);
        (project.run("--format json bin").findings("fingerprint"), project.read("baseline.json"))
    };
    assert_eq!(identities(&with), identities(&without));
}

#[test]
fn a_pdb_that_is_not_used_changes_no_report() {
    let project = project();
    project.write("bin/Case.pdb", "damaged");
    let reports = || FORMATS.map(|format| output(&project, format));
    let before = reports();
    fs::remove_file(project.path("bin/Case.pdb")).unwrap();
    assert_eq!(before, reports());
}
