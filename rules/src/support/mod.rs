//! What the rules of several groups have in common.

pub(crate) mod bits;
pub(crate) mod causes;
pub(crate) mod opcode_map;
pub(crate) mod owned_rows;
pub(crate) mod owners;
pub(crate) mod requirements;
pub(crate) mod row_map;
pub(crate) mod satellite;
pub(crate) mod signature;

use clrlint_engine::Diagnostic;
use clrlint_engine::subject::Image;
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

/// Whether this is a WinMD file, which only describes an API, and is not held to the letter.
pub(crate) fn is_description(image: &Image<'_>) -> bool {
    !image.is_strict() && image.linker().subject().is_windows_metadata()
}
