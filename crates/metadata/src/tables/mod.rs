//! The tables of II.22: a type for the rows of each, and one for each coded index.
//!
//! A row is a small `Copy` handle to a row that exists. Each column has a method that reads and
//! checks its value, and a constant that gets at the raw [`Cell`]:
//!
//! ```
//! # use clrlint_metadata::{Metadata, Result, tables::TypeDef};
//! fn print_types(metadata: &Metadata<'_>) -> Result<()> {
//!     for class in metadata.rows::<TypeDef>() {
//!         let flags = class.cell(TypeDef::FLAGS);
//!         println!("{}: flags {:#x} at {:?}", class.name()?, flags.raw(), flags.span());
//!     }
//!     Ok(())
//! }
//! ```

mod cell;
mod coded;
mod dangling;
mod deferred;
mod flags;
mod index;
mod layout;
mod list;
mod macros;
mod relations;
mod row;
mod scan;
mod schema;

pub use cell::{Cell, Column};
pub use coded::*;
pub use flags::{Access, Visibility};
pub(crate) use index::Indexes;
pub(crate) use layout::Layout;
pub use list::List;
pub(crate) use list::Owners;
pub use row::{AnyRow, Row};
pub use schema::*;
