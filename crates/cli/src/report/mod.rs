//! The results of a run, and each format that they can be written in.

mod human;
mod json;
pub(crate) mod summary;

use std::collections::BTreeMap;
use std::io::{self, Write};

use clrlint_engine::{Finding, Gap, Outcome, Severity};
use serde::Serialize;

use crate::console::Look;
use crate::driver::{FilePath, Problem, Run};

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    Human,
    Json,
}

impl Format {
    pub(crate) fn is_for_people(self) -> bool {
        self == Self::Human
    }

    pub(crate) fn write(self, out: &mut dyn Write, look: Look, report: &Report) -> io::Result<()> {
        match self {
            Self::Human => human::write(out, look, report),
            Self::Json => json::write(out, report),
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Report {
    pub files: Vec<(FilePath, Vec<Finding>)>,
    pub gaps: BTreeMap<Gap, usize>,
    pub problems: Vec<Problem>,
    pub totals: Counts,
}

#[derive(Debug, Clone, Copy, Default, Serialize)]
pub(crate) struct Counts {
    pub assemblies: usize,
    pub attributes: usize,
    pub errors: usize,
    pub warnings: usize,
    pub unchecked: usize,
    pub skipped: usize,
}

impl Report {
    pub(crate) fn new(run: Run<Outcome>) -> Self {
        let mut report = Self { problems: run.problems, ..Self::default() };
        (report.totals.assemblies, report.totals.skipped) = (run.files.len(), run.skipped);
        for file in run.files {
            report.totals.attributes += file.result.attributes;
            report.totals.unchecked += file.result.unchecked;
            for (gap, rows) in file.result.gaps {
                *report.gaps.entry(gap).or_default() += rows;
            }
            report.files.push((file.path, file.result.findings));
        }
        report
    }

    fn reported(&self) -> impl Iterator<Item = (&FilePath, &Finding)> {
        self.files.iter().flat_map(|(path, findings)| findings.iter().map(move |it| (path, it)))
    }

    pub(crate) fn counts(&self) -> Counts {
        let count = |severity| self.reported().filter(|(_, it)| it.severity == severity).count();
        Counts { errors: count(Severity::Error), warnings: count(Severity::Warning), ..self.totals }
    }
}
