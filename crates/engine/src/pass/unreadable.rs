//! Shows the rules what could not be read. This comes last, as any other check may meet damage.

use std::collections::BTreeMap;

use clrlint_metadata::{Bytes, Error, ErrorKind, Span};

use super::findings::finding;
use crate::{Diagnostic, Finding, Linter, Report, Severity};

/// The bytes that findings account for, each with the severest of those findings.
#[derive(Debug, Default)]
pub(super) struct Explained {
    pointed_at: BTreeMap<Span, Severity>,
    /// The cells and blobs that a finding explains as a whole.
    wholes: BTreeMap<Span, Severity>,
}

impl Explained {
    pub(super) fn add(&mut self, diagnostic: &Diagnostic, severity: Severity) {
        let raise = |spans: &mut BTreeMap<Span, Severity>, span| {
            let known = spans.entry(span).or_insert(severity);
            *known = severity.max(*known);
        };
        raise(&mut self.pointed_at, diagnostic.span);
        for span in diagnostic.explains.iter().filter_map(|cause| cause.span()) {
            raise(&mut self.wholes, span);
        }
    }

    fn severity_of(&self, error: &Error) -> Option<Severity> {
        let span = error.span();
        let whole = self.wholes.range(..Span { end: usize::MAX, ..span }).next_back();
        let whole = whole.filter(|(whole, _)| {
            whole.contains(span) && !matches!(error.kind(), ErrorKind::Limit(_))
        });
        self.pointed_at.get(&span).max(whole.map(|(_, severity)| severity)).copied()
    }
}

/// These findings are not held to the limit on findings, as one of them reports it.
pub(super) fn check<'b>(
    linter: &Linter,
    damage: impl IntoIterator<Item = Error>,
    explained: &Explained,
    bytes_around: impl Fn(Span) -> Bytes<'b>,
) -> Vec<Finding> {
    let mut findings = Vec::new();
    for error in damage {
        let mut report = Report::default();
        for hook in &linter.hooks.unreadable {
            (hook.call)(&error, report.by(hook.rule));
        }
        super::causes::settle(linter, &mut report.diagnostics);
        let said = report.diagnostics.into_iter();
        let is_news = said.filter(|it| linter.severity(it) > explained.severity_of(&error));
        findings.extend(
            is_news
                .filter_map(|emitted| finding(linter, emitted, None, bytes_around(error.span()))),
        );
    }
    findings
}
