use std::sync::Arc;

use clrlint_metadata::{Error, Source};

use crate::diagnostic::Emitted;
use crate::hooks::RuleId;
use crate::{Assembly, Hooks, Meta, Outcome, References, Severity, link, pass};

/// A rule, and what the settings make of it.
#[derive(Debug)]
pub(crate) struct Configured {
    pub(crate) meta: Arc<Meta>,
    /// `None` if the rule is off.
    pub(crate) severity: Option<Severity>,
    /// The user asked for errors, so even what the runtime tolerates is one.
    pub(crate) is_denied: bool,
}

/// Rules, configured and ready to run. Made by [`Registry::linter`](crate::Registry::linter), and
/// shared between threads.
#[derive(Debug)]
pub struct Linter {
    pub(crate) rules: Arc<[Configured]>,
    /// Those of the rules that are on.
    pub(crate) hooks: Hooks,
    pub(crate) strict: bool,
    /// `None` if some rule has to see the attributes of a core library in each file.
    pub(crate) shared: Option<pass::Shared>,
    pub(crate) allowed: Vec<Allowed>,
    /// The same without the rules that are only for files which get loaded.
    pub(crate) for_winmd: Option<Box<Self>>,
}

/// The rules of one group that are off. They still compete with those of it that are on.
#[derive(Debug)]
pub(crate) struct Allowed {
    pub(crate) group: &'static str,
    pub(crate) linter: Linter,
}

impl Linter {
    /// The rules that are on.
    pub fn enabled_rules(&self) -> impl Iterator<Item = (&Meta, Severity)> {
        self.rules.iter().filter_map(|rule| Some((&*rule.meta, rule.severity?)))
    }

    /// Whether a rule that is on looks at method bodies. If so, call
    /// [`read_code`](clrlint_metadata::Metadata::read_code) on each file before it is checked.
    pub fn reads_code(&self) -> bool {
        self.enabled_rules().any(|(meta, _)| meta.group.reads_code)
    }

    /// Checks one assembly. The outcome depends only on its bytes and on the answers of
    /// `references`.
    pub fn lint(&self, assembly: &Assembly, references: &dyn References) -> Outcome {
        let linter = self.for_winmd.as_deref().filter(|_| assembly.is_windows_metadata());
        link::with_linker(assembly, references, |linker| {
            pass::check(linter.unwrap_or(self), linker)
        })
    }

    /// Reports on a file that could not be opened because of `error`.
    pub fn lint_malformed<'a>(&self, error: &Error, file: &impl Source<'a>) -> Outcome {
        pass::check_malformed(self, error, file)
    }

    pub(crate) fn rule(&self, id: RuleId) -> &Configured {
        &self.rules[id.0]
    }

    pub(crate) fn group(&self, id: RuleId) -> &'static str {
        self.rule(id).meta.group.name
    }

    /// The severity that a diagnostic is reported with. `None` if its rule is off.
    pub(crate) fn severity(&self, (rule, diagnostic): &Emitted) -> Option<Severity> {
        let Configured { severity, is_denied, .. } = *self.rule(*rule);
        severity
            .map(|it| if diagnostic.is_tolerated && !is_denied { Severity::Warning } else { it })
    }
}
