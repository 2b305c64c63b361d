//! Names in an assembly, and names of files, stay text wherever they are printed.

use std::sync::LazyLock;

use clrlint_fixture::{Case, Table, class, custom, method};
use regex::Regex;
use sha2::{Digest, Sha256};

use crate::formats::FORMATS;
use crate::source::Build;
use crate::support::{Project, Ran, faulty};

/// Each holds `EVIL`, so that what it would forge can be told from our own lines.
const NAMES: [&str; 8] = [
    "EVIL\x1b[2J\x07\x08\x7f\u{9b}31m",
    "EVIL\u{202e}\u{2066}\u{200f}\u{2028}\u{2029}\u{85}\u{ffff}",
    "x\n::error::EVIL\r::warning::EVIL",
    "::add-mask::EVIL",
    "##[error]EVIL ##vso[task.complete]EVIL",
    "a.cs(1): error EVIL: x",
    "warning EVIL",
    "]]><EVIL a=\"&\">{0}[EVIL](x)%0A",
];

/// Puts `name` in a target, an argument, a type name, a member's name and a missing assembly. The
/// padding moves it through the columns of the hex dump and the ends of wrapped lines.
fn assembly(name: &str) -> Vec<u8> {
    let mut case =
        Case::new("string, type", format!("0100 '{name}' '{name}' 0100 53 02 '{name}' 01"));
    for padding in (0..16).map(|length| "p".repeat(length * 5)) {
        let value = format!("0100 '{padding}{name}' ff 0100 53 02 'N{padding}' 01");
        let member = method(&format!("void '{name}'()")).custom(custom("A(string, type)", value));
        case = case.class(class(&format!("T{padding}")).member(member));
    }
    let mut image = case.also(custom("[Absent]Gone()", "0100 0000")).image();
    image.set(image.find(Table::AssemblyRef, "Absent"), "Name", name);
    image.build()
}

static PATTERNS: LazyLock<[Regex; 5]> = LazyLock::new(|| {
    [
        r"[[\p{Cc}\p{Cf}\p{Zl}\p{Zp}\x{ffff}]--\n]",
        r"##\w*\[|^\s*::",
        r"^::(error|warning) (file=[^:,]*,(line=\d+,col=\d+,)?)?title=[\w -]+::",
        // What MSBuild takes for an error: an origin, a subcategory, a category and a code.
        r"(?i)^\s*(?:[a-z]?:[^:]*:|[^:]*:|)(?:|[^:]*? )(?:error|warning)( \s*[^: ]*)?\s*:",
        r"^(error:|::error title=clrlint:|[^:]*( |\(3,19\)): error (CLR\d+)?:)$",
    ]
    .map(|pattern| Regex::new(pattern).unwrap())
});

#[track_caller]
fn assert_inert(ran: &Ran) {
    let [invisible, log_command, our_command, canonical, our_error] = &*PATTERNS;
    assert!(ran.stdout.contains("EVIL") || ran.stderr.contains("EVIL"), "{ran:?}");
    for line in ran.stdout.split('\n').chain(ran.stderr.split('\n')) {
        assert!(!invisible.is_match(line), "{line:?}");
        assert!(!log_command.is_match(&our_command.replace(line, "ours ")), "{line:?}");
        let forged = canonical.find(line).filter(|found| !our_error.is_match(found.as_str()));
        assert_eq!(forged, None, "{line:?}");
    }
}

#[test]
fn names_and_text_of_source_files() {
    for name in NAMES {
        let text = format!("\n\n{name} {name}\n");
        for document in ["App.cs", name] {
            let project = Build::with_checksum(document, &Sha256::digest(&text)).deployed("EVIL");
            project.write("App.cs", &text);
            let formats = if document == name { &FORMATS[..] } else { &["human"] };
            for format in formats {
                assert_inert(&project.run(&format!("--verbose --format {format}")).exits(1));
            }
        }
    }
}

#[test]
fn names_in_an_assembly() {
    let project = Project::new();
    for (number, name) in NAMES.iter().enumerate() {
        project.write(&format!("{number}/Case.dll"), assembly(name));
    }
    for format in FORMATS {
        assert_inert(&project.run(&format!("--verbose --format {format}")).exits(1));
    }
    for arguments in ["dump -v", "dump --tokens", "dump --bytes", "dump --bytes --format json"] {
        assert_inert(&project.run(arguments).exits(0));
    }
}

#[test]
#[cfg_attr(windows, ignore = "Windows allows no such names")]
fn names_of_files() {
    let project = Project::new();
    for name in NAMES {
        project.write(name, faulty().build());
    }
    let absent = NAMES.map(|name| format!("{name}.absent"));
    let formats = FORMATS.map(|format| format!("-v --format {format}"));
    for arguments in formats.iter().map(String::as_str).chain(["dump", "dump --bytes"]) {
        assert_inert(&Ran::of(project.clrlint(arguments).args(NAMES).args(&absent)).exits(2));
    }
    for name in NAMES {
        for prefix in ["--x", "@", "--format=", "--deny=", "--config=", "--baseline="] {
            assert_inert(
                &Ran::of(project.clrlint("").arg(format!("{prefix}{name}.absent"))).exits(2),
            );
        }
    }
}

#[test]
fn json_and_baselines_keep_names_exactly() {
    for name in NAMES {
        let project = Project::new();
        let targets =
            project.write("Case.dll", assembly(name)).run("--format json").findings("target");
        assert!(targets.contains(&format!("T::{name}()")), "{targets:?}");
        project.run("--write-baseline baseline.json").exits(0);
        project.run("--baseline baseline.json").exits(0);
    }
}

#[test]
fn markup_is_escaped() {
    let project = Project::new();
    project.write("Case.dll", assembly(NAMES[7]));
    assert!(!project.run("--format junit").stdout.contains("<EVIL"));
    project.run("--format github").says("%250A");
    for format in ["sarif", "sarif-github"] {
        let log = project.run(&format!("--format {format}")).json();
        let text = log["runs"][0]["results"][0]["message"]["text"].as_str().unwrap();
        assert!(text.contains(r"{{0}}[EVIL]\u0028x)"), "{text}");
    }
}
