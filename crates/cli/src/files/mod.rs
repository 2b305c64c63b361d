//! The paths and the text files that users write.

pub(crate) mod paths;
pub(crate) mod text;
