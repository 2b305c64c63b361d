//! `dump`, `explain`, `rules` and `completions`, and a `clrlint` with a rule of somebody's own.

use std::path::Path;
use std::process::Command;

use clrlint_fixture::{Case, custom};
use insta::assert_snapshot;
use insta_cmd::assert_cmd_snapshot;

use crate::support::{Project, Ran, doubtful, repository, sound};

fn command(arguments: &str) -> Ran {
    Ran::of(Project::new().command().args(arguments.split(' ')))
}

#[test]
fn dump_shows_every_kind_of_argument() {
    assert_snapshot!(
        Project::new().sample("bin", "clean").run("dump bin/Shop.dll").exits(0).stdout
    );
}

#[test]
fn dumps_of_two_builds_differ_only_in_what_changed() {
    let project = Project::new();
    project.sample("before", "rebuild/before").sample("after", "rebuild/after");
    let [before, after] = ["dump before", "dump after"].map(|it| project.run(it).exits(0).stdout);
    let (kept, added): (Vec<_>, Vec<_>) = after.lines().partition(|line| before.contains(line));
    assert_eq!(kept, before.lines().collect::<Vec<_>>());
    assert_snapshot!(added.join("\n"));
}

#[test]
fn dump_does_not_depend_on_the_order_of_rows() {
    let dump = |first: &str, second: &str| {
        let case = Case::new("string", first).also(custom("A(string)", second));
        Project::new().case(".", &case).run("dump").exits(0).stdout
    };
    assert_eq!(dump("0100 'a' 0000", "0100 'b' 0000"), dump("0100 'b' 0000", "0100 'a' 0000"));
}

#[test]
fn dump_filters() {
    let project = Project::new();
    project.sample(".", "faulty");
    assert_cmd_snapshot!(project.clrlint("dump App.exe --attribute Retry --tokens"));
    assert_cmd_snapshot!(project.clrlint("dump App.exe --token 0x0c000002 --bytes"));
    project.run("dump App.exe --token 20000001").exits(0).says("assembly App [");
    project.run("dump App.exe --token 0x0c000099").exits(2).says("no attribute matches");
    project.run("dump --token Submit").exits(2).says("as in 0x0c00001f");
}

#[test]
fn dump_as_json() {
    let project = Project::new();
    project.case(".", &doubtful()).write("Cut.dll", &sound().build()[..600]);
    assert_snapshot!(project.run("dump --format json Case.dll Cut.dll").exits(2).stdout);
    let document = project.run("dump Case.dll --format json --tokens --bytes").exits(0).json();
    let row = &document["files"][0]["attributes"][0];
    assert_eq!([&row["token"], &row["bytes"][0]["hex"]], ["0x0c000001", "01 00"]);
}

#[test]
fn explains_a_rule_by_name_or_code() {
    assert_snapshot!(command("explain bad-prolog").exits(0).stdout);
    assert_eq!(command("explain clr0104").stdout, command("explain bad-prolog").stdout);
    command("explain usage").exits(0).says("with --warn usage");
    command("explain bad-prologue").exits(2).says("did you mean `bad-prolog`?");
}

#[test]
fn lists_every_rule() {
    let (text, json) = (command("rules").exits(0), command("rules --format json").exits(0).json());
    for (position, rule) in clrlint::builtin_rules().rules().enumerate() {
        assert!(text.stdout.contains(&format!("{}  {} ", rule.code, rule.name)), "{}", rule.name);
        assert_eq!(json["rules"][position]["name"], rule.name);
    }
    text.says("empty-array error --strict");
}

#[test]
fn completes_in_every_shell() {
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        command(&format!("completions {shell}")).exits(0).says("write-baseline");
    }
}

#[test]
fn the_example_adds_a_rule() {
    let example = Path::new(env!("CARGO_BIN_EXE_clrlint"))
        .with_file_name("examples/house_rule")
        .with_extension(std::env::consts::EXE_EXTENSION);
    // Cargo builds the examples for a run of all the tests, but not for `--test cli`.
    if !example.exists() {
        let mut cargo = Command::new(env!("CARGO"));
        cargo.current_dir(repository()).args(["build", "-p", "clrlint", "--example", "house_rule"]);
        Ran::of(cargo.args((!cfg!(debug_assertions)).then_some("--release"))).exits(0);
    }
    let project = Project::new();
    project.case(".", &sound().also(custom("[core]System.ObsoleteAttribute()", "0100 0000")));
    let run = |arguments| {
        let stock = project.clrlint(arguments);
        Ran::of(
            Command::new(&example).current_dir(project.path("")).env_clear().args(stock.get_args()),
        )
    };
    run("").exits(1).says("error ACME001 no-obsolete × [Obsolete] on Target marks code to delete");
    run("--warn house").exits(0).says("Found 1 warning.");
    project.run("").exits(0);
}
