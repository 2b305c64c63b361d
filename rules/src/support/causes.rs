//! The faults that more than one rule can notice. [`Cause`] says how one of them is chosen.

use clrlint_engine::link::{Linker, Unresolved};
use clrlint_engine::subject::Image;
use clrlint_engine::{Cause, Diagnostic, Report};
use clrlint_metadata::tables::{AnyRow, ResolutionScope};
use clrlint_metadata::{Limit, TableId, Token};

/// The TypeDef derives from a type that it may not derive from.
pub(crate) const fn base_type(ty: Token) -> Cause {
    Cause::row(ty, "base type")
}

/// The runtime refuses to load the TypeDef.
pub(crate) const fn loading(ty: Token) -> Cause {
    Cause::row(ty, "loading")
}

/// The TypeRef, MemberRef or AssemblyRef leads nowhere.
pub(crate) const fn reference(row: Token) -> Cause {
    Cause::row(row, "reference")
}

/// Marks `diagnostic` as following from the rows of this file that name the `missing` type: its
/// TypeRef, those of the types around it, and the AssemblyRef.
pub(crate) fn following_from_missing<'a>(
    linker: &Linker<'a>,
    missing: &Unresolved<'a>,
    diagnostic: Diagnostic,
) -> Diagnostic {
    let is_own = |&row: &_| std::ptr::eq(AnyRow::from(row).metadata(), linker.subject().metadata());
    let row = match missing.row.filter(is_own) {
        Some(row) => Some(row.into()),
        None => {
            linker.reference_to(missing).and_then(|token| linker.subject().metadata().row(token))
        }
    };
    let scopes =
        std::iter::successors(row.and_then(ResolutionScope::from_row), |scope| match scope {
            ResolutionScope::TypeRef(row) => row.scope().ok()?,
            _ => None,
        });
    let causes = scopes.take(Limit::DEPTH.get()).map(|scope| reference(scope.token()));
    causes.fold(diagnostic, Diagnostic::follows_from)
}

/// Rows of the table have gone to the wrong owner, or to none.
pub(crate) const fn ownership(table: TableId) -> Cause {
    Cause::row(Token::new(table, 0), "ownership")
}

/// Marks `diagnostic` as resting on which members, interfaces and type parameters are whose.
pub(crate) fn following_from_ownership(diagnostic: Diagnostic) -> Diagnostic {
    const TABLES: [TableId; 10] = [
        TableId::Field,
        TableId::MethodDef,
        TableId::PropertyMap,
        TableId::EventMap,
        TableId::InterfaceImpl,
        TableId::MethodImpl,
        TableId::ClassLayout,
        TableId::FieldLayout,
        TableId::GenericParam,
        TableId::GenericParamConstraint,
    ];
    TABLES.into_iter().map(ownership).fold(diagnostic, Diagnostic::follows_from)
}

/// The flags of the row contradict each other, or the rows around it.
pub(crate) const fn flags(row: Token) -> Cause {
    Cause::row(row, "flags")
}

/// The marshalling descriptor in or of the row is faulty.
pub(crate) const fn marshalling(row: Token) -> Cause {
    Cause::row(row, "marshalling")
}

/// The permission set in or of the row is faulty.
pub(crate) const fn security(row: Token) -> Cause {
    Cause::row(row, "security")
}

/// `check`, for a group in which one wrong bit breaks several rules. Each diagnostic explains the
/// `cause` of its row, and follows from any damage to the bytes that it points at.
pub(crate) fn one_per_row(
    cause: fn(Token) -> Cause,
    check: fn(&Image<'_>, &mut Report),
) -> impl Fn(&Image<'_>, &mut Report) {
    let compete = move |diagnostic: Diagnostic| {
        let (of_row, damage) = (diagnostic.row().map(cause), Cause::bytes(diagnostic.span()));
        of_row.into_iter().fold(diagnostic.follows_from(damage), Diagnostic::explains)
    };
    move |image, report| report.amend(|report| check(image, report), compete)
}
