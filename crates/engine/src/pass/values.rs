//! Decodes a blob, settles who is to blame for its layout, and shows the rest to the rules.

use std::cell::Cell;
use std::rc::Rc;

use clrlint_metadata::attribute::{Decoded, Element, EnumRef, Item, ItemKind, Obstacle, Place};
use clrlint_metadata::tables::CustomAttribute;
use clrlint_metadata::{Bytes, ErrorKind, Span, Text};

use super::causes::{self, Standing};
use super::excerpt;
use super::findings::Verdict;
use super::types::{absent_assembly, check_type};
use crate::diagnostic::Emitted;
use crate::link::Linker;
use crate::subject::{Constructor, EarlierNames, NamedArgument, Owner, Role, Value, Widths};
use crate::{Gap, Linter, Report};

/// Holds one [`Value`] after another, in the same memory.
pub(crate) struct Decoder<'a> {
    pub(super) linker: &'a Linker<'a>,
    is_strict: bool,
    value: Option<Value<'a>>,
}

impl<'a> Decoder<'a> {
    pub(crate) fn new(linker: &'a Linker<'a>, is_strict: bool) -> Self {
        Self { linker, is_strict, value: None }
    }

    /// The value of `row`, not yet decoded. `None` if a parameter has no encoding.
    #[inline]
    pub(crate) fn attribute(
        &mut self,
        row: CustomAttribute<'a>,
        constructor: &Rc<Constructor<'a>>,
        blob: Bytes<'a>,
    ) -> Option<&mut Value<'a>> {
        constructor.encodings()?;
        let span =
            if blob.is_empty() { row.cell(CustomAttribute::VALUE).span() } else { blob.span() };
        Some(self.load(Owner::Constructor(Rc::clone(constructor)), blob, span))
    }

    #[inline]
    pub(super) fn load(&mut self, owner: Owner<'a>, blob: Bytes<'a>, span: Span) -> &mut Value<'a> {
        let Self { linker, is_strict, .. } = *self;
        let rereads = Cell::new(0);
        match &mut self.value {
            Some(value) => {
                (value.owner, value.blob, value.span, value.rereads) = (owner, blob, span, rereads);
                value
            }
            none => none.insert(Value {
                linker,
                owner,
                blob,
                span,
                decoded: Decoded::default(),
                is_strict,
                rereads,
            }),
        }
    }

    pub(crate) fn into_value(self) -> Option<Value<'a>> {
        self.value
    }
}

pub(super) fn check_attribute<'a>(
    linter: &Linter,
    decoder: &mut Decoder<'a>,
    row: CustomAttribute<'a>,
    constructor: &Rc<Constructor<'a>>,
    blob: Bytes<'a>,
) -> Option<Box<Verdict>> {
    Verdict::shared(row, check_value(linter, decoder.attribute(row, constructor, blob)?))
}

/// Decodes `value` under the first sizes for unknown enums that use up its blob or, if none do,
/// under those that get furthest.
pub(crate) fn best_reading(value: &mut Value<'_>) -> Result<(), Gap> {
    search(value, &mut Widths::default(), |value| value.decoded.is_exact())
}

/// Tries sizes for unknown enums until `accepts` is content; failing that, leaves `value` with the
/// first reading that is exact, or else with the one that read most.
fn search<'a>(
    value: &mut Value<'a>,
    widths: &mut Widths<'a>,
    mut accepts: impl FnMut(&Value<'a>) -> bool,
) -> Result<(), Gap> {
    let progress =
        |decoded: &Decoded<'_>| if decoded.is_exact() { usize::MAX } else { decoded.items().len() };
    let mut best: Option<Decoded<'a>> = None;
    loop {
        value.decode(widths)?;
        if (best.is_none() && !widths.has_guesses()) || accepts(value) {
            return Ok(());
        }
        if best.as_ref().is_none_or(|best| progress(&value.decoded) > progress(best)) {
            best = Some(value.decoded.clone());
        }
        if !widths.advance()? {
            value.decoded = best.unwrap_or_default();
            return Ok(());
        }
    }
}

pub(super) fn check_value(linter: &Linter, value: &mut Value<'_>) -> Report {
    let mut widths = Widths::default();
    let mut accepted = None;
    // With a guess, the row is faulty only if every choice leaves something wrong.
    let found = search(value, &mut widths, |value| {
        let report = value.decoded.is_exact().then(|| show(linter, value));
        accepted = report.filter(|report| report.diagnostics.is_empty());
        accepted.is_some()
    });
    let mut report = match found {
        Ok(()) => accepted.unwrap_or_else(|| show(linter, value)),
        Err(gap) => {
            let mut report = Report::default();
            report.unchecked(gap);
            report
        }
    };
    if let Some(gap) = widths.gap {
        report.unchecked(gap);
    }
    report
        .diagnostics
        .retain(|emitted| linter.severity(emitted).is_some() || emitted.1.has_cause());
    report
}

/// Shows the rules the value and its parts.
fn show(linter: &Linter, value: &Value<'_>) -> Report {
    let linker = value.linker;
    let mut report = Report::default();
    if let Some(stop) = value.stop()
        && let Obstacle::Limit(limit) = stop.obstacle
    {
        report
            .unchecked(linker.unreadable(linker.subject(), ErrorKind::Limit(limit).at(stop.span)));
    }
    let if_malformed = if value.is_malformed() { &linter.hooks.malformed_value[..] } else { &[] };
    for hook in if_malformed.iter().chain(&linter.hooks.value) {
        (hook.call)(value, report.by(hook.rule));
    }

    let mut explanations = report.take_explanations(value.layout());
    let best = explanations.iter().min_by_key(|emitted| Standing::of(linter, emitted)).cloned();
    let noise = best.as_ref().map(|best| noise(linter, value, best));
    let is_sound = |span: Span| noise.is_none_or(|noise| !noise.overlaps(span));
    show_types(linter, value, is_sound, &mut report);
    show_named_arguments(linter, value, is_sound, &mut report);

    if let Some(best) = best {
        report.diagnostics.retain(|(_, diagnostic)| is_sound(diagnostic.span));
        causes::settle(linter, &mut explanations);
        // One that is allowed still shows that this reading of the blob is not clean.
        if explanations.is_empty() {
            explanations.push(best);
        }
        let settled = explanations.into_iter().map(|(rule, it)| (rule, it.without(value.layout())));
        report.diagnostics.splice(..0, settled);
    }
    report.diagnostics.truncate(Verdict::MAX_DIAGNOSTICS);
    for (_, diagnostic) in &mut report.diagnostics {
        excerpt::annotate(diagnostic, value);
    }
    report
}

/// The bytes that mean nothing, if `explanation` is right about the layout.
fn noise(linter: &Linter, value: &Value<'_>, explanation: &Emitted) -> Span {
    let blamed = explanation.1.span;
    // A wrong byte that the user allows, in a blob that keeps its shape, hides only itself.
    if value.decoded.is_exact() && linter.severity(explanation).is_none() {
        blamed
    } else {
        // The item just before may have a wrong length, and so be part of the same fault.
        Span { start: blamed.start.saturating_sub(1), end: usize::MAX }
    }
}

fn show_types(
    linter: &Linter,
    value: &Value<'_>,
    is_sound: impl Fn(Span) -> bool,
    report: &mut Report,
) {
    let linker = value.linker;
    for item in value.items().iter().filter(|item| is_sound(item.span)) {
        if let Some((role, name)) = type_name(item) {
            let span = if name.is_empty() { item.span } else { name.span() };
            let ty = linker.resolve_name(name);
            let in_permission = ty.as_ref().filter(|_| value.constructor().is_none());
            match in_permission.and_then(|ty| absent_assembly(linker, ty)) {
                Some(gap) => report.unchecked(gap),
                None => {
                    check_type(linter, linker, (role, span, Some(name)), ty.as_ref(), report);
                }
            }
        }
    }
}

fn show_named_arguments(
    linter: &Linter,
    value: &Value<'_>,
    is_sound: impl Fn(Span) -> bool,
    report: &mut Report,
) {
    let mut earlier = EarlierNames::default();
    let named = value.items().iter().position(|item| matches!(item.place, Place::Named(_)));
    for items in
        value.items()[named.unwrap_or(value.items().len())..].chunk_by(|a, b| a.place == b.place)
    {
        if items.iter().take(3).all(|item| is_sound(item.span))
            && let Some(argument) = NamedArgument::bind(value, items, &mut earlier)
        {
            report.settled(argument.member());
            for hook in &linter.hooks.named_argument {
                (hook.call)(&argument, report.by(hook.rule));
            }
        }
    }
}

fn type_name<'a>(item: &Item<'a>) -> Option<(Role, Text<'a>)> {
    match item.kind {
        ItemKind::Type(name) => Some((Role::Value, name.text?)),
        ItemKind::MemberType(ty) | ItemKind::BoxType(ty) => match ty.element {
            Element::Enum(EnumRef::Named(name)) => Some((Role::Enum, name)),
            _ => None,
        },
        _ => None,
    }
}
