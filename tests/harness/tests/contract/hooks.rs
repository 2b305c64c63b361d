//! Each hook shows each of its subjects once.

use std::sync::atomic::{AtomicUsize, Ordering};

use clrlint_engine::subject::SignatureBlob;
use clrlint_engine::{Gap, Registry, Report};
use clrlint_metadata::signature::TypeKind;
use clrlint_metadata::tables::Field;
use clrlint_metadata::{TableId, Token};
use clrlint_testing::Lint;
use clrlint_testing::fixture::{Assembly, Case, class, custom, field};

use crate::{House, at, found};

/// The one rule `rule`, which subscribes in this way.
macro_rules! only {
    ($subscribe:expr) => {
        || Registry::new().with(House("house", "rule", $subscribe))
    };
}
pub(crate) use only;

pub(crate) fn with_fields(declarations: &[&str]) -> Vec<u8> {
    let fields = declarations.iter().map(|declaration| field(declaration));
    Assembly::new("Case").classes([class("G<T>"), class("C").members(fields)]).build()
}

#[test]
fn what_is_said_of_a_row_belongs_to_it() {
    let rules = only!(|on| on.row::<Field<'_>>(|_, field, report| {
        report.emit(at(field.span()).used_at(Token::new(TableId::MethodDef, 1), 7));
        report.unchecked(Gap::Netmodule);
    }));
    let case = Lint::file(rules, with_fields(&["int32 A", "int32 B"]));
    assert_eq!(found(&case), ["rule C::A", "rule C::B"]);
    let outcome = case.outcome();
    assert_eq!((outcome.unchecked, outcome.findings[0].uses[0].offset), (2, 7));
}

#[test]
fn every_instantiation_is_shown_however_like_the_last() {
    fn check(blob: &SignatureBlob<'_, '_>, report: &mut Report) {
        for part in blob.types() {
            if matches!(&part.ty.kind, TypeKind::Instance(_, it) if it[0].kind == TypeKind::String)
            {
                report.emit(at(part.ty.span));
            }
        }
    }
    let rules = only!(|on| on.signature_blob(check));
    let fields =
        ["class G<int32> A", "class G<string> B", "class G<string> Same", "class G<string>[] D"];
    let case = Lint::file(rules, with_fields(&fields));
    assert_eq!(found(&case), ["rule C::B", "rule C::D"]);
    assert!(case.to_string().contains("(2 rows share this signature)"), "{case}");
}

#[test]
fn plain_signatures_are_left_out_unless_a_rule_wants_all() {
    fn check(blob: &SignatureBlob<'_, '_>, report: &mut Report) {
        report.emit(at(blob.bytes.span()));
    }
    let file = with_fields(&["class G<int32> Plain", "class G<void> Odd", "class G Bare"]);
    let suspects = only!(|on| on.suspect_signature(check));
    assert_eq!(found(&Lint::file(suspects, file.clone())), ["rule C::Odd", "rule C::Bare"]);
    let all = only!(|on| {
        on.suspect_signature(check);
        on.signature_blob(|_, _| {});
    });
    assert_eq!(found(&Lint::file(all, file)).len(), 3);
}

#[test]
fn a_value_is_shown_once_and_reported_for_each_attribute() {
    static SHOWN: AtomicUsize = AtomicUsize::new(0);
    let rules = only!(|on| on.value(|value, report| {
        SHOWN.fetch_add(1, Ordering::Relaxed);
        report.emit(at(value.span()).explains(value.layout()));
    }));
    let case = Case::new("bool", "0100 01 0000")
        .also(custom("A(bool)", "0100 01 0000"))
        .also(custom("A(bool)", "0100 00 0000"));
    assert_eq!(Lint::case(rules, &case).rules().len(), 3);
    assert_eq!(SHOWN.load(Ordering::Relaxed), 2);
}

#[test]
fn a_value_is_malformed_if_it_breaks_the_grammar() {
    let is_shown = |parameters, blob| {
        let rules = only!(|on| on.malformed_value(|value, report| report.emit(at(value.span()))));
        !Lint::case(rules, &Case::new(parameters, blob)).rules().is_empty()
    };
    for (parameters, sound, malformed) in [
        ("", "0100 0000", "0100 0000 00"),
        ("int32", "0100 07000000 0000", "0100 0700"),
        ("bool[]", "0100 02000000 00 01 0000", "0100 02000000 00 02 0000"),
        ("string", "0100 'größe' 0000", "0100 01 ff 0000"),
        ("", "0100 0100 53 02 'F' 01", "0100 0100 53 02 ff 01"),
    ] {
        assert!(!is_shown(parameters, sound) && is_shown(parameters, malformed), "{malformed}");
    }
}

#[test]
fn an_attribute_is_malformed_if_any_cell_leads_nowhere() {
    let rules = only!(|on| on.malformed_attribute(|it, report| report.emit(at(it.row.span()))));
    let sound = Case::new("", "0100 0000");
    Lint::case(rules, &sound).assert_clean();
    for column in ["Parent", "Type", "Value"] {
        assert_eq!(Lint::case(rules, &sound.clone().patch(column, 0xfff2)).rules(), ["rule"]);
    }
}
