//! Properties of the reader, the engine and the rules together, on seeded random input.

#![allow(clippy::panic, clippy::unwrap_used, reason = "a test's helpers may fail it")]

mod core_attributes;
mod invariants;
mod plain_signatures;
mod round_trip;
mod short_cut;
mod values;

use std::fs;

use clrlint_fixture::{Case, mscorlib};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

/// The same cases in every run. `PROPTEST_CASES` asks for more.
fn config() -> ProptestConfig {
    ProptestConfig {
        rng_seed: RngSeed::Fixed(335),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

fn siblings_of(case: &Case) -> Vec<Vec<u8>> {
    case.siblings().into_iter().map(|file| file.bytes).chain([mscorlib().build()]).collect()
}

/// Overwrites bytes from the metadata root on, where nearly everything is read.
fn damage(file: &mut [u8], edits: &[(Index, u8)]) {
    let root = file.windows(4).position(|bytes| bytes == b"BSJB").unwrap();
    let end = file.iter().rposition(|&byte| byte != 0).unwrap();
    for (position, byte) in edits {
        file[root + position.index(end - root)] = *byte;
    }
}

fn edits() -> impl Strategy<Value = Vec<(Index, u8)>> {
    let telling = prop::sample::select(&[0x00, 0x01, 0x1d, 0x51, 0x55, 0x7f, 0x80, 0xff][..]);
    prop::collection::vec((any::<Index>(), prop_oneof![telling, any::<u8>()]), 1..8)
}

#[test]
fn the_short_cut_changes_nothing_for_any_single_argument() {
    for case in short_cut::single_arguments() {
        invariants::check(&case.build(), &siblings_of(&case), false);
    }
}

#[test]
fn the_short_cut_for_plain_signatures_changes_nothing() {
    for file in plain_signatures::files() {
        let outcome = invariants::check(&file, &[mscorlib().build()], true).unwrap();
        assert!(outcome.findings.iter().any(|it| it.rule.name == "malformed-signature"));
        assert!(!outcome.gaps.keys().any(|gap| matches!(gap, clrlint_engine::Gap::Limit(_))));
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn what_is_encoded_decodes_to_the_same_values((fixed, named) in values::arguments()) {
        let (decoded_fixed, decoded_named) = round_trip::decode(&Case::typed(&fixed, &named).build(), &fixed);
        prop_assert_eq!(decoded_fixed, fixed);
        prop_assert_eq!(decoded_named, named);
    }

    #[test]
    fn what_is_encoded_lints_clean((fixed, named) in values::arguments()) {
        let case = Case::typed(&fixed, &named);
        let outcome = invariants::check(&case.build(), &siblings_of(&case), false).unwrap();
        prop_assert!(outcome.findings.is_empty(), "{:#?}", outcome.findings);
        prop_assert_eq!(outcome.unchecked, 0);
    }

    #[test]
    fn enums_that_are_not_at_hand_raise_no_alarm((fixed, named) in values::arguments()) {
        let outcome = invariants::check(&Case::typed(&fixed, &named).build(), &[], false).unwrap();
        prop_assert!(outcome.findings.is_empty(), "{:#?}", outcome.findings);
    }

    #[test]
    fn a_blob_that_is_cut_short_gives_one_finding((fixed, named) in values::arguments(), cut: Index) {
        let (case, blob) = (Case::typed(&fixed, &named), clrlint_fixture::encode(&fixed, &named));
        let len = 1 + cut.index(blob.len() - 1);
        let file = case.clone().patch("Value", blob[..len].to_vec()).build();
        let outcome = invariants::check(&file, &siblings_of(&case), false).unwrap();
        prop_assert_eq!(outcome.findings.len(), 1, "{:#?}", outcome.findings);
    }

    #[test]
    fn the_short_cut_for_plain_values_changes_nothing(case in short_cut::cases()) {
        invariants::check(&case.build(), &siblings_of(&case), false);
    }

    #[test]
    fn damage_to_a_fixture_keeps_the_invariants((fixed, named) in values::arguments(), edits in edits()) {
        let case = Case::typed(&fixed, &named);
        let mut file = case.build();
        damage(&mut file, &edits);
        invariants::check(&file, &siblings_of(&case), true);
    }

    #[test]
    fn damage_to_compiler_output_keeps_the_invariants(edits in edits(), is_subject: bool) {
        let sample = |name| fs::read(format!("{}/../tests/samples/clean/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap();
        let (mut shop, mut annotations) = (sample("Shop.dll"), sample("Shop.Annotations.dll"));
        damage(if is_subject { &mut shop } else { &mut annotations }, &edits);
        invariants::check(&shop, &[annotations], true);
    }
}
