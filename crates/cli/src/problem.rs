//! Making and showing a [`Problem`].

use std::fmt;

use crate::driver::Problem;

impl Problem {
    /// A problem of the run as a whole.
    pub(crate) fn new(message: impl fmt::Display) -> Self {
        Self { path: None, message: message.to_string() }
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
