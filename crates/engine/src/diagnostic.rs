//! What rules hand back to the engine.

use clrlint_metadata::{Span, Token};

use crate::hooks::RuleId;
use crate::{Gap, Label};

/// A rule's account of one fault. The engine adds the names, the bytes and the severity.
#[derive(Debug, Clone)]
#[must_use]
pub struct Diagnostic {
    pub(crate) span: Span,
    pub(crate) message: String,
    pub(crate) label: String,
    pub(crate) help: String,
    pub(crate) context: Vec<Label>,
    pub(crate) token: Option<Token>,
    pub(crate) region: Option<Span>,
    pub(crate) is_tolerated: bool,
}

impl Diagnostic {
    /// A fault in the bytes at `span`.
    ///
    /// If it belongs to a row, the engine opens the sentence with that row's description, such as
    /// "\[Retry\] on Shop.Orders", so `message` goes on from there: "has no prolog".
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        Self {
            span,
            message: message.into(),
            label: String::new(),
            help: String::new(),
            context: Vec::new(),
            token: None,
            region: None,
            is_tolerated: false,
        }
    }

    /// Puts a few words under the faulty bytes.
    pub fn label(self, label: impl Into<String>) -> Self {
        Self { label: label.into(), ..self }
    }

    /// Gives the likely cause and the remedy.
    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: help.into(), ..self }
    }

    /// Puts a few words under other bytes nearby.
    pub fn context(mut self, span: Span, text: impl Into<String>) -> Self {
        self.context.push(Label::context(span, text));
        self
    }

    /// Names the faulty row. Only checks of a whole image need this.
    pub fn on(self, token: Token) -> Self {
        Self { token: Some(token), ..self }
    }

    /// Names the blob to show. Checks of a value need not.
    pub fn within(self, blob: Span) -> Self {
        Self { region: Some(blob), ..self }
    }

    /// Marks a form of the fault that the runtime survives. It is a warning, unless the user has
    /// denied the rule.
    pub fn tolerated(self) -> Self {
        Self { is_tolerated: true, ..self }
    }
}

/// A rule's offer to explain a wrong layout.
///
/// After one wrong byte everything behind it is noise, so only the best claim is reported: any fit
/// before any symptom. Rules that are off still compete, so that the blame never moves.
#[derive(Debug, Clone)]
pub struct Claim {
    pub(crate) strength: Strength,
    /// Boxed, because nearly every answer of a rule is that it has no claim.
    pub(crate) diagnostic: Box<Diagnostic>,
}

/// The least wins.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Strength {
    Fit { rank: u8 },
    Symptom { offset: usize },
}

impl Claim {
    /// Another reading uses up the blob exactly. Among those, the lowest `rank` wins.
    pub fn fit(rank: u8, diagnostic: Diagnostic) -> Self {
        Self { strength: Strength::Fit { rank }, diagnostic: Box::new(diagnostic) }
    }

    /// Some bytes are wrong as they were read. Among those, the earliest win.
    pub fn symptom(diagnostic: Diagnostic) -> Self {
        Self {
            strength: Strength::Symptom { offset: diagnostic.span.start },
            diagnostic: Box::new(diagnostic),
        }
    }
}

/// Collects what a check has to say.
#[derive(Debug, Clone, Default)]
pub struct Report {
    pub(crate) rule: RuleId,
    pub(crate) diagnostics: Vec<(RuleId, Diagnostic)>,
    pub(crate) gaps: Vec<Gap>,
}

impl Report {
    /// More diagnostics than this would be refused anyway, so they are not kept.
    pub(crate) const MAX_DIAGNOSTICS: usize = 250_000;
    /// A row that lacks more assemblies than this is no less unchecked for naming them all.
    pub(crate) const MAX_GAPS: usize = 64;

    /// Reports a fault.
    pub fn emit(&mut self, diagnostic: Diagnostic) {
        if self.diagnostics.len() <= Self::MAX_DIAGNOSTICS {
            self.diagnostics.push((self.rule, diagnostic));
        }
    }

    /// Reports a fault, unless there is a `doubt` about the definition that shows it. Then the row
    /// counts as unchecked.
    pub fn emit_unless(&mut self, doubt: Option<Gap>, diagnostic: impl FnOnce() -> Diagnostic) {
        match doubt {
            Some(gap) => self.unchecked(gap),
            None => self.emit(diagnostic()),
        }
    }

    /// Says that the check could not be completed.
    pub fn unchecked(&mut self, gap: Gap) {
        if gap != Gap::Fault && self.gaps.len() < Self::MAX_GAPS && !self.gaps.contains(&gap) {
            self.gaps.push(gap);
        }
    }

    /// The answer, if there is one; otherwise the row counts as unchecked.
    pub fn settled<T>(&mut self, answer: Result<T, Gap>) -> Option<T> {
        answer.map_err(|gap| self.unchecked(gap)).ok()
    }

    #[inline]
    pub(crate) fn by(&mut self, rule: RuleId) -> &mut Self {
        self.rule = rule;
        self
    }

    pub(crate) fn absorb(&mut self, other: Self) {
        self.diagnostics.extend(other.diagnostics);
        other.gaps.into_iter().for_each(|gap| self.unchecked(gap));
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.diagnostics.is_empty() && self.gaps.is_empty()
    }
}
