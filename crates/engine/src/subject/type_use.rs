use clrlint_metadata::{Span, Text};

use crate::link::{Linker, Type};

/// A type that the runtime must load to build an attribute.
#[derive(Debug)]
#[non_exhaustive]
pub struct TypeUse<'u, 'a> {
    /// Resolves what the file names.
    pub linker: &'a Linker<'a>,
    /// What the type is needed as.
    pub role: Role,
    /// Where a finding about it points: its name in the blob, or else the row's Type cell.
    pub span: Span,
    /// Its name, if a blob holds it.
    pub name: Option<Text<'a>>,
    /// The type; `None` if its name does not parse.
    pub ty: Option<&'u Type<'a>>,
}

/// What a type is needed as.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// The attribute itself.
    Attribute,
    /// The type of the constructor's parameter at this position.
    Parameter(usize),
    /// A `System.Type` argument.
    Value,
    /// The enum of a named or boxed argument.
    Enum,
    /// A type that one of the others cannot be loaded without, such as a base type or a constraint.
    /// It is shown only if it is certainly missing.
    Dependency,
}
