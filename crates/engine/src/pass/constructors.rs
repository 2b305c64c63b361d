//! Binds the constructor that a row names, and shows it to the rules.

use std::rc::Rc;

use clrlint_metadata::tables::CustomAttribute;

use super::findings::Verdict;
use super::types::{check_class, check_type};
use crate::hooks::{Hook, UseCheck};
use crate::link::Linker;
use crate::subject::{Constructor, ConstructorRef, Plain, Role};
use crate::{Gap, Linter, Report};

/// What one value of the Type column has turned out to be.
#[derive(Default)]
pub(super) struct Bound<'a> {
    pub(super) constructor: Option<Rc<Constructor<'a>>>,
    pub(super) non_constructor: Option<Box<ConstructorRef<'a>>>,
    /// `None` if there is nothing to say.
    pub(super) verdict: Option<Box<Verdict>>,
    /// The `constructor_use` hooks that want to see each row.
    pub(super) watchers: Vec<Hook<dyn UseCheck>>,
}

impl<'a> Bound<'a> {
    pub(super) fn check(linter: &Linter, linker: &'a Linker<'a>, row: CustomAttribute<'a>) -> Self {
        let mut report = Report::default();
        let mut bound = match report.settled(read(linker, row)) {
            Some(reference) if reference.is_malformed() => {
                Self { non_constructor: Some(Box::new(reference)), ..Self::default() }
            }
            reference => match reference.and_then(|it| report.settled(it.bind(linker))) {
                Some(constructor) => show_constructor(linter, Rc::new(constructor), &mut report),
                None => Self::default(),
            },
        };
        bound.verdict = Verdict::shared(row, report);
        bound
    }

    /// Whether the rules have nothing to say about the constructor, whatever it is applied to.
    pub(super) fn is_clean(&self) -> bool {
        self.non_constructor.is_none() && self.verdict.is_none() && self.watchers.is_empty()
    }

    /// The values that no rule wants to see.
    pub(super) fn plain(&self, linter: &Linter) -> Option<Plain> {
        let constructor = self.constructor.as_ref().filter(|_| linter.hooks.value.is_empty())?;
        Plain::of(constructor.parameters())
    }
}

fn read<'a>(linker: &Linker<'a>, row: CustomAttribute<'a>) -> Result<ConstructorRef<'a>, Gap> {
    linker.spend(1)?;
    let reference = ConstructorRef::read(row);
    linker.spend(reference.cost()).map(|()| reference)
}

fn show_constructor<'a>(
    linter: &Linter,
    constructor: Rc<Constructor<'a>>,
    report: &mut Report,
) -> Bound<'a> {
    let (linker, span) = (constructor.linker(), constructor.span());
    check_class(linter, constructor.class(), span, None, report);
    // A fault in the attribute's type spreads to its parameters, through `!0` or a shared home.
    let parameters = if report.diagnostics.is_empty() { constructor.parameters() } else { &[] };
    for (position, parameter) in parameters.iter().enumerate() {
        let place = (Role::Parameter(position), span, None);
        check_type(linter, linker, place, Some(&parameter.ty), report);
    }
    for hook in &linter.hooks.constructor {
        (hook.call)(&constructor, report.by(hook.rule));
    }
    let refusal = constructor.refusal();
    if let Some((rule, diagnostic)) = report.take_explanations(refusal).into_iter().next() {
        *report = Report::default();
        report.by(rule).emit(diagnostic.without(refusal));
        return Bound::default();
    }
    let watchers = linter.hooks.constructor_use.iter().filter_map(|Hook { rule, call }| {
        call(&constructor).map(|call| Hook { rule: *rule, call })
    });
    Bound { watchers: watchers.collect(), constructor: Some(constructor), ..Bound::default() }
}
