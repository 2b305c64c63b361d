use clrlint_metadata::{Span, Token};

/// A fault that more than one rule may notice. It is the only way in which findings compete: a
/// diagnostic that names no cause is always reported.
///
/// A diagnostic may [explain](crate::Diagnostic::explains) a cause, or
/// [follow from](crate::Diagnostic::follows_from) one.
///
/// - Of those that explain one cause, one is reported: the gravest, then the one with the lowest
///   [rank](crate::Diagnostic::rank), then for a cause in bytes the one that points nearest to
///   their start, and then that of the rule which was registered first.
/// - One that follows from a cause is reported only if nothing at least as grave explains it.
///
/// Within a group, levels play no part. A rule that is allowed still competes, so allowing it never
/// moves the blame to another. Between groups, a finding hides another only if it is itself
/// reported, and at least as severely. So adding a group to a run never makes that run pass.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Cause {
    place: Place,
    topic: &'static str,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Row(Token),
    Bytes(Span),
}

impl Cause {
    /// Something is wrong with a row of the file. The `topic`, such as `"base type"`, tells
    /// unrelated faults of one row apart.
    pub const fn row(row: Token, topic: &'static str) -> Self {
        Self { place: Place::Row(row), topic }
    }

    /// Exactly these bytes of the file, a cell or a blob, are damaged.
    pub const fn bytes(span: Span) -> Self {
        Self { place: Place::Bytes(span), topic: "" }
    }

    pub(crate) const fn about(self, topic: &'static str) -> Self {
        Self { topic, ..self }
    }

    pub(crate) const fn token(self) -> Option<Token> {
        match self.place {
            Place::Row(row) => Some(row),
            Place::Bytes(_) => None,
        }
    }

    pub(crate) const fn span(self) -> Option<Span> {
        match self.place {
            Place::Bytes(span) => Some(span),
            Place::Row(_) => None,
        }
    }
}
