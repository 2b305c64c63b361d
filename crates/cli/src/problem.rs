//! Making and showing a [`Problem`].

use std::fmt;
use std::path::Path;

use serde::ser::{Serialize, SerializeStruct, Serializer};

use crate::driver::Problem;

impl Problem {
    /// A problem of the run as a whole.
    pub(crate) fn new(message: impl fmt::Display) -> Self {
        Self { path: None, message: message.to_string() }
    }

    /// A problem with the file at `path`.
    pub(crate) fn at(path: &Path, message: impl fmt::Display) -> Self {
        Self { path: Some(path.to_owned().into()), message: message.to_string() }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.path {
            Some(path) => write!(f, "{path}: {}", self.message),
            None => f.write_str(&self.message),
        }
    }
}

impl Serialize for Problem {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut object = serializer.serialize_struct("Problem", 2)?;
        object.serialize_field("path", &self.path.as_ref().map(ToString::to_string))?;
        object.serialize_field("message", &self.message)?;
        object.end()
    }
}
