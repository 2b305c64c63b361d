//! The debug directory of an image, which leads to its PDB.

use std::io::Read;

use flate2::bufread::DeflateDecoder;

use super::{Checksum, HashAlgorithm, ID_LEN, Id, MAX_SIZE};
use crate::image::Headers;
use crate::{Bytes, ErrorKind, Limit, ReadError, Result, Source, Span};

const ENTRY: &str = "an entry of the debug directory";
const ENTRY_LEN: usize = 28;
/// Compilers write up to six. In a compressed file, each may cost a pass over the image.
const ENTRIES: Limit = Limit::new(16, "entries in a debug directory");
/// This much is read of an entry that holds a name.
const MAX_DATA_LEN: usize = 8 << 10;

const CODE_VIEW: u32 = 2;
const EMBEDDED_PDB: u32 = 17;
const PDB_CHECKSUM: u32 = 19;
/// "PM", as the minor version of a CodeView entry.
const PORTABLE: u16 = 0x504d;

/// What an image says of its PDBs.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DebugDirectory {
    /// The PDBs that it was built with. A ReadyToRun image may name one for its native code too.
    pub code_views: Vec<CodeView>,
    /// Their hashes, of [`Pdb::checksummed_bytes`](super::Pdb::checksummed_bytes). Those of an
    /// unknown algorithm are left out.
    pub checksums: Vec<Checksum>,
    /// The PDB inside the image.
    pub embedded: Option<Embedded>,
}

/// The identity of a PDB.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct CodeView {
    /// The id that the PDB has, if it is portable or has been converted.
    pub id: Id,
    /// Where the compiler wrote it, on the machine that built the image.
    pub path: String,
    /// Whether the compiler wrote a portable PDB, and not one of the Windows format.
    pub is_portable: bool,
}

/// A compressed PDB inside an image.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Embedded(Span);

impl DebugDirectory {
    /// Reads it from the `source` that `headers` came from. It is empty if the image has none.
    pub fn read<'a>(headers: &Headers, source: &impl Source<'a>) -> Result<Self, ReadError> {
        let (mut directory, address) = (Self::default(), headers.debug_directory());
        if !address.is_present() {
            return Ok(directory);
        }
        let span = headers.require(address, address.size as usize, "the debug directory")?;
        if span.len() / ENTRY_LEN > ENTRIES.get() {
            return Err(ErrorKind::Limit(ENTRIES).at(span).into());
        }
        let entries = source.read(span)?;
        let mut cursor = Bytes::new(&entries, span.start).cursor();
        while let Ok(entry) = cursor.take(ENTRY_LEN, ENTRY) {
            directory.add(source, &Entry::parse(entry, headers.start())?)?;
        }
        Ok(directory)
    }

    fn add<'a>(&mut self, source: &impl Source<'a>, entry: &Entry) -> Result<(), ReadError> {
        if ![CODE_VIEW, EMBEDDED_PDB, PDB_CHECKSUM].contains(&entry.kind) {
            return Ok(());
        }
        if entry.data.end > source.size() {
            return Err(ErrorKind::OutOfBounds("the data of a debug entry").at(entry.span).into());
        }
        if entry.kind == EMBEDDED_PDB {
            self.embedded.get_or_insert(Embedded(entry.data));
            return Ok(());
        }
        let data = source.read(Span::new(entry.data.start, entry.data.len().min(MAX_DATA_LEN)))?;
        if entry.kind == CODE_VIEW {
            self.code_views.extend(CodeView::parse(Bytes::new(&data, entry.data.start), entry)?);
        } else {
            self.checksums.extend(checksum(&data));
        }
        Ok(())
    }
}

/// An `IMAGE_DEBUG_DIRECTORY`.
struct Entry {
    span: Span,
    stamp: u32,
    minor_version: u16,
    kind: u32,
    data: Span,
}

impl Entry {
    fn parse(bytes: Bytes<'_>, image_start: usize) -> Result<Self> {
        let mut cursor = bytes.cursor();
        let (_flags, stamp) = (cursor.u32(ENTRY)?, cursor.u32(ENTRY)?);
        let (_major_version, minor_version) = (cursor.u16(ENTRY)?, cursor.u16(ENTRY)?);
        let (kind, len) = (cursor.u32(ENTRY)?, cursor.u32(ENTRY)?);
        let (_rva, offset) = (cursor.u32(ENTRY)?, cursor.u32(ENTRY)?);
        let data = Span::new(image_start.saturating_add(offset as usize), len as usize);
        Ok(Self { span: bytes.span(), stamp, minor_version, kind, data })
    }
}

impl CodeView {
    /// `None` for the formats that came before .NET.
    fn parse(data: Bytes<'_>, entry: &Entry) -> Result<Option<Self>> {
        const WHAT: &str = "a CodeView entry";
        let mut cursor = data.cursor();
        if cursor.array(WHAT)? != *b"RSDS" {
            return Ok(None);
        }
        let mut id = [0; ID_LEN];
        id[..16].copy_from_slice(&cursor.array::<16>(WHAT)?);
        id[16..].copy_from_slice(&entry.stamp.to_le_bytes());
        let _age = cursor.u32(WHAT)?;
        let path = String::from_utf8_lossy(split_at_nul(cursor.rest().as_slice()).0).into_owned();
        Ok(Some(Self { id: Id(id), path, is_portable: entry.minor_version == PORTABLE }))
    }
}

fn checksum(data: &[u8]) -> Option<Checksum> {
    let (name, digest) = split_at_nul(data);
    let algorithm = match name {
        b"SHA256" => HashAlgorithm::Sha256,
        b"SHA384" => HashAlgorithm::Sha384,
        b"SHA512" => HashAlgorithm::Sha512,
        _ => return None,
    };
    Checksum::new(algorithm, digest)
}

fn split_at_nul(bytes: &[u8]) -> (&[u8], &[u8]) {
    memchr::memchr(0, bytes).map_or((bytes, &[]), |end| (&bytes[..end], &bytes[end + 1..]))
}

impl Embedded {
    /// The bytes of the PDB, out of the `source` that the directory was read from.
    pub fn unpack<'a>(self, source: &impl Source<'a>) -> Result<Vec<u8>, ReadError> {
        const WHAT: &str = "the compressed data";
        let Self(span) = self;
        let (too_large, invalid) = (ErrorKind::Limit(MAX_SIZE), ErrorKind::Invalid(WHAT).at(span));
        if span.len() > MAX_SIZE.get() {
            return Err(too_large.at(span).into());
        }
        let data = source.read(span)?;
        let mut cursor = Bytes::new(&data, span.start).cursor();
        if cursor.array(WHAT)? != *b"MPDB" {
            return Err(invalid.into());
        }
        let size = cursor.u32(WHAT)?;
        if size as usize > MAX_SIZE.get() {
            return Err(too_large.at(cursor.span_from(span.start)).into());
        }
        // The buffer grows with the bytes that really come, whatever size is claimed.
        let mut pdb = Vec::new();
        let mut decoder = DeflateDecoder::new(cursor.rest().as_slice()).take(u64::from(size) + 1);
        match decoder.read_to_end(&mut pdb) {
            Ok(len) if len == size as usize => Ok(pdb),
            _ => Err(invalid.into()),
        }
    }
}
