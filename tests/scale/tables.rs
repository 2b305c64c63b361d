//! The worst cases of the `tables` group: rows that share what is long, and long chains.

use clrlint_fixture::{Assembly, Image, Table, blob, class, method, row};

use super::{MANY, lint};

fn one_class() -> Image {
    Assembly::new("Case").class(class("C").member(method("static void M()"))).image()
}

fn numbers() -> std::ops::Range<u32> {
    0..MANY.try_into().unwrap()
}

/// Stores `code` behind a fat header.
fn fat_body(image: &mut Image, code: &[u8]) -> u32 {
    let size = u32::try_from(code.len()).unwrap().to_le_bytes();
    image.data(&[&blob("0330 0800"), &size[..], &[0; 4], code].concat())
}

fn add_method(image: &mut Image, rva: u32, name: &str) {
    image.add(Table::MethodDef, row![rva, 0, 0x16, name, blob("00 00 01"), 1]);
}

#[test]
#[ignore = "needs a release build"]
fn duplicates_of_every_kind() {
    let mut image = one_class();
    let rva = image.get(Table::MethodDef.row(1), "RVA");
    for _ in numbers() {
        add_method(&mut image, rva, "M");
    }
    let (base, end) = (Table::TypeRef.row(1), image.next(Table::MethodDef));
    for _ in numbers() {
        image.add(Table::TypeDef, row![1, "C", "", base, 1, end]);
    }
    assert_eq!(lint(&image.build(), &[]), "100000 duplicate-member, 100000 duplicate-type");
}

#[test]
#[ignore = "needs a release build"]
fn one_large_type_before_many_small_ones() {
    let methods = (0..MANY).map(|number| method(&format!("static void M{number}()")));
    let small =
        (0..MANY).map(|number| class(&format!("T{number}")).member(method("static void M()")));
    let assembly = Assembly::new("Case").class(class("Large").members(methods)).classes(small);
    assert_eq!(lint(&assembly.build(), &[]), "");
}

#[test]
#[ignore = "needs a release build"]
fn members_that_share_a_long_name() {
    let mut image = one_class();
    let name = image.string("x".repeat(16_000));
    for number in numbers() {
        image.add(Table::Field, row![0x16, name + number % 8000, blob("06 08")]);
    }
    assert!(lint(&image.build(), &[]).ends_with("1 limit-exceeded"));
}

#[test]
#[ignore = "needs a release build"]
fn methods_that_share_a_large_body() {
    let mut image = one_class();
    let rva = fat_body(&mut image, &[vec![0; 1 << 20], blob("2a")].concat());
    for number in numbers() {
        add_method(&mut image, rva, &format!("M{number}"));
    }
    assert_eq!(lint(&image.build(), &[]), "1 limit-exceeded");
}

#[test]
#[ignore = "needs a release build"]
fn a_body_full_of_branches_and_bad_tokens() {
    let mut image = one_class();
    // Each call is behind a branch to it, and names a row of its own.
    let calls = numbers()
        .flat_map(|number| [blob("2b00 28"), (0x0a00_0001 + number).to_le_bytes().into()].concat());
    let rva = fat_body(&mut image, &calls.chain(blob("2a")).collect::<Vec<_>>());
    add_method(&mut image, rva, "Calls");
    assert_eq!(lint(&image.build(), &[]), "100000 invalid-operand");
}

#[test]
#[ignore = "needs a release build"]
fn a_long_circle_of_exported_types() {
    let mut image = one_class();
    for number in numbers() {
        let enclosing = Table::ExportedType.row((number + 1) % numbers().end + 1);
        image.add(Table::ExportedType, row![0, 0, "T", "", enclosing]);
    }
    assert!(lint(&image.build(), &[]).starts_with("1 invalid-scope"));
}
