//! Shows each rule of some groups firing on one fault, patched into what a compiler wrote.

use std::collections::BTreeSet;

use clrlint_engine::Level;
use clrlint_fixture::{blob, compressed};
use clrlint_metadata::tables::{AnyRow, Cell};
use clrlint_metadata::{Metadata, Span, TableId, Token};

use crate::testing::{Lint, Unlinked, lint_bytes};

const GROUPS: [&str; 4] = ["signatures", "marshalling", "security", "flags"];

const SHOP: &[u8] = include_bytes!("../../../tests/samples/clean/Shop.dll");
const OTHERS: [&[u8]; 3] = [
    include_bytes!("../../../tests/samples/clean/Shop.Annotations.dll"),
    include_bytes!("../../../tests/samples/clean/Shop.Reports.dll"),
    include_bytes!("../../../tests/samples/clean/Ledger.netmodule"),
];

/// Picks the first row of a table that has this name or, with an empty one, that can be patched.
#[derive(Debug, Clone, Copy)]
struct At(TableId, &'static str, &'static str);

#[derive(Debug, Clone, Copy)]
enum Patch {
    /// Flips these bits of the cell.
    Flip(u32),
    /// Points the cell at the type of this name.
    Aim(&'static str),
    /// Replaces some bytes of the blob that the cell points at, with as many others. They may end
    /// in `<Name>`, for the token of that type.
    Replace(&'static str, &'static str),
}

#[rustfmt::skip]
const FAULTS: &[(&str, At, Patch)] = {
    use Patch::{Aim, Flip, Replace};
    use TableId::{
        AssemblyRef, DeclSecurity, Field, FieldMarshal, GenericParam, ImplMap, MemberRef, MethodDef,
        MethodSemantics, Param, StandAloneSig, TypeDef,
    };
    &[
        ("malformed-signature", At(MethodDef, "Reserve", "signature"), Replace("20 04 01", "20 05 01")),
        ("calling-convention", At(Field, "grid", "signature"), Replace("06 14", "07 14")),
        ("instance-mismatch", At(MethodDef, "First", "flags"), Flip(0x10)),
        ("signature-trailing-bytes", At(MethodDef, "Reserve", "signature"), Replace("20 04 01", "20 03 01")),
        ("misplaced-sentinel", At(MemberRef, "Sum", "signature"), Replace("05 03", "00 03")),
        ("misplaced-void", At(Field, "Table", "signature"), Replace("0f 01", "1d 01")),
        ("misplaced-pointer", At(Field, "Table", "signature"), Replace("0f 01", "10 08")),
        ("misplaced-pinned", At(StandAloneSig, "", "signature"), Replace("45 10 05", "10 45 05")),
        ("invalid-type-token", At(Field, "Next", "signature"), Replace("11 <Packet>", "11 00")),
        ("type-parameter-range", At(MethodDef, "Pick", "signature"), Replace("1e 01", "1e 02")),
        ("generic-arity", At(MethodDef, "Pick", "signature"), Replace("10 02", "10 03")),
        ("value-type-mismatch", At(Field, "Next", "signature"), Replace("0f 11", "0f 12")),
        ("array-shape", At(Field, "grid", "signature"), Replace("14 08 02", "14 08 01")),
        ("long-form-type", At(Field, "Table", "signature"), Replace("0f 0f 01", "0f 12 <Object>")),
        ("marshal-owner", At(Field, "Paid", "flags"), Flip(0x1000)),
        ("malformed-marshal-descriptor", At(FieldMarshal, "", "native_type"), Replace("25", "17")),
        ("unknown-native-type", At(FieldMarshal, "", "native_type"), Replace("25", "27")),
        ("misplaced-native-type", At(FieldMarshal, "", "native_type"), Replace("25", "22")),
        ("marshal-parameter-index", At(FieldMarshal, "", "native_type"), Replace("2a 14 01", "2a 14 05")),
        ("custom-marshaler", At(FieldMarshal, "", "native_type"), Replace("'Shop.LabelMarshaler'", "'Shop.LabelMarshaled'")),
        ("marshal-trailing-bytes", At(FieldMarshal, "", "native_type"), Replace("17 80 c8", "15 80 c8")),
        ("security-owner", At(MethodDef, "Unlock", "flags"), Flip(0x4000)),
        ("security-action", At(DeclSecurity, "", "action"), Flip(0x10)),
        ("malformed-permission-set", At(DeclSecurity, "", "permission_set"), Replace("2e 02", "2e 03")),
        ("permission-xml", At(DeclSecurity, "", "permission_set"), Replace("2e 02", "2f 02")),
        ("unusable-permission", At(DeclSecurity, "", "permission_set"), Replace("0e 'Till' 'front'", "1d 05 'Till' 01000000 07")),
        ("undefined-flags", At(ImplMap, "", "flags"), Flip(0x8000)),
        ("invalid-type-flags", At(TypeDef, "IScanner", "flags"), Flip(0x80)),
        ("non-inheritable-base", At(TypeDef, "Safe", "extends"), Aim("Barcode")),
        ("nested-visibility", At(TypeDef, "Safe", "flags"), Flip(0x2)),
        ("invalid-field-flags", At(Field, "Capacity", "flags"), Flip(0x20)),
        ("enum-members", At(Field, "Shipped", "flags"), Flip(0x40)),
        ("constructor-flags", At(MethodDef, ".cctor", "flags"), Flip(0x1000)),
        ("invalid-method-flags", At(MethodDef, "Reserve", "flags"), Flip(0x10)),
        ("native-import", At(MethodDef, "Open", "flags"), Flip(0x2000)),
        ("method-body", At(MethodDef, "Reserve", "flags"), Flip(0x400)),
        ("param-sequence", At(Param, "enough", "sequence"), Flip(0x8)),
        ("accessor-semantics", At(MethodSemantics, "", "semantics"), Flip(0x4)),
        ("default-value", At(Param, "reason", "flags"), Flip(0x1000)),
        ("field-data", At(Field, "Sizes", "flags"), Flip(0x100)),
        ("generic-parameter", At(GenericParam, "TList", "number"), Flip(0x2)),
        ("invalid-variance", At(GenericParam, "TTo", "flags"), Flip(0x3)),
        ("public-key-flag", At(AssemblyRef, "mscorlib", "flags"), Flip(0x1)),
    ]
};

fn cell<'m>(row: AnyRow<'m>, column: &str) -> Option<Cell<'m>> {
    row.cells().find(|cell| cell.column_name() == column)
}

/// The TypeDefOrRef index of a type.
fn coded(metadata: &Metadata<'_>, name: &str) -> u32 {
    let mut types = [(0, TableId::TypeDef), (1, TableId::TypeRef)].into_iter();
    let find =
        |(tag, table)| Some(named(metadata, table, name).next()?.token().number() << 2 | tag);
    types.find_map(find).unwrap()
}

fn named<'m>(
    metadata: &'m Metadata<'_>,
    table: TableId,
    name: &'m str,
) -> impl Iterator<Item = AnyRow<'m>> {
    let name_of = |row| metadata.string(cell(row, "name").unwrap().raw()).unwrap();
    let rows = (1..).map_while(move |number| metadata.row(Token::new(table, number)));
    rows.filter(move |&row| name.is_empty() || name_of(row) == name)
}

/// The bytes to write, and where.
fn edit(metadata: &Metadata<'_>, cell: Cell<'_>, patch: Patch) -> Option<(Span, Vec<u8>)> {
    let set = |raw: u32| Some((cell.span(), raw.to_le_bytes()[..cell.span().len()].to_vec()));
    let spelled = |text: &str| match text.trim_end_matches('>').split_once('<') {
        Some((bytes, name)) => [blob(bytes), compressed(coded(metadata, name))].concat(),
        None => blob(text),
    };
    match patch {
        Patch::Flip(bits) => set(cell.raw() ^ bits),
        Patch::Aim(name) => set(coded(metadata, name)),
        Patch::Replace(old, new) => {
            let (bytes, old) = (metadata.blob(cell.raw()).unwrap(), spelled(old));
            let position = bytes.as_slice().windows(old.len()).position(|window| window == old)?;
            Some((Span::new(bytes.span().start + position, old.len()), spelled(new)))
        }
    }
}

fn patched(At(table, name, column): At, patch: Patch) -> Vec<u8> {
    let metadata = Metadata::parse(SHOP).unwrap();
    let (span, bytes) = named(&metadata, table, name)
        .find_map(|row| edit(&metadata, cell(row, column).unwrap(), patch))
        .unwrap_or_else(|| panic!("no {table} row `{name}` can take {patch:?}"));
    let mut file = SHOP.to_vec();
    file[span.start..span.end].copy_from_slice(&bytes);
    file
}

/// The fixture's core library lacks most of what the samples use.
fn lint(file: Vec<u8>) -> Lint {
    lint_bytes(file).without_core_library()
}

#[test]
fn the_samples_are_clean() {
    for file in OTHERS.into_iter().chain([SHOP]) {
        let case =
            OTHERS.iter().fold(lint(file.to_vec()), |case, other| case.sibling(other.to_vec()));
        assert!(case.clone().all().rules().is_empty(), "{}", case.all());
    }
}

#[test]
fn each_fault_is_one_finding_of_its_own_rule() {
    for &(rule, at, patch) in FAULTS {
        let case = lint(patched(at, patch)).all().level(rule, Level::Deny);
        assert_eq!(case.rules(), [rule], "{case}");
        let finding = &case.outcome().findings[0];
        assert!(
            finding.excerpt.labels.iter().any(|label| label.is_primary && !label.text.is_empty()),
            "{case}"
        );
        assert!(finding.token.is_some() && !finding.help.is_empty(), "{case}");
    }
}

#[test]
fn a_rule_needs_no_other_and_passes_no_blame_on() {
    for &(rule, at, patch) in FAULTS {
        let case = lint(patched(at, patch));
        assert_eq!(case.rules(), [""; 0], "{rule} is off by default");
        assert_eq!(case.clone().level(rule, Level::Deny).rules(), [rule]);
        // A damaged signature also keeps its reference from linking, which is not for this rule to allow.
        assert_eq!(
            case.all().unlinked().level(rule, Level::Allow).rules(),
            [""; 0],
            "{rule} is allowed"
        );
    }
}

#[test]
fn every_rule_has_a_fault() {
    let registry = crate::registry();
    let rules = registry.rules().filter(|meta| GROUPS.contains(&meta.group.name));
    let rules: BTreeSet<_> = rules.map(|meta| meta.name).collect();
    assert_eq!(rules, FAULTS.iter().map(|&(rule, ..)| rule).collect());
}
