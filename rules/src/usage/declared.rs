//! Reads the `AttributeUsage` that an attribute's class declares or inherits.

use clrlint_engine::subject::Constructor;
use clrlint_engine::{Gap, Lookup};
use clrlint_metadata::attribute::{ArgumentType, Decoded, Element, Grammar, ItemKind};
use clrlint_metadata::{Bytes, Primitive};

pub(super) struct Usage {
    /// The bits of `System.AttributeTargets`.
    pub(super) targets: u64,
    pub(super) allows_multiple: bool,
    /// Why the class that runs may declare something else.
    pub(super) stand_in: Option<Gap>,
}

/// Absent for a class to which `AttributeUsage` does not apply.
pub(super) fn usage(constructor: &Constructor<'_>) -> Lookup<Usage> {
    let linker = constructor.linker();
    let mut stand_in = None;
    for ty in constructor.class().lineage() {
        linker.spend(4)?;
        if ty.is_named("System", "Attribute") {
            return Ok(Some(Usage { targets: u64::MAX, allows_multiple: false, stand_in }));
        }
        // The Windows Runtime has an `AttributeUsage` of its own, with other values.
        let Some(class) =
            ty.definition()?.filter(|class| !class.assembly().metadata().is_windows_metadata())
        else {
            break;
        };
        stand_in = stand_in.or_else(|| class.stand_in());
        if let Some(row) = linker
            .attributes_named(
                class.assembly(),
                class.row().token(),
                "System",
                "AttributeUsageAttribute",
            )
            .next()
        {
            let blob = row.value().unwrap_or_default();
            linker.spend(blob.len())?;
            return Ok(decode(blob).map(|(targets, allows_multiple)| Usage {
                targets,
                allows_multiple,
                stand_in,
            }));
        }
    }
    Ok(None)
}

fn decode(blob: Bytes<'_>) -> Option<(u64, bool)> {
    let parameters = [ArgumentType::single(Element::Primitive(Primitive::Int32))];
    let decoded = Decoded::read(blob, Grammar::attribute(&parameters), |_| None);
    let bits = |kind| match kind {
        ItemKind::Scalars(scalars) => scalars.values().next().map(|scalar| scalar.bits),
        _ => None,
    };
    let targets = bits(decoded.items().get(1).filter(|_| decoded.is_exact())?.kind)?;
    let allows_multiple = decoded.items().array_windows().any(|[name, value]| {
        matches!(name.kind, ItemKind::MemberName(name) if name.text.is_some_and(|text| text == "AllowMultiple")) && bits(value.kind) != Some(0)
    });
    Some((targets, allows_multiple))
}
