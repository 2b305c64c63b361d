use clrlint_fixture::{self as fixture, Container, DebugEntry, Image, Point, blob};

use super::*;
use crate::{Metadata, ReadError};

const fn method(number: u32) -> Token {
    Token::new(TableId::MethodDef, number)
}

fn row(number: u32) -> fixture::Token {
    fixture::Table::MethodDef.row(number)
}

/// For an image with this many methods, and two documents.
fn writer(methods: u32) -> fixture::Pdb {
    let mut pdb = fixture::Pdb::new(&Image::new("A.dll"));
    pdb.image_rows.insert(TableId::MethodDef as u8, methods);
    pdb.document("/_/src/A.cs", &[1; 20]);
    pdb.document(r"C:\Bücher\B.cs", &[2; 32]);
    pdb
}

fn points_of(pdb: &Pdb<'_>, token: Token) -> Result<Vec<Point>> {
    let plain = |point: SequencePoint| Point {
        il_offset: point.il_offset,
        document: point.document.number(),
        range: point.range.map(|it| [it.start, it.end].map(|it| (it.line, it.column))),
    };
    pdb.sequence_points(token)?.map(|point| point.map(plain)).collect()
}

/// Decodes `hex` as the blob of a method whose Document cell is `document`.
fn decoded(document: u32, hex: &str) -> Result<Vec<Point>, String> {
    let file = writer(1).raw_points(row(1), document, &blob(hex)).build();
    points_of(&Pdb::parse(&file).unwrap(), method(1)).map_err(|error| error.kind().to_string())
}

fn documents(writer: &fixture::Pdb) -> Vec<Result<Document, ErrorKind>> {
    let file = writer.build();
    let pdb = Pdb::parse(&file).unwrap();
    pdb.documents().map(|id| pdb.document(id).map_err(|error| error.kind())).collect()
}

#[test]
fn documents_have_their_names_and_checksums() {
    let mut writer = writer(0);
    let part = u8::try_from(writer.blob(b"ab")).unwrap();
    writer.raw_document(&[0, part, 0, part], &[3; 16]);
    let document = |name: &str, checksum| Ok(Document { name: name.to_owned(), checksum });
    let expected = [
        document("/_/src/A.cs", Checksum::new(HashAlgorithm::Sha1, &[1; 20])),
        document(r"C:\Bücher\B.cs", Checksum::new(HashAlgorithm::Sha256, &[2; 32])),
        document("abab", None),
    ];
    assert!(expected[..2].iter().flatten().all(|document| document.checksum.is_some()));
    assert_eq!(documents(&writer), expected);
}

#[test]
fn a_name_cannot_grow_by_repeating_its_parts() {
    let mut writer = writer(0);
    let part = u8::try_from(writer.blob(&[b'a'; 100])).unwrap();
    writer.raw_document(&[[b'/'].as_slice(), &[part; 50]].concat(), &[]);
    writer.raw_document(&[0; 5000], &[]);
    let documents = documents(&writer);
    assert!(matches!(documents[2..], [Err(ErrorKind::Limit(_)), Err(ErrorKind::Limit(_))]));
}

#[test]
fn decodes_each_kind_of_record() {
    // No locals; document 2. A hidden point, one that is absolute, a change of document, and a
    // point of two lines that lies before the last and ends left of its start.
    let points = decoded(0, "00 02  00 00 00  01 00 05 0a 09  00 01  8100 01 7b 7d 06");
    let expected = [
        Point::hidden(0, 2),
        Point::new(1, 2, (10, 9), (10, 14)),
        Point::new(0x101, 1, (8, 12), (9, 9)),
    ];
    assert_eq!(points.unwrap(), expected);
    assert_eq!(decoded(1, "00  00 00 01 c0feefee 00").unwrap(), [Point::hidden(0, 1)]);
}

#[test]
fn refuses_points_that_mean_nothing() {
    for (document, hex, error) in [
        (3, "00 00 00 01 01 01", "0x03 is not defined as a document"),
        (0, "00 00", "0x00 is not defined as a document"),
        (1, "00 00 00 00  00 09 01 00 00", "0x09 is not defined as a document"),
        (1, "00 00 00 01 01", "a sequence point is cut short"),
        (1, "00 00 00 01 01 01  01 00 01 7b 00", "a sequence point is not valid"),
        (1, "00 00 00 01 01 c000ffff", "a sequence point is not valid"),
        (1, "00 dfffffff 00 00  01 00 00", "a sequence point is not valid"),
    ] {
        assert_eq!(decoded(document, hex).unwrap_err(), error, "{hex}");
    }
}

#[test]
fn points_end_at_an_error() {
    let file = writer(1).raw_points(row(1), 1, &blob("00 ff 00 00 00")).build();
    assert_eq!(Pdb::parse(&file).unwrap().sequence_points(method(1)).unwrap().take(9).count(), 1);
}

#[test]
fn the_header_has_the_locals_and_other_tokens_have_no_points() {
    let file = writer(2).raw_points(row(1), 2, &blob("07 00 00 00")).build();
    let pdb = Pdb::parse(&file).unwrap();
    let points = pdb.sequence_points(method(1)).unwrap();
    assert_eq!(points.locals(), Some(Token::new(TableId::StandAloneSig, 7)));
    assert_eq!(points.sole_document(), pdb.documents().nth(1));
    for token in [method(0), method(2), method(3), Token::new(TableId::Field, 1)] {
        assert_eq!(points_of(&pdb, token).unwrap(), []);
    }
}

#[test]
fn indexes_widen_with_the_tables_of_the_image_and_with_the_heap() {
    for (methods, filler) in [(2, 0), (0x7ff, 0), (0x800, 0), (0x1_0000, 0), (2, 0x1_0000)] {
        let points = [Point::new(0, 1, (70_000, 5), (70_003, 2)), Point::hidden(4, 2)];
        let mut writer = writer(methods);
        writer.blob(&vec![0; filler]);
        writer.points(row(methods), &points).state_machine(row(1), row(methods));
        let file = writer.type_documents(fixture::Table::TypeDef.row(1), &[2, 1]).build();

        let pdb = Pdb::parse(&file).unwrap();
        assert_eq!(pdb.method_count(), methods);
        assert_eq!(points_of(&pdb, method(methods)).unwrap(), points);
        let machine = StateMachine { kickoff: method(1), move_next: method(methods) };
        assert!(pdb.state_machines().eq([machine]));
        let (class, list) = pdb.type_documents().next().unwrap().unwrap();
        let ids: Vec<_> = pdb.documents().collect();
        assert_eq!(class, Token::new(TableId::TypeDef, 1));
        assert!(list.eq([Ok(ids[1]), Ok(ids[0])]));
    }
}

#[test]
fn the_checksum_is_of_the_file_without_its_id() {
    let mut writer = writer(1);
    let file = writer.build();
    let pdb = Pdb::parse(&file).unwrap();
    assert_eq!(pdb.id(), Id(writer.id));
    writer.id = [0; ID_LEN];
    assert_eq!(pdb.checksummed_bytes().concat(), writer.build());
}

#[test]
fn the_metadata_of_an_image_is_no_pdb() {
    let image = Image::new("A.dll").write();
    let error = Pdb::parse(&image.bytes[image.metadata]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Missing(PDB_STREAM));
}

#[test]
fn no_damaged_byte_leads_outside_the_file() {
    let mut writer = writer(2);
    writer.points(row(1), &[Point::new(0, 1, (3, 5), (4, 2)), Point::new(2, 2, (1, 1), (1, 9))]);
    let sound = writer.type_documents(fixture::Table::TypeDef.row(1), &[1]).build();
    let read = |file: &[u8]| {
        let pdb = Pdb::parse(file)?;
        pdb.documents().try_for_each(|id| pdb.document(id).map(drop))?;
        pdb.type_documents().try_for_each(|entry| entry?.1.try_for_each(|id| id.map(drop)))?;
        points_of(&pdb, method(1))
    };
    assert_eq!(read(&sound).unwrap().len(), 2);
    for position in 0..sound.len() {
        assert!(read(&sound[..position]).is_err());
        for byte in [0x00, 0x7f, 0xc0, 0xff] {
            let mut file = sound.clone();
            file[position] = byte;
            assert!(read(&file).err().is_none_or(|error| error.span().end <= file.len()));
        }
    }
}

fn read_directory(file: &[u8], start: usize) -> Result<DebugDirectory, ReadError> {
    DebugDirectory::read(Metadata::read(&file, start).unwrap().headers(), &file)
}

fn directory(entries: &[DebugEntry]) -> Result<(DebugDirectory, Option<Vec<u8>>), ErrorKind> {
    let file = Image::new("A.dll").build_with_debug(entries);
    let read = |source: &[u8]| {
        let directory = read_directory(source, 0)?;
        let embedded = directory.embedded.map(|it| it.unpack(&source)).transpose()?;
        Ok((directory, embedded))
    };
    read(&file).map_err(|error| match error {
        ReadError::Malformed(error) => error.kind(),
        other => panic!("{other}"),
    })
}

#[test]
fn reads_the_debug_directory_of_each_container_wherever_it_starts() {
    let entries = [
        DebugEntry { minor_version: 0, ..DebugEntry::code_view([1; 20], "A.ni.pdb") },
        DebugEntry::code_view(*b"0123456789abcdefghij", r"C:\obj\A.pdb"),
        DebugEntry { kind: 16, stamp: 0, minor_version: 0, data: Vec::new() },
        DebugEntry::checksum("SHA384", &[7; 48]),
        DebugEntry::checksum("SHA3", &[7; 32]),
        DebugEntry::embedded(b"any bytes"),
    ];
    let code_view = |id, path: &str, is_portable| CodeView { id, path: path.into(), is_portable };
    for container in [Container::Pe32, Container::Pe32Plus, Container::Webcil, Container::Webcil1] {
        let mut image = Image::new("A.dll");
        image.format.container = container;
        assert_eq!(read_directory(&image.build(), 0).unwrap(), DebugDirectory::default());

        let file = [vec![0; 5], image.build_with_debug(&entries)].concat();
        let directory = read_directory(&file, 5).unwrap();
        let expected = [
            code_view(Id([1; 20]), "A.ni.pdb", false),
            code_view(Id(*b"0123456789abcdefghij"), r"C:\obj\A.pdb", true),
        ];
        assert_eq!(directory.code_views, expected);
        assert_eq!(directory.checksums, [Checksum::new(HashAlgorithm::Sha384, &[7; 48]).unwrap()]);
        assert_eq!(directory.embedded.unwrap().unpack(&&*file).unwrap(), b"any bytes");
    }
}

#[test]
fn an_embedded_pdb_is_held_to_its_size() {
    let claiming = |size: u32| {
        let mut entry = DebugEntry::embedded(b"1234");
        entry.data[4..8].copy_from_slice(&size.to_le_bytes());
        directory(&[entry]).map(|(_, pdb)| pdb.unwrap())
    };
    assert_eq!(claiming(4).unwrap(), b"1234");
    assert_eq!(claiming(3), Err(ErrorKind::Invalid("the compressed data")));
    assert_eq!(claiming(5), Err(ErrorKind::Invalid("the compressed data")));
    assert_eq!(claiming(u32::MAX), Err(ErrorKind::Limit(MAX_SIZE)));
}

#[test]
fn a_damaged_directory_is_an_error_of_its_own() {
    let entry = DebugEntry::code_view([1; 20], "A.pdb");
    assert!(matches!(directory(&vec![entry.clone(); 17]), Err(ErrorKind::Limit(_))));
    let short = DebugEntry { data: b"RSDS123".to_vec(), ..entry.clone() };
    assert_eq!(directory(&[short]), Err(ErrorKind::Truncated("a CodeView entry")));

    // The address of the directory, in a PE32 image.
    let mut file = Image::new("A.dll").build_with_debug(&[entry]);
    file[0x80 + 120 + 6 * 8 + 3] = 0x7f;
    assert!(read_directory(&file, 0).is_err());
}
