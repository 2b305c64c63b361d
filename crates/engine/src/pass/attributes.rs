//! The walk over the CustomAttribute table. Each constructor is worked out once, and so is each
//! pair of a constructor and a blob; a row that repeats a clean pair costs one lookup.

use std::collections::hash_map::Entry;

use clrlint_metadata::tables::CustomAttribute;
use clrlint_metadata::{Bytes, TableId, Token};

use super::constructors::Bound;
use super::findings::{Findings, Verdict};
use super::values::{self, Decoder};
use crate::link::Linker;
use crate::subject::{ConstructorRef, MalformedAttribute, Plain};
use crate::{Linter, Map, Report, with_room};

/// What is known about one value of the Type column.
struct Known<'a> {
    first_row: CustomAttribute<'a>,
    plain: Option<Plain>,
    is_clean: bool,
    /// A constructor that was found clean for all files is bound only once a value needs it.
    bound: Option<Bound<'a>>,
}

/// The cells Type and Value of a row.
type Pair = (u32, u32);

/// The pairs that were last found clean. Rows repeat their near neighbours, so this small table
/// answers for most of them without a hash lookup.
struct Recent([u64; 256]);

impl Recent {
    /// Each slot starts with a pair that belongs into another, so that none is taken for clean.
    const EMPTY: Self = {
        let mut slots = [0; 256];
        slots[0] = 1;
        Self(slots)
    };

    /// The slot for a pair, and what it holds for that pair.
    #[inline]
    fn slot(&mut self, (constructor, value): Pair) -> (&mut u64, u64) {
        const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
        let both = u64::from(constructor) << u32::BITS | u64::from(value);
        let slot = &mut self.0[(both.wrapping_mul(GOLDEN_RATIO) >> 56) as usize];
        (slot, both)
    }
}

struct Walk<'w, 'l, 'a> {
    linter: &'w Linter,
    linker: &'a Linker<'a>,
    findings: &'w mut Findings<'l, 'a>,
    decoder: Decoder<'a>,
    all_have_parents: bool,
    constructors: Map<u32, Known<'a>>,
    /// The verdicts on values that are not plain.
    values: Map<Pair, Option<Box<Verdict>>>,
}

pub(super) fn check<'a>(linter: &Linter, linker: &'a Linker<'a>, findings: &mut Findings<'_, 'a>) {
    let metadata = linker.subject().metadata();
    let count = metadata.row_count(TableId::CustomAttribute) as usize;
    findings.count_attributes(count);
    let all_have_parents = metadata.has_only_valid_targets(CustomAttribute::PARENT);
    let (decoder, constructors) = (Decoder::new(linker, linter.strict), with_room(count.min(28)));
    let values = with_room(count / 16);
    let mut walk =
        Walk { linter, linker, findings, decoder, all_have_parents, constructors, values };
    let mut recent = Recent::EMPTY;
    let pairs =
        metadata.column(CustomAttribute::CONSTRUCTOR).zip(metadata.column(CustomAttribute::VALUE));
    for (pair, number) in pairs.zip(1..) {
        let (slot, clean) = recent.slot(pair);
        if *slot != clean && walk.check_pair(number, pair) && all_have_parents {
            *slot = clean;
        }
    }
}

impl<'a> Walk<'_, '_, 'a> {
    /// Returns whether there is nothing to say about any row that has this pair and a parent.
    #[inline(never)]
    fn check_pair(&mut self, number: u32, pair: Pair) -> bool {
        let metadata = self.linker.subject().metadata();
        let blob = metadata.blob(pair.1).ok();
        let known = self.constructors.get(&pair.0);
        (self.all_have_parents && known.is_some_and(|it| it.is_clean && it.is_plain(blob)))
            || metadata.get(number).is_some_and(|row| self.check_row(row, pair, blob))
    }

    #[inline(never)]
    fn check_row(&mut self, row: CustomAttribute<'a>, pair: Pair, blob: Option<Bytes<'a>>) -> bool {
        let Self { linter, linker, .. } = *self;
        let has_parent = self.all_have_parents || row.parent().is_ok();
        // A row whose parent is null has been deleted, and what else it holds means nothing.
        if !has_parent && row.cell(CustomAttribute::PARENT).target().is_some_and(Token::is_null) {
            self.findings.add_row(row, &[Some(&malformed(linter, row, None))]);
            return false;
        }
        let known = match self.constructors.entry(pair.0) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(slot) => {
                let shared = linter.shared.as_ref().filter(|_| has_parent).zip(blob);
                let plain =
                    shared.and_then(|(shared, blob)| shared.pass(linter, linker, row, blob));
                if plain.is_some() {
                    slot.insert(Known { first_row: row, plain, is_clean: true, bound: None });
                    return true;
                }
                let bound = Bound::check(linter, linker, row);
                let (plain, is_clean) = (bound.plain(linter), bound.is_clean());
                slot.insert(Known { first_row: row, plain, is_clean, bound: Some(bound) })
            }
        };
        let is_plain = known.is_plain(blob);
        let bound =
            known.bound.get_or_insert_with(|| Bound::check(linter, linker, known.first_row));
        let to_decode = bound.constructor.as_ref().zip(blob).filter(|_| !is_plain);
        let value = to_decode.and_then(|(constructor, blob)| {
            let check =
                || values::check_attribute(linter, &mut self.decoder, row, constructor, blob);
            self.values.entry(pair).or_insert_with(check).as_deref()
        });
        let is_whole = has_parent && blob.is_some() && bound.non_constructor.is_none();
        if is_whole && value.is_none() && bound.is_clean() {
            return true;
        }
        let mut own = if is_whole {
            Verdict::default()
        } else {
            malformed(linter, row, bound.non_constructor.as_deref())
        };
        if let (true, Some(constructor)) = (has_parent, &bound.constructor) {
            for hook in &bound.watchers {
                (hook.call)(row, constructor, own.report.by(hook.rule));
            }
        }
        self.findings.add_row(row, &[Some(&own), bound.verdict.as_deref(), value]);
        false
    }
}

impl Known<'_> {
    #[inline]
    fn is_plain(&self, blob: Option<Bytes<'_>>) -> bool {
        self.plain.as_ref().zip(blob).is_some_and(|(plain, blob)| plain.fits(blob.as_slice()))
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
