//! The type names that attribute blobs hold, parsed as CoreCLR parses them.
//!
//! ```text
//! top    = type [ "," assembly ]
//! type   = name { "+" name } [ "[" arg { "," arg } "]" ] { suffix }
//! arg    = type | "[" top "]"
//! suffix = "*" | "&" | "[]" | "[*]" | "[" "," { "," } "]"
//! ```
//!
//! In a name, a backslash escapes the reserved characters `, + & * [ ] \`. White space before a
//! token is skipped; after a name, it is part of the name. A NUL ends the text.
//!
//! ```
//! use clrlint_metadata::type_name::TypeName;
//! use clrlint_metadata::{Bytes, Text};
//!
//! let text = Text::new(Bytes::new(b"Shop.Cart`1+Line[[Price, Money]][], Shop", 0));
//! let name = TypeName::parse(text)?;
//! assert_eq!(name.path[1].text, "Line");
//! assert_eq!(&*name.arguments[0].assembly.as_ref().unwrap().name, b"Money");
//! # Ok::<(), clrlint_metadata::type_name::SyntaxError>(())
//! ```

mod assembly;
mod parser;

use std::borrow::Cow;

pub use assembly::AssemblyName;

use crate::{Limit, Span, Text};

/// A parsed type name.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct TypeName<'a> {
    /// All of the name, with its assembly.
    pub span: Span,
    /// The top-level type with its namespace, then each nested type. Never empty.
    pub path: Vec<Segment<'a>>,
    /// The type arguments, including those of enclosing types.
    pub arguments: Vec<TypeName<'a>>,
    /// What is made of the type, innermost first.
    pub suffixes: Vec<Suffix>,
    /// Where the type is, if the name says.
    pub assembly: Option<AssemblyName<'a>>,
}

impl<'a> TypeName<'a> {
    /// Parses `text` up to its first NUL.
    pub fn parse(text: Text<'a>) -> Result<Self, SyntaxError> {
        parser::parse(text)
    }
}

/// The name of one type in a path of nested types.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Segment<'a> {
    /// The name as it is written, escapes included.
    pub text: Text<'a>,
    /// The first backslash before a character that is not reserved, and that character. Mono
    /// takes such an escape; CoreCLR refuses it.
    pub needless_escape: Option<Span>,
}

impl<'a> Segment<'a> {
    /// The name without its escapes.
    pub fn unescaped(self) -> Cow<'a, [u8]> {
        unescape(self.text.as_slice(), |byte| byte)
    }
}

/// What a type name can make of a type.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Suffix {
    /// `*`.
    Pointer,
    /// `&`.
    ByRef,
    /// `[]`.
    Vector,
    /// An array of this rank: `[*]`, `[,]` and so on.
    Array(u32),
}

/// Where and how a type name breaks the grammar.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("{problem}")]
#[non_exhaustive]
pub struct SyntaxError {
    /// The offending text; empty where text is missing.
    pub span: Span,
    /// What is wrong with it.
    pub problem: Problem,
}

/// The ways to break the grammar.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Problem {
    /// Something else stands where this should.
    #[error("expected {0}")]
    Expected(&'static str),
    /// The assembly part gives one property twice.
    #[error("the assembly's {0} is given twice")]
    Repeated(&'static str),
    /// The name is too large to parse.
    #[error("{0} is exceeded")]
    Limit(Limit),
}

impl Problem {
    const fn at(self, span: Span) -> SyntaxError {
        SyntaxError { span, problem: self }
    }
}

/// Replaces each backslash and the byte after it by what `meaning` makes of that byte.
fn unescape(text: &[u8], meaning: fn(u8) -> u8) -> Cow<'_, [u8]> {
    if !text.contains(&b'\\') {
        return Cow::Borrowed(text);
    }
    let mut bytes = text.iter().copied();
    std::iter::from_fn(|| match bytes.next()? {
        b'\\' => bytes.next().map(meaning),
        byte => Some(byte),
    })
    .collect()
}
