//! From a finding to the line of source code that it came from.
//!
//! That takes two steps. [`Places::find`] asks the assembly's PDB for a document and a range, on
//! the thread that checked the assembly. [`Tree::locate`] then looks for that document among the
//! user's files. A failure of either costs the location or its text, and never the finding.

mod checksum;
mod declaration;
mod locator;
mod symbols;
mod text;
mod tree;
mod type_documents;

use std::fmt;
use std::rc::Rc;
use std::sync::Arc;

use clrlint_deployment::Input;
use clrlint_engine::Finding;
use clrlint_metadata::Metadata;
use clrlint_metadata::pdb::{Document, Position, TextRange};

pub(crate) use self::text::Text;
pub(crate) use self::tree::{Tree, has_drive};

/// Where a finding is in the source.
#[derive(Debug, Clone)]
pub(crate) struct Location {
    pub file: Rc<SourceFile>,
    /// `None` if the PDB proves no more than the file.
    pub statement: Option<Statement>,
}

impl Location {
    pub(crate) fn start(&self) -> Option<Position> {
        self.statement.map(|statement| statement.range.start)
    }
}

/// `src/App.cs:6:9`, or the path alone.
impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.file.path)?;
        self.start().map_or(Ok(()), |start| write!(f, ":{}:{}", start.line, start.column))
    }
}

/// A document of a PDB, as it stands on this machine.
#[derive(Debug)]
pub(crate) struct SourceFile {
    /// From the working folder if it is one of the user's files, and otherwise as the PDB has it.
    pub path: String,
    /// The same from the root of the checkout, and always with forward slashes.
    pub portable: String,
    /// Whether `portable` leads to a file of the checkout.
    pub is_in_checkout: bool,
    /// The text that was compiled, or why it cannot be shown.
    pub text: Result<Rc<Text>, tree::Withheld>,
}

/// The text of a sequence point.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Statement {
    /// Its lines and columns count from 1.
    pub range: TextRange,
    pub role: Role,
}

/// What a statement has to do with its finding. The most telling comes first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    /// It uses the faulty row.
    Use,
    /// Code that the compiler put behind it does, such as the second half of an `await`.
    BeforeUse,
    /// It is the first of the method or accessor.
    Opening,
}

/// Where a finding is, in the words of the PDB.
#[derive(Debug)]
struct Place {
    document: Arc<Document>,
    statement: Option<Statement>,
    /// It holds only if the type is not partial, which the PDB leaves open.
    assumes_one_part: bool,
}

/// What the PDB of an assembly says of its findings.
#[derive(Debug, Default)]
pub(crate) struct Places {
    /// One for each finding, or none at all.
    of_findings: Vec<Option<Place>>,
    /// Some documents of the PDB, which may show that it is of the user's repository.
    witnesses: Vec<Document>,
    /// Which PDB was used, or why none was.
    note: Option<String>,
}

impl Places {
    /// Reads nothing unless there are findings.
    pub(crate) fn find(input: Input<'_>, metadata: &Metadata<'_>, findings: &[Finding]) -> Self {
        if findings.is_empty() {
            return Self::default();
        }
        let found = symbols::with_pdb(input, metadata, |pdb| {
            Ok((locator::place(metadata, pdb, findings)?, tree::witnesses(pdb)))
        });
        match found {
            Ok(((of_findings, witnesses), pdb)) => {
                Self { of_findings, witnesses, note: Some(format!("source lines are from {pdb}")) }
            }
            Err(why) => Self { note: Some(format!("no source lines: {why}")), ..Self::default() },
        }
    }
}
