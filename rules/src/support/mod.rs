//! What the rules of several groups have in common.

pub(crate) mod bits;
pub(crate) mod causes;
pub(crate) mod owned_rows;
pub(crate) mod owners;
pub(crate) mod signature;

use clrlint_engine::Diagnostic;
use clrlint_metadata::tables::{Column, Row};
use clrlint_metadata::{Error, ErrorKind};

/// A fault in one cell of a row.
#[cold]
pub(crate) fn at_cell<'a, R: Row<'a>>(
    row: R,
    column: Column<R>,
    message: impl Into<String>,
) -> Diagnostic {
    Diagnostic::new(row.cell(column).span(), message).on(row.into().token())
}

/// What is wrong with bytes that cannot be read, as a clause.
pub(crate) fn reason(error: &Error) -> String {
    match error.kind() {
        ErrorKind::Truncated(what) if error.span().is_empty() => {
            format!("it ends where {what} should be")
        }
        kind => kind.to_string(),
    }
}
