//! The walk over the CustomAttribute table. Each constructor is worked out once, and so is each
//! pair of a constructor and a blob; a row that repeats a clean pair costs one lookup.

use std::rc::Rc;

use clrlint_metadata::tables::CustomAttribute;
use clrlint_metadata::{Bytes, TableId, Token};

use super::findings::{Findings, Verdict};
use super::types::{check_class, check_type};
use super::values::{self, Decoder};
use crate::hooks::{Hook, UseCheck};
use crate::link::Linker;
use crate::subject::{Constructor, ConstructorRef, Role, is_plain};
use crate::{Linter, Map, Report, with_room};

/// What is known about one value of the Type column.
struct Known<'a> {
    constructor: Option<Rc<Constructor<'a>>>,
    /// `None` if there is nothing to say.
    verdict: Option<Box<Verdict>>,
    /// The `constructor_use` hooks that want to see each row.
    watchers: Vec<Hook<dyn UseCheck>>,
}

/// The cells Type and Value of a row.
type Pair = (u32, u32);

/// The pairs that were last found clean. Rows repeat their near neighbours, so this small table
/// answers for most of them without a hash lookup.
struct Recent([Option<Pair>; 256]);

impl Recent {
    #[inline]
    fn slot(&mut self, (constructor, value): Pair) -> &mut Option<Pair> {
        const GOLDEN_RATIO: u32 = 0x9e37_79b9;
        &mut self.0[((constructor ^ value << 5).wrapping_mul(GOLDEN_RATIO) >> 24) as usize]
    }
}

struct Walk<'w, 'l, 'a> {
    linter: &'w Linter,
    linker: &'a Linker<'a>,
    findings: &'w mut Findings<'l, 'a>,
    decoder: Decoder<'a>,
    constructors: Map<u32, Known<'a>>,
    /// The verdicts on values that are not plain.
    values: Map<Pair, Option<Box<Verdict>>>,
}

pub(super) fn check<'a>(linter: &Linter, linker: &'a Linker<'a>, findings: &mut Findings<'_, 'a>) {
    let metadata = linker.subject().metadata();
    let count = metadata.row_count(TableId::CustomAttribute) as usize;
    findings.count_attributes(count);
    let all_have_parents = metadata.has_only_valid_targets(CustomAttribute::PARENT);
    let (decoder, constructors) = (Decoder::new(linker, linter.strict), with_room(count.min(56)));
    let mut walk =
        Walk { linter, linker, findings, decoder, constructors, values: with_room(count / 8) };
    let mut recent = Recent([None; 256]);

    let pairs =
        metadata.column(CustomAttribute::CONSTRUCTOR).zip(metadata.column(CustomAttribute::VALUE));
    for (pair, number) in pairs.zip(1..) {
        let slot = recent.slot(pair);
        if (*slot != Some(pair) || !all_have_parents)
            && let Some(row) = metadata.get::<CustomAttribute<'_>>(number)
            && walk.check_row(row, pair, all_have_parents || row.parent().is_ok())
        {
            *slot = Some(pair);
        }
    }
}

impl<'a> Walk<'_, '_, 'a> {
    /// Returns whether there is nothing to say about any row that has this pair and a parent.
    #[inline(never)]
    fn check_row(&mut self, row: CustomAttribute<'a>, pair: Pair, has_parent: bool) -> bool {
        let Self { linter, linker, .. } = *self;
        // A row whose parent is null has been deleted, and what else it holds means nothing.
        if !has_parent && row.cell(CustomAttribute::PARENT).target().is_some_and(Token::is_null) {
            self.findings.add_row(row, &[Some(&broken(linter, row))]);
            return false;
        }
        let known = &*self
            .constructors
            .entry(pair.0)
            .or_insert_with(|| check_constructor(linter, linker, row));
        let blob = linker.subject().metadata().blob(pair.1).ok();
        let needs_decoding = |(constructor, blob): &(&Rc<Constructor<'a>>, Bytes<'a>)| {
            !linter.hooks.value.is_empty() || !is_plain(constructor.parameters(), blob.as_slice())
        };
        let value = known.constructor.as_ref().zip(blob).filter(needs_decoding).and_then(
            |(constructor, blob)| {
                let check =
                    || values::check_attribute(linter, &mut self.decoder, row, constructor, blob);
                self.values.entry(pair).or_insert_with(check).as_deref()
            },
        );
        let is_whole = has_parent && blob.is_some();
        if is_whole && value.is_none() && known.verdict.is_none() && known.watchers.is_empty() {
            return true;
        }

        let mut own = if is_whole { Verdict::default() } else { broken(linter, row) };
        if let (true, Some(constructor)) = (has_parent, &known.constructor) {
            for hook in &known.watchers {
                (hook.call)(row, constructor, own.report.by(hook.rule));
            }
        }
        self.findings.add_row(row, &[Some(&own), known.verdict.as_deref(), value]);
        false
    }
}

fn broken(linter: &Linter, row: CustomAttribute<'_>) -> Verdict {
    let mut report = Report::default();
    for hook in &linter.hooks.broken_attribute {
        (hook.call)(row, report.by(hook.rule));
    }
    Verdict { report, ..Verdict::default() }
}

fn check_constructor<'a>(
    linter: &Linter,
    linker: &'a Linker<'a>,
    row: CustomAttribute<'a>,
) -> Known<'a> {
    let mut report = Report::default();
    let constructor = bind(linter, linker, row, &mut report);
    let mut watchers = Vec::new();
    if let Some(constructor) = &constructor {
        let span = constructor.span();
        check_class(linter, constructor.class(), span, None, &mut report);
        // A fault in the attribute's type spreads to its parameters, through `!0` or a shared home.
        let parameters = if report.diagnostics.is_empty() { constructor.parameters() } else { &[] };
        for (position, parameter) in parameters.iter().enumerate() {
            check_type(
                linter,
                linker,
                (Role::Parameter(position), span, None),
                Some(&parameter.ty),
                &mut report,
            );
        }
        for hook in &linter.hooks.constructor {
            (hook.call)(constructor, report.by(hook.rule));
        }
        for Hook { rule, call } in &linter.hooks.constructor_use {
            watchers.extend(call(constructor).map(|call| Hook { rule: *rule, call }));
        }
    }
    Known { constructor, verdict: Verdict::shared(row, report), watchers }
}

fn bind<'a>(
    linter: &Linter,
    linker: &'a Linker<'a>,
    row: CustomAttribute<'a>,
    report: &mut Report,
) -> Option<Rc<Constructor<'a>>> {
    report.settled(linker.spend(1))?;
    let reference = ConstructorRef::read(row);
    report.settled(linker.spend(reference.cost()))?;
    for hook in &linter.hooks.constructor_ref {
        if let Some(diagnostic) = (hook.call)(&reference) {
            report.by(hook.rule).emit(diagnostic);
            return None;
        }
    }
    report.settled(reference.bind(linker)).map(Rc::new)
}
