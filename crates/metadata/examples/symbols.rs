//! Lists what the portable PDBs of assemblies hold: `cargo run --example symbols -- Shop.dll`.
//!
//! `tests/tools/check-pdbs` compares this listing with that of System.Reflection.Metadata.

use std::error::Error;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::{env, fs};

use clrlint_metadata::pdb::{DebugDirectory, Pdb, TextRange};
use clrlint_metadata::tables::MethodDef;
use clrlint_metadata::{Metadata, ReadError};

type Outcome = Result<(), Box<dyn Error>>;

fn main() -> Outcome {
    let mut out = BufWriter::new(io::stdout().lock());
    env::args_os().skip(1).try_for_each(|path| list_assembly(&mut out, path.as_ref()))
}

fn list_assembly(out: &mut impl Write, path: &Path) -> Outcome {
    let image = fs::read(path)?;
    let metadata = match Metadata::parse(&image) {
        Err(ReadError::Native) => return Ok(()),
        other => other?,
    };
    writeln!(out, "assembly {}", path.display())?;
    let directory = DebugDirectory::read(metadata.headers(), &&*image)?;
    for view in &directory.code_views {
        writeln!(out, "names {:?} {} {}", view.id, u8::from(view.is_portable), view.path)?;
    }
    for checksum in &directory.checksums {
        writeln!(out, "checksum {}", hex(&checksum.digest))?;
    }
    let file = match directory.embedded {
        Some(embedded) => Some(embedded.unpack(&&*image)?),
        None => fs::read(path.with_extension("pdb")).ok(),
    };
    match file.filter(|file| !Pdb::has_windows_format(file)) {
        Some(file) => list_pdb(out, &metadata, &Pdb::parse(&file)?),
        None => Ok(()),
    }
}

fn list_pdb(out: &mut impl Write, metadata: &Metadata<'_>, pdb: &Pdb<'_>) -> Outcome {
    writeln!(out, "pdb {:?}", pdb.id())?;
    for id in pdb.documents() {
        let document = pdb.document(id)?;
        let digest = document.checksum.map(|it| hex(&it.digest)).unwrap_or_default();
        writeln!(out, "document {} {digest} {}", id.number(), document.name)?;
    }
    for method in metadata.rows().map(MethodDef::token) {
        for point in pdb.sequence_points(method)? {
            let point = point?;
            write!(out, "point {method} {} {} ", point.il_offset, point.document.number())?;
            match point.range {
                Some(TextRange { start, end }) => {
                    writeln!(out, "{}:{}-{}:{}", start.line, start.column, end.line, end.column)?;
                }
                None => writeln!(out, "hidden")?,
            }
        }
    }
    for machine in pdb.state_machines() {
        writeln!(out, "machine {} {}", machine.kickoff, machine.move_next)?;
    }
    for entry in pdb.type_documents() {
        let (class, documents) = entry?;
        for document in documents {
            writeln!(out, "type {class} {}", document?.number())?;
        }
    }
    Ok(())
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect::<Vec<_>>().concat()
}
