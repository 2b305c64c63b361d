//! The look of a diagnostic and of the summary.

use clrlint_fixture::{Case, class, custom, field, method};
use insta::assert_snapshot;

use crate::support::{Project, Ran, faulty, repeated, sound};

fn shown(case: &Case, columns: usize) -> String {
    let project = Project::new();
    let mut command = project.case(".", case).clrlint("--quiet Case.dll");
    Ran::of(command.env("COLUMNS", columns.to_string())).stdout
}

fn long_names() -> Case {
    let name = "Contoso.Enterprise.Fulfilment.Orchestration.Pipelines.Internal.OrderCoordinator";
    let submit =
        method("void Submit(string, class [core]System.Type, class [core]System.Attribute)");
    sound().class(class(name).member(submit.custom(custom("A(int32)", "0100 07000000 0000 ff"))))
}

fn long_blob() -> Case {
    let (before, after) = ("x".repeat(300), "00".repeat(100));
    Case::new("string, bool", format!("0100 '{before}' 07 0000 {after}"))
}

#[test]
fn a_fault_in_a_blob() {
    assert_snapshot!(shown(&Case::new("string policy, int64 timeout", "0100 'net' 0000"), 80));
}

#[test]
fn a_fault_in_a_row() {
    assert_snapshot!(shown(&sound().patch("Parent", 32 + 22), 80));
}

#[test]
fn missing_bytes_after_a_full_row() {
    assert_snapshot!(shown(&Case::new("string name", "0100 'thirteen long'"), 80));
}

#[test]
fn a_label_across_rows() {
    let case = Case::new("", "0100 0100 53 02 'MaximumNumberOfAtempts' 01");
    assert_snapshot!(shown(&case.member(field("bool MaximumNumberOfAttempts")), 80));
}

#[test]
fn a_window_on_a_long_blob() {
    assert_snapshot!(shown(&long_blob(), 80));
}

#[test]
fn a_long_name_in_a_narrow_terminal() {
    assert_snapshot!(shown(&long_names(), 50));
}

/// The fault moves through every column of a row, and the blob ends in each.
#[test]
fn no_line_is_too_long_and_no_label_is_lost() {
    let mut case = long_names();
    for length in 0..40 {
        let text = "x".repeat(length);
        let cut = custom("B(string, bool)", format!("0100 '{text}' 01"));
        let wrong =
            custom("B(string, bool)", format!("0100 '{text}' 01 0100 53 02 'N{length}' 01"));
        case = case.class(class(&format!("T{length}")).custom(cut).custom(wrong));
    }
    let attribute = clrlint_fixture::attribute("B").member(clrlint_fixture::ctor("string, bool"));
    let project = Project::new();
    project.case(".", &case.class(attribute));
    for (arguments, columns) in ["", "dump --bytes"]
        .into_iter()
        .flat_map(|it| [48, 79, 80, 120].map(|columns| (it, columns)))
    {
        let text = Ran::of(project.clrlint(arguments).env("COLUMNS", columns.to_string())).stdout;
        assert_eq!(text.lines().find(|line| line.chars().count() > columns), None);
        let (anchors, arrows) = (text.matches(['┬', '▲']).count(), text.matches("╰─").count());
        assert_eq!(anchors + text.matches('╭').count(), arrows, "{text}");
        assert!(anchors > 80, "{text}");
    }
}

#[test]
fn a_fault_that_repeats_is_folded() {
    let project = Project::new();
    project.case("a", &repeated(10));
    assert_eq!(project.run("").stdout.matches("error CLR0104").count(), 10);

    project.case("b", &repeated(490)).case("c", &Case::new("", "0100 0000 ff"));
    let ran = project.run("").says("and 497 more like this (bad-prolog)").says("and 1 other file");
    assert_eq!(ran.stdout.matches("error CLR0104").count(), 3);
    ran.says("trailing-bytes").says("Found 501 errors.");
}

#[test]
fn the_summary_names_what_would_settle_unchecked_rows() {
    let uses = |number: usize| custom(&format!("[Lib{}]Gone()", number.min(7)), "0100 0000");
    let project = Project::new();
    project.case(".", &(1..10).map(uses).fold(sound(), Case::also));
    project.write("native.dll", clrlint_fixture::native_pe());
    assert_snapshot!(project.run("").exits(0).stdout);
    project.run("--verbose").says("1 Lib6 was not found");
}

#[test]
fn colour_changes_nothing_but_colour() {
    let project = Project::new();
    project.case("bin", &faulty());
    let run = |arguments, variables: &[&str]| {
        Ran::of(project.clrlint(arguments).envs(variables.iter().map(|name| (name, "1")))).stdout
    };
    let (plain, coloured) = (run("", &[]), run("--color always", &["NO_COLOR"]));
    assert!(coloured.starts_with("\x1b[1m\x1b[31merror CLR0104"), "{coloured:?}");
    assert_eq!(anstream::adapter::strip_str(&coloured).to_string(), plain);
    assert_eq!(run("", &["CLICOLOR_FORCE"]), coloured);
    assert_eq!(run("", &["CLICOLOR_FORCE", "NO_COLOR"]), plain);
    assert_eq!(run("--color never", &["CLICOLOR_FORCE"]), plain);
    assert!(!run("--color always --format json", &[]).contains('\x1b'));
}

#[test]
fn findings_that_differ_only_in_a_name_are_folded() {
    let renamed = |number| {
        class(&format!("T{number}")).custom(custom("A(type)", format!("0100 'Old{number}' 0000")))
    };
    let case =
        Case::new("type", "0100 ff 0000").with_assembly(|it| it.classes((0..101).map(renamed)));
    let output = shown(&case, 200);
    assert_eq!(output.matches("CLR0202").count(), 3);
    assert!(output.contains("and 98 more like this"), "{output}");
}

#[test]
fn the_summary_names_the_groups_that_ran_besides_the_default_ones() {
    let project = Project::new();
    project.case("bin", &faulty());
    let also = |arguments| {
        let words = Ran::of(&mut project.clrlint(arguments)).stdout.replace('\n', " ");
        Some(words.split_once("Also checked ")?.1.split_once('.')?.0.to_owned())
    };
    assert_eq!(also(""), None);
    assert_eq!(also("--deny misplaced-void").unwrap(), "signatures, with 1 rule");
    assert_eq!(also("--warn usage --deny method-body").unwrap(), "usage and flags, with 3 rules");
    let all = also("--all").unwrap();
    for rule in clrlint::builtin_rules().rules() {
        let is_added = rule.group.activation == clrlint::engine::Activation::WithAll;
        assert_eq!(all.contains(rule.group.name), is_added, "{all}");
    }
}
