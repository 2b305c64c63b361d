//! Decodes a blob, settles who is to blame for its layout, and shows the rest to the rules.

use std::cell::Cell;
use std::rc::Rc;

use clrlint_metadata::attribute::{Decoded, Element, EnumRef, Item, ItemKind, Obstacle, Place};
use clrlint_metadata::tables::CustomAttribute;
use clrlint_metadata::{Bytes, ErrorKind, Span, Text};

use super::excerpt;
use super::findings::Verdict;
use super::permissions::absent_assembly;
use super::types::check_type;
use crate::hooks::RuleId;
use crate::link::Linker;
use crate::subject::{Constructor, NamedArgument, Owner, Role, Value, Widths};
use crate::{Claim, Gap, Linter, Report};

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
        let is_clean = |report: &Report| report.diagnostics.is_empty();
        let fits = value.decoded.is_exact() && best_claim(linter, value).is_none();
        accepted = fits.then(|| judge(linter, value)).filter(is_clean);
        accepted.is_some()
    });
    let mut report = match found {
        Ok(()) => accepted.unwrap_or_else(|| judge(linter, value)),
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
}

fn best_claim(linter: &Linter, value: &Value<'_>) -> Option<(RuleId, Claim)> {
    // What cannot be read for want of an enum or of room is not a matter of layout.
    let is_broken = match value.stop() {
        Some(stop) => matches!(stop.obstacle, Obstacle::EndOfBlob | Obstacle::Unexpected(_)),
        None => !value.decoded.is_exact(),
    };
    let on_broken = if is_broken { &linter.hooks.broken_layout[..] } else { &[] };
    let claims = linter
        .hooks
        .layout
        .iter()
        .chain(on_broken)
        .filter_map(|hook| Some((hook.rule, (hook.call)(value)?)));
    claims.min_by_key(|(_, claim)| claim.strength)
}

fn judge(linter: &Linter, value: &Value<'_>) -> Report {
    let linker = value.linker;
    let mut report = Report::default();
    if let Some(stop) = value.stop()
        && let Obstacle::Limit(limit) = stop.obstacle
    {
        report
            .unchecked(linker.unreadable(linker.subject(), ErrorKind::Limit(limit).at(stop.span)));
    }

    let claim = best_claim(linter, value);
    let noise = claim.as_ref().map(|(rule, claim)| {
        let blamed = claim.diagnostic.span;
        // A wrong byte that the user allows, in a blob that keeps its shape, hides only itself.
        if value.decoded.is_exact() && linter.rule(*rule).severity.is_none() {
            blamed
        } else {
            // The item just before may have a wrong length, and so be part of the same fault.
            Span { start: blamed.start.saturating_sub(1), end: usize::MAX }
        }
    });
    let is_sound = |span: Span| noise.is_none_or(|noise| !noise.overlaps(span));

    for item in value.items().iter().filter(|item| is_sound(item.span)) {
        if let Some((role, name)) = type_name(item) {
            let span = if name.is_empty() { item.span } else { name.span() };
            let ty = linker.resolve_name(name);
            let in_permission = ty.as_ref().filter(|_| value.constructor().is_none());
            match in_permission.and_then(|ty| absent_assembly(linker, ty)) {
                Some(gap) => report.unchecked(gap),
                None => {
                    check_type(linter, linker, (role, span, Some(name)), ty.as_ref(), &mut report);
                }
            }
        }
    }
    let named = value.items().iter().position(|item| matches!(item.place, Place::Named(_)));
    for items in
        value.items()[named.unwrap_or(value.items().len())..].chunk_by(|a, b| a.place == b.place)
    {
        if items.iter().take(3).all(|item| is_sound(item.span))
            && let Some(argument) = NamedArgument::bind(value, items)
        {
            report.settled(argument.member());
            for hook in &linter.hooks.named_argument {
                (hook.call)(&argument, report.by(hook.rule));
            }
        }
    }
    for hook in &linter.hooks.value {
        (hook.call)(value, report.by(hook.rule));
    }
    for hook in &linter.hooks.complex_value {
        (hook.call)(value, report.by(hook.rule));
    }

    if let Some((rule, claim)) = claim {
        report.diagnostics.retain(|(_, diagnostic)| is_sound(diagnostic.span));
        report.diagnostics.insert(0, (rule, *claim.diagnostic));
    }
    report.diagnostics.truncate(Verdict::MAX_DIAGNOSTICS);
    for (_, diagnostic) in &mut report.diagnostics {
        excerpt::annotate(diagnostic, value);
    }
    report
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
