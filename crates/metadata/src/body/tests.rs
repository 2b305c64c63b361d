use clrlint_fixture::{Assembly, Container, Format, Table, blob, body, class, method};

use super::*;
use crate::tables::MethodDef;
use crate::{Metadata, TableId};

fn read(bytes: &[u8]) -> Result<MethodBody<'_>> {
    MethodBody::read(Bytes::new(bytes, 100), 0x2000)
}

fn tiny(il: &str) -> Vec<u8> {
    let il = blob(il);
    [vec![u8::try_from(il.len() << 2 | 2).unwrap()], il].concat()
}

#[test]
fn operands_are_not_taken_for_instructions() {
    // ldc.i8, switch, ldloc and br.s, all full of what looks like `call`; then ldftn and ldstr.
    let bytes =
        tiny("21 2828282828282828 45 01000000 28000000 fe0c 2828 2b e5 fe06 01000006 72 05000070");
    let body = read(&bytes).unwrap();
    let uses: Vec<_> = body.token_uses().collect();
    let [function, text] = uses[..] else { panic!("{uses:?}") };
    assert_eq!((function.offset, function.opcode), (24, Opcode::LDFTN));
    assert_eq!(function.operand, RawToken { value: 0x0600_0001, span: Span::new(127, 4) });
    assert_eq!((text.operand.token(), text.operand.user_string()), (None, Some(5)));
    let targets: Vec<_> = body.instructions().flat_map(|it| it.unwrap().targets()).collect();
    assert_eq!(targets, [18 + 0x28, -3]);
}

#[test]
fn the_standard_has_219_opcodes() {
    let all = (0..0xfe).chain(0xfe00..=0xfeff);
    assert_eq!(all.filter(|&value| Opcode(value).operand().is_some()).count(), 219);
}

#[test]
fn an_instruction_that_cannot_be_read_is_the_last() {
    let errors = |il| {
        let bytes = tiny(il);
        read(&bytes).unwrap().instructions().skip(1).map(Result::unwrap_err).collect::<Vec<_>>()
    };
    let (undefined, cut) =
        (ErrorKind::Undefined("an opcode", 0xfe08), ErrorKind::Truncated("an instruction"));
    assert_eq!(errors("00 fe08 2a"), [undefined.at(Span::new(102, 2))]);
    assert_eq!(errors("00 28 010000"), [cut.at(Span::new(102, 4))]);
    assert_eq!(errors("00 45 ffffffff 2a"), [cut.at(Span::new(102, 6))]);
}

#[test]
fn reads_small_and_fat_clauses_behind_padding() {
    let header = "1b30 0200 05000000 01000011  00 00 00 00 2a  000000";
    for section in [
        "01 10 0000  0000 0100 02 0300 01 07000001",
        "01 0c 0000  0000 0100 02 0300 01 07000001",
        "80 04 0000  41 1c0000  00000000 01000000 02000000 03000000 01000000 07000001",
    ] {
        let bytes = blob(&format!("{header} {section}"));
        let body = read(&bytes).unwrap();
        assert_eq!((body.max_stack(), body.locals().unwrap().value), (2, 0x1100_0001));
        let clauses: Vec<_> =
            body.clauses().map(|it| (it.handler, it.try_block, it.handler_block)).collect();
        let class = RawToken { value: 0x0100_0007, span: Span::new(96 + bytes.len(), 4) };
        assert_eq!(clauses, [(Handler::Catch(class), 1..3, 3..4)]);
        for len in 0..bytes.len() {
            let error = read(&bytes[..len]).unwrap_err();
            assert!(Span::new(100, len).contains(error.span()), "{error}");
        }
    }
}

#[test]
fn refuses_what_is_no_header() {
    for bytes in ["00", "07", "0320 0000 00000000 00000000", "0b30 0000 00000000 00000000 80000000"]
    {
        assert!(read(&blob(bytes)).is_err(), "{bytes}");
    }
}

#[test]
fn bodies_are_at_hand_only_once_they_are_read() {
    let run =
        body("ldsfld int32 [Lib]L::F; pop; call void C::Native(); call void [Lib]L::G<int32>()")
            .locals("int32, class [Lib]L")
            .catch("[core]System.Exception");
    for container in [Container::Pe32, Container::Pe32Plus, Container::Webcil, Container::Webcil1] {
        let members =
            [method("static void Run()").body(run.clone()), method("static void Native()")];
        let assembly = Assembly::new("A").format(Format { container, ..Format::default() });
        let mut image = assembly.class(class("C").members(members)).image();
        image.set(image.find(Table::MethodDef, "Native"), "ImplFlags", 0x5);
        let file = image.build();

        let metadata = Metadata::parse(&file).unwrap();
        assert!(metadata.code().is_none() && metadata.headers().cli().is_il_only());
        metadata.read_code(&file.as_slice()).unwrap();
        let metadata = metadata.into_owned();
        let code = metadata.code().unwrap();
        assert!(!code.bytes().span().overlaps(metadata.bytes().span()));
        let bodies: Vec<_> =
            metadata.rows::<MethodDef>().map(|it| code.body(it).unwrap()).collect();
        let [Some(run), None] = bodies[..] else { panic!("{bodies:?}") };
        let table = |raw: RawToken| metadata.row(raw.token().unwrap()).unwrap().token().table();
        let tables: Vec<_> = run.token_uses().map(|it| table(it.operand)).collect();
        assert_eq!(tables, [TableId::MemberRef, TableId::MethodDef, TableId::MethodSpec]);
        assert_eq!(run.locals().map(table), Some(TableId::StandAloneSig));
        let Handler::Catch(class) = run.clauses().next().unwrap().handler else { panic!() };
        assert_eq!(table(class), TableId::TypeRef);
    }
}
