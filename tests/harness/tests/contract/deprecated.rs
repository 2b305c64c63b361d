//! The hooks of release 0.1.0 that have been replaced keep their promises.

#![expect(deprecated, reason = "they are what is tested")]

use clrlint_engine::{Claim, Hooks, Level, Registry};
use clrlint_metadata::tables::Field;
use clrlint_metadata::{Span, TableId};
use clrlint_testing::Lint;
use clrlint_testing::fixture::{Case, custom};

use crate::hooks::{only, with_fields};
use crate::{House, at, found};

#[test]
fn broken_attribute_shows_a_row_without_a_parent_or_a_blob() {
    let rules = only!(|on| on.broken_attribute(|row, report| report.emit(at(row.span()))));
    let count =
        |column| Lint::case(rules, &Case::new("", "0100 0000").patch(column, 0xfff2)).rules().len();
    assert_eq!(["Parent", "Type", "Value"].map(count), [1, 0, 1]);
}

#[test]
fn an_answer_of_constructor_ref_ends_the_checks_of_its_rows() {
    let rules = || {
        Registry::new()
            .with(House("g", "gate", |on| on.constructor_ref(|it| Some(at(it.span())))))
            .with(House("g", "ctor", |on| on.constructor(|it, report| report.emit(at(it.span())))))
            .with(House("g", "value", |on| on.value(|it, report| report.emit(at(it.span())))))
    };
    let sound = Case::new("", "0100 0000");
    assert_eq!(Lint::case(rules, &sound.clone().also(custom("A()", ""))).rules(), ["gate"; 2]);
    assert_eq!(Lint::case(rules, &sound.patch("Type", 0xfff2)).rules(), ["gate"]);
}

#[test]
fn one_claim_is_reported_and_nothing_behind_it() {
    let rules = || {
        let symptom = |on: &mut Hooks| on.layout(|it| Some(Claim::symptom(at(it.span()))));
        let fit = |on: &mut Hooks| on.broken_layout(|it| Some(Claim::fit(0, at(it.span()))));
        let noise = |on: &mut Hooks| on.complex_value(|it, report| report.emit(at(it.span())));
        Registry::new()
            .with(House("g", "symptom", symptom))
            .with(House("g", "fit", fit))
            .with(House("g", "noise", noise))
    };
    let lint = |blob| Lint::case(rules, &Case::new("type", blob));
    assert_eq!(lint("0100 'A' 0000").rules(), ["symptom"]);
    assert_eq!(lint("0100 'A' 00").rules(), ["fit"]);
    lint("0100 'A' 00").level("fit", Level::Allow).assert_clean();
}

#[test]
fn rows_reports_one_finding_a_row_for_each_group() {
    fn each_field(on: &mut Hooks) {
        on.rows(|image, report| {
            let fields = image.metadata().rows::<Field<'_>>();
            report.extend(fields.map(|field| at(field.span()).on(field.token())));
        });
    }
    let rules = || {
        let rules = [("g", "one"), ("g", "two"), ("h", "three")].into_iter();
        rules.fold(Registry::new(), |all, (group, name)| all.with(House(group, name, each_field)))
    };
    let case = Lint::file(rules, with_fields(&["int32 A"]));
    assert_eq!(case.rules(), ["one", "three"]);
    assert_eq!(case.level("one", Level::Allow).rules(), ["three"]);
}

#[test]
fn a_signature_gets_its_earliest_finding_and_then_its_rows_get_none() {
    let rules = || {
        let blob = |on: &mut Hooks| {
            on.signature(|blob, report| {
                report.extend((!blob.rest.is_empty()).then(|| at(blob.rest.span())));
            });
        };
        let ty = |on: &mut Hooks| on.signature_type(|it, report| report.emit(at(it.ty.span)));
        let row = |on: &mut Hooks| {
            on.signature_use(TableId::Field, |it, report| report.emit(at(it.bytes.span())));
        };
        Registry::new()
            .with(House("g", "blob", blob))
            .with(House("g", "type", ty))
            .with(House("g", "row", row))
    };
    let fields = ["int32 A", "int32 B", "raw(08 00) Long", "raw(1d 08 00) Both", "int32[] D"];
    assert_eq!(
        found(&Lint::file(rules, with_fields(&fields))),
        ["row C::A", "row C::B", "blob C::Long", "type C::Both", "type C::D"]
    );
}

#[test]
fn type_parameter_use_shows_the_highest_parameter() {
    let rules = only!(|on| on.type_parameter_use(|it, report| {
        let is_third = |&(number, _): &(u32, Span)| number == 2;
        report.extend(it.of_type.filter(is_third).map(|(_, span)| at(span)));
    }));
    let fields = ["int32 A", "!0 B", "method void *(!2, !1) D"];
    assert_eq!(found(&Lint::file(rules, with_fields(&fields))), ["rule C::D"]);
}
