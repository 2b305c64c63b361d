//! From paths to assemblies: folders, archives, bundles and the files in them.
//!
//! A [`File`] is a name and a way to reach its bytes, on disk or in an archive, and a [`Folder`]
//! is a list of them. Neither keeps anything open. The [`Cache`] turns files into assemblies.

mod archive;
mod bundle;
mod cache;
mod contents;
mod error;
mod exclude;
mod fields;
mod file;
mod folder;
mod format;
#[cfg(feature = "fuzzing")]
pub(crate) mod fuzzing;
mod index;
mod limits;
mod memo;
mod path;
mod wasm;
mod wildcard;
mod window;
mod zip;

pub(crate) use self::archive::Archive;
pub(crate) use self::cache::Cache;
pub(crate) use self::contents::Contents;
pub(crate) use self::error::{Error, Problem};
pub(crate) use self::exclude::Exclude;
pub(crate) use self::file::{File, Kind, Pins};
pub(crate) use self::folder::{Batch, Disk, Folder};
pub(crate) use self::format::Refusal;
pub(crate) use self::index::Index;
pub(crate) use self::memo::{Memo, lock};
pub(crate) use self::path::{FilePath, normalize, openable};
pub(crate) use self::wildcard::{Named, expand};
