//! What the rules about rows other than custom attributes have in common.

pub(crate) mod bits;
pub(crate) mod owners;
#[cfg(test)]
mod samples;
#[cfg(test)]
mod scale;
pub(crate) mod side_table;
pub(crate) mod signature;
#[cfg(test)]
pub(crate) mod testing;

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
