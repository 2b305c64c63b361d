//! Which file a document is, and whether its text is shown.

use std::process::Command;

use sha2::{Digest, Sha256};

use super::{Build, TEXT, sources};
use crate::support::{Project, Ran};

/// The path of the one finding, and whether the human report shows its text.
fn outcome_of(command: impl Fn() -> Command) -> (String, bool) {
    let source = sources(&Ran::of(command().args(["--format", "json"])).exits(1)).concat();
    let is_shown = Ran::of(&mut command()).stdout.contains("SECRET");
    (source.strip_suffix(":3:19").unwrap().to_owned(), is_shown)
}

fn outcome(project: &Project) -> (String, bool) {
    outcome_of(|| project.clrlint(""))
}

const OTHER: &str = "class Other {}";

/// A build whose PDB also knows [`OTHER`], as `other`.
fn with_other(document: &str, other: &str) -> Build {
    let mut build = Build::new(document);
    build.pdb.document(other, &Sha256::digest(OTHER));
    build
}

#[test]
fn paths_of_other_machines_lead_to_the_working_folder() {
    for document in [
        "/_/src/Shop/App.cs",
        "/_1/App.cs",
        "/home/runner/work/shop/shop/src/Shop/App.cs",
        r"D:\a\1\s\src\Shop\App.cs",
        r"\\?\C:\Ünï code\Shop\App.cs",
        r"C:\src\Other\..\Shop\App.cs",
        "./src/Shop/App.cs",
        "App.cs",
    ] {
        let project = Build::new(document).deployed("src/Shop/bin");
        project.write("src/Shop/App.cs", TEXT).write("App.cs", "another file of that name");
        assert_eq!(outcome(&project), ("src/Shop/App.cs".to_owned(), true), "{document}");
    }
}

#[test]
fn other_line_ends_are_the_same_text() {
    let windows = TEXT.replace('\n', "\r\n");
    for (compiled, checked_out) in [(TEXT, &*windows), (&windows, TEXT)] {
        let project = Build::with_checksum("/ci/App.cs", &Sha256::digest(compiled)).deployed("bin");
        assert_eq!(outcome(project.write("App.cs", checked_out)), ("App.cs".to_owned(), true));
    }
}

#[test]
fn a_changed_file_keeps_its_path_only_if_the_name_leads_straight_to_it() {
    let project = Project::new();
    project.write("src/App.cs", TEXT.replace("Run", "Walk")).write("Other.cs", OTHER);
    let here = project.path("src").canonicalize().unwrap().join("App.cs");
    for (document, path) in [
        (here.to_str().unwrap().trim_start_matches(r"\\?\"), "src/App.cs"),
        ("/_/src/App.cs", "src/App.cs"),
        ("/elsewhere/src/App.cs", "/elsewhere/src/App.cs"),
        ("/_/src/Absent.cs", "/_/src/Absent.cs"),
    ] {
        let build = with_other(document, "/_/Other.cs");
        project.write("Case.dll", build.assembly()).write("Case.pdb", build.pdb.build());
        assert_eq!(outcome(&project), (path.to_owned(), false), "{document}");
    }
    project.run("-v").says("no source text: /_/src/Absent.cs was not found in the checkout");
    let project = Build::new("App.cs").deployed("bin");
    project.write("App.cs", "").run("-v").says("no source text: App.cs has changed since");
}

#[test]
fn a_namesake_in_another_repository_is_not_taken_for_a_changed_file() {
    for (other, text) in [("Other.cs", "changed"), ("obj/Generated.cs", OTHER)] {
        let project = with_other("/_/App.cs", &format!("/_/{other}")).deployed("bin");
        project.write("App.cs", "unrelated").write(other, text);
        assert_eq!(outcome(&project), ("/_/App.cs".to_owned(), false), "{other}");
        project.run("-v").says("no source text: /_/App.cs may be of another repository");
    }
}

#[test]
fn the_repository_is_found_from_a_folder_inside_it() {
    let project = Project::new();
    project.write(".git/HEAD", "").write("src/App.cs", TEXT).write("Other.cs", OTHER);
    let here = project.path("src").canonicalize().unwrap().join("App.cs");
    let command = || {
        let mut command = project.clrlint("");
        command.current_dir(project.path("bin"));
        command
    };
    for document in ["/_/src/App.cs", here.to_str().unwrap().trim_start_matches(r"\\?\")] {
        let build = with_other(document, "/_/Other.cs");
        project.write("bin/Case.dll", build.assembly()).write("bin/Case.pdb", build.pdb.build());
        for text in [TEXT, "changed"] {
            project.write("src/App.cs", text);
            assert_eq!(outcome_of(command), ("../src/App.cs".to_owned(), false), "{document}");
        }
    }
    Ran::of(command().arg("-v")).says("../src/App.cs is not under the working folder");
}

#[test]
fn text_is_not_shown_without_a_checksum() {
    let project = Build::with_checksum("App.cs", &[]).deployed("bin");
    assert_eq!(outcome(project.write("App.cs", TEXT)), ("App.cs".to_owned(), false));
    project.run("-v").says("no source text: App.cs has no checksum in the PDB");
}

#[test]
fn text_is_not_shown_from_outside_the_working_folder() {
    let project = Project::new();
    project.write("../App.cs", TEXT).write("src/Other.cs", "");
    let outside = project.path("..").canonicalize().unwrap().join("App.cs");
    let through = project.path("src/../../App.cs");
    for document in
        ["../App.cs", "/_/../App.cs", outside.to_str().unwrap(), through.to_str().unwrap()]
    {
        let build = Build::new(document);
        project.write("Case.dll", build.assembly()).write("Case.pdb", build.pdb.build());
        assert_eq!(outcome(&project), (document.to_owned(), false));
    }
}

#[test]
#[cfg(unix)]
fn links_count_as_what_they_lead_to_and_a_pipe_is_not_opened() {
    use std::os::unix::fs::symlink;

    let project = Build::new("/_/src/App.cs").deployed("bin");
    project.write("../App.cs", TEXT).write("src/Other.cs", "");
    symlink("../../App.cs", project.path("src/App.cs")).unwrap();
    assert!(Command::new("mkfifo").arg(project.path("App.cs")).status().unwrap().success());
    assert_eq!(outcome(&project), ("/_/src/App.cs".to_owned(), false));

    project.write("common/Real.cs", TEXT);
    symlink("../common/Real.cs", project.path("bin/App.cs")).unwrap();
    assert_eq!(outcome(&project), ("common/Real.cs".to_owned(), true));
}

#[test]
fn services_get_paths_from_the_checkout() {
    for (folder, path, is_shown) in [("Shop", "App.cs", true), ("Lib", "../Lib/App.cs", false)] {
        let project = Build::new(&format!("/_/{folder}/App.cs")).deployed("Shop/bin");
        project.write(&format!("{folder}/App.cs"), TEXT);
        let command = || {
            let mut command = project.clrlint("");
            command.current_dir(project.path("Shop")).env("GITHUB_WORKSPACE", project.path(""));
            command
        };
        assert_eq!(outcome_of(command), (path.to_owned(), is_shown));
        Ran::of(command().arg("--format=github")).says(&format!("file={folder}/App.cs,line=3,"));
    }
}
