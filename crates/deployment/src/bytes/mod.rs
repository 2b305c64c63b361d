//! Reads ranges of files on disk and of entries in archives. It knows no format but deflate.

mod contents;
mod region;
mod stream;

pub use self::contents::Contents;
pub(crate) use self::contents::Packing;
pub(crate) use self::region::{Region, allocate};
pub(crate) use self::stream::Stream;
