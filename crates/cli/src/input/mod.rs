//! From paths to the bytes of assemblies.

mod exclude;
mod file;
mod path;

pub(crate) use self::exclude::Exclude;
pub(crate) use self::file::Contents;
pub(crate) use self::path::FilePath;
