//! Files and folders, on disk and in archives.
//!
//! A [`File`] is a name and a way to reach its bytes, and a [`Folder`] is a list of them. Neither
//! keeps anything open. The [`Cache`] turns files into assemblies.

mod archive;
mod cache;
mod exclude;
mod file;
mod folder;
mod index;
mod layout;
mod slot;
mod wildcard;

pub(crate) use self::archive::Archive;
pub(crate) use self::cache::Cache;
pub use self::exclude::{Exclude, InvalidGlob};
pub(crate) use self::file::{File, Pins};
pub(crate) use self::folder::{Batch, Disk, Folder};
pub(crate) use self::index::Index;
pub(crate) use self::layout::Unmarked;
pub(crate) use self::wildcard::{Named, expand};
