//! The types that the rows of a type name as its base and its interfaces.

use clrlint_engine::Diagnostic;
use clrlint_engine::link::{Definition, Linker, Type};
use clrlint_metadata::Span;
use clrlint_metadata::tables::{InterfaceImpl, TypeDef};

use crate::support::causes;

/// A base or an interface, where a type names it.
pub(super) struct Named<'a> {
    pub(super) ty: Type<'a>,
    pub(super) span: Span,
    heir: TypeDef<'a>,
    is_base: bool,
}

impl Named<'_> {
    /// A fault whose message starts with "derives from X" or "implements X".
    pub(super) fn fault(&self, rest: &str) -> Diagnostic {
        let Self { ty, span, heir, is_base } = self;
        let (verb, label) = match (is_base, heir.is_interface()) {
            (true, _) => ("derives from", "the base type"),
            (false, true) => ("extends", "the interface"),
            (false, false) => ("implements", "the interface"),
        };
        let fault = Diagnostic::new(*span, format!("{verb} {ty}{rest}")).label(label);
        if *is_base { fault.explains(causes::base_type(heir.token())) } else { fault }
    }
}

pub(super) fn base<'a>(linker: &Linker<'a>, heir: Definition<'a>) -> Option<Named<'a>> {
    let (ty, heir) = (linker.base_of(heir, &[]).ok()??, heir.row());
    Some(Named { ty, span: heir.cell(TypeDef::EXTENDS).span(), heir, is_base: true })
}

pub(super) fn interfaces<'a>(
    linker: &Linker<'a>,
    heir: Definition<'a>,
) -> impl Iterator<Item = Named<'a>> {
    let (assembly, heir) = (heir.assembly(), heir.row());
    let rows = assembly.metadata().rows_of::<InterfaceImpl<'_>>(heir.token());
    rows.take_while(|_| linker.spend(2).is_ok()).filter_map(move |row| {
        let ty = linker.resolve(assembly, row.interface().ok()?, &[]);
        Some(Named { ty, span: row.cell(InterfaceImpl::INTERFACE).span(), heir, is_base: false })
    })
}

pub(super) fn all<'a>(
    linker: &Linker<'a>,
    heir: Definition<'a>,
) -> impl Iterator<Item = Named<'a>> {
    base(linker, heir).into_iter().chain(interfaces(linker, heir))
}

/// Marks `fault` as a consequence of wrong flags of `other`, if that is a type of this file.
pub(super) fn following_from_flags(
    linker: &Linker<'_>,
    other: Definition<'_>,
    fault: Diagnostic,
) -> Diagnostic {
    let is_own = std::ptr::eq(other.assembly(), linker.subject());
    if is_own { fault.follows_from(causes::flags(other.row().token())) } else { fault }
}
