//! A portable PDB, alone or behind the debug directory of an image.

#![no_main]

use clrlint_metadata::pdb::{DebugDirectory, Pdb};
use clrlint_metadata::{Metadata, Result, TableId, Token};

/// Rows may share a long blob, which a caller has to allow for.
const MAX_ROWS: u32 = 256;

fn read_points(pdb: &Pdb<'_>, method: Token) -> Result<()> {
    let mut previous = None;
    for point in pdb.sequence_points(method)? {
        let point = point?;
        assert!(previous.replace(point.il_offset) < Some(point.il_offset));
        assert!(point.range.is_none_or(|range| range.start < range.end));
        assert!(point.document.number() as usize <= pdb.documents().count());
    }
    Ok(())
}

fn read(file: &[u8]) {
    let Ok(pdb) = Pdb::parse(file) else { return };
    assert_eq!(pdb.checksummed_bytes().concat().len(), file.len());
    let methods =
        (0..=pdb.method_count().min(MAX_ROWS)).map(|it| Token::new(TableId::MethodDef, it));
    let methods =
        methods.chain(pdb.state_machines().map(|it| it.move_next).take(MAX_ROWS as usize));
    let documents = pdb.documents().map(|id| pdb.document(id).map(drop));
    let types = pdb.type_documents().map(|entry| entry?.1.try_for_each(|id| id.map(drop)));
    let results = (methods.map(|method| read_points(&pdb, method)))
        .chain(documents.take(MAX_ROWS as usize))
        .chain(types.take(MAX_ROWS as usize));
    assert!(results.filter_map(Result::err).all(|error| error.span().end <= file.len()));
}

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    read(file);
    if let Ok(metadata) = Metadata::parse(file)
        && let Ok(directory) = DebugDirectory::read(metadata.headers(), &file)
        && let Some(Ok(embedded)) = directory.embedded.map(|pdb| pdb.unpack(&file))
    {
        read(&embedded);
    }
});
