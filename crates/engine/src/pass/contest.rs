//! Picks one diagnostic among those that different rules have for one row or one signature.
//!
//! Rules that are off take part, so that the blame never moves. They cost nothing until one that
//! is on has entered.

use std::collections::BTreeMap;

use super::findings::Findings;
use crate::hooks::{Hook, RuleId};
use crate::subject::Image;
use crate::{Diagnostic, Linter, Report, Severity};

/// How serious a diagnostic is, whatever level the user has set. The least wins, so that a slight
/// fault never hides a grave one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Gravity {
    Error,
    Warning,
    Pedantry,
}

impl Gravity {
    pub(super) fn of(linter: &Linter, rule: RuleId, diagnostic: &Diagnostic) -> Self {
        let meta = &linter.rule(rule).meta;
        if meta.strict_only {
            Self::Pedantry
        } else if diagnostic.is_tolerated || meta.severity == Severity::Warning {
            Self::Warning
        } else {
            Self::Error
        }
    }
}

pub(super) fn is_on<F: ?Sized>(linter: &Linter, hook: &Hook<F>) -> bool {
    linter.rule(hook.rule).severity.is_some()
}

/// Runs the `rows` hooks.
pub(super) fn check_rows<'a>(linter: &Linter, image: &Image<'a>, findings: &mut Findings<'_, 'a>) {
    let group = |rule| linter.rule(rule).meta.group.name;
    for rivals in linter.hooks.rows.chunk_by(|a, b| group(a.rule) == group(b.rule)) {
        let mut winners = BTreeMap::new();
        for round_is_on in [true, false] {
            // What a rule that is off leaves unchecked, or asks to have checked, is dropped.
            let scratch = Image::new(image.linker(), image.is_strict());
            for hook in rivals.iter().filter(|hook| is_on(linter, hook) == round_is_on) {
                let mut report = Report::default();
                (hook.call)(if round_is_on { image } else { &scratch }, report.by(hook.rule));
                for (rule, diagnostic) in report.diagnostics.drain(..) {
                    let rank = (Gravity::of(linter, rule, &diagnostic), rule.0);
                    let row = diagnostic.token.ok_or(diagnostic.span);
                    if winners.get(&row).is_none_or(|(best, _)| rank < *best) {
                        winners.insert(row, (rank, (rule, diagnostic)));
                    }
                }
                if round_is_on {
                    findings.add_image(report);
                }
            }
            if winners.is_empty() {
                break;
            }
        }
        for (_, (rule, diagnostic)) in winners.into_values() {
            findings.add(rule, diagnostic);
        }
    }
}
