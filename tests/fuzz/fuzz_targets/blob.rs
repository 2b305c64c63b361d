//! A constructor's signature and an attribute blob, inside a sound assembly, through every rule.
//! The first byte is the length of the signature.

#![no_main]

#[path = "../../properties/invariants.rs"]
mod invariants;

use std::sync::LazyLock;

use clrlint_fixture::{
    Case, Image, Table, Token, class, ctor, enumeration, field, mscorlib, property,
};

static SIBLINGS: LazyLock<[Vec<u8>; 1]> = LazyLock::new(|| [mscorlib().build()]);

static SOUND: LazyLock<(Image, Token)> = LazyLock::new(|| {
    let case = Case::new("valuetype [Absent]U, type", "")
        .member(ctor("string, valuetype E"))
        .member(field("object F"))
        .member(field("valuetype E[] G"))
        .member(property("int32 P"))
        .class(enumeration("E", "int16"))
        .class(class("G<valuetype K, (A) V>").member(class("N")));
    (case.image(), case.token())
});

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&len, rest)) = data.split_first() else { return };
    let Some((signature, blob)) = rest.split_at_checked(len.into()) else { return };
    let (mut image, attribute) = SOUND.clone();
    image.set(Table::MethodDef.row(1), "Signature", signature).set(attribute, "Value", blob);
    invariants::check(&image.build(), &*SIBLINGS, true);
});
