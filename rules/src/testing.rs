//! Runs all the rules over a fixture, so that each test also shows that no other rule speaks up.

use std::fmt::{self, Write};

use clrlint_engine::{Assembly, Finding, Level, Outcome, Settings, Siblings};
use clrlint_fixture::{Case, mscorlib};
use clrlint_metadata::{Metadata, ReadError};

/// A file to check, its surroundings and the settings.
#[derive(Clone)]
pub(crate) struct Lint {
    subject: Vec<u8>,
    siblings: Vec<Vec<u8>>,
    core_library: Option<Vec<u8>>,
    settings: Settings,
    is_closed: bool,
}

/// `case` beside its siblings and a small `mscorlib`, with the default settings.
pub(crate) fn lint(case: &Case) -> Lint {
    case.siblings()
        .into_iter()
        .fold(lint_bytes(case.build()), |lint, file| lint.sibling(file.bytes))
}

/// `subject` beside a small `mscorlib`, with the default settings.
pub(crate) fn lint_bytes(subject: Vec<u8>) -> Lint {
    let core_library = Some(mscorlib().build());
    Lint {
        subject,
        siblings: Vec::new(),
        core_library,
        settings: Settings::default(),
        is_closed: false,
    }
}

impl Lint {
    pub(crate) fn sibling(mut self, file: Vec<u8>) -> Self {
        self.siblings.push(file);
        self
    }

    pub(crate) fn without_core_library(self) -> Self {
        Self { core_library: None, ..self }
    }

    pub(crate) fn closed(self) -> Self {
        Self { is_closed: true, ..self }
    }

    pub(crate) fn strict(mut self) -> Self {
        self.settings.strict = true;
        self
    }

    pub(crate) fn all(mut self) -> Self {
        self.settings.all = true;
        self
    }

    pub(crate) fn level(mut self, selector: &str, level: Level) -> Self {
        self.settings.levels.push((selector.to_owned(), level));
        self
    }

    pub(crate) fn outcome(&self) -> Outcome {
        let open = |file: &[u8]| {
            Metadata::parse(file).map(|metadata| Assembly::new(metadata.into_owned()))
        };
        let siblings = Siblings::new(
            self.siblings.iter().chain(&self.core_library).map(|file| open(file).unwrap()),
        );
        let siblings = if self.is_closed { siblings.closed() } else { siblings };
        let linter = crate::registry().linter(&self.settings).unwrap();
        match open(&self.subject) {
            Ok(subject) => {
                if linter.reads_code() {
                    subject.metadata().read_code(&self.subject.as_slice()).unwrap();
                }
                linter.lint(&subject, &siblings)
            }
            Err(ReadError::Malformed(error)) => {
                linter.lint_malformed(&error, &self.subject.as_slice())
            }
            Err(other) => panic!("{other}"),
        }
    }

    /// The names of the rules that have findings, one for each finding.
    pub(crate) fn rules(&self) -> Vec<&'static str> {
        self.outcome().findings.iter().map(|finding| finding.rule.name).collect()
    }

    /// There are no findings, and every row was checked.
    #[track_caller]
    pub(crate) fn assert_clean(&self) {
        assert_eq!(self.to_string(), "");
    }

    /// There are no findings, but some row could not be checked.
    #[track_caller]
    pub(crate) fn assert_unchecked(&self) {
        let outcome = self.outcome();
        assert!(outcome.findings.is_empty() && outcome.unchecked > 0, "{self}");
    }
}

/// The findings, for snapshots. It leaves out offsets, which move whenever the fixture changes.
impl fmt::Display for Lint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let outcome = self.outcome();
        for finding in &outcome.findings {
            assert!(finding.span.end <= self.subject.len(), "{finding:?} is outside the file");
            write_finding(f, finding)?;
        }
        outcome.gaps.iter().try_for_each(|(gap, rows)| writeln!(f, "unchecked ({rows}): {gap}"))
    }
}

fn write_finding(f: &mut fmt::Formatter<'_>, finding: &Finding) -> fmt::Result {
    let Finding { severity, rule, message, help, excerpt, .. } = finding;
    writeln!(f, "{severity} {}: {}", rule.name, message.replace('\0', "\\0"))?;
    for label in &excerpt.labels {
        let bytes = &excerpt.bytes[label.span.start - excerpt.offset..][..label.span.len()];
        let hex = bytes.iter().take(8).fold(String::new(), |mut hex, byte| {
            _ = write!(hex, "{byte:02x} ");
            hex
        });
        let (marker, more) =
            (if label.is_primary { '>' } else { ' ' }, if bytes.len() > 8 { "…" } else { "" });
        writeln!(
            f,
            "{}",
            format!("  {marker} {:<26}{}", hex + more, label.text.replace('\0', "\\0")).trim_end()
        )?;
    }
    writeln!(f, "  help: {}", help.replace('\0', "\\0"))
}
