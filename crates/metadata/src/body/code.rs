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
}

/// The method bodies of a module. See [`Metadata::code`].
#[derive(Clone, Copy)]
pub struct Code<'m> {
    metadata: &'m Metadata<'m>,
    bytes: Bytes<'m>,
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
        let rest = self.metadata.headers().rest_of_section(rva).map(|it| self.bytes.within(it));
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
        let span = self.code_span().within(Span::new(0, source.size()));
        if span.len() > Limit::CODE_SIZE.get() {
            return Err(ErrorKind::Limit(Limit::CODE_SIZE).at(Span::new(span.start, 0)).into());
        }
        let data = if span.is_empty() { Vec::new() } else { source.read(span)?.into_owned() };
        Ok(self.view(self.code.get_or_init(|| CodeBytes { data, offset: span.start })))
    }

    fn view<'m>(&'m self, code: &'m CodeBytes) -> Code<'m> {
        Code { metadata: self, bytes: Bytes::new(&code.data, code.offset) }
    }

    /// From the first body to whatever follows the last: the metadata, the resources, or the end
    /// of the section. How long a body is cannot be known without reading it.
    fn code_span(&self) -> Span {
        let headers = self.headers();
        let resources = headers.cli().resources;
        let resources = headers.locate(resources.rva, 1).filter(|_| resources.size > 0);
        let stops = [Some(self.bytes().span()), resources];
        let room = |rest: Span| {
            let stops = stops.iter().flatten().map(|it| it.start).filter(|&it| it > rest.start);
            Span { end: stops.fold(rest.end, usize::min), ..rest }
        };
        (self.column(MethodDef::RVA).zip(self.column(MethodDef::IMPL_FLAGS)))
            .filter(|&(rva, flags)| is_il_body(rva, flags))
            .filter_map(|(rva, _)| headers.rest_of_section(rva).map(room))
            .reduce(Span::to)
            .unwrap_or_default()
    }
}

#[inline]
const fn is_il_body(rva: u32, impl_flags: u32) -> bool {
    rva != 0 && impl_flags & CODE_TYPE == 0
}
