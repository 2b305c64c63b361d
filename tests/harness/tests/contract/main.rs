//! What the engine promises to a rule, tested with rules that are made up on the spot.

mod causes;
mod deprecated;
mod hooks;

use clrlint_engine::{Diagnostic, Group, Hooks, Meta, Rule};
use clrlint_metadata::Span;
use clrlint_testing::Lint;

/// A rule of this group and name, which subscribes in this way.
struct House(&'static str, &'static str, fn(&mut Hooks));

impl Rule for House {
    fn meta(&self) -> Meta {
        Meta::new(Group::new(self.0, ""), format!("X-{}", self.1).leak(), self.1)
    }

    fn subscribe(&self, on: &mut Hooks) {
        self.2(on);
    }
}

fn at(span: Span) -> Diagnostic {
    Diagnostic::new(span, "is shown")
}

/// Each finding, as its rule and its target.
fn found(case: &Lint) -> Vec<String> {
    let findings = case.outcome().findings.into_iter();
    findings.map(|it| format!("{} {}", it.rule.name, it.target.unwrap_or_default())).collect()
}
