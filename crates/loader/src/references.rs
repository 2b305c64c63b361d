//! How the loader reaches other assemblies. It knows no file system.

use std::sync::Arc;

use clrlint_metadata::Version;

use crate::{Assembly, Runtime};

/// The answer to a request for an assembly.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Located {
    /// The assembly that would be loaded. What it lacks is certainly absent, unless it is older
    /// than the version asked for: see [`References::runs_older_versions`].
    Found(Arc<Assembly>),
    /// An assembly of that name from another framework. It can supply facts but prove no absence.
    StandIn(Arc<Assembly>),
    /// A file of that name exists but cannot be read.
    Unreadable,
    /// Not found, and it would not be found at run time either.
    Absent,
    /// Not found here.
    Unknown,
}

/// The assemblies among which one file will run.
///
/// As at run time, the references of other assemblies are resolved among the same. All
/// names come from untrusted files.
pub trait References {
    /// The assembly with this simple name, in any letter case, and at best of at least `version`.
    fn find(&self, name: &str, version: Option<Version>) -> Located;

    /// Another module of a multi-module assembly, by its file name.
    fn find_module(&self, _file_name: &str) -> Option<Arc<Assembly>> {
        None
    }

    /// Every WinMD file at hand, in a fixed order. Their types are found by name alone.
    fn windows_metadata(&self) -> Vec<Arc<Assembly>> {
        Vec::new()
    }

    /// The assemblies at hand, nearest first and in a fixed order. This is asked for only to tell
    /// the user where a missing type does live.
    fn neighbours(&self) -> Vec<Arc<Assembly>> {
        Vec::new()
    }

    /// Whether an assembly of this name is checked in the same run, so that its own faults will be
    /// reported there.
    fn is_checked(&self, _name: &str) -> bool {
        false
    }

    /// Whether these are the whole deployment, so that an older version is the one that will run.
    fn is_closed(&self) -> bool {
        false
    }

    /// Whether an assembly that is [found](Located::Found) will run even if it is older than asked
    /// for. Otherwise a later one may yet take its place, and it only stands in.
    fn runs_older_versions(&self) -> bool {
        self.is_closed()
    }

    /// The runtime that the deployment prescribes, whatever the file was compiled for.
    fn runtime(&self) -> Option<Runtime> {
        None
    }
}

/// The simplest [`References`]: a fixed list of assemblies.
#[derive(Debug, Clone, Default)]
pub struct Siblings {
    assemblies: Vec<Arc<Assembly>>,
    is_closed: bool,
}

impl Siblings {
    /// These assemblies, and maybe others that are not at hand.
    pub fn new(assemblies: impl IntoIterator<Item = Assembly>) -> Self {
        Self { assemblies: assemblies.into_iter().map(Arc::new).collect(), is_closed: false }
    }

    /// Says that there are no others.
    #[must_use]
    pub fn closed(self) -> Self {
        Self { is_closed: true, ..self }
    }

    fn named(&self, name: &str) -> Option<Arc<Assembly>> {
        self.assemblies.iter().find(|assembly| assembly.name().eq_ignore_ascii_case(name)).cloned()
    }
}

impl References for Siblings {
    fn find(&self, name: &str, _: Option<Version>) -> Located {
        match self.named(name) {
            Some(assembly) => Located::Found(assembly),
            None if self.is_closed => Located::Absent,
            None => Located::Unknown,
        }
    }

    fn find_module(&self, file_name: &str) -> Option<Arc<Assembly>> {
        self.named(file_name)
    }

    fn windows_metadata(&self) -> Vec<Arc<Assembly>> {
        self.assemblies
            .iter()
            .filter(|assembly| assembly.metadata().is_windows_metadata())
            .cloned()
            .collect()
    }

    fn neighbours(&self) -> Vec<Arc<Assembly>> {
        self.assemblies.clone()
    }

    fn is_closed(&self) -> bool {
        self.is_closed
    }
}
