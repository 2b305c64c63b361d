//! The metadata root and its list of streams (II.24.2.1-2).

use clrlint_metadata::{Bytes, Metadata, Span};

use super::{Fault, Part};

pub(super) fn check(metadata: &Metadata<'_>) -> Result<(), Fault> {
    let all = metadata.bytes().span();
    let version = metadata.bytes().within(Span::new(all.start + 4, 4));
    Part("the version of the metadata root", version.span())
        .refuse(version.as_slice() != [1, 0, 1, 0], "is not 1.1")?;

    // The runtime looks at the place of every stream, also of those that it will not read.
    let mut streams = metadata.streams();
    let mut free = streams.last().map_or(all.start, |last| last.header.end);
    streams.sort_by_key(|stream| stream.data.map(Bytes::span));
    for stream in streams {
        let part = Part("a stream", stream.header);
        part.refuse(stream.name.is_empty(), "has no name")?;
        let data = stream.data.map(Bytes::span).filter(|data| data.start < all.end);
        part.refuse(data.is_none(), "lies outside the metadata")?;
        part.refuse(
            data.is_some_and(|data| data.start < free),
            "overlaps another, or the list of streams",
        )?;
        free = data.map_or(free, |data| data.end);
    }
    Ok(())
}
