//! The results of a run, as plain data. All text in them may come from the file, unescaped.

use std::collections::BTreeMap;
use std::sync::Arc;

use clrlint_metadata::{Span, Token};

use crate::{Gap, Meta, Severity};

/// What came of checking one file.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// The findings, by token and then by offset.
    pub findings: Vec<Finding>,
    /// The number of CustomAttribute rows.
    pub attributes: usize,
    /// The number of rows that were not fully checked.
    pub unchecked: usize,
    /// For each reason, how many rows it left unchecked. A row may have several.
    pub gaps: BTreeMap<Gap, usize>,
}

/// One fault in one place.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Finding {
    /// The rule that found it.
    pub rule: Arc<Meta>,
    /// How serious it is.
    pub severity: Severity,
    /// The faulty row, if the fault belongs to one.
    pub token: Option<Token>,
    /// What the row is or is applied to, such as `Shop.Orders::Submit(string)`. It is made of
    /// names alone, so it survives a rebuild.
    pub target: Option<String>,
    /// The full name of the attribute's type, if the row is an attribute.
    pub attribute: Option<String>,
    /// The bytes at fault, inside the file. Empty where bytes are missing.
    pub span: Span,
    /// What is wrong and on what, in one sentence.
    pub message: String,
    /// The likely cause and the remedy. May be empty.
    pub help: String,
    /// The bytes around the fault.
    pub excerpt: Excerpt,
    /// The instructions that use the faulty row, if the rule lists them.
    pub uses: Vec<Use>,
    /// The rows whose declarations need the faulty row, if the rule lists them.
    pub dependents: Vec<Token>,
}

/// An instruction in a method of the file that was checked.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Use {
    /// The MethodDef row.
    pub method: Token,
    /// Where the instruction starts in the method's IL.
    pub offset: u32,
}

/// A stretch of the file, with what its bytes mean.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Excerpt {
    /// The row, blob or header that the bytes belong to. It reaches beyond them if it is long.
    pub region: Span,
    /// The file offset of the first byte.
    pub offset: usize,
    /// The bytes.
    pub bytes: Vec<u8>,
    /// Notes on them, in order and without overlap. Each lies inside the bytes or, if it is empty,
    /// possibly just after the last.
    pub labels: Vec<Label>,
}

/// A note on some bytes of an [`Excerpt`].
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Label {
    /// The bytes.
    pub span: Span,
    /// The note. May be empty.
    pub text: String,
    /// Whether these are the bytes at fault, rather than context.
    pub is_primary: bool,
}

impl Label {
    pub(crate) fn context(span: Span, text: impl Into<String>) -> Self {
        Self { span, text: text.into(), is_primary: false }
    }
}
