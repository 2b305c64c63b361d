//! Sequence points: which IL belongs to which text.

use super::layout::{Cell, Table};
use super::{DocumentId, Pdb};
use crate::{Bytes, Cursor, ErrorKind, Result, TableId, Token};

const HEADER: &str = "the header of a method's sequence points";
const POINT: &str = "a sequence point";
/// The line of hidden points in the older format. A converter may have left it in.
const HIDDEN_LINE: u32 = 0x00fe_efee;
/// Offsets and lines stay below this.
const MAX_NUMBER: u32 = 0x2000_0000;
const MAX_COLUMN: u32 = 0x1_0000;

/// A place in a document. Compilers count from 1, and columns in UTF-16 code units.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    /// The line.
    pub line: u32,
    /// The column.
    pub column: u32,
}

/// A stretch of a document.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TextRange {
    /// The first character.
    pub start: Position,
    /// The character after the last.
    pub end: Position,
}

/// The IL from one offset up to the next point, and the text that it was compiled from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct SequencePoint {
    /// The offset of the first instruction in the method's code.
    pub il_offset: u32,
    /// The file of the text.
    pub document: DocumentId,
    /// A statement, or part of one. `None` for a hidden point, whose IL the compiler made up.
    pub range: Option<TextRange>,
}

/// The sequence points of a method, by IL offset. It ends at the first error.
#[derive(Debug, Clone)]
pub struct SequencePoints<'p> {
    pdb: &'p Pdb<'p>,
    cursor: Cursor<'p>,
    locals: Option<Token>,
    sole_document: Option<DocumentId>,
    /// What the next record is relative to. There is no document if there are no records.
    document: Option<DocumentId>,
    il_offset: Option<u32>,
    start: Option<Position>,
}

impl Pdb<'_> {
    /// The sequence points of `method`. There are none for a token that the PDB does not describe.
    pub fn sequence_points(&self, method: Token) -> Result<SequencePoints<'_>> {
        let mut points = SequencePoints {
            pdb: self,
            cursor: Bytes::default().cursor(),
            locals: None,
            sole_document: None,
            document: None,
            il_offset: None,
            start: None,
        };
        let row = self.layout.row(Table::MethodDebugInformation, method.number());
        if let Some([document, blob]) = row.filter(|_| method.table() == TableId::MethodDef) {
            points.cursor = self.blob(blob)?.cursor();
            if !points.cursor.is_at_end() {
                points.read_header(document)?;
            }
        }
        Ok(points)
    }
}

impl SequencePoints<'_> {
    /// The StandAloneSig row of the method's local variables, if it has any.
    pub const fn locals(&self) -> Option<Token> {
        self.locals
    }

    /// The document of all the points, if the PDB says that they have only one.
    pub const fn sole_document(&self) -> Option<DocumentId> {
        self.sole_document
    }

    /// The number of bytes that are still to be decoded.
    pub const fn encoded_len(&self) -> usize {
        self.cursor.rest().len()
    }

    fn read_header(&mut self, document: Cell) -> Result<()> {
        let locals = Token::new(TableId::StandAloneSig, self.cursor.compressed(HEADER)?);
        self.locals = Some(locals).filter(|token| !token.is_null());
        if document.raw == 0 {
            self.document = Some(self.pdb.read_document_id(&mut self.cursor)?);
        } else {
            self.sole_document = Some(self.pdb.document_id(document)?);
            self.document = self.sole_document;
        }
        Ok(())
    }

    fn read_point(&mut self, mut document: DocumentId) -> Result<SequencePoint> {
        let record = self.cursor.offset();
        let mut advance = self.cursor.compressed(POINT)?;
        // Only the first point can be where the one before is, so 0 is free to change documents.
        while advance == 0 && self.il_offset.is_some() {
            document = self.pdb.read_document_id(&mut self.cursor)?;
            advance = self.cursor.compressed(POINT)?;
        }
        let il_offset = self.il_offset.unwrap_or(0) + advance;
        let range = self.read_range(record)?.filter(|range| range.start.line != HIDDEN_LINE);
        if il_offset >= MAX_NUMBER {
            return Err(ErrorKind::Invalid(POINT).at(self.cursor.span_from(record)));
        }
        (self.document, self.il_offset) = (Some(document), Some(il_offset));
        Ok(SequencePoint { il_offset, document, range })
    }

    /// The size of the range comes first, and then its start, relative to the last that had one.
    fn read_range(&mut self, record: usize) -> Result<Option<TextRange>> {
        let lines = self.read_number(false)?;
        let columns = self.read_number(lines != 0)?;
        if (lines, columns) == (0, 0) {
            return Ok(None);
        }
        let is_relative = self.start.is_some();
        let (line, column) = (self.read_number(is_relative)?, self.read_number(is_relative)?);
        let invalid = ErrorKind::Invalid(POINT).at(self.cursor.span_from(record));
        let origin = self.start.unwrap_or(Position { line: 0, column: 0 });
        let start = origin.moved(line, column).ok_or(invalid)?;
        self.start = Some(start);
        Ok(Some(TextRange { start, end: start.moved(lines, columns).ok_or(invalid)? }))
    }

    fn read_number(&mut self, is_signed: bool) -> Result<i32> {
        if is_signed {
            self.cursor.compressed_signed(POINT)
        } else {
            self.cursor.compressed(POINT).map(u32::cast_signed)
        }
    }
}

impl Iterator for SequencePoints<'_> {
    type Item = Result<SequencePoint>;

    fn next(&mut self) -> Option<Self::Item> {
        // Only a point that is read without an error puts the document back.
        let document = self.document.take().filter(|_| !self.cursor.is_at_end())?;
        Some(self.read_point(document))
    }
}

impl Position {
    fn moved(self, lines: i32, columns: i32) -> Option<Self> {
        let line = self.line.checked_add_signed(lines).filter(|&line| line < MAX_NUMBER)?;
        let column = self.column.checked_add_signed(columns).filter(|&it| it < MAX_COLUMN)?;
        Some(Self { line, column })
    }
}
