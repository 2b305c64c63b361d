//! A reader for the ECMA-335 metadata of .NET assemblies that knows where every byte is.
//!
//! It is made for input that may be broken. It borrows from the input and reads columns on
//! demand, never panics, and gives every value and every error its [`Span`] in the file. It
//! judges as little as it can: whatever has a reading is read, legal or not.
//!
//! ```
//! use clrlint_metadata::Metadata;
//! use clrlint_metadata::tables::{CustomAttribute, CustomAttributeType, MemberRefParent};
//!
//! /// The names of the attributes that `file` takes from other assemblies.
//! fn imported_attributes(file: &[u8]) -> Result<Vec<String>, Box<dyn std::error::Error>> {
//!     let metadata = Metadata::parse(file)?;
//!     let mut names = Vec::new();
//!     for attribute in metadata.rows::<CustomAttribute>() {
//!         if let CustomAttributeType::MemberRef(constructor) = attribute.constructor()?
//!             && let MemberRefParent::TypeRef(class) = constructor.parent()?
//!         {
//!             names.push(format!("{}.{}", class.namespace()?, class.name()?));
//!         }
//!     }
//!     Ok(names)
//! }
//! # assert!(imported_attributes(b"not an assembly").is_err());
//! ```
//!
//! | To read | Start at |
//! |---|---|
//! | a PE or Webcil image | [`Metadata`] |
//! | its headers (II.25.2-3) | [`image`] |
//! | method bodies (II.25.4) | [`body`] |
//! | rows and coded indexes (II.22) | [`tables`] |
//! | signature blobs (II.23.2) | [`signature`] |
//! | custom attribute blobs (II.23.3) | [`attribute`] |
//! | the type names inside them | [`type_name`] |
//! | marshalling descriptors (II.23.4) | [`marshal`] |
//! | permission sets (II.22.11) | [`permission`] |
//! | portable PDBs | [`pdb`] |

pub mod attribute;
pub mod body;
mod bytes;
mod error;
mod heaps;
pub mod image;
mod limit;
pub mod marshal;
mod metadata;
pub mod pdb;
pub mod permission;
mod primitive;
mod root;
pub mod signature;
mod span;
pub mod tables;
mod token;
pub mod type_name;
mod version;

pub use bytes::{Bytes, Cursor, Text};
pub use error::{Error, ErrorKind, ReadError, Result};
pub use heaps::Heap;
pub use image::Source;
pub use limit::Limit;
pub use metadata::Metadata;
pub use primitive::Primitive;
pub use root::Stream;
pub use span::Span;
pub use tables::TableId;
pub use token::Token;
pub use version::Version;
