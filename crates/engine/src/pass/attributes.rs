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
use crate::subject::{Constructor, ConstructorRef, MalformedAttribute, Role, is_plain};
use crate::{Gap, Linter, Map, Report, with_room};

/// What is known about one value of the Type column.
#[derive(Default)]
struct Known<'a> {
    constructor: Option<Rc<Constructor<'a>>>,
    non_constructor: Option<Box<ConstructorRef<'a>>>,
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
            self.findings.add_row(row, &[Some(&malformed(linter, row, None))]);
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
        let is_whole = has_parent && blob.is_some() && known.non_constructor.is_none();
        if is_whole && value.is_none() && known.verdict.is_none() && known.watchers.is_empty() {
            return true;
        }

        let mut own = if is_whole {
            Verdict::default()
        } else {
            malformed(linter, row, known.non_constructor.as_deref())
        };
        if let (true, Some(constructor)) = (has_parent, &known.constructor) {
            for hook in &known.watchers {
                (hook.call)(row, constructor, own.report.by(hook.rule));
            }
        }
        self.findings.add_row(row, &[Some(&own), known.verdict.as_deref(), value]);
        false
    }
}

fn malformed<'a>(
    linter: &Linter,
    row: CustomAttribute<'a>,
    non_constructor: Option<&ConstructorRef<'a>>,
) -> Verdict {
    let mut report = Report::default();
    for hook in &linter.hooks.malformed_attribute {
        (hook.call)(&MalformedAttribute { row, non_constructor }, report.by(hook.rule));
    }
    Verdict { report, origin: non_constructor.map(|reference| reference.row.span()) }
}

fn check_constructor<'a>(
    linter: &Linter,
    linker: &'a Linker<'a>,
    row: CustomAttribute<'a>,
) -> Known<'a> {
    let mut report = Report::default();
    let known = match report.settled(read(linker, row)) {
        Some(reference) if reference.is_malformed() => {
            Known { non_constructor: Some(Box::new(reference)), ..Known::default() }
        }
        reference => match reference.and_then(|it| report.settled(it.bind(linker))) {
            Some(constructor) => show_constructor(linter, Rc::new(constructor), &mut report),
            None => Known::default(),
        },
    };
    Known { verdict: Verdict::shared(row, report), ..known }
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
) -> Known<'a> {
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
        return Known::default();
    }
    let watchers = linter.hooks.constructor_use.iter().filter_map(|Hook { rule, call }| {
        call(&constructor).map(|call| Hook { rule: *rule, call })
    });
    Known { watchers: watchers.collect(), constructor: Some(constructor), ..Known::default() }
}
