//! What rules get to look at. [`Hooks`](crate::Hooks) says when each is shown.

mod attribute;
mod constructor;
mod image;
mod named_argument;
mod named_types;
mod plain;
mod plain_signature;
mod signature;
mod signature_use;
mod type_use;
mod value;
mod widths;

pub use attribute::MalformedAttribute;
pub use constructor::{Constructor, ConstructorRef, Parameter};
pub use image::Image;
pub(crate) use image::Permission;
pub(crate) use named_argument::EarlierNames;
pub use named_argument::NamedArgument;
pub use named_types::NamedType;
pub(crate) use plain::Plain;
pub(crate) use plain_signature::is_plain_signature;
pub(crate) use signature::ParsedSignature;
pub use signature::{Position, SignatureBlob, SignatureType};
pub use signature_use::{SignatureUse, TypeParameterUse};
pub use type_use::{Role, TypeUse};
pub(crate) use value::Owner;
pub use value::{Reading, Value};
pub(crate) use widths::Widths;
