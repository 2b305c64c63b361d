//! Layouts that no compiler writes and that .NET 8 and 9 load.

#![allow(clippy::unwrap_used, reason = "a test's helpers may fail it")]

use clrlint_fixture::{Assembly, Container, Image, class, field, native_pe};
use clrlint_metadata::tables::Field;
use clrlint_metadata::{ErrorKind, Metadata, ReadError};

/// Where the fixture puts the optional header.
const OPTIONAL_HEADER: usize = 0x98;

fn changed(change: impl FnOnce(&mut Image)) -> Vec<u8> {
    let mut image = Assembly::new("A").class(class("C").member(field("int32 F"))).image();
    change(&mut image);
    image.build()
}

fn with_streams(streams: &[(&str, &[u8])], is_uncompressed: bool) -> Vec<u8> {
    changed(|image| {
        image.format.uncompressed = is_uncompressed;
        image.format.extra_streams =
            streams.iter().map(|&(name, data)| (name.to_owned(), data.to_vec())).collect();
    })
}

/// Whether the one field is read as it was written.
fn is_intact(file: &[u8]) -> bool {
    let metadata = Metadata::parse(file).unwrap();
    let field: Field<'_> = metadata.get(1).unwrap();
    field.cell(Field::NAME).is("F") && field.signature().is_ok_and(|it| it.as_slice() == [6, 8])
}

#[test]
fn unknown_tables_are_passed_over() {
    for (numbers, extra_data) in [(vec![0x30], false), (vec![0x2d, 0x31, 0x37, 0x3f], true)] {
        let file =
            changed(|it| (it.format.unknown_tables, it.format.extra_data) = (numbers, extra_data));
        assert!(is_intact(&file));
    }
}

#[test]
fn a_schema_stream_makes_the_first_of_two_heaps_count() {
    let (decoy, schema) = (("#Blob", &[0_u8; 64][..]), ("#Schema", &[0_u8; 4][..]));
    assert!(!is_intact(&with_streams(&[decoy], false)));
    assert!(is_intact(&with_streams(&[decoy], true)));
    assert!(is_intact(&with_streams(&[decoy, schema], false)));
    assert!(is_intact(&with_streams(&[schema, decoy], true)));
    assert!(!is_intact(&with_streams(&[decoy, ("#schema", &[0; 4])], false)));
}

#[test]
fn a_schema_stream_cannot_come_before_the_tables() {
    let mut file = with_streams(&[("#Schema", &[0; 4])], false);
    let streams =
        Metadata::parse(&file).unwrap().streams().iter().map(|it| it.header).collect::<Vec<_>>();
    let (first, last) = (streams[0], streams[streams.len() - 1]);
    file[first.start..last.end].rotate_right(last.len());
    let Err(ReadError::Malformed(error)) = Metadata::parse(&file) else { panic!() };
    assert_eq!(error.kind(), ErrorKind::Invalid("a #Schema stream before the table stream"));
}

#[test]
fn jtd_widens_indexes_only_for_the_reader_of_uncompressed_tables() {
    assert!(is_intact(&with_streams(&[("#JTD", &[0; 4])], false)));
    assert!(is_intact(&changed(|it| (it.format.jtd, it.format.uncompressed) = (true, true))));
    assert!(is_intact(&changed(|it| {
        it.format.jtd = true;
        it.format.extra_streams.push(("#Schema".to_owned(), vec![0; 4]));
    })));
}

#[test]
fn the_count_of_data_directories_does_not_hide_the_cli_header() {
    for (container, place) in [(Container::Pe32, 92), (Container::Pe32Plus, 108)] {
        for count in [0, 2, 14, 17, u32::MAX] {
            let mut file = changed(|it| it.format.container = container);
            file[OPTIONAL_HEADER + place..][..4].copy_from_slice(&count.to_le_bytes());
            assert!(is_intact(&file), "{count}");
        }
    }
}

#[test]
fn a_native_image_may_keep_anything_in_directories_that_it_does_not_count() {
    let mut file = native_pe();
    file[OPTIONAL_HEADER + 108] = 10;
    file[OPTIONAL_HEADER + 112 + 14 * 8..][..8].fill(0xcc);
    assert!(matches!(Metadata::parse(&file), Err(ReadError::Native)));
}
