//! Decodes a blob, settles who is to blame for its layout, and shows the rest to the rules.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

use clrlint_metadata::attribute::{
    ArgumentType, Decoded, Element, EnumRef, Item, ItemKind, Obstacle, Place,
};
use clrlint_metadata::tables::CustomAttribute;
use clrlint_metadata::{Bytes, ErrorKind, Span, Text};

use super::excerpt;
use super::findings::{Findings, Verdict};
use crate::hooks::RuleId;
use crate::link::{Class, Linker, Miss, Type};
use crate::subject::{Constructor, Image, NamedArgument, Permission, Role, TypeUse, Value, Widths};
use crate::{Claim, Gap, Linter, Map, Report};

/// Makes [`Value`]s, and reuses the memory of one for the next.
pub(crate) struct Decoder<'a> {
    linker: &'a Linker<'a>,
    is_strict: bool,
    spare: (Decoded<'a>, Vec<ArgumentType<'a>>),
}

impl<'a> Decoder<'a> {
    pub(crate) fn new(linker: &'a Linker<'a>, is_strict: bool) -> Self {
        Self { linker, is_strict, spare: Default::default() }
    }

    /// The value of `row`, not yet decoded. `None` if a parameter has no encoding.
    pub(crate) fn attribute(
        &mut self,
        row: CustomAttribute<'a>,
        constructor: &Rc<Constructor<'a>>,
        blob: Bytes<'a>,
    ) -> Option<Value<'a>> {
        let cell = row.cell(CustomAttribute::VALUE).span();
        let mut value = self.value(Rc::clone(&constructor.class), blob, cell);
        value.constructor = Some(Rc::clone(constructor));
        for parameter in constructor.parameters() {
            value.encodings.push(parameter.encoding?);
        }
        Some(value)
    }

    fn value(&mut self, class: Rc<Class<'a>>, blob: Bytes<'a>, cell: Span) -> Value<'a> {
        let (decoded, mut encodings) = std::mem::take(&mut self.spare);
        encodings.clear();
        let (linker, is_strict) = (self.linker, self.is_strict);
        Value {
            linker,
            class,
            constructor: None,
            blob,
            cell,
            decoded,
            is_strict,
            rereads: Cell::new(0),
            encodings,
        }
    }

    fn recycle(&mut self, value: Value<'a>) {
        self.spare = (value.decoded, value.encodings);
    }
}

pub(super) fn check_attribute<'a>(
    linter: &Linter,
    decoder: &mut Decoder<'a>,
    row: CustomAttribute<'a>,
    constructor: &Rc<Constructor<'a>>,
    blob: Bytes<'a>,
) -> Option<Verdict> {
    if let Err(gap) = decoder.linker.spend(1 + constructor.parameters().len()) {
        let mut report = Report::default();
        report.unchecked(gap);
        return Verdict::shared(row, report);
    }
    let mut value = decoder.attribute(row, constructor, blob)?;
    let report = check_value(linter, &mut value);
    decoder.recycle(value);
    Verdict::shared(row, report)
}

/// Each distinct attribute is checked once, and what was found is repeated for each of its rows.
pub(super) fn check_permissions<'a>(
    linter: &Linter,
    image: &Image<'a>,
    findings: &mut Findings<'_, 'a>,
) {
    let mut decoder = Decoder::new(image.linker(), linter.strict);
    let mut reports: Map<Span, Report> = Map::default();
    // More than one rule may have asked.
    let mut permissions = image.permissions.take();
    permissions.sort_by_key(|permission| (permission.row, permission.arguments.span()));
    permissions.dedup_by_key(|permission| (permission.row, permission.arguments.span()));
    for Permission { row, type_name, arguments } in permissions {
        let region = type_name.span().to(arguments.span());
        let report = reports
            .entry(region)
            .or_insert_with(|| check_permission(linter, &mut decoder, type_name, arguments));
        report.gaps.iter().for_each(|gap| image.unchecked(row, gap.clone()));
        for (rule, diagnostic) in &report.diagnostics {
            if image.linker().spend(16).is_ok() {
                findings.add(*rule, diagnostic.clone().on(row).within(region));
            }
        }
    }
}

fn check_permission<'a>(
    linter: &Linter,
    decoder: &mut Decoder<'a>,
    type_name: Text<'a>,
    arguments: Bytes<'a>,
) -> Report {
    let (linker, span) = (decoder.linker, type_name.span());
    let mut report = Report::default();
    if report.settled(linker.spend(span.len() / 64)).is_none() {
        return report;
    }
    let ty = linker.resolve_name(type_name);
    let class = Rc::new(linker.class_of(ty.clone().unwrap_or_else(|| Type::unknown(Gap::Fault))));
    match &ty {
        Some(ty) if let Some(gap) = absent_assembly(linker, ty) => report.unchecked(gap),
        Some(_) => check_class(linter, &class, span, Some(type_name), &mut report),
        None => {
            check_type(linter, linker, (Role::Attribute, span, Some(type_name)), None, &mut report);
        }
    }
    let mut value = decoder.value(class, arguments, span);
    report.absorb(check_value(linter, &mut value));
    decoder.recycle(value);
    report
}

/// Only .NET Framework reads permission sets, so other deployments rightly leave out the
/// assemblies that they name.
fn absent_assembly<'a>(linker: &Linker<'a>, ty: &Type<'a>) -> Option<Gap> {
    linker.spend(ty.size()).ok()?;
    let dependency = linker.missing_dependency(ty);
    match &ty.missing_part().or_else(|| dependency.as_ref()?.missing_part())?.miss {
        Miss::NoAssembly(name) => Some(Gap::NotFound(Arc::clone(name))),
        _ => None,
    }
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

fn check_value(linter: &Linter, value: &mut Value<'_>) -> Report {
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
            let in_permission = ty.as_ref().filter(|_| value.constructor.is_none());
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

    if let Some((rule, claim)) = claim {
        report.diagnostics.retain(|(_, diagnostic)| is_sound(diagnostic.span));
        report.diagnostics.insert(0, (rule, claim.diagnostic));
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

pub(super) fn check_class<'a>(
    linter: &Linter,
    class: &Class<'a>,
    span: Span,
    name: Option<Text<'a>>,
    report: &mut Report,
) {
    check_type(linter, class.linker, (Role::Attribute, span, name), Some(class.ty()), report);
    // A base that is certainly missing has been shown as a dependency.
    if let Some(gap) = class.unfound_base() {
        report.unchecked(gap);
    }
}

pub(super) fn check_type<'a>(
    linter: &Linter,
    linker: &'a Linker<'a>,
    (role, span, name): (Role, Span, Option<Text<'a>>),
    ty: Option<&Type<'a>>,
    report: &mut Report,
) {
    if report.diagnostics.len() >= Verdict::MAX_DIAGNOSTICS
        || report.settled(linker.spend(ty.map_or(1, Type::size))).is_none()
    {
        return;
    }
    let mut show = |role, name, ty| {
        for hook in &linter.hooks.type_use {
            (hook.call)(&TypeUse { linker, role, span, name, ty }, report.by(hook.rule));
        }
    };
    show(role, name, ty);
    let Some(ty) = ty else { return };
    let dependency = match role {
        Role::Attribute | Role::Value if ty.missing_part().is_none() => {
            linker.missing_dependency(ty)
        }
        _ => None,
    };
    if dependency.is_some() {
        show(Role::Dependency, None, dependency.as_ref());
    }
    ty.find_map(&mut |part| {
        if let Type::Unresolved(unresolved) = part {
            report.unchecked(unresolved.miss.gap());
        }
        None::<()>
    });
}
