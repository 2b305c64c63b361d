//! Which files on disk are checked, and what becomes of those that cannot be.

use std::fs;

use clrlint_fixture::native_pe;
use serde_json::Value;

use crate::packing::ELF;
use crate::support::{Project, Ran, faulty, sound};

/// What a run made of its inputs. Files with an error show up by their path.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Seen {
    pub faulty: Vec<String>,
    pub assemblies: u64,
    pub unchecked: u64,
    pub skipped: u64,
    pub problems: Vec<String>,
}

impl Seen {
    #[track_caller]
    pub(crate) fn by(project: &Project, arguments: &str) -> Self {
        Self::of(project.run(&format!("--format json {arguments}")))
    }

    #[track_caller]
    pub(crate) fn of(ran: Ran) -> Self {
        let report = ran.json();
        let count = |name| report["summary"][name].as_u64().unwrap();
        let describe = |problem: &Value| {
            let path = problem["path"].as_str().unwrap_or("-").replace('\\', "/");
            format!("{path}: {}", problem["message"].as_str().unwrap())
        };
        let seen = Self {
            faulty: ran.findings("path").iter().map(|path| path.replace('\\', "/")).collect(),
            assemblies: count("assemblies"),
            unchecked: count("unchecked"),
            skipped: count("skipped"),
            problems: report["problems"].as_array().unwrap().iter().map(describe).collect(),
        };
        ran.exits(if seen.problems.is_empty() { (!seen.faulty.is_empty()).into() } else { 2 });
        seen
    }
}

pub(crate) fn with_faulty(paths: &[&str]) -> Project {
    let project = Project::new();
    for path in paths {
        project.write(path, faulty().build());
    }
    project
}

#[test]
fn a_walk_goes_by_extension_and_ignores_nothing() {
    let taken = [".hidden/A.dll", "B.EXE", "c/d/C.WinMD", "c/D.netmodule", "x.dll/E.webcil"];
    let project = with_faulty(&taken);
    project.write(".gitignore", "*").write("F.dll.bak", faulty().build());
    let mut seen = Seen::by(&project, "").faulty;
    seen.sort_by_key(|path| taken.iter().position(|it| it == path));
    assert_eq!(seen, taken);
}

#[test]
fn a_named_file_is_taken_whatever_it_is_called() {
    let project = with_faulty(&["A", "B.dll.bak"]);
    assert_eq!(Seen::by(&project, "B.dll.bak A").faulty, ["A", "B.dll.bak"]);
}

#[test]
fn files_of_other_kinds_are_counted() {
    let project = Project::new();
    project.write("Pe.dll", native_pe()).write("Host.exe", native_pe()).write("Elf.dll", ELF);
    project.write("Mach.dll", b"\xcf\xfa\xed\xfe\x07").write("A.pdb", b"BSJB\x01\0\x01\0");
    project.write("._A.dll", b"\0\x05\x16\x07\0\x02").write("m.wasm", b"\0asm\x01\0\0\0");
    let problem = "-: no .NET assembly was found, only 7 files without .NET metadata";
    assert_eq!(Seen::by(&project, ". A.pdb").problems, [problem]);
    project.write("A.dll", sound().build());
    assert_eq!(Seen::by(&project, ""), Seen { assemblies: 1, skipped: 6, ..Seen::default() });
}

#[test]
fn each_bad_file_is_named_and_the_others_are_checked() {
    let project = with_faulty(&["Good.dll"]);
    project.write("Empty.dll", "").write("Text.dll", "<html>404</html>");
    project.write("Lfs.dll", "version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n");
    let seen = Seen::by(&project, ". Gone.dll gone/*.dll -r missing -r Text.dll");
    assert_eq!(seen.faulty, ["Good.dll"]);
    assert_eq!(
        seen.problems,
        [
            "Empty.dll: the file is empty",
            "Gone.dll: no such file or folder",
            "Lfs.dll: a Git LFS pointer, not the file that it stands for; run `git lfs pull`",
            "Text.dll: not a .NET assembly, nor an archive or bundle of them",
            "gone/*.dll: nothing matches this wildcard",
            "missing: no such file or folder",
        ]
    );
}

#[test]
fn an_empty_folder_is_a_problem() {
    assert_eq!(Seen::by(&Project::new(), "").problems, ["-: no .NET assembly was found"]);
}

#[test]
fn a_truncated_assembly_is_a_finding() {
    let (project, bytes) = (Project::new(), sound().build());
    project.write("A.dll", &bytes[..bytes.len() / 2]);
    assert_eq!(project.run("--format json").exits(1).findings("rule"), ["malformed-image"]);
}

#[test]
fn a_file_without_a_metadata_signature_is_a_finding_but_no_assembly() {
    let (project, mut bytes) = (Project::new(), sound().build());
    project.write("A.dll", &bytes);
    let signature = bytes.windows(4).position(|bytes| bytes == b"BSJB").unwrap();
    bytes[signature] = 0;
    let expected = Seen { faulty: vec!["B.dll".into()], assemblies: 1, ..Seen::default() };
    assert_eq!(Seen::by(project.write("B.dll", bytes), ""), expected);
}

#[test]
fn an_addon_of_node_is_checked_if_it_is_managed() {
    let project = with_faulty(&["edge.node"]);
    project
        .write("win.node", native_pe())
        .write("linux.node", ELF)
        .write("Dockerfile.node", "FROM x");
    let expected =
        Seen { faulty: vec!["edge.node".into()], assemblies: 1, skipped: 3, ..Seen::default() };
    assert_eq!(Seen::by(&project, ""), expected);
}

#[test]
fn what_is_passed_over_is_listed_with_the_reason() {
    let project =
        with_faulty(&["A.dll", "A.dll.bak", "Old.dll", "old/B.dll", "lib/C.dll", "lib/D.dll"]);
    project.write("Native.dll", native_pe()).write("tool", ELF).write("LICENSE", "text");
    project.write("P.zip", crate::packing::zip(&[("Old.dll", b"MZ"), ("tool", ELF)]));
    let arguments = ". lib/D.dll -r lib --exclude Old.dll --exclude old --format json";
    assert!(!project.run(arguments).stderr.contains("Passed over"));
    let stderr = project.run(&format!("-v {arguments}")).exits(1).stderr.replace('\\', "/");
    let lines = stderr.lines().skip_while(|line| *line != "Passed over").skip(1);
    assert_eq!(
        lines.map_while(|line| line.strip_prefix("  ")).collect::<Vec<_>>(),
        [
            "A.dll.bak: an assembly without the extension of one; name it to check it",
            "Native.dll: it has no .NET metadata",
            "Old.dll: it is excluded",
            "P.zip!/Old.dll: it is excluded",
            "P.zip!/tool: a native executable, and no single-file application",
            "lib/C.dll: it is a reference; name it as a path to check it too",
            "old: it is excluded",
            "tool: a native executable, and no single-file application",
        ]
    );
}

#[test]
fn wildcards_are_expanded() {
    let project = with_faulty(&["a/A.dll", "a/B.exe", "a/b/c/AB.dll", "[x]/A.dll"]);
    project.write("a/A.deps.json", "{}").write("a/notes.txt", "text");
    for (pattern, expected) in [
        ("a/*.dll", &["a/A.dll"][..]),
        ("a/?.*", &["a/A.dll", "a/B.exe"]),
        ("*/A.dll", &["[x]/A.dll", "a/A.dll"]),
        ("[x]*", &["[x]/A.dll"]),
        ("a/**/A*.dll", &["a/A.dll", "a/b/c/AB.dll"]),
        ("**/c", &["a/b/c/AB.dll"]),
        ("a/*", &["a/A.dll", "a/B.exe", "a/b/c/AB.dll"]),
        ("a/b/**", &["a/b/c/AB.dll"]),
    ] {
        let seen = Seen::by(&project, pattern);
        assert_eq!(seen.faulty, expected, "{pattern}");
        assert!(seen.problems.is_empty(), "{pattern}: {seen:?}");
    }
}

#[test]
fn a_file_that_is_reached_twice_is_checked_once() {
    let project = with_faulty(&["a/A.dll", "a/b/B.dll"]);
    let seen = Seen::by(&project, "a ./a/A.dll a/b/../A.dll a/b a/*.dll ../project/a");
    assert_eq!(seen.faulty, ["a/A.dll", "a/b/B.dll"]);
}

#[test]
fn a_hard_link_is_a_file_of_its_own() {
    let project = with_faulty(&["A.dll"]);
    fs::hard_link(project.path("A.dll"), project.path("B.dll")).unwrap();
    assert_eq!(Seen::by(&project, "").faulty, ["A.dll", "B.dll"]);
}

#[test]
fn excludes_apply_to_walked_and_named_files() {
    let project = with_faulty(&["bin/A.dll", "bin/A.Tests.dll", "src/obj/A.dll"]);
    project.write("src/obj/Broken.dll", "");
    let seen = Seen::by(&project, "--exclude obj --exclude *.Tests.dll . bin/A.Tests.dll");
    assert_eq!(seen, Seen { faulty: vec!["bin/A.dll".into()], assemblies: 1, ..Seen::default() });
}

#[test]
fn the_report_does_not_depend_on_the_number_of_threads() {
    let project = Project::new();
    for number in 0..60 {
        let bytes = [faulty().build(), vec![0; number * 37 % 61]].concat();
        project.write(&format!("{}/{number}.dll", number % 7), bytes);
        project.write(&format!("{}/empty{number}.dll", number % 5), "");
    }
    let report = |jobs| project.run(&format!("--format json -j {jobs}")).exits(2).stdout;
    assert_eq!(report(1), report(8));
}

#[cfg(unix)]
mod unix {
    use std::os::unix::fs::symlink;
    use std::process::Command;

    use super::*;

    #[test]
    fn links_to_files_are_followed_and_links_to_folders_only_when_named() {
        let project = with_faulty(&["out/Z.dll", "store/1/A.dll", "store/2/B.dll"]);
        for (link, target) in [
            ("out/A.dll", "../store/1/A.dll"),
            ("out/Again.dll", "../store/1/A.dll"),
            ("out/Alias.dll", "Z.dll"),
            ("out/two", "../store/2"),
            ("out/loop", ".."),
        ] {
            symlink(target, project.path(link)).unwrap();
        }
        assert_eq!(Seen::by(&project, "out").faulty, ["out/A.dll", "out/Z.dll"]);
        project.run("-v out").says("out/two: a link to a folder");
        assert_eq!(Seen::by(&project, "out/two store/2").faulty, ["out/two/B.dll"]);
        assert_eq!(Seen::by(&project, "**/B.dll").faulty, ["store/2/B.dll"]);
    }

    #[test]
    fn what_is_not_a_regular_file_is_never_waited_for() {
        let project = Project::new();
        project.write("Case.dll", sound().ctor("[Pipe]A(int32)").build());
        for name in ["Pipe.dll", "Pipe.zip", "pipe"] {
            assert!(Command::new("mkfifo").arg(project.path(name)).status().unwrap().success());
        }
        symlink("Loop.dll", project.path("Loop.dll")).unwrap();
        symlink("pipe", project.path("to-pipe")).unwrap();
        symlink("nowhere", project.path("dangling")).unwrap();
        symlink("nowhere", project.path("Dangling.dll")).unwrap();

        let seen = Seen::by(&project, ". Pipe.dll");
        assert_eq!((seen.assemblies, seen.unchecked), (1, 1));
        let [dangling, cycle, pipes @ ..] = &seen.problems[..] else { panic!("{seen:?}") };
        assert_eq!(dangling, "Dangling.dll: no such file or folder");
        assert!(cycle.starts_with("Loop.dll: ") && cycle.contains("symbolic links"), "{cycle}");
        assert_eq!(pipes, ["Pipe.dll: not a regular file", "Pipe.zip: not a regular file"]);
    }

    #[test]
    fn a_file_past_the_limit_is_refused() {
        let project = with_faulty(&["A.dll"]);
        // It is sparse, and takes no room.
        let file = fs::File::options().write(true).open(project.path("A.dll")).unwrap();
        file.set_len(4_000_000_001).unwrap();
        let problem = "A.dll: the limit of 4000000000 bytes in a file is exceeded";
        assert_eq!(Seen::by(&project, "").problems, [problem]);
    }

    #[test]
    fn no_file_is_kept_open() {
        let project = Project::new();
        let archive = crate::packing::zip(&[("A.dll", &sound().build())]);
        for number in 0..50 {
            project.write(&format!("{number}.dll"), sound().build());
            project.write(&format!("{number}/P.nupkg"), &archive);
        }
        let mut command = Command::new("sh");
        command.current_dir(project.path("")).arg("-c");
        command.arg(r#"ulimit -n 24 && exec "$0" --no-discovery -j 2 --format json"#);
        let seen = Seen::of(Ran::of(command.arg(env!("CARGO_BIN_EXE_clrlint"))));
        assert_eq!((seen.assemblies, seen.problems), (100, vec![]));
    }

    /// The file systems of macOS refuse such names.
    #[cfg(target_os = "linux")]
    #[test]
    fn names_need_not_be_utf8() {
        use std::os::unix::ffi::OsStrExt;

        let project = Project::new();
        let folder = project.path("").join(std::ffi::OsStr::from_bytes(b"\xff"));
        fs::create_dir(&folder).unwrap();
        for name in [b"\xfe.dll", b"\xfd.dll"] {
            fs::write(folder.join(std::ffi::OsStr::from_bytes(name)), faulty().build()).unwrap();
        }
        for arguments in ["", "*/*.dll"] {
            assert_eq!(Seen::by(&project, arguments).faulty, ["\u{fffd}/\u{fffd}.dll"; 2]);
        }
    }
}
