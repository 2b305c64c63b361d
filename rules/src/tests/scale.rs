//! Files in which rows share or overlap so much that a naive check would take quadratic time.

use clrlint_fixture::{Image, Table, attribute, blob, class, compressed, field, method, row};

use crate::testing::{Unlinked, assembly, image_of, lint_changed};

const ROWS: u32 = 20_000;

fn repeat(image: &mut Image, mut add: impl FnMut(&mut Image, u32)) {
    (0..ROWS).for_each(|position| add(image, position));
}

/// A static method with [`ROWS`] parameters, the last of which is `last`.
fn long_signature(last: u8) -> Vec<u8> {
    [blob("00"), compressed(ROWS), blob("01"), vec![0x08; ROWS as usize - 1], vec![last]].concat()
}

#[test]
fn rows_that_share_a_long_signature() {
    for (last, expected) in [(0x08, &[][..]), (0x01, &["misplaced-void"])] {
        let case = lint_changed(assembly([class("C")]).image(), |image| {
            let signature = image.blob(&long_signature(last));
            repeat(image, |image, _| {
                image.add(Table::MemberRef, row![Table::TypeDef.row(2), "M", signature]);
            });
        });
        assert_eq!(case.unlinked().rules(), expected);
    }
}

#[test]
fn signatures_that_overlap() {
    // Every second byte starts a blob of 0x3f08 bytes.
    let case = lint_changed(assembly([]).image(), |image| {
        let first = image.raw_blob(&[0xbf, 0x08].repeat(ROWS as usize + 0x2000));
        repeat(image, |image, position| _ = image.add(Table::TypeSpec, row![first + 2 * position]));
    });
    assert!(case.rules().contains(&"limit-exceeded"));
}

#[test]
fn lists_of_members_that_overlap() {
    let case = lint_changed(image_of([method("static void M()")]), |image| {
        let body = image.get(Table::MethodDef.row(1), "RVA");
        repeat(image, |image, position| {
            let start = if position % 2 == 0 { ROWS } else { 1 };
            image.add(
                Table::TypeDef,
                row![0, &*format!("T{position}"), "", Table::TypeDef.row(2), start, start],
            );
            image.add(Table::Field, row![0x16, "F", blob("06 08")]);
            image.add(Table::MethodDef, row![body, 0, 0x16, "M", blob("00 00 01"), start]);
            image.add(Table::Param, row![0, 0, ""]);
        });
    });
    // One for each kind of list.
    assert_eq!(case.rules(), ["member-list"; 3]);
}

#[test]
fn a_long_circle_of_type_specs() {
    let case = lint_changed(assembly([]).image(), |image| {
        repeat(image, |image, position| {
            let next = Table::TypeSpec.row((position + 1) % ROWS + 1).in_signature();
            image.add(Table::TypeSpec, row![[blob("20"), next, blob("08")].concat()]);
        });
    });
    assert_eq!(case.rules(), ["limit-exceeded"]);
}

#[test]
fn members_of_a_type_with_many_parameters() {
    let case = lint_changed(image_of([field("!0 F")]), |image| {
        repeat(image, |image, position| {
            image.add(Table::GenericParam, row![position, 0, Table::TypeDef.row(2), "T"]);
            image.add(Table::Field, row![0x6, &*format!("F{position}"), blob("06 13 00")]);
        });
    });
    case.assert_clean();
}

#[test]
fn rows_that_share_a_permission_set() {
    const NAME: &str = "System.Security.Permissions.SecurityAttribute";
    let sharing = |set: Vec<u8>| {
        lint_changed(assembly([attribute(NAME).member(field("string S"))]).image(), |image| {
            let set = image.blob(&set);
            repeat(image, |image, _| {
                image.add(Table::DeclSecurity, row![8, Table::Assembly.row(1), set]);
            });
        })
    };
    let argument = [blob("01 53 0e 'S'"), compressed(ROWS), vec![b'x'; ROWS as usize]].concat();
    let length = compressed(argument.len().try_into().unwrap());
    sharing([blob(&format!("2e 01 '{NAME}'")), length, argument].concat()).assert_clean();

    let xml = format!("<PermissionSet>{}</PermissionSet>", "<I/>".repeat(ROWS as usize));
    sharing(xml.encode_utf16().flat_map(u16::to_le_bytes).collect()).assert_clean();

    let many =
        [blob("2e"), compressed(ROWS), blob(&format!("'{NAME}' 01 00")).repeat(ROWS as usize)]
            .concat();
    assert_eq!(sharing(many).rules(), ["limit-exceeded"]);
}
