//! Turns diagnostics into findings, and keeps the count of unchecked rows.

use std::collections::BTreeSet;
use std::sync::Arc;

use clrlint_metadata::tables::{AnyRow, CustomAttribute};
use clrlint_metadata::{Bytes, Error, ErrorKind, Limit, Span, Token};

use super::excerpt;
use crate::hooks::RuleId;
use crate::link::Linker;
use crate::{Diagnostic, Finding, Gap, Linter, Outcome, Report, Severity, describe};

const FINDINGS_LIMIT: Limit = Limit::new(Report::MAX_DIAGNOSTICS, "findings in a file");

/// What the rules said about something that many rows may share.
#[derive(Debug, Default)]
pub(super) struct Verdict {
    pub(super) report: Report,
    /// The row that was being checked at the time. A span inside it moves to each other row.
    pub(super) origin: Option<Span>,
}

impl Verdict {
    /// One attribute with more faults than this has a common cause, and the rest add nothing.
    pub(super) const MAX_DIAGNOSTICS: usize = 32;

    /// `None` if there is nothing to say.
    #[inline]
    pub(super) fn shared(row: CustomAttribute<'_>, mut report: Report) -> Option<Box<Self>> {
        (!report.is_empty()).then(|| {
            report.diagnostics.truncate(Self::MAX_DIAGNOSTICS);
            Box::new(Self { report, origin: Some(row.span()) })
        })
    }
}

pub(super) struct Findings<'l, 'a> {
    linter: &'l Linter,
    linker: Option<&'a Linker<'a>>,
    outcome: Outcome,
    /// The blobs that a finding has explained as a whole.
    blobs: BTreeSet<Span>,
}

impl<'l, 'a> Findings<'l, 'a> {
    pub(super) fn new(linter: &'l Linter, linker: Option<&'a Linker<'a>>) -> Self {
        Self { linter, linker, outcome: Outcome::default(), blobs: BTreeSet::new() }
    }

    pub(super) fn count_attributes(&mut self, rows: usize) {
        self.outcome.attributes = rows;
    }

    pub(super) fn add_row(&mut self, row: CustomAttribute<'a>, verdicts: &[Option<&Verdict>]) {
        let verdicts = verdicts.iter().flatten();
        self.count_unchecked(&verdicts.clone().flat_map(|verdict| &verdict.report.gaps));
        let mut said = Vec::new();
        for verdict in verdicts {
            for (rule, diagnostic) in &verdict.report.diagnostics {
                // One missing type or assembly is one cause, however often a row names it.
                if !self.has_room(*rule) || said.contains(&(rule, &diagnostic.message)) {
                    continue;
                }
                said.push((rule, &diagnostic.message));
                let mut diagnostic = diagnostic.clone();
                if let Some(origin) =
                    verdict.origin.filter(|origin| origin.contains(diagnostic.span))
                {
                    diagnostic.span = Span::new(
                        row.span().start + (diagnostic.span.start - origin.start),
                        diagnostic.span.len(),
                    );
                }
                self.push(
                    *rule,
                    diagnostic,
                    Some(row.into()),
                    AnyRow::from(row).metadata().bytes(),
                );
            }
        }
    }

    /// Adds diagnostics that name their own rows. Any gaps count as one unchecked row.
    pub(super) fn add_image(&mut self, report: Report) {
        self.count_unchecked(&report.gaps.iter());
        for (rule, diagnostic) in report.diagnostics {
            self.add(rule, diagnostic);
        }
    }

    /// Adds a diagnostic that names its own row.
    pub(super) fn add(&mut self, rule: RuleId, diagnostic: Diagnostic) {
        if let (Some(linker), true) = (self.linker, self.has_room(rule)) {
            let metadata = linker.subject().metadata();
            let row = diagnostic.token.and_then(|token| metadata.row(token));
            self.push(rule, diagnostic, row, metadata.bytes());
        }
    }

    /// Adds a diagnostic that accounts for whatever else cannot be read in `blob`.
    pub(super) fn add_blob(&mut self, rule: RuleId, diagnostic: Diagnostic, blob: Span) {
        if self.has_room(rule) {
            self.blobs.insert(blob);
            self.add(rule, diagnostic);
        }
    }

    pub(super) fn has_explained(&self, error: &Error) -> bool {
        let nearest = self.blobs.range(..Span::new(error.span().start, usize::MAX)).next_back();
        nearest.is_some_and(|blob| blob.contains(error.span()))
            && !matches!(error.kind(), ErrorKind::Limit(_))
    }

    pub(super) fn add_unchecked_rows(&mut self, mut gaps: Vec<(Token, Gap)>) {
        gaps.sort_by_key(|&(row, _)| row);
        for of_one_row in gaps.chunk_by(|a, b| a.0 == b.0) {
            self.count_unchecked(&of_one_row.iter().take(Report::MAX_GAPS).map(|(_, gap)| gap));
        }
    }

    /// Adds what could not be read. This is not held to the limit on findings, as it reports it.
    pub(super) fn add_damage(&mut self, report: Report, bytes: Bytes<'_>) {
        // Bytes that a rule has explained are not also unreadable.
        let explained: BTreeSet<_> =
            self.outcome.findings.iter().map(|finding| finding.span).collect();
        for (rule, diagnostic) in report.diagnostics {
            if !explained.contains(&diagnostic.span) {
                self.push(rule, diagnostic, None, bytes);
            }
        }
    }

    pub(super) fn finish(mut self) -> Outcome {
        self.outcome.findings.sort_by_key(|finding| (finding.token, finding.span));
        self.outcome
    }

    fn count_unchecked<'g>(&mut self, gaps: &(impl Iterator<Item = &'g Gap> + Clone)) {
        let mut is_unchecked = false;
        for (position, gap) in gaps.clone().enumerate() {
            is_unchecked = true;
            if !gaps.clone().take(position).any(|earlier| earlier == gap) {
                match self.outcome.gaps.get_mut(gap) {
                    Some(rows) => *rows += 1,
                    None => _ = self.outcome.gaps.insert(gap.clone(), 1),
                }
            }
        }
        self.outcome.unchecked += usize::from(is_unchecked);
    }

    /// Whether a finding of `rule` would be kept.
    fn has_room(&self, rule: RuleId) -> bool {
        let is_on = self.linter.rule(rule).severity.is_some();
        if is_on && self.outcome.findings.len() >= FINDINGS_LIMIT.get() {
            self.linker.inspect(|linker| _ = linker.exceeded(FINDINGS_LIMIT));
            return false;
        }
        is_on
    }

    fn push(
        &mut self,
        rule: RuleId,
        diagnostic: Diagnostic,
        row: Option<AnyRow<'_>>,
        bytes: Bytes<'_>,
    ) {
        let rule = self.linter.rule(rule);
        let Some(severity) = rule.severity else { return };
        let excerpt = excerpt::build(&diagnostic, row, bytes);
        let attribute = row.and_then(AnyRow::cast::<CustomAttribute<'_>>);
        let has_target = attribute.is_none_or(|attribute| attribute.parent().is_ok());
        self.outcome.findings.push(Finding {
            rule: Arc::clone(&rule.meta),
            severity: if diagnostic.is_tolerated && !rule.is_denied {
                Severity::Warning
            } else {
                severity
            },
            token: row.map(AnyRow::token),
            target: row.filter(|_| has_target).map(describe::target),
            attribute: attribute.and_then(describe::attribute_type),
            span: diagnostic.span,
            message: match row {
                Some(row) => format!("{} {}", describe::subject(row), diagnostic.message),
                None => diagnostic.message,
            },
            help: diagnostic.help,
            excerpt,
        });
    }
}
