//! What trimming leaves in a satellite assembly is one warning.

use clrlint_engine::{Level, Severity};
use clrlint_fixture::{Assembly, Table, attribute, class, ctor, custom, property};
use insta::assert_snapshot;

use crate::testing::{Lint, lint_bytes};

/// Each names something that a trimmer has removed.
const TRIMMED: [(&str, &str); 7] = [
    ("[core]System.Reflection.GoneAttribute()", "0100 0000"),
    ("[core]System.Reflection.AlsoGoneAttribute(string)", "0100 'x' 0000"),
    ("[Lib]Kept(int32)", "0100 01000000 0000"),
    ("[Lib]Kept()", "0100 0100 54 02 'Gone' 01"),
    ("[Lib]Kept()", "0100 0100 54 02 'P' 01"),
    ("[core]System.Debuggable(valuetype [core]System.Debuggable/Modes)", "0100 02000000 0000"),
    ("[Absent]Other()", "0100 0000"),
];

fn with_attributes(file: Assembly, attributes: &[(&str, &str)]) -> Lint {
    let add = |file: Assembly, &(constructor, value): &(&str, &str)| {
        file.custom_on(Table::Assembly.row(1), custom(constructor, value))
    };
    let kept = attribute("Kept").member(ctor("")).member(property("bool P").no_setter());
    let lib = Assembly::new("Lib").class(kept).build();
    lint_bytes(attributes.iter().fold(file, add).build()).sibling(lib).closed()
}

fn satellite() -> Assembly {
    Assembly::new("Shop.resources").culture("de")
}

fn severities(case: &Lint) -> Vec<Severity> {
    case.outcome().findings.iter().map(|finding| finding.severity).collect()
}

#[test]
fn all_that_is_missing_is_one_warning() {
    assert_snapshot!(with_attributes(satellite(), &TRIMMED[..2]), @"
    warning missing-type: [Gone] on assembly Shop.resources is of the type System.Reflection.GoneAttribute, which is not in mscorlib
        2e 00                     Parent = Assembly 0x20000001
      > 0b 00                     the runtime will not find this
        0e 00                     Value = 0xe
      help: this is a satellite assembly, and its resources load all the same; trimming leaves such attributes behind, so only the first is reported; suppress this, or publish fewer languages with SatelliteResourceLanguages
    ");
    let of_deployed = &TRIMMED[..6];
    for attributes in of_deployed.chunks(1).chain([of_deployed]) {
        let case = with_attributes(satellite(), attributes);
        for case in [case.clone(), case.all()] {
            assert_eq!(severities(&case), [Severity::Warning], "{case}");
            assert_eq!(case.outcome().unchecked, 0, "{case}");
        }
    }
}

#[test]
fn what_needs_an_absent_assembly_stays_unchecked() {
    for attributes in [&TRIMMED[6..], &TRIMMED[..]] {
        let case = with_attributes(satellite(), attributes);
        assert_eq!(case.outcome().unchecked, 1, "{case}");
        for case in [case.clone(), case.all()] {
            assert_eq!(severities(&case), [Severity::Warning], "{case}");
            assert_ne!(case.outcome().unchecked, 0, "{case}");
        }
    }
}

#[test]
fn denying_the_rule_makes_it_one_error() {
    let case = with_attributes(satellite(), &TRIMMED[..2]).level("missing-type", Level::Deny);
    assert_eq!(severities(&case), [Severity::Error]);
}

#[test]
fn neither_a_name_nor_a_culture_makes_a_satellite() {
    for file in [Assembly::new("Shop.resources"), satellite().class(class("Code"))] {
        assert_eq!(severities(&with_attributes(file, &TRIMMED)), [Severity::Error; 7]);
    }
}

#[test]
fn a_damaged_blob_is_still_an_error() {
    let case = with_attributes(satellite(), &[TRIMMED[0], ("[Lib]Kept()", "0200 0000")]);
    assert_eq!(severities(&case), [Severity::Warning, Severity::Error]);
}
