//! Arguments and exit codes.

use std::io::{Read, Write};
use std::process::Stdio;

use clrlint_fixture::Case;

use crate::support::{Project, Ran, doubtful, faulty, repeated, sound, unchecked, utf16};

#[test]
fn the_version_follows_the_name() {
    let ran = Project::new().run("--version").exits(0);
    assert_eq!(ran.stdout, concat!("clrlint ", env!("CARGO_PKG_VERSION"), "\n"));
}

#[test]
fn help() {
    let help = Ran::of(Project::new().command().arg("--help")).exits(0).stdout;
    insta::assert_snapshot!(help.replace("clrlint.exe", "clrlint"));
}

#[test]
fn checks_the_working_folder_by_default() {
    let ran = Project::new().sample("bin", "clean").run("--format json").exits(0);
    assert_eq!(ran.json()["summary"]["assemblies"], 4);
}

#[test]
fn bad_usage_names_its_cause() {
    let project = Project::new();
    project.run("").exits(2).says("no .NET assembly");
    project.case("bin", &sound());
    for (arguments, cause) in [
        ("--stricct", "'--strict'"),
        ("--deny bad-prologue", "did you mean `bad-prolog`?"),
        ("-j 0", "--jobs"),
        ("--report out.json", "write a format and a file"),
        ("--report xml=out.xml", "the formats are human, concise"),
        ("--report json=a --report sarif=a", "names the same file"),
        ("--report json=a --report sarif=./a", "names the same file"),
        ("--report json=bin", "bin: cannot write this report"),
        ("--exclude a[", "--exclude: "),
        ("--config Absent.toml", "Absent.toml: cannot read this configuration"),
        ("@Absent.rsp", "Absent.rsp: cannot read this response file"),
    ] {
        project.run(arguments).exits(2).says(cause);
    }
}

#[test]
fn a_problem_wins_over_an_error_and_hides_none() {
    let ran = Project::new().case("bin", &faulty()).run("--format json bin Absent.dll").exits(2);
    assert_eq!(ran.findings("rule"), ["bad-prolog"]);
    assert_eq!(ran.json()["problems"][0]["path"], "Absent.dll");
    assert!(ran.stderr.contains("error: Absent.dll: "), "{ran:?}");
}

#[test]
fn the_last_level_on_the_command_line_wins() {
    let project = Project::new();
    project.case("bin", &faulty());
    for (levels, severities) in [
        ("--allow bad-prolog --deny attributes", &["error"][..]),
        ("--deny attributes --allow bad-prolog", &[]),
        ("--allow CLR0104 --deny bad-prolog --warn enum-width,clr0104", &["warning"]),
        ("--warn bad-prolog --allow attributes --warn enum-width", &[]),
    ] {
        let ran = project.run(&format!("--format json {levels}"));
        assert_eq!(ran.findings("severity"), severities, "{levels}");
    }
}

#[test]
fn warnings_and_unchecked_rows_fail_only_when_denied() {
    let project = Project::new();
    project.case("warning", &doubtful()).case("unchecked", &unchecked());
    project.run("").exits(0);
    project.run("--deny-warnings unchecked").exits(0);
    project.run("--deny-unchecked warning").exits(0);
    project.run("--deny-warnings").exits(1).says("warnings are denied");
    project.run("--deny-unchecked --format gitlab").exits(1).says("unchecked rows are denied");
}

#[test]
fn strict_and_closed_reach_the_rules() {
    let project = Project::new();
    project.case("bin", &Case::new("int32[]", "0100 00000000 0000"));
    project.case("open", &unchecked());
    project.run("").exits(0);
    project.run("--strict bin").exits(1).says("empty-array");
    project.run("--closed open").exits(1).says("missing-assembly");
}

#[test]
fn a_folder_that_is_named_like_a_command_can_be_checked() {
    let project = Project::new();
    // Nothing is looked up for a file that is cut short, so discovery makes no difference.
    project.write("rules/Cut.dll", &sound().build()[..600]);
    for arguments in [&["./rules"][..], &["rules/"], &["--", "rules"], &["--strict", "rules"]] {
        Ran::of(project.command().args(arguments)).exits(1).says("malformed-image");
    }
    Ran::of(project.command().arg("rules")).exits(0).says("to check the folder, write `./rules`");
}

#[test]
fn reads_a_response_file_from_windows() {
    let project = Project::new();
    project.case("my bin/app", &faulty()).case("my bin/other", &faulty());
    let lines =
        "# ours\n\n  \"my bin\\app\\Case.dll\"\n--reference=\"my bin\\other\"\n--format json\n";
    project.write("args.rsp", utf16(lines));
    let paths = project.run("@args.rsp").exits(1).findings("path");
    assert_eq!(paths.concat().replace('\\', "/"), "my bin/app/Case.dll");
    project.run("-- @args.rsp").exits(2).says("error: @args.rsp: ");
}

#[test]
fn takes_paths_from_a_list() {
    let project = Project::new();
    project.case("a b", &faulty()).case("c", &faulty()).case("d", &faulty());
    project.write("list", utf16("a b\\Case.dll\n\n\"c\"\n")).write("empty", "\n");
    assert_eq!(project.run("--format json --files-from list").findings("path").len(), 2);
    project.run("--files-from empty").exits(2).says("names no file");

    let mut command = project.clrlint("--files-from - d");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(b"a b/Case.dll\0c/Case.dll\0").unwrap();
    let stdout = String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap();
    assert!(stdout.ends_with("Found 3 errors.\n"), "{stdout}");
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let project = Project::new();
    project.case("bin", &repeated(3000));
    for (arguments, code) in
        [("--format concise", 1), ("--format json", 1), ("--format junit", 1), ("dump --bytes", 0)]
    {
        let mut command = project.clrlint(arguments);
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &*output.stderr), (Some(code), &[][..]), "{arguments}");
    }
}

#[test]
fn a_report_never_replaces_an_input() {
    let project = Project::new();
    project
        .case(".", &sound())
        .run("Case.dll --report json=./Case.dll")
        .exits(2)
        .says("one of the files that were checked");
    project.run("Case.dll").exits(0);
}

#[test]
fn a_report_never_replaces_what_a_run_reads() {
    let project = Project::new();
    project.case(".", &sound()).run("Case.dll --write-baseline known.json").exits(0);
    project.write("clrlint.toml", "baseline = 'known.json'").write("broken.toml", "what = 1");
    project.write("Lib.dll", "a neighbour");
    for (arguments, file) in [
        ("", "known.json"),
        ("--isolated --baseline ./known.json", "known.json"),
        ("--isolated --write-baseline known.json", "known.json"),
        ("", "clrlint.toml"),
        ("--config broken.toml", "broken.toml"),
        ("", "Lib.dll"),
    ] {
        let before = project.read(file);
        let ran = project.run(&format!("Case.dll {arguments} --report json={file}"));
        ran.exits(2).says("cannot write this report");
        assert_eq!(project.read(file), before, "{arguments} {file}");
    }
}

#[cfg(unix)]
#[test]
fn two_reports_cannot_share_a_pipe() {
    let arguments = "--report json=/dev/stdout --report sarif=/dev/stdout";
    Project::new().case(".", &sound()).run(arguments).exits(2).says("names the same file");
}

#[test]
fn an_entry_of_an_archive_cannot_be_named() {
    let project = Project::new();
    project.write("P.nupkg", "").run("P.nupkg!/lib/A.dll").exits(2).says("name its archive");
    project.run("Q.nupkg!/lib/A.dll").exits(2).says("no such file");
}

#[test]
fn a_rule_that_needs_a_closed_deployment_says_so() {
    let project = Project::new();
    project
        .case(".", &unchecked())
        .run("--deny missing-assembly")
        .exits(0)
        .says("without `--closed`");
    Ran::of(project.command().args(["explain", "missing-assembly"])).exits(0).says("with --closed");
}

#[test]
fn a_neighbour_that_cannot_be_read_is_not_called_missing() {
    let project = Project::new();
    let case = sound().ctor("[Lib]L(int32)");
    project.case(".", &case).write("Lib.dll", &case.build()[..300]);
    project.run("Case.dll").exits(0).says("check the file that cannot be read");
}

#[test]
fn a_named_reference_that_is_needed_must_be_readable() {
    let project = Project::new();
    let case = sound().ctor("[Lib]L(int32)");
    project.case(".", &case).write("refs/Lib.dll", &case.build()[..300]);
    project.run("Case.dll -r refs/Lib.dll").exits(2).says("this reference cannot be read");
}
