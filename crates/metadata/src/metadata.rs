use std::borrow::Cow;
use std::fmt;
use std::ops::Range;
use std::sync::OnceLock;

use crate::body::{Code, CodeBytes};
use crate::image::Headers;
use crate::root::Root;
use crate::tables::{Assembly, Indexes, Layout, MethodDef, Module, Owners, TypeDef};
use crate::{Bytes, Heap, ReadError, Source, Span, Text, image};

/// The metadata of one module: an assembly, a netmodule or a WinMD file.
///
/// Opening one checks that the headers, streams and tables fit in the file. What the cells hold
/// is checked when they are read.
pub struct Metadata<'a> {
    data: Cow<'a, [u8]>,
    /// The file offset of `data`.
    offset: usize,
    headers: Box<Headers>,
    root: Root,
    /// Where in `data` each [`Heap`] is.
    heaps: [Range<usize>; 4],
    is_winmd: bool,
    pub(crate) layout: Layout,
    pub(crate) indexes: Box<Indexes>,
    pub(crate) owners: Owners,
    pub(crate) code: OnceLock<CodeBytes>,
}

impl<'a> Metadata<'a> {
    /// Reads a PE image or a Webcil payload that is in memory, borrowing from it.
    pub fn parse(file: &'a [u8]) -> Result<Self, ReadError> {
        Self::read(&file, 0)
    }

    /// Reads the image that begins at offset `start` of `source`.
    ///
    /// `start` is 0 unless the image is wrapped, as Webcil is in a WebAssembly module. Spans
    /// count from the start of the source either way.
    pub fn read(source: &impl Source<'a>, start: usize) -> Result<Self, ReadError> {
        let (headers, span) = image::find_metadata(source, start)?;
        let data = source.read(span)?;
        let bytes = Bytes::new(&data, span.start);
        let root = Root::parse(bytes)?;
        let layout = Layout::parse(bytes, &root)?;
        let (offset, headers) = (span.start, Box::new(headers));
        let heaps = root.heaps.map(|heap| heap.start - offset..heap.end - offset);
        let (indexes, owners, code) = Default::default();
        let metadata = Self {
            data,
            offset,
            headers,
            root,
            heaps,
            is_winmd: false,
            layout,
            indexes,
            owners,
            code,
        };
        Ok(Self { is_winmd: metadata.describes_windows(), ..metadata })
    }

    /// Where [`read`](Self::read) would find the metadata. Only the image's headers are read, so
    /// this is the cheap way to tell a managed image from a native one.
    pub fn locate(source: &impl Source<'a>, start: usize) -> Result<Span, ReadError> {
        image::find_metadata(source, start).map(|(_, span)| span)
    }

    /// Copies the metadata, if it is borrowed, so that the rest of the file can be dropped.
    pub fn into_owned(self) -> Metadata<'static> {
        let Self { data, offset, headers, root, heaps, is_winmd, layout, indexes, owners, code } =
            self;
        let data = Cow::Owned(data.into_owned());
        Metadata { data, offset, headers, root, heaps, is_winmd, layout, indexes, owners, code }
    }

    /// The headers of the image around the metadata.
    #[inline]
    pub fn headers(&self) -> &Headers {
        &self.headers
    }

    /// All of the metadata, from its root on.
    #[inline]
    pub fn bytes(&self) -> Bytes<'_> {
        Bytes::new(&self.data, self.offset)
    }

    /// What is in memory of the file around `span`: a header, the [`code`](Self::code), or else
    /// the metadata.
    pub fn bytes_around(&self, span: Span) -> Bytes<'_> {
        let mut parts = [self.bytes()]
            .into_iter()
            .chain(self.headers.bytes())
            .chain(self.code().map(Code::bytes));
        parts.find(|part| part.span().contains(span)).unwrap_or(self.bytes())
    }

    /// All of one heap.
    #[inline]
    pub fn heap(&self, heap: Heap) -> Bytes<'_> {
        let range = &self.heaps[heap as usize];
        Bytes::new(&self.data[range.clone()], self.offset + range.start)
    }

    /// The version string of the root, such as `v4.0.30319`.
    pub fn version(&self) -> Text<'_> {
        Text::new(self.bytes().within(self.root.version))
    }

    /// Whether this is a WinMD file, which describes an API and is not loaded as .NET code.
    ///
    /// That of the Windows Runtime says so in its version string or its assembly's flags. That of
    /// Win32 has the version string of .NET, and only the name of its module or assembly tells.
    pub fn is_windows_metadata(&self) -> bool {
        self.is_winmd
    }

    /// Whether the tables are in the `#-` stream, where rows may be deleted or unsorted. A
    /// `#Schema` stream has .NET read `#~` in the same way.
    pub fn is_uncompressed(&self) -> bool {
        self.root.is_uncompressed
    }

    fn describes_windows(&self) -> bool {
        const CONTENT_TYPE: u32 = 0xe00;
        const WINDOWS_RUNTIME: u32 = 0x200;
        let names = [self.get(1).map(Module::name), self.assembly().map(Assembly::name)];
        let has_extension = |name: Text<'_>| {
            name.as_slice()
                .last_chunk()
                .is_some_and(|end: &[u8; 6]| end.eq_ignore_ascii_case(b".winmd"))
        };
        // In a file that is like any other, the content type is a fault and no description.
        let is_plain_code = || {
            self.column(MethodDef::RVA).any(|rva| rva != 0)
                && !self.rows().any(TypeDef::is_windows_runtime)
        };
        self.version().as_slice().starts_with(b"WindowsRuntime")
            || self.assembly().is_some_and(|it| it.flags() & CONTENT_TYPE == WINDOWS_RUNTIME)
                && !is_plain_code()
            || names.into_iter().flatten().flatten().any(has_extension)
    }
}

impl fmt::Debug for Metadata<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Metadata")
            .field("version", &self.version())
            .field("span", &self.bytes().span())
            .finish_non_exhaustive()
    }
}
