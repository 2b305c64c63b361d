//! Tar archives, bare or in gzip, as npm packages are.
//!
//! They can only be read from start to end. So one pass copies the entries that are of any use
//! into memory, and the result is read like any other archive.

use std::io::{self, BufRead, Read};

use clrlint_metadata::Span;
use flate2::bufread::GzDecoder;
use foldhash::HashMap;
use tar::{EntryType, PaxExtensions};

use super::entry::tidy_name;
use super::fields::to_size;
use super::signature::GZIP_MAGIC;
use super::{Entry, Format, bundle};
use crate::bytes::{Packing, Stream};
use crate::kind::{Kind, may_name_bundle};
use crate::limits::{self, Budget};
use crate::{Contents, Error};

/// How far the padding behind the last entry is read, in order to reach the checksum of gzip.
const MAX_PADDING: u64 = 16 << 20;

/// The entries of any use, and the bytes that they are ranges of.
#[derive(Default)]
pub(crate) struct Unpacked {
    pub entries: Vec<Entry>,
    pub bytes: Vec<u8>,
    /// For hard links, which name an earlier entry.
    spans: HashMap<String, Span>,
}

pub(crate) fn unpack(contents: &Contents, budget: &mut Budget) -> Result<Unpacked, Error> {
    let is_compressed = contents.start(GZIP_MAGIC.len())? == GZIP_MAGIC;
    let stream = Stream::buffered(contents, 64 << 10);
    let unpacked = if is_compressed {
        read_if_tar(Members(Some(GzDecoder::new(stream))), budget)
    } else {
        read(stream, budget)
    };
    let unpacked = unpacked.map_err(|error| Error::in_decoder("tar archive", error))?;
    contents.verify()?;
    Ok(unpacked)
}

/// gzip may hold anything. An archive without entries is all zeros.
fn read_if_tar(mut stream: impl Read, budget: &mut Budget) -> io::Result<Unpacked> {
    let mut start = Vec::new();
    (&mut stream).take(Format::PREFIX_LEN as u64).read_to_end(&mut start)?;
    let is_empty = start == [0; Format::PREFIX_LEN];
    if !is_empty && !matches!(Format::starting_with(&start), Ok(Format::Tar)) {
        return Err(Error::Unrecognized.into());
    }
    read(start.as_slice().chain(stream), budget)
}

fn read(stream: impl Read, budget: &mut Budget) -> io::Result<Unpacked> {
    let mut archive = tar::Archive::new(stream);
    let (mut unpacked, mut long) = (Unpacked::default(), LongNames::default());
    // Raw, because the crate would otherwise read a long name of any length into memory.
    for entry in archive.entries()?.raw(true) {
        let mut entry = entry?;
        let (kind, size) = (entry.header().entry_type(), to_size(entry.size()));
        budget.take_bytes(size)?;
        budget.take_entries(1)?;
        if long.read(kind, &mut entry, size)? {
            continue;
        }
        let LongNames { name, link } = std::mem::take(&mut long);
        let text = |bytes: &[u8]| tidy_name(&String::from_utf8_lossy(bytes));
        let name = text(&name.unwrap_or_else(|| entry.header().path_bytes().into_owned()));
        let packing = match kind {
            EntryType::Regular | EntryType::Continuous => {
                unpacked.copy(&name, &mut entry, size)?.map(Ok)
            }
            EntryType::Link => {
                let link = link.or_else(|| Some(entry.header().link_name_bytes()?.into_owned()));
                link.and_then(|link| unpacked.spans.get(&text(&link))).map(|&span| Ok(span))
            }
            EntryType::GNUSparse => Some(Err(Error::Unsupported("a sparse entry".to_owned()))),
            _ => None,
        };
        if let Some(span) = packing {
            // A link has no bytes of its own, so it is the only kind that is not yet paid for.
            let budget =
                if kind == EntryType::Link { &mut *budget } else { &mut Budget::default() };
            unpacked.entries.extend(Entry::new(&name, budget, || span.map(Packing::stored))?);
        }
    }
    io::copy(&mut archive.into_inner().take(MAX_PADDING), &mut io::sink())?;
    Ok(unpacked)
}

impl Unpacked {
    /// Keeps the `size` bytes of the entry `name`, if they are of any use.
    fn copy(&mut self, name: &str, entry: &mut impl Read, size: usize) -> io::Result<Option<Span>> {
        let mut start = Vec::new();
        if Kind::of(name.as_bytes()) == Kind::Other {
            if !may_name_bundle(name.as_bytes()) || name.len() > limits::ENTRY_NAME.get() {
                return Ok(None);
            }
            entry.take(Format::PREFIX_LEN as u64).read_to_end(&mut start)?;
            let is_executable =
                matches!(Format::starting_with(&start), Ok(Format::Executable | Format::Pe));
            if !is_executable || !bundle::may_be_appended(&start, size) {
                return Ok(None);
            }
        }
        let span = Span::new(self.bytes.len(), size);
        limits::within(limits::TAR_SIZE, span.end)?;
        start.as_slice().chain(entry).read_to_end(&mut self.bytes)?;
        if self.bytes.len() < span.end {
            return Err(io::Error::other("it is cut short"));
        }
        self.spans.insert(name.to_owned(), span);
        Ok(Some(span))
    }
}

/// What the entries before one say about it, where its own header has no room.
#[derive(Default)]
struct LongNames {
    name: Option<Vec<u8>>,
    link: Option<Vec<u8>>,
}

impl LongNames {
    /// Takes in `entry` if it is about the next one, and tells whether it is.
    fn read(&mut self, kind: EntryType, entry: &mut impl Read, size: usize) -> io::Result<bool> {
        if !matches!(kind, EntryType::GNULongName | EntryType::GNULongLink | EntryType::XHeader) {
            return Ok(false);
        }
        let mut bytes = vec![0; limits::within(limits::TAR_HEADER, size)?];
        entry.read_exact(&mut bytes)?;
        let up_to_zero = || bytes.split(|&byte| byte == 0).next().map(<[u8]>::to_vec);
        match kind {
            EntryType::GNULongName => self.name = up_to_zero(),
            EntryType::GNULongLink => self.link = up_to_zero(),
            _ => {
                for record in PaxExtensions::new(&bytes).flatten() {
                    match record.key_bytes() {
                        b"path" => self.name = Some(record.value_bytes().to_vec()),
                        b"linkpath" => self.link = Some(record.value_bytes().to_vec()),
                        _ => {}
                    }
                }
            }
        }
        Ok(true)
    }
}

/// The members of a gzip file. Unlike `MultiGzDecoder`, this accepts the zeros that bsdtar appends.
struct Members<R>(Option<GzDecoder<R>>);

impl<R: BufRead> Read for Members<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = self.0.as_mut().filter(|_| !buffer.is_empty()) {
            if let len @ 1.. = member.read(buffer)? {
                return Ok(len);
            }
            let has_more = member.get_mut().fill_buf()?.first() == GZIP_MAGIC.first();
            self.0 =
                self.0.take().filter(|_| has_more).map(|done| GzDecoder::new(done.into_inner()));
        }
        Ok(0)
    }
}
