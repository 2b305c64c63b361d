//! Writes text to the terminal and to files. It knows nothing of findings.

pub(crate) mod console;
pub(crate) mod escape;
pub(crate) mod json;
pub(crate) mod progress;
pub(crate) mod wording;
