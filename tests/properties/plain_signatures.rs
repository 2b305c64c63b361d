//! Signatures that are plain, so that the engine shows them to no rule, or are a slip or two from it.

use clrlint_fixture::{Assembly, Image, Table, blob, class, field, row, structure};

/// Each kind of signature, around the place of one type.
const FRAMES: &[(Table, &str)] = &[
    (Table::Field, "06 _"),
    (Table::MethodDef, "00 01 _ 08"),
    (Table::MethodDef, "30 01 02 01 0e _"),
    (Table::MemberRef, "20 01 01 _"),
    (Table::Property, "28 00 _"),
    (Table::StandAloneSig, "07 02 08 _"),
    (Table::MethodSpec, "0a 01 _"),
    (Table::TypeSpec, "_"),
];

/// What stands around another type. `G<T>` is TypeDef 4.
const WRAPPERS: &[&str] = &["", "1d", "0f", "10", "45", "41", "1f 08", "20 7c", "15 12 10 01"];

/// Types on both sides of what is plain. TypeDef 2 is a class, and 3 a struct.
const LEAVES: &[&str] = &[
    "08",
    "01",
    "16",
    "13 00",
    "12 08",
    "11 08",
    "11 0c",
    "12 10",
    "12 05",
    "12 06",
    "12 7d",
    "15 12 10 00",
    "15 12 08 01 08",
    "14 08 00 00 00",
    "1b 06 00 01",
    "08 08",
    "17",
    "",
];

/// A file for each frame, with every leaf in up to two wrappers. The last has every header.
pub(crate) fn files() -> impl Iterator<Item = Vec<u8>> {
    let types = || {
        let pairs = WRAPPERS.iter().flat_map(|outer| WRAPPERS.iter().map(move |it| (outer, it)));
        pairs
            .flat_map(|(outer, inner)| LEAVES.iter().map(move |it| format!("{outer} {inner} {it}")))
    };
    let headers = FRAMES.iter().flat_map(|&(table, _)| {
        let rests = ["08", "00", "01 08", "00 01", "00 00 01", "01 00 01"];
        (0..0x90).flat_map(move |header| rests.map(|rest| (table, format!("{header:02x} {rest}"))))
    });
    (FRAMES.iter())
        .map(move |&(table, frame)| file(types().map(|ty| (table, frame.replace('_', &ty)))))
        .chain([file(headers)])
}

fn file(signatures: impl Iterator<Item = (Table, String)>) -> Vec<u8> {
    let types = [class("C"), structure("S"), class("G<T>").member(field("!0 F"))];
    let mut image = Assembly::new("Case").classes(types).image();
    for (table, signature) in signatures {
        add(&mut image, table, blob(&signature));
    }
    image.build()
}

fn add(image: &mut Image, table: Table, signature: Vec<u8>) {
    let name = format!("M{}", image.count(table));
    let name = name.as_str();
    match table {
        Table::Field | Table::Property => image.add(table, row![6, name, signature]),
        Table::MethodDef => image.add(table, row![0, 3, 6, name, signature, 1]),
        Table::MemberRef => image.add(table, row![Table::TypeDef.row(2), name, signature]),
        Table::MethodSpec => image.add(table, row![Table::MethodDef.row(1), signature]),
        _ => image.add(table, row![signature]),
    };
}
