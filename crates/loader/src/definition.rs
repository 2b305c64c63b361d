//! A type's definition, and what can be read off it.

use std::fmt;
use std::hash::{Hash, Hasher};

use clrlint_metadata::signature::{self, Signature, TypeKind};
use clrlint_metadata::tables::{Field, TypeDef, TypeDefOrRef};
use clrlint_metadata::{Error, ErrorKind, Primitive};

use crate::assemblies::Scope;
use crate::assembly::{Kind, is_named};
use crate::{Assembly, Gap, Linker, Lookup, Type, describe};

/// A TypeDef row, and the assembly that holds it.
#[derive(Debug, Clone, Copy)]
pub struct Definition<'a> {
    pub(crate) scope: Scope<'a>,
    row: TypeDef<'a>,
}

impl<'a> Definition<'a> {
    pub(crate) const fn new(scope: Scope<'a>, row: TypeDef<'a>) -> Self {
        Self { scope, row }
    }

    /// The row.
    pub const fn row(self) -> TypeDef<'a> {
        self.row
    }

    /// The assembly that holds the row.
    pub const fn assembly(self) -> &'a Assembly {
        self.scope.assembly
    }

    /// The stand-in through which this was reached, if any. The definition that runs may then
    /// differ from this one, so nothing that is wrong here is a finding.
    #[inline]
    pub fn stand_in(self) -> Option<Gap> {
        self.scope.stand_in.map(|stand_in| Gap::StandIn(stand_in.shared_name()))
    }

    /// The former name of [`stand_in`](Self::stand_in).
    #[deprecated(note = "renamed to `stand_in`")]
    pub fn doubt(self) -> Option<Gap> {
        self.stand_in()
    }

    /// The same, but only as certain as the way to `other` is.
    pub(crate) fn reached_through(self, other: Self) -> Self {
        let stand_in = other.scope.stand_in.or(self.scope.stand_in);
        Self { scope: Scope { stand_in, ..self.scope }, ..self }
    }

    /// Why a member or nested type that is not found here may exist all the same.
    pub fn why_incomplete(self) -> Option<Gap> {
        self.scope.why_incomplete()
    }

    /// The type that this one is nested in.
    pub fn enclosing(self) -> Option<Self> {
        Some(Self { row: self.row.enclosing_type().ok()??, ..self })
    }

    /// Whether the row has this namespace and name.
    #[inline]
    pub fn is_named(self, namespace: &str, name: &str) -> bool {
        is_named(TypeDefOrRef::TypeDef(self.row), namespace, name)
    }

    /// Whether the type has type parameters, its own or those of a type that encloses it.
    pub fn is_generic(self) -> bool {
        self.assembly().is_generic(self.row)
    }

    /// Whether the type derives directly from `System.Enum`.
    #[inline]
    pub fn is_enum(self) -> bool {
        self.assembly().kinds.of(self.row) == Kind::Enum
    }

    /// Whether the type is a struct or an enum.
    #[inline]
    pub fn is_value_type(self) -> bool {
        self.assembly().kinds.of(self.row) != Kind::Reference
    }
}

/// Two definitions are equal if they are one row, however it was reached.
impl PartialEq for Definition<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.row == other.row
    }
}

impl Eq for Definition<'_> {}

impl Hash for Definition<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.row.token().hash(state);
    }
}

/// The full name, with `+` before nested types.
impl fmt::Display for Definition<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&describe::target(self.row.into()))
    }
}

impl<'a> Linker<'a> {
    /// A type that the subject defines.
    pub fn own(&self, row: TypeDef<'a>) -> Definition<'a> {
        Definition::new(Scope::certain(self.subject), row)
    }

    /// The underlying type of an enum. Absent if it is no enum, or one that blobs cannot hold.
    pub fn underlying(&self, definition: Definition<'a>) -> Lookup<Primitive> {
        if !definition.is_enum() {
            return Ok(None);
        }
        for field in definition.row.fields() {
            self.spend(1)?;
            if !field.is_static() {
                let ty = self.read(definition.assembly(), field_type(field))?;
                return Ok(match ty.unmodified().kind {
                    TypeKind::Primitive(primitive) => Some(primitive),
                    _ => None,
                });
            }
        }
        Ok(None)
    }

    /// The base type of `definition`, with `arguments` put in for its type parameters.
    pub fn base_of(&self, definition: Definition<'a>, arguments: &[Type<'a>]) -> Lookup<Type<'a>> {
        let base = self.read(definition.assembly(), definition.row.extends())?;
        Ok(base.map(|base| self.resolve(definition.assembly(), base, arguments)))
    }
}

pub(crate) fn field_type(field: Field<'_>) -> Result<signature::Type, Error> {
    let blob = field.signature()?;
    match Signature::read(&mut blob.cursor())? {
        Signature::Field(ty) => Ok(ty),
        _ => Err(ErrorKind::Invalid("the signature of a field").at(blob.span())),
    }
}
