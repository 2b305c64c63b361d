//! What a plugin is.

use std::fmt;

use crate::Hooks;

/// A check, with everything that there is to say about it.
pub trait Rule: Send + Sync {
    /// The rule's name, code, level and documentation.
    fn meta(&self) -> Meta;

    /// Says what the rule wants to look at. The engine does no work that no rule asks for.
    /// This may be called more than once.
    fn subscribe(&self, on: &mut Hooks);
}

/// How serious a finding is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    /// The runtime copes, but something is lost or another mainstream reader fails.
    Warning,
    /// The runtime fails, or the standard is broken in a way that no mainstream compiler breaks it.
    Error,
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Warning => "warning",
            Self::Error => "error",
        })
    }
}

/// When the rules of a group run, unless a level is set for them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Activation {
    /// By default.
    Always,
    /// With [`Settings::all`](crate::Settings::all).
    WithAll,
    /// Never.
    OnRequest,
}

/// Rules that are switched together.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Group {
    /// The name that selects the group.
    pub name: &'static str,
    /// What its rules are about, in one line.
    pub summary: &'static str,
    /// When they run.
    pub activation: Activation,
    /// Whether its rules look at method bodies.
    pub reads_code: bool,
    pub(crate) is_alike_for_all_files: bool,
}

impl Group {
    /// A group that runs by default.
    pub const fn new(name: &'static str, summary: &'static str) -> Self {
        Self {
            name,
            summary,
            activation: Activation::Always,
            reads_code: false,
            is_alike_for_all_files: false,
        }
    }

    /// Sets when the group runs.
    #[must_use]
    pub const fn activation(self, activation: Activation) -> Self {
        Self { activation, ..self }
    }

    /// Marks a group whose rules ask the file that is being checked for its
    /// [`code`](clrlint_metadata::Metadata::code), which is not read otherwise.
    #[must_use]
    pub const fn reads_code(self) -> Self {
        Self { reads_code: true, ..self }
    }

    /// Promises that if the group's rules pass a public attribute of a core library in one file,
    /// they pass it in every file. While all groups that look at attributes promise this, such a
    /// constructor or value may be shown once for a whole run, which is faster.
    #[must_use]
    pub const fn alike_for_all_files(self) -> Self {
        Self { is_alike_for_all_files: true, ..self }
    }
}

/// The identity and documentation of a rule.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Meta {
    /// The group that it belongs to.
    pub group: Group,
    /// Its stable code, such as `CLR0104`.
    pub code: &'static str,
    /// Its stable name, such as `bad-prolog`.
    pub name: &'static str,
    /// The severity of its findings, unless a level is set.
    pub severity: Severity,
    /// Whether it runs only with [`Settings::strict`](crate::Settings::strict), or when named.
    pub strict_only: bool,
    /// Whether it can find anything only in a [closed](crate::References::is_closed) deployment.
    pub closed_only: bool,
    /// Whether it is about what the runtime does when it loads a file. A WinMD file describes
    /// types and is never loaded, so there the rule runs only with [`Settings::strict`](crate::Settings::strict).
    pub loaded_only: bool,
    /// The clause of ECMA-335 behind it, such as `II.22.10 rule 6`. May be empty.
    pub clause: &'static str,
    /// What it finds, in one line without a full stop.
    pub summary: &'static str,
    /// What it finds, why that matters and what to do, in Markdown paragraphs.
    pub explanation: &'static str,
}

impl Meta {
    /// A rule whose findings are errors.
    pub const fn new(group: Group, code: &'static str, name: &'static str) -> Self {
        let severity = Severity::Error;
        Self {
            group,
            code,
            name,
            severity,
            strict_only: false,
            closed_only: false,
            loaded_only: false,
            clause: "",
            summary: "",
            explanation: "",
        }
    }

    /// Makes the findings warnings.
    #[must_use]
    pub const fn warning(self) -> Self {
        Self { severity: Severity::Warning, ..self }
    }

    /// Marks a rule that mainstream compilers break and runtimes tolerate.
    #[must_use]
    pub const fn strict_only(self) -> Self {
        Self { strict_only: true, ..self }
    }

    /// Marks a rule that needs the whole deployment to be at hand.
    #[must_use]
    pub const fn closed_only(self) -> Self {
        Self { closed_only: true, ..self }
    }

    /// Marks a rule whose faults harm only a file that the runtime loads.
    #[must_use]
    pub const fn loaded_only(self) -> Self {
        Self { loaded_only: true, ..self }
    }

    /// Sets the clause.
    #[must_use]
    pub const fn clause(self, clause: &'static str) -> Self {
        Self { clause, ..self }
    }

    /// Sets the summary.
    #[must_use]
    pub const fn summary(self, summary: &'static str) -> Self {
        Self { summary, ..self }
    }

    /// Sets the explanation.
    #[must_use]
    pub const fn explanation(self, explanation: &'static str) -> Self {
        Self { explanation, ..self }
    }
}
