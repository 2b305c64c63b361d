//! Attributes that are plain, so that the engine does not decode them, or are one slip from it.

use clrlint_fixture::{Case, Reference, enumeration};
use proptest::prelude::*;
use proptest::sample::{Index, select};

/// Each kind of parameter, with arguments on both sides of what is plain.
const ARGUMENTS: &[(&str, &[&str])] = &[
    ("bool", &["00", "01", "02", "ff"]),
    ("char", &["4100", "00d8"]),
    ("int32", &["07000000", "0700"]),
    ("float64", &["000000000000f03f"]),
    (
        "string",
        &[
            "'text'",
            "00",
            "ff",
            "'größe'",
            "02 41 ff",
            "80 01 41",
            "80 02 41",
            "c0000001 41",
            "03 41",
        ],
    ),
    ("type", &["'Target'", "'Gone'", "ff"]),
    ("object", &["02 01", "0e 'a'"]),
    ("uint8[]", &["00000000", "01000000 07", "02000000 07", "ffffffff"]),
    ("int64[]", &["01000000 0700000000000000", "00000020", "01000000 07"]),
    ("bool[]", &["01000000 01", "01000000 02"]),
    ("string[]", &["01000000 'a'", "01000000 01 ff"]),
    ("valuetype Own[]", &["01000000 0100", "01000000 01000000"]),
    ("valuetype Own", &["0100", "01000000"]),
    ("valuetype Truth", &["01", "02"]),
    ("valuetype [Lib]InStandIn", &["01", "01000000"]),
    ("valuetype [Absent]Unknown", &["01", "01000000"]),
];

pub(crate) fn cases() -> impl Strategy<Value = Case> {
    // Most arguments are the first of their kind, or hardly any attribute would be plain.
    let argument = (select(ARGUMENTS), prop::option::weighted(0.4, any::<Index>()))
        .prop_map(|((ty, values), other)| (ty, other.map_or(values[0], |it| *it.get(values))));
    let prolog = prop_oneof![9 => Just("0100"), 1 => select(&["0001", "01", ""][..])];
    let end = prop_oneof![4 => Just("0000"), 1 => select(&["", "00", "000000", "0100"][..])];
    (prolog, prop::collection::vec(argument, 0..4), end).prop_map(|(prolog, arguments, end)| {
        let (types, values): (Vec<_>, Vec<_>) = arguments.into_iter().unzip();
        case(&types.join(", "), &format!("{prolog} {} {end}", values.join(" ")))
    })
}

/// Each argument alone, since chance seldom puts a given slip among plain arguments only.
pub(crate) fn single_arguments() -> impl Iterator<Item = Case> {
    ARGUMENTS.iter().flat_map(|&(ty, values)| {
        values.iter().map(move |value| case(ty, &format!("0100 {value} 0000")))
    })
}

fn case(parameters: &str, blob: &str) -> Case {
    Case::new(parameters, blob)
        .class(enumeration("Own", "int16"))
        .class(enumeration("Truth", "bool"))
        .lib(enumeration("InStandIn", "uint8"))
        .with_assembly(|case| case.reference(Reference::new("Lib").version("9.0")))
}
