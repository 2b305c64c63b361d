//! What a row is part of, as far as a PDB can tell where that is.

use clrlint_metadata::tables::{
    AnyRow, ClassLayout, Constant, CustomAttribute, DeclSecurity, Event, EventMap, Field,
    FieldLayout, FieldMarshal, FieldRva, GenericParam, GenericParamConstraint, ImplMap,
    InterfaceImpl, MethodDef, MethodDefOrRef, MethodImpl, MethodSemantics, NestedClass, Param,
    Property, PropertyMap, TypeDef,
};
use clrlint_metadata::{Result, TableId};

/// The longest sound chain leads from an attribute over a constraint and its parameter to a
/// method. An attribute on a permission set is as far from its owner.
const MAX_STEPS: usize = 4;
/// A property has two accessors, and an event three.
const MAX_ACCESSORS: usize = 8;

/// A type, or a member of one.
#[derive(Debug)]
pub(super) struct Declaration<'m> {
    /// The methods whose text lies inside the member: itself, or its accessors.
    pub methods: Vec<MethodDef<'m>>,
    /// The type, or the one that declares the member.
    pub class: Option<TypeDef<'m>>,
}

impl<'m> Declaration<'m> {
    /// `None` for a row that belongs to the assembly as a whole, or that refers to another's.
    pub(super) fn of(row: AnyRow<'m>) -> Option<Self> {
        std::iter::successors(Some(row), |&row| owner(row)).take(MAX_STEPS).find_map(Self::own)
    }

    fn own(row: AnyRow<'m>) -> Option<Self> {
        let accessors = || {
            let rows = row.metadata().rows_of(row.token()).take(MAX_ACCESSORS);
            rows.flat_map(MethodSemantics::method).collect()
        };
        let (methods, class) = match row.token().table() {
            TableId::TypeDef => (Vec::new(), row.cast()),
            TableId::Field => (Vec::new(), row.cast().and_then(Field::declaring_type)),
            TableId::MethodDef => {
                (vec![row.cast()?], row.cast().and_then(MethodDef::declaring_type))
            }
            TableId::Property => (accessors(), row.cast().and_then(Property::declaring_type)),
            TableId::Event => (accessors(), row.cast().and_then(Event::declaring_type)),
            _ => return None,
        };
        Some(Self { methods, class })
    }
}

/// The row that `row` says something about.
fn owner(row: AnyRow<'_>) -> Option<AnyRow<'_>> {
    fn any<'m>(owner: Result<impl Into<AnyRow<'m>>>) -> Option<AnyRow<'m>> {
        owner.ok().map(Into::into)
    }
    match row.token().table() {
        TableId::ClassLayout => any(row.cast::<ClassLayout<'_>>()?.parent()),
        TableId::Constant => any(row.cast::<Constant<'_>>()?.parent()),
        TableId::CustomAttribute => any(row.cast::<CustomAttribute<'_>>()?.parent()),
        TableId::DeclSecurity => any(row.cast::<DeclSecurity<'_>>()?.parent()),
        TableId::EventMap => any(row.cast::<EventMap<'_>>()?.parent()),
        TableId::FieldLayout => any(row.cast::<FieldLayout<'_>>()?.field()),
        TableId::FieldMarshal => any(row.cast::<FieldMarshal<'_>>()?.parent()),
        TableId::FieldRva => any(row.cast::<FieldRva<'_>>()?.field()),
        TableId::GenericParam => any(row.cast::<GenericParam<'_>>()?.owner()),
        TableId::GenericParamConstraint => any(row.cast::<GenericParamConstraint<'_>>()?.owner()),
        TableId::ImplMap => any(row.cast::<ImplMap<'_>>()?.member()),
        TableId::InterfaceImpl => any(row.cast::<InterfaceImpl<'_>>()?.class()),
        TableId::MethodImpl => {
            let row = row.cast::<MethodImpl<'_>>()?;
            match row.body() {
                Ok(MethodDefOrRef::MethodDef(body))
                    if body.declaring_type() == row.class().ok() =>
                {
                    Some(body.into())
                }
                _ => any(row.class()),
            }
        }
        TableId::MethodSemantics => any(row.cast::<MethodSemantics<'_>>()?.association()),
        TableId::NestedClass => any(row.cast::<NestedClass<'_>>()?.nested()),
        TableId::Param => row.cast::<Param<'_>>()?.method().map(Into::into),
        TableId::PropertyMap => any(row.cast::<PropertyMap<'_>>()?.parent()),
        _ => None,
    }
}
