//! How the rules of this group come by the types that they check.

use clrlint_engine::link::{Definition, Linker, Override, Slots};
use clrlint_engine::subject::Image;
use clrlint_engine::{Cause, Diagnostic, Hooks, Lookup, Report};
use clrlint_metadata::TableId;
use clrlint_metadata::tables::TypeDef;

use super::supertypes::{self, Named, Which};
use crate::support::causes;
use crate::support::owners::{self, is_deleted};
use crate::support::row_map::RowMap;

/// Each type of a file that is meant to be loaded. The runtime stops at the first fault of a type,
/// and what lies behind that is often its consequence, so a type gets one finding.
pub(super) fn each_type(
    on: &mut Hooks,
    check: impl for<'a> Fn(&'a Linker<'a>, Definition<'a>, &mut Report) + Send + Sync + 'static,
) {
    on.image(move |image, report| {
        check_types(image, report, |ty, report| check(image.linker(), ty, report));
    });
}

#[inline]
fn check_types<'a>(
    image: &Image<'a>,
    report: &mut Report,
    check: impl Fn(Definition<'a>, &mut Report),
) {
    if has_types_to_check(image) {
        let may_be_deleted = image.metadata().is_uncompressed();
        let types = image.metadata().rows().filter(|&row| !(may_be_deleted && is_deleted(row)));
        check_rows(image, types, report, check);
    }
}

/// Nothing can be said of a type if it is unclear which method is whose.
fn has_types_to_check(image: &Image<'_>) -> bool {
    image.linker().subject().is_loadable() && owners::methods(image).next().is_some()
}

#[inline]
fn check_rows<'a>(
    image: &Image<'a>,
    types: impl Iterator<Item = TypeDef<'a>>,
    report: &mut Report,
    check: impl Fn(Definition<'a>, &mut Report),
) {
    image.check_rows(types, report, |row, report| {
        report.amend(|report| check(image.linker().own(row), report), |it| compete(row, it));
    });
}

/// The members of a type, unless the budget cannot pay for going through them.
#[inline]
pub(super) fn paid_for<I: Iterator>(linker: &Linker<'_>, members: I) -> Option<I> {
    linker.spend(members.size_hint().1?).ok().map(|()| members)
}

fn compete(ty: TypeDef<'_>, diagnostic: Diagnostic) -> Diagnostic {
    let flags = [ty.token()].into_iter().chain(diagnostic.row()).map(causes::flags);
    let damage = Cause::bytes(diagnostic.span());
    let diagnostic =
        causes::following_from_ownership(diagnostic).explains(causes::loading(ty.token()));
    flags.chain([damage]).fold(diagnostic, Diagnostic::follows_from)
}

/// Each base or interface that a type names. Whether `check` has anything to say must not depend on
/// who names it, for a supertype that has passed is not shown again.
pub(super) fn each_supertype(
    on: &mut Hooks,
    which: Which,
    check: impl for<'a> Fn(&'a Linker<'a>, &Named<'a>) -> Lookup<Diagnostic> + Send + Sync + 'static,
) {
    on.image(move |image, report| check_supertypes(image, report, which, &check, |_, _| true));
}

/// As [`each_supertype`], where one that has passed is shown again unless it `passes_for_all`.
pub(super) fn check_supertypes<'a>(
    image: &Image<'a>,
    report: &mut Report,
    which: Which,
    check: impl Fn(&'a Linker<'a>, &Named<'a>) -> Lookup<Diagnostic>,
    passes_for_all: impl Fn(&'a Linker<'a>, &Named<'a>) -> bool,
) {
    if !has_types_to_check(image) {
        return;
    }
    let (linker, metadata) = (image.linker(), image.metadata());
    let tables = [TableId::TypeDef, TableId::TypeRef, TableId::TypeSpec];
    let mut passed = RowMap::new(metadata, tables.map(|table| (table, false)));
    supertypes::mentions(metadata, which).for_each(|mention| {
        let has_passed = mention.target().and_then(|row| passed.get_mut(row));
        if has_passed.as_ref().is_some_and(|it| **it) || is_deleted(mention.heir) {
            return;
        }
        let Some(named) = mention.resolve(linker) else { return };
        match check(linker, &named) {
            Ok(None) => has_passed.into_iter().for_each(|it| *it = passes_for_all(linker, &named)),
            answer => check_rows(image, std::iter::once(mention.heir), report, |_, report| {
                let fault = report.settled(answer.clone()).flatten();
                report.extend(fault);
            }),
        }
    });
}

/// Each override that `list` picks from the slots of a type. `check` says what is wrong with it.
pub(super) fn each_override(
    on: &mut Hooks,
    list: impl for<'s, 'a> Fn(&'s Slots<'a>) -> &'s [Override<'a>] + Send + Sync + 'static,
    check: impl for<'a> Fn(
        &'a Linker<'a>,
        Definition<'a>,
        &Override<'a>,
        &mut Report,
    ) -> Option<Diagnostic>
    + Send
    + Sync
    + 'static,
) {
    on.image(move |image, report| {
        check_overrides(image, report, &list, |ty, found, report| {
            check(image.linker(), ty, found, report)
        });
    });
}

/// As [`each_override`], for a check that needs the `image`.
#[inline]
pub(super) fn check_overrides<'a>(
    image: &Image<'a>,
    report: &mut Report,
    list: impl for<'s> Fn(&'s Slots<'a>) -> &'s [Override<'a>],
    check: impl Fn(Definition<'a>, &Override<'a>, &mut Report) -> Option<Diagnostic>,
) {
    check_types(image, report, |ty, report| {
        let Some(slots) = report.settled(image.linker().slots(ty)) else { return };
        if let Some(gap) = slots.gap() {
            report.unchecked(gap);
        }
        for found in list(&slots) {
            if let Some(fault) = check(ty, found, report) {
                report.emit_unless(found.uncertainty.clone(), || fault);
            }
        }
    });
}
