//! Portable PDBs, as far as they lead from metadata and IL to the source.
//!
//! An image's [`DebugDirectory`] names its PDB or holds it. A [`Pdb`] has the [`Document`]s that
//! were compiled, and for each method the [`SequencePoint`]s that tie its IL to their lines. Spans
//! count from the start of the PDB.
//!
//! ```
//! use clrlint_metadata::pdb::Pdb;
//! use clrlint_metadata::{Result, Token};
//!
//! fn print_statements(file: &[u8], method: Token) -> Result<()> {
//!     let pdb = Pdb::parse(file)?;
//!     for point in pdb.sequence_points(method)? {
//!         let point = point?;
//!         if let Some(range) = point.range {
//!             let name = pdb.document(point.document)?.name;
//!             println!("IL_{:04x}: {name}, line {}", point.il_offset, range.start.line);
//!         }
//!     }
//!     Ok(())
//! }
//! ```

mod directory;
mod document;
mod layout;
mod points;
#[cfg(test)]
mod tests;

use std::fmt;

pub use self::directory::{CodeView, DebugDirectory, Embedded};
pub use self::document::{Checksum, Document, DocumentId, DocumentList, HashAlgorithm};
use self::layout::{Cell, Layout, Table};
pub use self::points::{Position, SequencePoint, SequencePoints, TextRange};
use crate::root::Root;
use crate::{Bytes, ErrorKind, Heap, Limit, Result, Span, TableId, Token};

/// The size of a PDB, once it is unpacked.
pub const MAX_SIZE: Limit = Limit::new(256 << 20, "bytes in a PDB");

const ID_LEN: usize = 20;
const PDB_STREAM: &str = "the #Pdb stream";

/// What a PDB and the image that was built with it have in common: a GUID and a time stamp.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Id(pub [u8; ID_LEN]);

impl fmt::Debug for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

/// The two methods that a compiler makes of an async method or an iterator.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct StateMachine {
    /// The method that has the name, and only starts the machine.
    pub kickoff: Token,
    /// The method that has the statements.
    pub move_next: Token,
}

/// A portable PDB.
///
/// Opening one checks that its streams and tables fit. What the cells hold is checked when they
/// are read. It is for the caller to hold the [`id`](Self::id) against the image's.
#[derive(Clone)]
pub struct Pdb<'a> {
    file: Bytes<'a>,
    id: Id,
    id_field: Span,
    blobs: Bytes<'a>,
    guids: Bytes<'a>,
    layout: Layout<'a>,
}

impl<'a> Pdb<'a> {
    /// Reads a whole PDB file, borrowing from it.
    pub fn parse(file: &'a [u8]) -> Result<Self> {
        let file = Bytes::new(file, 0);
        let root = Root::parse(file)?;
        let stream = root.pdb.ok_or(ErrorKind::Missing(PDB_STREAM).at(root.version))?;
        let mut cursor = file.within(stream).cursor();
        let id = Id(cursor.array(PDB_STREAM)?);
        let _entry_point = cursor.u32(PDB_STREAM)?;
        let layout = Layout::parse(cursor, file.within(root.tables))?;
        let [blobs, guids] =
            [Heap::Blob, Heap::Guid].map(|it| file.within(root.heaps[it as usize]));
        Ok(Self { file, id, id_field: Span::new(stream.start, ID_LEN), blobs, guids, layout })
    }

    /// Whether `file` starts like a PDB of the older format, which is not read here.
    pub fn has_windows_format(file: &[u8]) -> bool {
        file.starts_with(b"Microsoft C/C++ ")
    }

    /// The id, which the image repeats in a [`CodeView`] entry.
    pub const fn id(&self) -> Id {
        self.id
    }

    /// The bytes that the [checksum in the image](DebugDirectory::checksums) is taken of, in three
    /// parts: the file, with zeros for its id.
    pub fn checksummed_bytes(&self) -> [&'a [u8]; 3] {
        let part = |start, end| self.file.within(Span { start, end }).as_slice();
        [part(0, self.id_field.start), &[0; ID_LEN], part(self.id_field.end, self.file.len())]
    }

    /// The number of methods that are described: none, or every MethodDef row of the image.
    pub fn method_count(&self) -> u32 {
        self.layout.row_count(Table::MethodDebugInformation)
    }

    /// The async methods and iterators.
    pub fn state_machines(&self) -> impl Iterator<Item = StateMachine> {
        let method = |cell: Cell| Token::new(TableId::MethodDef, cell.raw);
        self.layout.rows(Table::StateMachineMethod).map(move |[move_next, kickoff]| StateMachine {
            kickoff: method(kickoff),
            move_next: method(move_next),
        })
    }

    /// The blob that `index` names. Index 0 is the empty one.
    fn blob(&self, index: Cell) -> Result<Bytes<'a>> {
        match self.blobs.split_at(index.raw as usize) {
            Some((nothing, _)) if index.raw == 0 => Ok(nothing),
            Some((_, rest)) if !rest.is_empty() => (rest.cursor().length_prefixed("a blob"))
                .map_err(|_| ErrorKind::HeapEntry(Heap::Blob, index.raw).at(index.span)),
            _ => Err(ErrorKind::HeapIndex(Heap::Blob, index.raw).at(index.span)),
        }
    }

    /// The GUID that `index` names, as the number that it is written as. Index 0 is the nil GUID.
    fn guid(&self, index: Cell) -> Result<u128> {
        let Some(before) = index.raw.checked_sub(1) else { return Ok(0) };
        let (guids, _) = self.guids.as_slice().as_chunks::<16>();
        let outside = ErrorKind::HeapIndex(Heap::Guid, index.raw).at(index.span);
        let mut guid = *guids.get(before as usize).ok_or(outside)?;
        // The first three groups are little-endian.
        for group in [0..4, 4..6, 6..8] {
            guid[group].reverse();
        }
        Ok(u128::from_be_bytes(guid))
    }
}

impl fmt::Debug for Pdb<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pdb").field("id", &self.id).finish_non_exhaustive()
    }
}
