//! Turns diagnostics into findings, and keeps the count of unchecked rows.

use std::collections::BTreeSet;
use std::sync::Arc;

use clrlint_metadata::tables::{AnyRow, AssemblyRef, CustomAttribute, TypeDefOrRef};
use clrlint_metadata::{Bytes, Limit, Span, Token};

use super::stand_alone::Owners;
use super::unreadable::Explained;
use super::{causes, excerpt};
use crate::diagnostic::Emitted;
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

/// All that the rules have said about a file so far.
pub(super) struct Findings<'l, 'a> {
    linter: &'l Linter,
    linker: &'a Linker<'a>,
    diagnostics: Vec<Emitted>,
    /// The counts. It gets its findings at the end.
    outcome: Outcome,
}

impl<'l, 'a> Findings<'l, 'a> {
    pub(super) fn new(linter: &'l Linter, linker: &'a Linker<'a>) -> Self {
        Self { linter, linker, diagnostics: Vec::new(), outcome: Outcome::default() }
    }

    pub(super) fn count_attributes(&mut self, rows: usize) {
        self.outcome.attributes = rows;
    }

    pub(super) fn add_row(&mut self, row: CustomAttribute<'a>, verdicts: &[Option<&Verdict>]) {
        let verdicts = verdicts.iter().flatten();
        let reports = verdicts.clone().map(|verdict| &verdict.report);
        let diagnostics = reports.clone().flat_map(|report| &report.diagnostics);
        let is_reported = diagnostics.clone().any(|it| self.is_on(it));
        let is_upheld = diagnostics.clone().any(|it| self.is_upheld(it));
        let gaps = reports.flat_map(|report| &report.gaps);
        self.count_unchecked(&gaps.filter(|gap| match gap {
            Gap::NotDeployed(_) => !is_upheld,
            _ => !(is_reported && gap.is_fault()),
        }));
        let mut said = Vec::new();
        for verdict in verdicts {
            for (rule, diagnostic) in &verdict.report.diagnostics {
                // One missing type or assembly is one cause, however often a row names it.
                if !self.has_room() || said.contains(&(rule, &diagnostic.message)) {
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
                self.add(*rule, diagnostic.on(row.token()));
            }
        }
    }

    /// Adds a diagnostic that names its own row.
    pub(super) fn add(&mut self, rule: RuleId, diagnostic: Diagnostic) {
        if self.has_room() {
            self.diagnostics.push((rule, diagnostic));
        }
    }

    /// Whether a rule of `group` has said something that another rule could hide.
    pub(super) fn has_cause_in(&self, group: &str) -> bool {
        let mut diagnostics = self.diagnostics.iter();
        diagnostics.any(|(rule, it)| it.has_cause() && self.linter.group(*rule) == group)
    }

    /// Lets the diagnostics of allowed rules compete. What those left unchecked does not count.
    pub(super) fn add_rivals(&mut self, allowed: Self) {
        let rivals = allowed.diagnostics.into_iter().filter(|(_, it)| !it.explains.is_empty());
        self.diagnostics.extend(rivals);
    }

    /// Counts the rows that have a gap. Something that is certainly missing is no gap where a
    /// rule reports it or its consequence, and otherwise it must not pass in silence.
    pub(super) fn add_unchecked_rows(&mut self, mut gaps: Vec<(Token, Gap)>) {
        let is_absence = |gap: &Gap| matches!(gap, Gap::NotDeployed(_));
        self.drop_reported(&mut gaps, is_absence, Self::is_upheld);
        self.drop_reported(&mut gaps, |gap| gap.is_fault() && !is_absence(gap), Self::is_on);
        gaps.sort_by_key(|&(row, _)| row);
        for of_one_row in gaps.chunk_by(|a, b| a.0 == b.0) {
            self.count_unchecked(&of_one_row.iter().take(Report::MAX_GAPS).map(|(_, gap)| gap));
        }
    }

    /// Removes the `gaps` of a `kind` for which some diagnostic that `counts` stands.
    fn drop_reported(
        &self,
        gaps: &mut Vec<(Token, Gap)>,
        kind: impl Fn(&Gap) -> bool,
        counts: fn(&Self, &Emitted) -> bool,
    ) {
        if !gaps.iter().any(|(_, gap)| kind(gap)) {
            return;
        }
        let reported = self.diagnostics.iter().filter(|emitted| counts(self, emitted));
        let rows = reported.flat_map(|(_, it)| {
            it.follows_from.iter().filter_map(|cause| cause.token()).chain(it.token)
        });
        let rows: BTreeSet<_> = rows.collect();
        let missing: BTreeSet<_> = rows.iter().filter_map(|&row| self.gap_behind(row)).collect();
        gaps.retain(|(row, gap)| !(kind(gap) && (rows.contains(row) || missing.contains(gap))));
    }

    /// The gap that other rows meet if this one, a TypeRef or an AssemblyRef, leads nowhere.
    fn gap_behind(&self, row: Token) -> Option<Gap> {
        let subject = self.linker.subject();
        let row = subject.metadata().row(row)?;
        match row.cast::<AssemblyRef<'_>>() {
            Some(assembly) => {
                Some(Gap::NotDeployed(assembly.name().ok()?.to_string_lossy().into()))
            }
            None => self
                .linker
                .resolve(subject, TypeDefOrRef::TypeRef(row.cast()?), &[])
                .definition()
                .err(),
        }
    }

    fn is_on(&self, emitted: &Emitted) -> bool {
        self.linter.severity(emitted).is_some()
    }

    /// Whether it is reported, and not merely as tolerated. Only then does it stand for the rows
    /// that need an absent assembly. They are unchecked in an open deployment, and to call that
    /// closed must not make a run pass.
    fn is_upheld(&self, emitted: &Emitted) -> bool {
        let severity = self.linter.severity(emitted);
        severity.is_some_and(|severity| severity == Severity::Error || !emitted.1.is_tolerated)
    }

    /// Makes findings of the diagnostics that nothing hides.
    pub(super) fn settle(self) -> (Outcome, Explained) {
        let Self { linter, linker, mut diagnostics, mut outcome } = self;
        let (metadata, mut explained) = (linker.subject().metadata(), Explained::default());
        causes::settle(linter, &mut diagnostics);
        let owners = Owners::find(linker, diagnostics.iter().filter_map(|(_, it)| it.token));
        for mut emitted in diagnostics {
            linter.severity(&emitted).inspect(|&severity| explained.add(&emitted.1, severity));
            let row = emitted.1.token.and_then(|token| metadata.row(token));
            let bytes = metadata.bytes_around(emitted.1.span);
            let subject = row.map(|row| match owners.of(row) {
                Some((subject, first_use)) => {
                    emitted.1.uses.push(first_use);
                    (row, subject)
                }
                None => (row, describe::subject(row)),
            });
            outcome.findings.extend(finding(linter, emitted, subject, bytes));
        }
        (outcome, explained)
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

    fn has_room(&self) -> bool {
        let has_room = self.diagnostics.len() < FINDINGS_LIMIT.get();
        if !has_room {
            self.linker.exceeded(FINDINGS_LIMIT);
        }
        has_room
    }
}

/// The finding for a diagnostic, unless its rule is off. `subject` is its row, with the words that
/// open the message, and `bytes` is all that can be shown.
pub(super) fn finding(
    linter: &Linter,
    emitted: Emitted,
    subject: Option<(AnyRow<'_>, String)>,
    bytes: Bytes<'_>,
) -> Option<Finding> {
    let severity = linter.severity(&emitted)?;
    let ((rule, diagnostic), (row, opening)) = (emitted, subject.unzip());
    let attribute = row.and_then(AnyRow::cast::<CustomAttribute<'_>>);
    let has_target = attribute.is_none_or(|attribute| attribute.parent().is_ok());
    Some(Finding {
        rule: Arc::clone(&linter.rule(rule).meta),
        severity,
        token: row.map(AnyRow::token),
        attribute: attribute.and_then(describe::attribute_type),
        span: diagnostic.span,
        excerpt: excerpt::build(&diagnostic, row, bytes),
        target: diagnostic.target.or_else(|| row.filter(|_| has_target).map(describe::target)),
        message: match diagnostic.opening.or(opening) {
            Some(opening) => format!("{opening} {}", diagnostic.message),
            None => diagnostic.message,
        },
        help: diagnostic.help,
        uses: diagnostic.uses,
        dependents: diagnostic.dependents,
    })
}
