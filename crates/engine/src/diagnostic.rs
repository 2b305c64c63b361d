//! What rules hand back to the engine.

use clrlint_metadata::{Span, Token};

use crate::hooks::RuleId;
use crate::{Cause, Gap, Label, Use};

/// A rule's account of one fault. The engine adds the names, the bytes and the severity.
#[derive(Debug, Clone)]
#[must_use]
pub struct Diagnostic {
    pub(crate) span: Span,
    pub(crate) message: String,
    pub(crate) opening: Option<String>,
    pub(crate) target: Option<String>,
    pub(crate) label: String,
    pub(crate) help: String,
    pub(crate) context: Vec<Label>,
    pub(crate) token: Option<Token>,
    pub(crate) region: Option<Span>,
    pub(crate) is_tolerated: bool,
    pub(crate) uses: Vec<Use>,
    pub(crate) dependents: Vec<Token>,
    pub(crate) explains: Vec<Cause>,
    pub(crate) follows_from: Vec<Cause>,
    pub(crate) rank: Option<u8>,
    pub(crate) once_for: Option<Cause>,
}

/// A diagnostic, and the rule whose it is.
pub(crate) type Emitted = (RuleId, Diagnostic);

impl Diagnostic {
    /// A fault in the bytes at `span`.
    ///
    /// If it belongs to a row, the engine opens the sentence with that row's description, such as
    /// "\[Retry\] on Shop.Orders", so `message` goes on from there: "has no prolog".
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        Self {
            span,
            message: message.into(),
            opening: None,
            target: None,
            label: String::new(),
            help: String::new(),
            context: Vec::new(),
            token: None,
            region: None,
            is_tolerated: false,
            uses: Vec::new(),
            dependents: Vec::new(),
            explains: Vec::new(),
            follows_from: Vec::new(),
            rank: None,
            once_for: None,
        }
    }

    /// Opens the sentence with `subject` in place of the row's description, for a row that a reader
    /// knows better by something else, such as the method that uses it.
    pub fn opening(self, subject: impl Into<String>) -> Self {
        Self { opening: Some(subject.into()), ..self }
    }

    /// Gives the finding a target other than its row, such as a member that a type lacks, so that
    /// a baseline can tell the faults of one row apart. The diagnostics of one rule that have
    /// such a target do not hide each other.
    pub fn target(self, target: impl Into<String>) -> Self {
        Self { target: Some(target.into()), ..self }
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

    /// Adds an instruction that uses the faulty row: the one at `offset` in the IL of `method`.
    pub fn used_at(mut self, method: Token, offset: u32) -> Self {
        self.uses.push(Use { method, offset });
        self
    }

    /// Adds a row whose declaration needs the faulty row, as a type needs its base.
    pub fn needed_by(mut self, row: Token) -> Self {
        self.dependents.push(row);
        self
    }

    /// Offers this as the one finding for `cause`. It may explain several.
    pub fn explains(mut self, cause: Cause) -> Self {
        self.explains.push(cause);
        self
    }

    /// Marks this as a consequence of `cause`, which is reported only if nothing explains that.
    pub fn follows_from(mut self, cause: Cause) -> Self {
        self.follows_from.push(cause);
        self
    }

    /// Puts this before the equally grave explanations of its cause that have a higher rank, or none.
    pub fn rank(self, rank: u8) -> Self {
        Self { rank: Some(rank), ..self }
    }

    /// For a check of signature blobs: of all the signatures in which the rule finds `cause`, only
    /// the first is reported, with the number of the others.
    pub fn once_for(self, cause: Cause) -> Self {
        Self { once_for: Some(cause), ..self }
    }

    /// The bytes at fault.
    pub const fn span(&self) -> Span {
        self.span
    }

    /// The row that was named with [`on`](Self::on).
    pub const fn row(&self) -> Option<Token> {
        self.token
    }

    /// Takes back a cause that has been settled, so that this can be repeated for other rows.
    pub(crate) fn without(mut self, cause: Cause) -> Self {
        self.explains.retain(|&other| other != cause);
        self
    }

    pub(crate) fn has_cause(&self) -> bool {
        !(self.explains.is_empty() && self.follows_from.is_empty())
    }
}

/// Collects what a check has to say.
#[derive(Debug, Clone, Default)]
pub struct Report {
    pub(crate) rule: RuleId,
    pub(crate) diagnostics: Vec<Emitted>,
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

    /// Reports a fault, unless `gap` makes it uncertain, as when the definition that shows it is
    /// in a stand-in. Then the row counts as unchecked.
    pub fn emit_unless(&mut self, gap: Option<Gap>, diagnostic: impl FnOnce() -> Diagnostic) {
        match gap {
            Some(gap) => self.unchecked(gap),
            None => self.emit(diagnostic()),
        }
    }

    /// Runs `check`, and passes each diagnostic that it emits through `change`. In this way the
    /// rules of a group can all name their [`Cause`] in one place.
    #[inline]
    pub fn amend(
        &mut self,
        check: impl FnOnce(&mut Self),
        change: impl Fn(Diagnostic) -> Diagnostic,
    ) {
        let before = self.diagnostics.len();
        check(self);
        if self.diagnostics.len() > before {
            self.change_from(before, &change);
        }
    }

    #[cold]
    fn change_from(&mut self, first: usize, change: &dyn Fn(Diagnostic) -> Diagnostic) {
        let emitted = self.diagnostics.split_off(first).into_iter();
        self.diagnostics.extend(emitted.map(|(rule, diagnostic)| (rule, change(diagnostic))));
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

    /// Removes and returns the diagnostics that explain `cause`.
    #[inline]
    pub(crate) fn take_explanations(&mut self, cause: Cause) -> Vec<Emitted> {
        if self.diagnostics.is_empty() {
            return Vec::new();
        }
        self.diagnostics.extract_if(.., |(_, it)| it.explains.contains(&cause)).collect()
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

/// Emits each diagnostic.
impl Extend<Diagnostic> for Report {
    #[inline]
    fn extend<I: IntoIterator<Item = Diagnostic>>(&mut self, diagnostics: I) {
        diagnostics.into_iter().for_each(|diagnostic| self.emit(diagnostic));
    }
}
