//! Finds and holds the part of an image that has the method bodies.

use std::fmt;

use super::MethodBody;
use crate::tables::MethodDef;
use crate::{Bytes, ErrorKind, Limit, Metadata, ReadError, Result, Source, Span};

/// The bits of `ImplFlags` that are 0 for IL, and not for native or runtime-provided code.
const CODE_TYPE: u32 = 0x3;

/// A stretch of the file that holds every IL body.
pub(crate) struct CodeBytes {
    data: Vec<u8>,
    offset: usize,
    /// The address of the first byte, if all bodies are in one section.
    rva: Option<u32>,
}

/// The method bodies of a module. See [`Metadata::code`].
#[derive(Clone, Copy)]
pub struct Code<'m> {
    metadata: &'m Metadata<'m>,
    bytes: Bytes<'m>,
    rva: Option<u32>,
}

impl<'m> Code<'m> {
    /// The body of `method`, a row of the same module. `None` if it has no address, or if its code
    /// is not IL, as that of native methods in a mixed-mode image.
    #[inline]
    pub fn body(self, method: MethodDef<'_>) -> Result<Option<MethodBody<'m>>> {
        let rva = method.rva();
        if !is_il_body(rva, method.impl_flags().into()) {
            return Ok(None);
        }
        let rest = match self.rva.and_then(|first| rva.checked_sub(first)) {
            Some(before) => self.bytes.split_at(before as usize).map(|(_, rest)| rest),
            None => self.metadata.headers().rest_of_section(rva).map(|it| self.bytes.within(it)),
        };
        let outside =
            || ErrorKind::OutOfBounds("a method body").at(method.cell(MethodDef::RVA).span());
        MethodBody::read(rest.filter(|rest| !rest.is_empty()).ok_or_else(outside)?, rva).map(Some)
    }

    /// The stretch of the file that was read. It holds all bodies, and may hold other things.
    pub const fn bytes(self) -> Bytes<'m> {
        self.bytes
    }
}

impl fmt::Debug for Code<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Code").field(&self.bytes.span()).finish()
    }
}

impl Metadata<'_> {
    /// The method bodies, if [`read_code`](Self::read_code) has read them.
    #[inline]
    pub fn code(&self) -> Option<Code<'_>> {
        self.code.get().map(|code| self.view(code))
    }

    /// Reads the method bodies, unless that has been done, from the `source` that the metadata came
    /// from. They stay in memory as long as the metadata does.
    pub fn read_code<'s>(&self, source: &impl Source<'s>) -> Result<Code<'_>, ReadError> {
        if let Some(code) = self.code() {
            return Ok(code);
        }
        let (span, rva) = self.code_span();
        let span = span.within(Span::new(0, source.size()));
        if span.len() > Limit::CODE_SIZE.get() {
            return Err(ErrorKind::Limit(Limit::CODE_SIZE).at(Span::new(span.start, 0)).into());
        }
        let data = if span.is_empty() { Vec::new() } else { source.read(span)?.into_owned() };
        Ok(self.view(self.code.get_or_init(|| CodeBytes { data, offset: span.start, rva })))
    }

    fn view<'m>(&'m self, code: &'m CodeBytes) -> Code<'m> {
        Code { metadata: self, bytes: Bytes::new(&code.data, code.offset), rva: code.rva }
    }

    /// From the first body to whatever follows the last: the metadata, the resources, or the end
    /// of the section. How long a body is cannot be known without reading it.
    ///
    /// The address of the first body comes with it, if all are in one section.
    fn code_span(&self) -> (Span, Option<u32>) {
        let headers = self.headers();
        let resources = headers.cli().resources;
        let resources = headers.locate(resources.rva, 1).filter(|_| resources.size > 0);
        let stops = [Some(self.bytes().span()), resources];
        let room = |rest: Span| {
            let stops = stops.iter().flatten().map(|it| it.start).filter(|&it| it > rest.start);
            Span { end: stops.fold(rest.end, usize::min), ..rest }
        };
        let room_at = |rva| headers.rest_of_section(rva).map(room);
        let addresses = (self.column(MethodDef::RVA).zip(self.column(MethodDef::IMPL_FLAGS)))
            .filter_map(|(rva, flags)| is_il_body(rva, flags).then_some(rva));
        let (first, last) = addresses
            .clone()
            .fold((u32::MAX, 0), |(first, last), it| (it.min(first), it.max(last)));
        let is_split = headers.sections().iter().any(|it| first < it.rva && it.rva <= last);
        match (room_at(first), room_at(last)) {
            // Within a section, the room of a later body neither starts nor ends earlier.
            (Some(start), Some(end)) if first <= last && !is_split => (start.to(end), Some(first)),
            _ => (addresses.filter_map(room_at).reduce(Span::to).unwrap_or_default(), None),
        }
    }
}

#[inline]
const fn is_il_body(rva: u32, impl_flags: u32) -> bool {
    rva != 0 && impl_flags & CODE_TYPE == 0
}
