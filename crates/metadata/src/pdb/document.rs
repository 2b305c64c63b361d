//! The source files of a compilation.

use super::Pdb;
use super::layout::{Cell, Table};
use crate::{Cursor, ErrorKind, Limit, Result, Span, TableId, Token};

const NAME: &str = "the name of a document";
/// A name is made of blobs, which it may repeat, so its own size says little.
const NAME_LENGTH: Limit = Limit::new(4096, "bytes in the name of a document");
/// The kind of custom debug information that lists the documents of a type.
const TYPE_DEFINITION_DOCUMENTS: u128 = 0x932e74bc_dba9_4478_8d46_0f32a7bab3d3;

/// A row of the Document table.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DocumentId(u32);

impl DocumentId {
    /// The row number, counted from 1.
    pub const fn number(self) -> u32 {
        self.0
    }
}

/// A source file, as the compiler saw it.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Document {
    /// Its path on the machine that built it, unless the build mapped that to another. U+FFFD
    /// stands for whatever is not UTF-8.
    pub name: String,
    /// The hash of its bytes. `None` if there is none, or if the algorithm is not a known one.
    pub checksum: Option<Checksum>,
}

/// The hash of a file.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Checksum {
    /// How it was made.
    pub algorithm: HashAlgorithm,
    /// As many bytes as the algorithm gives.
    pub digest: Vec<u8>,
}

impl Checksum {
    /// `None` if `digest` cannot have come from `algorithm`.
    pub(super) fn new(algorithm: HashAlgorithm, digest: &[u8]) -> Option<Self> {
        let len = match algorithm {
            HashAlgorithm::Sha1 => 20,
            HashAlgorithm::Sha256 => 32,
            HashAlgorithm::Sha384 => 48,
            HashAlgorithm::Sha512 => 64,
        };
        (digest.len() == len).then(|| Self { algorithm, digest: digest.to_vec() })
    }
}

/// An algorithm of FIPS 180.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum HashAlgorithm {
    /// SHA-1, which compilers before Visual Studio 2019 use for documents.
    Sha1,
    /// SHA-256.
    Sha256,
    /// SHA-384.
    Sha384,
    /// SHA-512.
    Sha512,
}

impl HashAlgorithm {
    const fn from_guid(guid: u128) -> Option<Self> {
        match guid {
            0xff1816ec_aa5e_4d10_87f7_6f4963833460 => Some(Self::Sha1),
            0x8829d00f_11b8_4213_878b_770e8597ac16 => Some(Self::Sha256),
            _ => None,
        }
    }
}

/// The documents that are recorded for a type. It ends at the first error.
#[derive(Debug, Clone)]
pub struct DocumentList<'p> {
    pdb: &'p Pdb<'p>,
    cursor: Option<Cursor<'p>>,
}

impl Iterator for DocumentList<'_> {
    type Item = Result<DocumentId>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut cursor = self.cursor.take().filter(|cursor| !cursor.is_at_end())?;
        let document = self.pdb.read_document_id(&mut cursor);
        self.cursor = document.is_ok().then_some(cursor);
        Some(document)
    }
}

impl Pdb<'_> {
    /// Every document.
    pub fn documents(&self) -> impl Iterator<Item = DocumentId> + use<> {
        (1..=self.layout.row_count(Table::Document)).map(DocumentId)
    }

    /// The name and checksum of a document of this PDB.
    pub fn document(&self, DocumentId(number): DocumentId) -> Result<Document> {
        let missing = ErrorKind::Missing("a document").at(Span::default());
        let [name, algorithm, hash] = self.layout.row(Table::Document, number).ok_or(missing)?;
        let (algorithm, hash) = (HashAlgorithm::from_guid(self.guid(algorithm)?), self.blob(hash)?);
        let checksum = algorithm.and_then(|algorithm| Checksum::new(algorithm, hash.as_slice()));
        Ok(Document { name: self.document_name(name)?, checksum })
    }

    /// Types, each with documents that declare it though no sequence point of it lies there.
    ///
    /// C# and Visual Basic have recorded these since Visual Studio 2022, for types that are not nested.
    pub fn type_documents(&self) -> impl Iterator<Item = Result<(Token, DocumentList<'_>)>> {
        self.layout.rows(Table::CustomDebugInformation).filter_map(|[parent, kind, value]| {
            let class = parent.parent().filter(|token| token.table() == TableId::TypeDef)?;
            let blob = match self.guid(kind) {
                Ok(TYPE_DEFINITION_DOCUMENTS) => self.blob(value),
                Ok(_) => return None,
                Err(error) => Err(error),
            };
            Some(blob.map(|blob| (class, DocumentList { pdb: self, cursor: Some(blob.cursor()) })))
        })
    }

    pub(super) fn document_id(&self, index: Cell) -> Result<DocumentId> {
        let exists = (1..=self.layout.row_count(Table::Document)).contains(&index.raw);
        let missing = ErrorKind::Undefined("a document", index.raw).at(index.span);
        exists.then_some(DocumentId(index.raw)).ok_or(missing)
    }

    pub(super) fn read_document_id(&self, cursor: &mut Cursor<'_>) -> Result<DocumentId> {
        self.document_id(Cell::compressed(cursor, "the number of a document")?)
    }

    /// A name is a separator, which is an ASCII character or 0 for none, and the blobs between.
    fn document_name(&self, index: Cell) -> Result<String> {
        let blob = self.blob(index)?;
        let too_long = ErrorKind::Limit(NAME_LENGTH).at(blob.span());
        if blob.len() > NAME_LENGTH.get() {
            return Err(too_long);
        }
        let mut cursor = blob.cursor();
        let separator = cursor.u8(NAME)?;
        if !separator.is_ascii() {
            return Err(ErrorKind::Invalid(NAME).at(blob.span()));
        }
        let mut name = Vec::new();
        while !cursor.is_at_end() {
            let part = self.blob(Cell::compressed(&mut cursor, NAME)?)?;
            if name.len() + part.len() > NAME_LENGTH.get() {
                return Err(too_long);
            }
            name.extend(part.as_slice());
            if separator != 0 && !cursor.is_at_end() {
                name.push(separator);
            }
        }
        Ok(String::from_utf8_lossy(&name).into_owned())
    }
}
