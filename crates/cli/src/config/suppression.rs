//! Findings that the user has looked at and decided to live with.

use std::rc::Rc;

use clrlint_deployment::Exclude;
use clrlint_engine::Finding;

use super::pattern::Pattern;
use crate::files::text::Origin;
use crate::report::{Report, Status};

/// Matches the findings that meet each condition it has.
#[derive(Debug)]
pub(crate) struct Suppression {
    pub(super) rules: Option<Vec<&'static str>>,
    pub(super) path: Option<Exclude>,
    pub(super) target: Option<Pattern>,
    pub(super) attribute: Option<Pattern>,
    pub(super) reason: Rc<str>,
    pub(super) origin: Origin,
}

impl Suppression {
    fn covers_rule(&self, name: &str) -> bool {
        self.rules.as_ref().is_none_or(|rules| rules.contains(&name))
    }

    fn covers(&self, finding: &Finding) -> bool {
        let (target, attribute) = (finding.target.as_deref(), finding.attribute.as_deref());
        self.covers_rule(finding.rule.name)
            && self.target.as_ref().is_none_or(|it| target.is_some_and(|name| it.matches(name)))
            && (self.attribute.as_ref())
                .is_none_or(|it| attribute.is_some_and(|name| it.matches_attribute(name)))
    }
}

/// Marks the findings of `report` that are suppressed, and notes the suppressions that match none.
pub(crate) fn suppress(report: &mut Report, suppressions: &[Suppression]) {
    let mut is_used = vec![false; suppressions.len()];
    for file in report.files.iter_mut().filter(|file| !file.findings.is_empty()) {
        for (suppression, is_used) in suppressions.iter().zip(&mut is_used) {
            if suppression.path.as_ref().is_some_and(|glob| !glob.matches(&file.path)) {
                continue;
            }
            for (_, status) in file.findings.iter_mut().filter(|(it, _)| suppression.covers(it)) {
                *is_used = true;
                if *status == Status::Reported {
                    *status = Status::Suppressed { reason: Rc::clone(&suppression.reason) };
                }
            }
        }
    }
    // One may be needed for a file that was not read, or by a run that has more rules on.
    if report.problems.is_empty() {
        let had_its_chance =
            |it: &&Suppression| report.rules.iter().any(|(rule, _)| it.covers_rule(rule.name));
        let unused = suppressions.iter().zip(is_used).filter(|(_, is_used)| !is_used);
        report.unused_suppressions =
            unused.map(|(it, _)| it).filter(had_its_chance).map(|it| it.origin.clone()).collect();
    }
}
