//! Members with their owners, and the kinds of type.

use clrlint_engine::subject::Image;
use clrlint_metadata::tables::{
    AnyRow, Cell, Column, Event, EventMap, Field, List, MethodDef, Param, Property, PropertyMap,
    Row, TypeDef, TypeDefOrRef, TypeRef,
};
use clrlint_metadata::{ErrorKind, Metadata, TableId, Text, Token};

use super::bits::{FlagsOf, MethodFlags};

/// Each type with its fields.
pub(crate) fn fields<'a>(
    image: &Image<'a>,
) -> impl Iterator<Item = (TypeDef<'a>, List<'a, Field<'a>>)> + use<'a> {
    let owners = owners(image, TypeDef::FIELDS, [TableId::Field, TableId::FieldPtr]);
    owners.map(|owner| (owner, owner.fields()))
}

/// Each type with its methods.
pub(crate) fn methods<'a>(
    image: &Image<'a>,
) -> impl Iterator<Item = (TypeDef<'a>, List<'a, MethodDef<'a>>)> + use<'a> {
    let owners = owners(image, TypeDef::METHODS, [TableId::MethodDef, TableId::MethodPtr]);
    owners.map(|owner| (owner, owner.methods()))
}

/// Each row of the PropertyMap table, with its properties.
pub(crate) fn properties<'a>(
    image: &Image<'a>,
) -> impl Iterator<Item = (PropertyMap<'a>, List<'a, Property<'a>>)> + use<'a> {
    let owners = owners(image, PropertyMap::PROPERTIES, [TableId::Property, TableId::PropertyPtr]);
    owners.map(|owner| (owner, owner.properties()))
}

/// Each row of the EventMap table, with its events.
pub(crate) fn events<'a>(
    image: &Image<'a>,
) -> impl Iterator<Item = (EventMap<'a>, List<'a, Event<'a>>)> + use<'a> {
    let owners = owners(image, EventMap::EVENTS, [TableId::Event, TableId::EventPtr]);
    owners.map(|owner| (owner, owner.events()))
}

/// Each method with its Param rows.
pub(crate) fn params<'a>(
    image: &Image<'a>,
) -> impl Iterator<Item = (MethodDef<'a>, List<'a, Param<'a>>)> + use<'a> {
    let owners = owners(image, MethodDef::PARAMS, [TableId::Param, TableId::ParamPtr]);
    owners.map(|owner| (owner, owner.params()))
}

/// All rows of `O`, or none if their runs overlap. Then nobody knows which member is whose, and a
/// walk over the runs could take quadratic time.
fn owners<'a, O: Row<'a>>(
    image: &Image<'a>,
    column: Column<O>,
    tables: [TableId; 2],
) -> impl Iterator<Item = O> + use<'a, O> {
    let metadata = image.metadata();
    let error = misplaced_list(metadata, column, tables)
        .map(|cell| ErrorKind::Invalid("the start of a list of members").at(cell.span()));
    let is_sound = image.read(error.map_or(Ok(()), Err)).is_some();
    metadata.rows().take(if is_sound { usize::MAX } else { 0 })
}

/// The first cell of `column` whose list starts before the preceding one, or outside its table.
pub(crate) fn misplaced_list<'a, O: Row<'a>>(
    metadata: &'a Metadata<'a>,
    column: Column<O>,
    [members, pointers]: [TableId; 2],
) -> Option<Cell<'a>> {
    let end = metadata.row_count(members).max(metadata.row_count(pointers)) + 1;
    // Null in an empty table, or 65,536 cut to two bytes.
    let null = if matches!(end, 1 | 0x1_0000) { end } else { 0 };
    let mut previous = 1;
    let before = metadata.column(column).position(|start| {
        let start = if start == 0 { null } else { start };
        !(std::mem::replace(&mut previous, start)..=end).contains(&start)
    })?;
    metadata.rows::<O>().nth(before).map(|owner| owner.cell(column))
}

/// What a type is, by its own row.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// `<Module>`, which holds the global members.
    Module,
    Interface,
    Class,
    Delegate,
    Struct,
    Enum,
    /// The flags and the base type disagree, or the base cannot be read. That is one fault, so
    /// the members are given the benefit of the doubt.
    Unclear,
}

impl Kind {
    pub(crate) fn of(ty: TypeDef<'_>) -> Self {
        let is = |ty, name| is_system(ty, &[name]);
        let itself = TypeDefOrRef::TypeDef(ty);
        match (ty.is_interface(), ty.extends()) {
            _ if is_module(ty) => Self::Module,
            (true, Ok(None)) => Self::Interface,
            (false, Ok(None)) if is(itself, "Object") => Self::Class,
            (false, Ok(Some(base))) if is(base, "Enum") => Self::Enum,
            (false, Ok(Some(base))) if is(base, "ValueType") && !is(itself, "Enum") => Self::Struct,
            (false, Ok(Some(base))) if is(base, "MulticastDelegate") => Self::Delegate,
            (false, Ok(Some(_))) => Self::Class,
            _ => Self::Unclear,
        }
    }

    pub(crate) const fn is_value_type(self) -> bool {
        matches!(self, Self::Struct | Self::Enum)
    }

    pub(crate) const fn may_be_interface(self) -> bool {
        matches!(self, Self::Interface | Self::Unclear)
    }
}

/// II.22.37: the first row is `<Module>`, whatever it is called.
pub(crate) const fn is_module(ty: TypeDef<'_>) -> bool {
    ty.token().number() == 1
}

/// Whether the row puts the type in the `System` namespace, under one of `names`.
#[inline]
pub(crate) fn is_system(ty: TypeDefOrRef<'_>, names: &[&str]) -> bool {
    let (namespace, name) = match ty {
        TypeDefOrRef::TypeDef(ty) => (ty.cell(TypeDef::NAMESPACE), ty.cell(TypeDef::NAME)),
        TypeDefOrRef::TypeRef(ty) => (ty.cell(TypeRef::NAMESPACE), ty.cell(TypeRef::NAME)),
        TypeDefOrRef::TypeSpec(_) => return false,
    };
    names.iter().any(|wanted| name.is(wanted)) && namespace.is("System")
}

/// Whether `owner` has an attribute of this name. Once the budget is spent that cannot be ruled
/// out, so the answer is yes.
pub(crate) fn has_attribute(image: &Image<'_>, owner: Token, namespace: &str, name: &str) -> bool {
    let linker = image.linker();
    linker.attributes_named(linker.subject(), owner, namespace, name).next().is_some()
        || linker.spend(0).is_err()
}

/// Whether the row stands for one that was deleted. An uncompressed table stream keeps those under
/// this name, and readers skip them.
#[inline]
pub(crate) fn is_deleted<'a>(row: impl Row<'a>) -> bool {
    let row: AnyRow<'_> = row.into();
    let name = || row.cells().find(|cell| cell.column_name() == "name");
    row.metadata().is_uncompressed()
        && name()
            .and_then(|cell| row.metadata().string(cell.raw()).ok())
            .is_some_and(|name| name.as_slice().starts_with(b"_Deleted"))
}

/// Whether this is no method, but a gap in the table of a COM interface. The runtime knows it by
/// its flag and its name, `_VtblGap[number][_count]`, and looks no further.
pub(crate) fn is_vtable_gap(method: MethodDef<'_>) -> bool {
    let has_form = |name: Text<'_>| {
        name.as_slice().strip_prefix(b"_VtblGap").is_some_and(|numbers| {
            !numbers.ends_with(b"_")
                && numbers.splitn(2, |&byte| byte == b'_').flatten().all(u8::is_ascii_digit)
        })
    };
    MethodFlags::of(method).contains(MethodFlags::RTSpecialName)
        && method.name().is_ok_and(has_form)
}
