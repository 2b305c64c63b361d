//! Decides which of the diagnostics that name one [`Cause`] are reported.

use crate::diagnostic::Emitted;
use crate::hooks::RuleId;
use crate::{Cause, Linter, Map, Severity};

/// How serious a diagnostic is, whatever level the user has set. The least wins, so that a slight
/// fault never hides a grave one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Gravity {
    Error,
    Warning,
    Pedantry,
}

impl Gravity {
    fn of(linter: &Linter, (rule, diagnostic): &Emitted) -> Self {
        let meta = &linter.rule(*rule).meta;
        if meta.strict_only {
            Self::Pedantry
        } else if diagnostic.is_tolerated || meta.severity == Severity::Warning {
            Self::Warning
        } else {
            Self::Error
        }
    }
}

/// How well a diagnostic explains its causes. The least is the best.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Standing {
    gravity: Gravity,
    rank: u16,
    offset: usize,
    rule: RuleId,
}

impl Standing {
    pub(super) fn of(linter: &Linter, emitted @ (rule, diagnostic): &Emitted) -> Self {
        let is_about_bytes = diagnostic.explains.iter().any(|cause| cause.span().is_some());
        Self {
            gravity: Gravity::of(linter, emitted),
            rank: diagnostic.rank.map_or(u16::MAX, u16::from),
            offset: if is_about_bytes { diagnostic.span.start } else { 0 },
            rule: *rule,
        }
    }
}

/// Leaves only the diagnostics that are to be reported, in the order that they had.
pub(super) fn settle(linter: &Linter, diagnostics: &mut Vec<Emitted>) {
    settle_within_groups(linter, diagnostics);
    diagnostics.retain(|emitted| linter.severity(emitted).is_some());
    eliminate(linter, diagnostics, |one, other| {
        linter.group(one.0) != linter.group(other.0)
            && linter.severity(one) >= linter.severity(other)
    });
}

/// The first half of [`settle`], in which levels play no part.
pub(super) fn settle_within_groups(linter: &Linter, diagnostics: &mut Vec<Emitted>) {
    eliminate(linter, diagnostics, |one, other| {
        linter.group(one.0) == linter.group(other.0)
            && Gravity::of(linter, one) <= Gravity::of(linter, other)
            && !are_siblings(one, other)
    });
}

/// Whether one rule has set them apart by giving each a target.
fn are_siblings((rule, one): &Emitted, (other_rule, other): &Emitted) -> bool {
    rule == other_rule && one.target.is_some() && other.target.is_some()
}

/// Removes each diagnostic that shares a cause with one that `may_hide` it.
fn eliminate(
    linter: &Linter,
    diagnostics: &mut Vec<Emitted>,
    may_hide: impl Fn(&Emitted, &Emitted) -> bool,
) {
    let explains = |&position: &usize| !diagnostics[position].1.explains.is_empty();
    let mut best_first: Vec<_> = (0..diagnostics.len()).filter(explains).collect();
    if best_first.is_empty() || diagnostics.len() == 1 {
        return;
    }
    best_first.sort_by_cached_key(|&position| Standing::of(linter, &diagnostics[position]));

    let mut hidden = Hidden::new(diagnostics.len());
    // A group has one explanation of a cause here, or a few siblings, so each list is short.
    let mut explanations: Map<Cause, Vec<usize>> = Map::default();
    let mut hide = |explanations: &Map<Cause, Vec<usize>>, position: usize, causes: &[Cause]| {
        let rivals = causes.iter().filter_map(|cause| explanations.get(cause)).flatten();
        let hider = rivals.map(|&rival| hidden.shown_for(rival)).find(|&rival| {
            rival != position && may_hide(&diagnostics[rival], &diagnostics[position])
        });
        hider.is_some_and(|hider| hidden.hide(position, hider))
    };
    for position in best_first {
        let causes = &diagnostics[position].1.explains;
        if !hide(&explanations, position, causes) {
            for &cause in causes {
                explanations.entry(cause).or_default().push(position);
            }
        }
    }
    for (position, (_, diagnostic)) in diagnostics.iter().enumerate() {
        hide(&explanations, position, &diagnostic.follows_from);
    }

    let mut positions = 0..;
    diagnostics.retain(|_| positions.next().is_some_and(|position| hidden.is_shown(position)));
}

/// For each diagnostic, the one that hides it, or itself. A diagnostic is only ever hidden behind
/// another that is shown, so of those that follow from each other in a circle one remains.
struct Hidden(Vec<usize>);

impl Hidden {
    fn new(len: usize) -> Self {
        Self((0..len).collect())
    }

    fn is_shown(&self, position: usize) -> bool {
        self.0[position] == position
    }

    /// Returns whether it was shown until now.
    fn hide(&mut self, position: usize, behind: usize) -> bool {
        let was_shown = self.is_shown(position);
        if was_shown {
            self.0[position] = behind;
        }
        was_shown
    }

    /// The diagnostic that is shown in place of this one.
    fn shown_for(&mut self, mut position: usize) -> usize {
        while !self.is_shown(position) {
            // Halving the path keeps a long chain of consequences from taking quadratic time.
            self.0[position] = self.0[self.0[position]];
            position = self.0[position];
        }
        position
    }
}
