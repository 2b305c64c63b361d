//! The owner of a row, and the rows of an owner, are searched for at first and looked up later.

#![allow(clippy::unwrap_used, reason = "a test's helpers may fail it")]

use clrlint_fixture::{Assembly, Image, Table, class, custom, field};
use clrlint_metadata::tables::{CustomAttribute, Field, TypeDef};
use clrlint_metadata::{Metadata, TableId, Token};

/// More than it takes for each lookup table to be built.
const ROUNDS: usize = 40;

/// Classes with 0 to 2 fields and as many attributes.
fn image() -> Image {
    let classes = (0..30).map(|number| {
        (0..number % 3).fold(class(&format!("C{number}")), |class, position| {
            let flags = custom("[core]System.FlagsAttribute()", "0100 0000");
            class.member(field(&format!("int32 F{position}"))).custom(flags)
        })
    });
    Assembly::new("A").classes(classes).image()
}

/// Holds what `ask` answers about each row of a table to the first answer of a fresh reader.
fn assert_stable<T: PartialEq + std::fmt::Debug>(
    image: &Image,
    table: TableId,
    ask: impl Fn(&Metadata<'_>, Token) -> T,
) {
    let file = image.build();
    let open = || Metadata::parse(&file).unwrap();
    let metadata = open();
    let rows = (1..=metadata.row_count(table)).map(|number| Token::new(table, number));
    let searched: Vec<_> = rows.clone().map(|row| ask(&open(), row)).collect();
    assert!(searched.windows(2).any(|pair| pair[0] != pair[1]));
    for _ in 0..ROUNDS {
        assert_eq!(rows.clone().map(|row| ask(&metadata, row)).collect::<Vec<_>>(), searched);
    }
}

#[test]
fn a_field_keeps_its_owner_even_if_the_runs_are_damaged() {
    for start in [None, Some(0_u32), Some(1), Some(20), Some(31), Some(500)] {
        for name in ["<Module>", "C10", "C29"] {
            let mut image = image();
            if let Some(start) = start {
                image.set(image.find(Table::TypeDef, name), "FieldList", start);
            }
            assert_stable(&image, TableId::Field, |metadata, row| {
                let field: Field<'_> = metadata.get(row.number()).unwrap();
                field.declaring_type().map(TypeDef::token)
            });
        }
    }
}

#[test]
fn a_type_keeps_its_attributes_even_if_they_are_out_of_order() {
    for parent in [None, Some(30_u32 << 5 | 3), Some(0xffff), Some(0)] {
        let mut image = image();
        let last = image.next(Table::CustomAttribute);
        let row = clrlint_fixture::Token { row: last.row / 2, ..last };
        if let Some(parent) = parent {
            image.set(row, "Parent", parent);
        }
        assert_stable(&image, TableId::TypeDef, |metadata, row| {
            metadata.rows_of(row).map(CustomAttribute::token).collect::<Vec<_>>()
        });
    }
}
