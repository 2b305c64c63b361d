//! `clrlint.toml`.

use std::fmt::Write;

use clrlint_fixture::{Case, attribute, ctor};
use insta::assert_snapshot;

use crate::support::{Project, Ran, doubtful, faulty, repeated, sound, unchecked, utf16};

const ALLOW: &str = "levels.bad-prolog = 'allow'";

#[test]
fn the_nearest_file_above_the_working_folder_counts() {
    let project = Project::new();
    project.case("src/bin", &faulty()).write("clrlint.toml", ALLOW).write("other.toml", "");
    let in_src = |arguments| Ran::of(project.clrlint(arguments).current_dir(project.path("src")));
    in_src("-v").exits(0).says("the configuration is ..");
    in_src("--isolated").exits(1);
    in_src("--config ../other.toml").exits(1);
    project.write("src/clrlint.toml", "").write("src/bin/clrlint.toml", ALLOW);
    in_src("bin").exits(1);
}

#[test]
fn paths_start_at_the_file_and_may_come_from_windows() {
    let project = Project::new();
    let library =
        clrlint_fixture::Assembly::new("Absent").class(attribute("Gone").member(ctor("int32")));
    project.write("my libs/net8.0/Absent.dll", library.build());
    project.case("src/bin", &unchecked()).case("src/obj", &faulty());
    let config =
        "deny-unchecked = true\nreferences = ['my libs\\net8.0']\nexclude = ['src\\obj']\n";
    project.write("clrlint.toml", utf16(config));
    Ran::of(project.clrlint("").current_dir(project.path("src"))).exits(0).says("in 1 assembly");
}

#[test]
fn each_switch_stands_for_its_flag() {
    for (key, case) in [
        ("strict", Case::new("int32[]", "0100 00000000 0000")),
        ("closed", unchecked()),
        ("deny-warnings", doubtful()),
        ("deny-unchecked", unchecked()),
    ] {
        let project = Project::new();
        project.case("bin", &case).write("clrlint.toml", format!("{key} = false")).run("").exits(0);
        project.write("clrlint.toml", format!("{key} = true")).run("").exits(1);
    }
}

#[test]
fn a_rule_overrides_its_group_and_a_flag_overrides_both() {
    let project = Project::new();
    project.case("bin", &faulty());
    project.write("clrlint.toml", "[levels]\nCLR0104 = 'warn'\nattributes = 'allow'");
    assert_eq!(project.run("--format json").findings("severity"), ["warning"]);
    assert_eq!(project.run("--format json --deny attributes").findings("severity"), ["error"]);
}

#[test]
fn a_suppression_needs_all_its_conditions() {
    let project = Project::new();
    project.case("a", &repeated(12)).case("b", &faulty());
    for (conditions, suppressed) in [
        ("rule = 'attributes'", 13),
        ("rule = 'CLR0104'\npath = 'b/*.dll'", 1),
        ("target = 'T1*'", 3),
        ("target = 'Target'\nattribute = 'A'", 2),
        ("target = 'Target'\nattribute = 'B'", 0),
        ("rule = 'trailing-bytes'\npath = 'a'", 0),
    ] {
        project.write("clrlint.toml", format!("\n[[suppress]]\nreason = 'Why not.'\n{conditions}"));
        let report = project.run("--format json").exits(i32::from(suppressed < 13)).json();
        assert_eq!(report["summary"]["suppressed"], suppressed, "{conditions}");
        assert_eq!(report["summary"]["errors"], 13 - suppressed, "{conditions}");
        assert_eq!(report["unused_suppressions"][0]["line"] == 2, suppressed == 0, "{conditions}");
    }
}

#[test]
fn an_unused_suppression_is_a_note_unless_its_rule_is_off() {
    let project = Project::new();
    project
        .case("bin", &sound())
        .write("clrlint.toml", "[[suppress]]\nrule = 'CLR0104'\nreason = 'x'");
    project.run("--deny-warnings").exits(0).says("clrlint.toml:1:1: unused suppression");
    assert!(!project.run("--allow bad-prolog").stdout.contains("unused"));
}

#[test]
fn a_mistake_is_located_and_explained() {
    let project = Project::new();
    project.case("bin", &sound());
    let mut errors = String::new();
    for config in [
        "\nrefrences = []",
        "colour = true",
        "strict = 'yes'",
        "strict = true\nstrict = false",
        "[levels]\n  bad-prologue = 'allow'",
        "[levels]\nbad-prolog = 'warning'",
        "[levels]\nbad-prolog = 'off'",
        "[[suppress]]\nrule = 'bad-prolog'",
        "[[suppress]]\nreason = 'All of it.'",
        "[[suppress]]\nrule = 'usages'\nreason = 'x'",
        "[[suppress]]\nrule = 'usage'\nreasons = 'x'",
        "[suppress]\nrule = 'usage'\nreason = 'x'",
        "exclude = ['a', 'b[']",
        r#"references = ["bin\Debug"]"#,
        r#"references = ["C:\Users"]"#,
        r#"references = ["lib\net8.0"]"#,
    ] {
        let ran = project.write("clrlint.toml", config).run("").exits(2);
        _ = write!(errors, "{}\n  {}", config.replace('\n', " ⏎ "), ran.stderr);
    }
    assert_snapshot!(errors);
}

#[test]
fn reads_the_files_of_the_first_release() {
    let project = Project::new();
    project.write("clrlint.toml", include_str!("formats-v1/clrlint.toml"));
    project.write("baseline.json", include_str!("formats-v1/baseline.json"));
    project.sample("bin", "rebuild/after").case("bin", &Case::new("", "0100 0000 ff"));
    project.case("lib", &sound()).case("obj", &faulty());
    let summary = &project.run("--format json bin obj").json()["summary"];
    assert_eq!([&summary["assemblies"], &summary["suppressed"], &summary["baselined"]], [3, 1, 3]);
}

#[test]
fn the_example_in_the_manual_is_valid() {
    let manual = include_str!("../../docs/configuration.md");
    let block =
        |language: &str| manual.split("```").find_map(|it| it.strip_prefix(language)).unwrap();
    let project = Project::new();
    project.write("clrlint.toml", block("toml")).write("clrlint-baseline.json", block("json"));
    project.case("lib", &sound()).sample("out", "rebuild/before");
    project.run("out").exits(1).says("Found 2 errors (1 in the baseline).");
}
