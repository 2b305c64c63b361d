//! How the rules of this group come by the types that they check.

use std::cell::Cell;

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
    let (linker, metadata) = (image.linker(), image.metadata());
    // Nothing can be said of a type if it is unclear which method is whose.
    if !linker.subject().is_loadable() || owners::methods(image).next().is_none() {
        return;
    }
    let may_be_deleted = metadata.is_uncompressed();
    let types = metadata.rows().filter(|&row| !(may_be_deleted && is_deleted(row)));
    image.check_rows(types, report, |row: TypeDef<'a>, report| {
        report.amend(|report| check(linker.own(row), report), |it| compete(row, it));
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
    on.image(move |image, report| {
        let (linker, tables) =
            (image.linker(), [TableId::TypeDef, TableId::TypeRef, TableId::TypeSpec]);
        let passed = RowMap::new(image.metadata(), tables.map(|table| (table, Cell::new(false))));
        check_types(image, report, |ty, report| {
            supertypes::each_mention(linker, ty.row(), which, |mention| {
                let has_passed = mention.target().and_then(|row| passed.get(row));
                if has_passed.is_some_and(Cell::get) {
                    return;
                }
                let Some(named) = mention.resolve(linker) else { return };
                match check(linker, &named) {
                    Ok(None) => has_passed.into_iter().for_each(|it| it.set(true)),
                    Ok(Some(fault)) => report.emit(fault),
                    Err(gap) => report.unchecked(gap),
                }
            });
        });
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
    each_type(on, move |linker, ty, report| {
        let Some(slots) = report.settled(linker.slots(ty)) else { return };
        if let Some(gap) = slots.gap() {
            report.unchecked(gap);
        }
        for found in list(&slots) {
            if let Some(fault) = check(linker, ty, found, report) {
                report.emit_unless(found.uncertainty.clone(), || fault);
            }
        }
    });
}
