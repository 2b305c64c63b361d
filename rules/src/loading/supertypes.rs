//! The types that the rows of a type name as its base and its interfaces.

use clrlint_engine::link::{Definition, Linker, Type};
use clrlint_engine::{Diagnostic, Lookup};
use clrlint_metadata::tables::{InterfaceImpl, TypeDef};
use clrlint_metadata::{Metadata, Span, Token};

use crate::support::causes;

/// A base or an interface, where a type names it.
pub(super) struct Named<'a> {
    pub(super) ty: Type<'a>,
    pub(super) span: Span,
    pub(super) heir: TypeDef<'a>,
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

/// The supertypes that a rule is about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Which {
    Base,
    Interfaces,
    All,
}

/// The place where a type of the subject names a supertype.
#[derive(Clone, Copy)]
pub(super) struct Mention<'a> {
    pub(super) heir: TypeDef<'a>,
    /// Absent for the base.
    listing: Option<InterfaceImpl<'a>>,
}

impl<'a> Mention<'a> {
    /// The row that is named, which need not exist.
    #[inline]
    pub(super) fn target(self) -> Option<Token> {
        match self.listing {
            Some(row) => row.cell(InterfaceImpl::INTERFACE).target(),
            None => self.heir.cell(TypeDef::EXTENDS).target(),
        }
    }

    pub(super) fn resolve(self, linker: &Linker<'a>) -> Option<Named<'a>> {
        let Self { heir, listing } = self;
        let (ty, cell) = match listing {
            Some(row) => (
                linker.resolve(linker.subject(), row.interface().ok()?, &[]),
                row.cell(InterfaceImpl::INTERFACE),
            ),
            None => (linker.base_of(linker.own(heir), &[]).ok()??, heir.cell(TypeDef::EXTENDS)),
        };
        Some(Named { ty, span: cell.span(), heir, is_base: listing.is_none() })
    }
}

/// Those of a whole file: all bases, and then all interfaces.
pub(super) fn mentions<'a>(
    metadata: &'a Metadata<'a>,
    which: Which,
) -> impl Iterator<Item = Mention<'a>> {
    let unless = |other| if which == other { 0 } else { usize::MAX };
    let bases = metadata.rows().take(unless(Which::Interfaces));
    let listings = metadata.rows::<InterfaceImpl<'_>>().take(unless(Which::Base));
    (bases.map(|heir| Mention { heir, listing: None })).chain(
        listings.filter_map(|row| Some(Mention { heir: row.class().ok()?, listing: Some(row) })),
    )
}

/// The base and the interfaces of a type of the subject.
pub(super) fn all<'a>(
    linker: &Linker<'a>,
    heir: Definition<'a>,
) -> impl Iterator<Item = Named<'a>> {
    let listings = heir.assembly().metadata().rows_of(heir.row().token());
    let listings = listings.take_while(|_| linker.spend(2).is_ok()).map(Some);
    let mentions = std::iter::once(None).chain(listings);
    mentions.filter_map(move |listing| Mention { heir: heir.row(), listing }.resolve(linker))
}

/// `fault`, unless the definition that shows it was reached through a stand-in.
pub(super) fn unless_standing_in(
    definition: Definition<'_>,
    fault: impl FnOnce() -> Diagnostic,
) -> Lookup<Diagnostic> {
    definition.stand_in().map_or_else(|| Ok(Some(fault())), Err)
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
