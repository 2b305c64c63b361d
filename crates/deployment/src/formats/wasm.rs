//! Finds the Webcil payload in a WebAssembly module: the second segment of its data section.

use std::io::{self, BufReader, Seek};

use clrlint_metadata::Source;

use super::fields::{in_structure, read_array, read_leb128, to_size};
use crate::bytes::{Contents, Stream};
use crate::{Error, limits};

pub(crate) const PAYLOAD_MAGIC: &[u8] = b"WbIL";

/// The magic and version of a core module. Components have another version.
const HEADER: [u8; 8] = *b"\0asm\x01\0\0\0";
const DATA_SECTION: u8 = 11;
const MODULE: &str = "WebAssembly module";

/// The file offset of the payload, or `None` if this is ordinary WebAssembly.
pub(crate) fn find_payload(contents: &Contents) -> Result<Option<usize>, Error> {
    let mut module = Module { bytes: Stream::buffered(contents, 1024), size: contents.size() };
    if module.array()? != HEADER {
        return Ok(None);
    }
    for _ in 0..limits::WASM_SECTIONS.get() {
        if module.offset()? == module.size {
            return Ok(None);
        }
        let ([id], len) = (module.array()?, module.number()?);
        if id == DATA_SECTION {
            return module.payload();
        }
        module.skip(len)?;
    }
    Err(Error::Limit(limits::WASM_SECTIONS))
}

/// Only moves forward, so that a compressed module is unpacked once.
struct Module<'a> {
    bytes: BufReader<Stream<&'a Contents>>,
    size: usize,
}

impl Module<'_> {
    fn payload(&mut self) -> Result<Option<usize>, Error> {
        if self.number()? < 2 {
            return Ok(None);
        }
        let Some(len) = self.segment()? else { return Ok(None) };
        self.skip(len)?;
        if self.segment()?.is_none_or(|len| len < PAYLOAD_MAGIC.len() as u64) {
            return Ok(None);
        }
        let offset = self.offset()?;
        Ok((self.array::<4>()? == PAYLOAD_MAGIC).then_some(offset))
    }

    /// Moves to the bytes of a data segment and returns their number, if it is of a form that
    /// Webcil uses: passive for Mono, or for CoreCLR active at a constant or a global.
    fn segment(&mut self) -> Result<Option<u64>, Error> {
        const ACTIVE: u64 = 0;
        const PASSIVE: u64 = 1;
        const ACTIVE_IN_MEMORY: u64 = 2;
        const GLOBAL_GET: u8 = 0x23;
        const I32_CONST: u8 = 0x41;
        const I64_CONST: u8 = 0x42;
        const END: u8 = 0x0b;
        match self.number()? {
            PASSIVE => return self.number().map(Some),
            ACTIVE => {}
            ACTIVE_IN_MEMORY => _ = self.number()?,
            _ => return Ok(None),
        }
        if !matches!(self.array()?, [GLOBAL_GET | I32_CONST | I64_CONST]) {
            return Ok(None);
        }
        self.number()?;
        if self.array()? == [END] { self.number().map(Some) } else { Ok(None) }
    }

    fn number(&mut self) -> Result<u64, Error> {
        read_leb128(&mut self.bytes).map_err(|error| in_structure(MODULE, error))
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N], Error> {
        read_array(&mut self.bytes).map_err(|error| in_structure(MODULE, error))
    }

    fn offset(&mut self) -> Result<usize, Error> {
        Ok(to_size(self.bytes.stream_position()?))
    }

    fn skip(&mut self, len: u64) -> Result<(), Error> {
        let rest = self.size.saturating_sub(self.offset()?) as u64;
        if len > rest {
            return Err(in_structure(MODULE, io::ErrorKind::UnexpectedEof.into()));
        }
        Ok(self.bytes.seek_relative(len.cast_signed())?)
    }
}
