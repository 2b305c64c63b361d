//! What a run found, as plain data. Its text is not yet escaped.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use clrlint_deployment::{Checked, FilePath, Job, PassedOver, Problem, Progress, Run, Subject};
use clrlint_engine::{Finding, Gap, Linter, Meta, Outcome, Severity};
use clrlint_metadata::ErrorKind;
use clrlint_metadata::pdb::Position;
use foldhash::HashMap;
use serde::Serialize;
use sha2::{Digest, Sha256};

use crate::files::paths::Anchor;
use crate::files::text::Origin;
use crate::source::{Location, Places, Tree};

/// The headers of the file promise metadata, but lead to something else.
const NO_SIGNATURE: ErrorKind = ErrorKind::Invalid("the metadata signature");

#[derive(Debug, Default)]
pub(crate) struct Report {
    pub files: Vec<File>,
    /// The rules that were on.
    pub rules: Vec<(Meta, Severity)>,
    pub gate: Gate,
    /// For each reason, how many rows it left unchecked.
    pub gaps: BTreeMap<Gap, usize>,
    pub passed_over: Vec<PassedOver>,
    pub notes: Vec<String>,
    pub problems: Vec<Problem>,
    pub unused_suppressions: Vec<Origin>,
    /// How many findings of the baseline no longer occur. `None` without a baseline.
    pub gone_from_baseline: Option<usize>,
    skipped: usize,
    checkout: OnceCell<Anchor>,
}

/// What fails a run, besides errors.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Gate {
    pub deny_warnings: bool,
    pub deny_unchecked: bool,
}

#[derive(Debug)]
pub(crate) struct File {
    pub path: FilePath,
    pub findings: Box<[(Finding, Status)]>,
    /// Where each of the findings is in the source. Empty without a PDB.
    sources: Vec<Option<Location>>,
    /// It may have more findings, but it or a file that it needs cannot be read.
    pub is_obscured: bool,
    pub resolutions: Vec<String>,
    is_assembly: bool,
    attributes: usize,
    unchecked: usize,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Status {
    Reported,
    Suppressed { reason: Rc<str> },
    Baselined,
}

/// The `summary` of the JSON report.
#[derive(Debug, Clone, Copy, Default, Serialize)]
pub(crate) struct Counts {
    pub assemblies: usize,
    pub attributes: usize,
    pub errors: usize,
    pub warnings: usize,
    pub unchecked: usize,
    pub skipped: usize,
    pub suppressed: usize,
    pub baselined: usize,
}

impl Report {
    /// Checks every file of `job`.
    pub(crate) fn of(job: &Job, linter: &Linter, progress: &dyn Progress) -> Self {
        let Run { files, skipped, passed_over, notes, problems, .. } =
            job.run(progress, |input, subject| match subject {
                Subject::Readable { assembly, references } => {
                    let outcome = linter.lint(assembly, references);
                    let places = Places::find(input, assembly.metadata(), &outcome.findings);
                    (outcome, places, None)
                }
                Subject::Malformed { error, file } => {
                    (linter.lint_malformed(error, file), Places::default(), Some(error.kind()))
                }
            });
        let rules = linter.enabled_rules().map(|(meta, severity)| (*meta, severity)).collect();
        let mut report = Self { rules, passed_over, notes, problems, skipped, ..Self::default() };
        let mut tree = Tree::new();
        for Checked { path, result: (outcome, places, fault), mut resolutions, .. } in files {
            let Outcome { findings, attributes, unchecked, gaps, .. } = outcome;
            let is_obscured = fault.is_some()
                || gaps.keys().any(|gap| matches!(gap, Gap::Unreadable(_) | Gap::Limit(_)));
            for (gap, rows) in gaps {
                *report.gaps.entry(gap).or_default() += rows;
            }
            let findings = findings.into_iter().map(|it| (it, Status::Reported)).collect();
            let (sources, notes) = tree.locate(&path, places);
            if job.trace {
                resolutions.extend(notes);
            }
            let is_assembly = fault != Some(NO_SIGNATURE);
            let file = File {
                path,
                findings,
                sources,
                is_obscured,
                resolutions,
                is_assembly,
                attributes,
                unchecked,
            };
            report.files.push(file);
        }
        report
    }

    /// The report of a run that could not start.
    pub(crate) fn aborted(problem: Problem) -> Self {
        Self { problems: vec![problem], ..Self::default() }
    }

    pub(crate) fn counts(&self) -> Counts {
        let mut counts = Counts { skipped: self.skipped, ..Counts::default() };
        for file in &self.files {
            counts.assemblies += usize::from(file.is_assembly);
            counts.attributes += file.attributes;
            counts.unchecked += file.unchecked;
            for (finding, status) in &file.findings {
                *match (status, finding.severity) {
                    (Status::Reported, Severity::Error) => &mut counts.errors,
                    (Status::Reported, Severity::Warning) => &mut counts.warnings,
                    (Status::Suppressed { .. }, _) => &mut counts.suppressed,
                    (Status::Baselined, _) => &mut counts.baselined,
                } += 1;
            }
        }
        counts
    }

    pub(crate) fn fails(&self) -> bool {
        let Counts { errors, warnings, unchecked, .. } = self.counts();
        errors > 0
            || (self.gate.deny_warnings && warnings > 0)
            || (self.gate.deny_unchecked && unchecked > 0)
    }

    /// `path` as a CI service wants it: from the root of the checkout, with forward slashes.
    pub(super) fn portable(&self, path: &FilePath) -> String {
        self.checkout.get_or_init(Anchor::checkout).relative_if_inside(path)
    }

    /// As [`portable`](Self::portable), for the file on disk that is or holds `path`.
    pub(super) fn portable_on_disk(&self, path: &FilePath) -> String {
        self.portable(&path.disk.clone().into())
    }

    /// The findings of `file`, whatever their status.
    pub(super) fn entries_of<'a>(&'a self, file: &'a File) -> impl Iterator<Item = Entry<'a>> {
        let mut names = None;
        let mut occurrences = HashMap::default();
        file.findings.iter().enumerate().map(move |(position, (finding, status))| {
            let (portable, on_disk) = names
                .get_or_insert_with(|| {
                    (self.portable(&file.path).into(), self.portable_on_disk(&file.path).into())
                })
                .clone();
            let identity = (finding.rule.name, &finding.target, &finding.attribute);
            let occurrence = *occurrences.entry(identity).and_modify(|it| *it += 1).or_insert(1);
            let source = file.sources.get(position).and_then(Option::as_ref);
            Entry { path: &file.path, portable, on_disk, source, finding, status, occurrence }
        })
    }

    /// Every finding, whatever its status.
    pub(super) fn entries(&self) -> impl Iterator<Item = Entry<'_>> {
        self.files.iter().flat_map(|file| self.entries_of(file))
    }

    /// The findings that are neither suppressed nor in the baseline.
    pub(super) fn reported(&self) -> impl Iterator<Item = Entry<'_>> {
        self.entries().filter(Entry::is_reported)
    }
}

/// A finding in its place.
#[derive(Debug)]
pub(super) struct Entry<'a> {
    pub path: &'a FilePath,
    /// See [`Report::portable`].
    pub portable: Rc<str>,
    /// See [`Report::portable_on_disk`].
    pub on_disk: Rc<str>,
    pub source: Option<&'a Location>,
    pub finding: &'a Finding,
    pub status: &'a Status,
    /// Counts the findings of this file with the same rule, target and attribute, from 1.
    pub occurrence: usize,
}

impl Entry<'_> {
    pub(super) fn is_reported(&self) -> bool {
        *self.status == Status::Reported
    }

    /// Services track an alert by this, so it must never change. docs/reports.md specifies it.
    pub(super) fn fingerprint(&self) -> String {
        let Finding { rule, target, attribute, .. } = self.finding;
        let [target, attribute] = [target, attribute].map(|it| it.as_deref().unwrap_or_default());
        fingerprint(&[rule.name, &self.portable, target, attribute, &self.occurrence.to_string()])
    }

    /// The message, the place and the help in one line, for a format that has no fields for them.
    /// Where the format points at the source, nothing else names the assembly.
    pub(super) fn description(&self) -> String {
        let Finding { message, help, token, span, .. } = self.finding;
        let row = token.map(|token| format!("{} {token}, ", token.table())).unwrap_or_default();
        let separator = if help.is_empty() { "" } else { "; " };
        let assembly = self.source.map(|_| format!(" of {}", self.portable)).unwrap_or_default();
        format!("{message} ({row}offset {:#x}{assembly}){separator}{help}", span.start)
    }

    /// As [`description`](Self::description), for a format that can point only at files on disk.
    pub(super) fn description_on_disk(&self) -> String {
        match (self.source, self.path.entries.as_slice()) {
            (Some(_), _) | (None, []) => self.description(),
            (None, entries) => format!("in {}, {}", entries.join("!/"), self.description()),
        }
    }

    /// The file for a CI service to point at: the source, or else the assembly or its archive.
    pub(super) fn annotated_path(&self) -> &str {
        self.source.map_or(&self.on_disk, |source| &source.file.portable)
    }

    pub(super) fn source_start(&self) -> Option<Position> {
        self.source?.start()
    }
}

/// The first half of the SHA-256 of `parts`, each followed by NUL.
pub(super) fn fingerprint(parts: &[&str]) -> String {
    let add = |hasher: Sha256, part| hasher.chain_update(part).chain_update([0]);
    format!("{:.32x}", parts.iter().fold(Sha256::new(), add).finalize())
}
