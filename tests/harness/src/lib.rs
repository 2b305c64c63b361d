//! Tests a rule of clrlint against a small assembly that the test itself describes.
//!
//! The built-in rules are tested with this, and a rule in any other crate can be too. [`fixture`]
//! writes the assembly, and [`Lint`] checks it and prints the findings for a snapshot.
//!
//! ```
//! use clrlint_engine::{Diagnostic, Group, Hooks, Meta, Registry, Rule};
//! use clrlint_testing::Lint;
//! use clrlint_testing::fixture::Case;
//!
//! struct NoArguments;
//!
//! impl Rule for NoArguments {
//!     fn meta(&self) -> Meta {
//!         Meta::new(Group::new("house", "Our own conventions"), "ACME001", "no-arguments")
//!     }
//!
//!     fn subscribe(&self, on: &mut Hooks) {
//!         on.constructor(|constructor, report| {
//!             if !constructor.parameters().is_empty() {
//!                 report.emit(Diagnostic::new(constructor.span(), "takes arguments"));
//!             }
//!         });
//!     }
//! }
//!
//! let rules = || Registry::new().with(NoArguments);
//! Lint::case(rules, &Case::new("", "0100 0000")).assert_clean();
//! let faulty = Lint::case(rules, &Case::new("bool", "0100 01 0000"));
//! assert!(faulty.to_string().starts_with("error no-arguments: [A] on Target takes arguments"));
//! ```

#![allow(
    clippy::expect_used,
    clippy::missing_panics_doc,
    clippy::panic,
    reason = "a test fails by panicking"
)]

use std::fmt::{self, Write};

use clrlint_engine::{Assembly, Finding, Level, Outcome, Registry, Settings, Siblings};
pub use clrlint_fixture as fixture;
use clrlint_fixture::{Case, mscorlib};
use clrlint_metadata::{Metadata, ReadError};

/// A file to check, the files beside it, the rules and their settings.
#[derive(Debug, Clone)]
#[must_use]
pub struct Lint {
    rules: fn() -> Registry,
    subject: Vec<u8>,
    siblings: Vec<Vec<u8>>,
    core_library: Option<Vec<u8>>,
    settings: Settings,
    is_closed: bool,
}

impl Lint {
    /// `case` beside its siblings and a small `mscorlib`, with the default settings.
    pub fn case(rules: fn() -> Registry, case: &Case) -> Self {
        let siblings = case.siblings().into_iter().map(|file| file.bytes).collect();
        Self { siblings, ..Self::file(rules, case.build()) }
    }

    /// The file `subject` beside a small `mscorlib`, with the default settings.
    pub fn file(rules: fn() -> Registry, subject: Vec<u8>) -> Self {
        Self {
            rules,
            subject,
            siblings: Vec::new(),
            core_library: Some(mscorlib().build()),
            settings: Settings::default(),
            is_closed: false,
        }
    }

    /// Puts another assembly beside the file.
    pub fn sibling(mut self, file: Vec<u8>) -> Self {
        self.siblings.push(file);
        self
    }

    /// Takes the small `mscorlib` away.
    pub fn without_core_library(self) -> Self {
        Self { core_library: None, ..self }
    }

    /// As `--closed`.
    pub fn closed(self) -> Self {
        Self { is_closed: true, ..self }
    }

    /// As `--strict`.
    pub fn strict(mut self) -> Self {
        self.settings.strict = true;
        self
    }

    /// As `--all`.
    pub fn all(mut self) -> Self {
        self.settings.all = true;
        self
    }

    /// As `--allow`, `--warn` or `--deny`.
    pub fn level(mut self, selector: &str, level: Level) -> Self {
        self.settings.levels.push((selector.to_owned(), level));
        self
    }

    /// Checks the file.
    pub fn outcome(&self) -> Outcome {
        let open = |file: &[u8]| {
            Metadata::parse(file).map(|metadata| Assembly::new(metadata.into_owned()))
        };
        let siblings = Siblings::new(
            self.siblings
                .iter()
                .chain(&self.core_library)
                .map(|file| open(file).expect("a sibling is an assembly")),
        );
        let siblings = if self.is_closed { siblings.closed() } else { siblings };
        let linter = (self.rules)().linter(&self.settings).expect("the settings fit the rules");
        match open(&self.subject) {
            Ok(subject) => {
                if linter.reads_code() {
                    let code = subject.metadata().read_code(&self.subject.as_slice());
                    code.expect("bytes in memory can be read");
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
    pub fn rules(&self) -> Vec<&'static str> {
        self.outcome().findings.iter().map(|finding| finding.rule.name).collect()
    }

    /// There are no findings, and every row was checked.
    #[track_caller]
    pub fn assert_clean(&self) {
        assert_eq!(self.to_string(), "");
    }

    /// There are no findings, but some row could not be checked.
    #[track_caller]
    pub fn assert_unchecked(&self) {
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
