//! How the rules of this group come by the types that they check.

use clrlint_engine::link::{Definition, Linker, Override, Slots};
use clrlint_engine::{Cause, Diagnostic, Hooks, Report};
use clrlint_metadata::tables::TypeDef;

use crate::support::causes;
use crate::support::owners::{self, is_deleted};

/// Each type of a file that is meant to be loaded. The runtime stops at the first fault of a type,
/// and what lies behind that is often its consequence, so a type gets one finding.
pub(super) fn each_type(
    on: &mut Hooks,
    check: impl for<'a> Fn(&'a Linker<'a>, Definition<'a>, &mut Report) + Send + Sync + 'static,
) {
    on.image(move |image, report| {
        let linker = image.linker();
        if !linker.subject().is_loadable() {
            return;
        }
        // Nothing can be said of a type if it is unclear which method is whose.
        if owners::methods(image).next().is_none() {
            return;
        }
        let may_be_deleted = image.metadata().is_uncompressed();
        let types = image.metadata().rows().filter(|&row| !(may_be_deleted && is_deleted(row)));
        image.check_rows(types, report, |row: TypeDef<'_>, report| {
            report.amend(|report| check(linker, linker.own(row), report), |it| compete(row, it));
        });
    });
}

fn compete(ty: TypeDef<'_>, diagnostic: Diagnostic) -> Diagnostic {
    let flags = [ty.token()].into_iter().chain(diagnostic.row()).map(causes::flags);
    let damage = Cause::bytes(diagnostic.span());
    let diagnostic =
        causes::following_from_ownership(diagnostic).explains(causes::loading(ty.token()));
    flags.chain([damage]).fold(diagnostic, Diagnostic::follows_from)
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
            match (check(linker, ty, found, report), &found.uncertainty) {
                (Some(fault), None) => report.emit(fault),
                (Some(_), Some(gap)) => report.unchecked(gap.clone()),
                (None, _) => {}
            }
        }
    });
}
