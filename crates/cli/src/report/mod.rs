//! The results of a run, and each format that they can be written in.

mod gitlab;
pub(crate) mod human;
mod json;
mod junit;
mod lines;
mod model;
mod sarif;
pub(crate) mod summary;

use std::io::{self, Write};

use self::model::Entry;
pub(crate) use self::model::{Counts, File, Gate, Report, Status};
use crate::output::console::Look;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    Human,
    Concise,
    Json,
    Sarif,
    SarifGithub,
    Github,
    Gitlab,
    Junit,
    Msbuild,
}

impl Format {
    /// Whether the summary can follow the findings. Any other format holds the problems itself.
    pub(crate) const fn is_for_people(self) -> bool {
        matches!(self, Self::Human | Self::Concise)
    }

    /// What this format has no room for, if anything.
    pub(crate) fn omission(self, report: &Report) -> Option<String> {
        sarif::omission(report).filter(|_| self == Self::SarifGithub)
    }

    pub(crate) fn write(self, out: &mut dyn Write, look: Look, report: &Report) -> io::Result<()> {
        match self {
            Self::Human => human::write(out, look, report),
            Self::Concise => lines::write_concise(out, look, report),
            Self::Json => json::write(out, report),
            Self::Sarif => sarif::write(out, report, sarif::Dialect::Standard),
            Self::SarifGithub => sarif::write(out, report, sarif::Dialect::Github),
            Self::Github => lines::write_github(out, report),
            Self::Gitlab => gitlab::write(out, report),
            Self::Junit => junit::write(out, report),
            Self::Msbuild => lines::write_msbuild(out, report),
        }
    }
}
