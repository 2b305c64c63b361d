//! The formats that assemblies are wrapped in. Each reader takes bytes, and knows no path.

pub(crate) mod android;
pub(crate) mod bundle;
mod elf;
mod entry;
mod fields;
mod image;
mod mach_o;
mod signature;
pub(crate) mod store;
pub(crate) mod tar;
pub(crate) mod wasm;
pub(crate) mod zip;

pub(crate) use self::entry::Entry;
pub(crate) use self::image::{Refusal, image_start, read_code, read_metadata};
pub(crate) use self::signature::Format;
