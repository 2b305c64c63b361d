//! How rows of different tables belong together.

use super::{
    AnyRow, Assembly, AssemblyRef, Event, EventMap, Field, GenericParam, GenericParamConstraint,
    MethodDef, MethodSemantics, NestedClass, Param, Property, PropertyMap, Row, TypeDef,
    TypeOrMethodDef,
};
use crate::{Metadata, Result, Version};

fn metadata<'m>(row: impl Row<'m>) -> &'m Metadata<'m> {
    row.into().metadata()
}

fn rows_of<'m, R: Row<'m>>(owner: AnyRow<'m>) -> impl Iterator<Item = R> {
    owner.metadata().rows_of(owner.token())
}

impl Metadata<'_> {
    /// The manifest, unless this is a netmodule.
    pub fn assembly(&self) -> Option<Assembly<'_>> {
        self.get(1)
    }
}

impl Assembly<'_> {
    /// The four version columns together.
    pub fn version(self) -> Version {
        Version([self.major(), self.minor(), self.build(), self.revision()])
    }
}

impl AssemblyRef<'_> {
    /// The four version columns together.
    pub fn version(self) -> Version {
        Version([self.major(), self.minor(), self.build(), self.revision()])
    }
}

impl<'m> TypeDef<'m> {
    /// The type that this one is nested in.
    pub fn enclosing_type(self) -> Result<Option<Self>> {
        rows_of(self.into()).next().map(NestedClass::enclosing).transpose()
    }

    /// The properties that the type declares.
    pub fn properties(self) -> impl Iterator<Item = Property<'m>> {
        rows_of(self.into()).take(1).flat_map(PropertyMap::properties)
    }

    /// The events that the type declares.
    pub fn events(self) -> impl Iterator<Item = Event<'m>> {
        rows_of(self.into()).take(1).flat_map(EventMap::events)
    }

    /// The type parameters, including those repeated from enclosing types.
    pub fn generic_params(self) -> impl Iterator<Item = GenericParam<'m>> {
        rows_of(self.into())
    }
}

impl<'m> Field<'m> {
    /// The type that declares the field.
    pub fn declaring_type(self) -> Option<TypeDef<'m>> {
        metadata(self).owner_of(self.into(), TypeDef::FIELDS)
    }
}

impl<'m> MethodDef<'m> {
    /// The type that declares the method.
    pub fn declaring_type(self) -> Option<TypeDef<'m>> {
        metadata(self).owner_of(self.into(), TypeDef::METHODS)
    }

    /// The method's own type parameters.
    pub fn generic_params(self) -> impl Iterator<Item = GenericParam<'m>> {
        rows_of(self.into())
    }
}

impl<'m> Param<'m> {
    /// The method that has the parameter.
    pub fn method(self) -> Option<MethodDef<'m>> {
        metadata(self).owner_of(self.into(), MethodDef::PARAMS)
    }
}

impl<'m> GenericParam<'m> {
    /// The type that has the parameter, or that declares the method which has it.
    pub fn declaring_type(self) -> Option<TypeDef<'m>> {
        match self.owner().ok()? {
            TypeOrMethodDef::TypeDef(ty) => Some(ty),
            TypeOrMethodDef::MethodDef(method) => method.declaring_type(),
        }
    }

    /// The rows that name the types to which the parameter is constrained.
    pub fn constraints(self) -> impl Iterator<Item = GenericParamConstraint<'m>> {
        rows_of(self.into())
    }

    /// Whether the parameter has a constraint, in its flags or in a row.
    pub fn is_constrained(self) -> bool {
        self.requires_reference_type()
            || self.requires_value_type()
            || self.requires_default_constructor()
            || self.constraints().next().is_some()
    }
}

impl<'m> Property<'m> {
    /// The type that declares the property.
    pub fn declaring_type(self) -> Option<TypeDef<'m>> {
        metadata(self).owner_of(self.into(), PropertyMap::PROPERTIES)?.parent().ok()
    }

    /// The rows that name the property's accessors.
    pub fn accessors(self) -> impl Iterator<Item = MethodSemantics<'m>> {
        rows_of(self.into())
    }
}

impl<'m> Event<'m> {
    /// The type that declares the event.
    pub fn declaring_type(self) -> Option<TypeDef<'m>> {
        metadata(self).owner_of(self.into(), EventMap::EVENTS)?.parent().ok()
    }

    /// The rows that name the event's accessors.
    pub fn accessors(self) -> impl Iterator<Item = MethodSemantics<'m>> {
        rows_of(self.into())
    }
}
