//! What the rules about layout have in common.

use clrlint_engine::link::{Linker, Obstacle, Placed};
use clrlint_engine::{Diagnostic, Hooks};
use clrlint_metadata::Span;
use clrlint_metadata::tables::{AnyRow, Field, FieldLayout, TypeDef};

use super::each_type::each_type;
use super::slot_wording::remedy;
use crate::support::owners::is_module;
use crate::wording::quoted;

/// The flag of a TypeDef.
pub(super) const EXPLICIT_LAYOUT: u32 = 0x10;

/// Has `explain` look at each type of the file that has no layout, and at what is in the way. What
/// it says is about that type.
pub(super) fn on_obstacle(
    on: &mut Hooks,
    explain: for<'a> fn(&Linker<'a>, TypeDef<'a>, &Obstacle<'a>) -> Option<Diagnostic>,
) {
    each_type(on, move |linker, definition, report| {
        let ty = definition.row();
        // Without offsets, nothing that is unknown of a field can put another in the wrong place.
        let obstacle = if ty.flags() & EXPLICIT_LAYOUT == 0 {
            linker.own_obstacle(definition)
        } else {
            linker.layout(definition).err()
        };
        match obstacle {
            None => {}
            Some(_) if is_module(ty) => {}
            Some(Obstacle::Unknown(gap)) => report.unchecked(gap),
            Some(obstacle) => {
                report.extend(explain(linker, ty, &obstacle).map(|it| it.on(ty.token())));
            }
        }
    });
}

pub(super) fn name_of(field: Field<'_>) -> String {
    quoted(field.name().unwrap_or_default())
}

/// The bytes that give the offset of `field`, or else its name.
pub(super) fn offset_span(field: Field<'_>) -> Span {
    let row = AnyRow::from(field).metadata().rows_of::<FieldLayout<'_>>(field.token()).next();
    row.map_or_else(|| field.cell(Field::NAME).span(), |row| row.cell(FieldLayout::OFFSET).span())
}

/// The help for `fields` that are in the wrong place, where `local` says how to move them.
pub(super) fn how_to_move<'a>(
    linker: &Linker<'a>,
    fields: &[&Placed<'a>],
    local: String,
) -> String {
    let mut types = fields.iter().filter_map(|placed| placed.ty.found());
    let from_library = types.find(|it| {
        let home = it.assembly();
        !it.is_enum() && !home.is_core_library() && !std::ptr::eq(home, linker.subject())
    });
    match from_library {
        Some(changed) => {
            remedy(linker, changed, &format!("changed the fields of {changed}"), &local)
        }
        None => local,
    }
}
