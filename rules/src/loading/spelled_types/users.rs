//! Finds the types and methods whose declarations need a shared row that has suspects.
//!
//! To go through each table once is far quicker than to search them all for each type and method.

use clrlint_engine::Gap;
use clrlint_engine::subject::Image;
use clrlint_metadata::tables::{
    Column, Event, GenericParamConstraint, InterfaceImpl, MethodImpl, Row, TypeDef,
};
use clrlint_metadata::{Metadata, TableId, Token};

use super::rows::SharedRows;
use crate::support::row_map::RowMap;

/// For each TypeDef and MethodDef, whether it may need one other than in an instruction.
pub(super) fn find<S>(image: &Image<'_>, rows: &SharedRows<S>) -> Result<RowMap<bool>, Gap> {
    let metadata = image.metadata();
    // In a faulty file an event has no single owner, and few events have a suspect.
    let is_any_type = naming(metadata, rows, Event::EVENT_TYPE).next().is_some();
    let mut users =
        RowMap::new(metadata, [(TableId::TypeDef, is_any_type), (TableId::MethodDef, false)]);
    if rows.is_empty() {
        return Ok(users);
    }
    let heirs = naming(metadata, rows, TypeDef::EXTENDS).map(TypeDef::token);
    let implementers =
        naming(metadata, rows, InterfaceImpl::INTERFACE).flat_map(InterfaceImpl::class);
    let overriders = naming(metadata, rows, MethodImpl::DECLARATION).flat_map(MethodImpl::class);
    let constrained = naming(metadata, rows, GenericParamConstraint::CONSTRAINT)
        .filter_map(|row| Some(row.owner().ok()?.owner().ok()?.token()));
    (heirs.chain(implementers.chain(overriders).map(TypeDef::token)).chain(constrained))
        .for_each(|user| users.set(user, true));

    let has_suspects = |row: &Token| !rows.of(Some(*row)).is_empty();
    for outline in image.linker().outlines()? {
        if outline.locals.iter().chain(outline.catches).any(has_suspects) {
            users.set(outline.method.token(), true);
        }
    }
    Ok(users)
}

/// The rows whose `column` names one that has suspects.
fn naming<'a, R: Row<'a>, S>(
    metadata: &'a Metadata<'a>,
    rows: &SharedRows<S>,
    column: Column<R>,
) -> impl Iterator<Item = R> {
    metadata.rows::<R>().filter(move |row| !rows.of(row.cell(column).target()).is_empty())
}
