//! `clrlint.toml` and baselines. Every later release must read today's files, so a key never
//! changes its meaning.

mod baseline;
mod document;
mod pattern;
mod suppression;

use std::env;
use std::path::{Path, PathBuf};

use clrlint_deployment::{Exclude, Problem};
use clrlint_engine::{Level, Registry};

pub(crate) use self::baseline::{Baseline, Changes};
pub(crate) use self::pattern::Pattern;
pub(crate) use self::suppression::{Suppression, suppress};
use crate::files::text;

pub(crate) const FILE_NAME: &str = "clrlint.toml";

/// A configuration, with its paths made relative to the working folder.
#[derive(Debug, Default)]
pub(crate) struct Config {
    pub path: Option<PathBuf>,
    pub switches: Switches,
    pub references: Vec<PathBuf>,
    pub excludes: Vec<Exclude>,
    pub baseline: Option<PathBuf>,
    /// Groups first, so that a single rule overrides its group.
    pub levels: Vec<(String, Level)>,
    pub suppressions: Vec<Suppression>,
}

/// Each stands for the flag of its name.
#[derive(Debug, Clone, Copy, Default)]
#[allow(clippy::struct_excessive_bools, reason = "they are independent flags")]
pub(crate) struct Switches {
    pub strict: bool,
    pub all: bool,
    pub closed: bool,
    pub no_discovery: bool,
    pub deny_warnings: bool,
    pub deny_unchecked: bool,
}

impl Config {
    /// The configuration at `path`, or else the nearest one.
    pub(crate) fn load(path: Option<&Path>, registry: &Registry) -> Result<Self, Problem> {
        let Some(path) = path.map(Path::to_owned).or_else(nearest) else {
            return Ok(Self::default());
        };
        document::parse(&text::read_file(&path, "configuration")?, &path, registry)
    }
}

/// The search starts at the working folder and not at the inputs, so that a folder which is being
/// checked cannot bring its own suppressions.
fn nearest() -> Option<PathBuf> {
    let working = env::current_dir().ok()?;
    let levels = working.ancestors().position(|folder| folder.join(FILE_NAME).is_file())?;
    Some(std::iter::repeat_n("..", levels).chain([FILE_NAME]).map(Path::new).collect())
}
