//! Reads what an accessor asks for: the kind of member, its type and its name.

use clrlint_engine::Gap;
use clrlint_engine::link::{Builtin, Definition, Form, Linker, Type};
use clrlint_engine::subject::Image;
use clrlint_metadata::Text;
use clrlint_metadata::signature::{self, MethodSignature};
use clrlint_metadata::tables::{CustomAttribute, MethodDef};

use super::{Fault, NAMESPACE};
use crate::support::owners::has_attribute;
use crate::support::signature::signature;

/// The values of `UnsafeAccessorKind`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Constructor,
    Method,
    StaticMethod,
    Field,
    StaticField,
}

impl Kind {
    const ALL: [Self; 5] =
        [Self::Constructor, Self::Method, Self::StaticMethod, Self::Field, Self::StaticField];

    pub(super) const fn is_field(self) -> bool {
        matches!(self, Self::Field | Self::StaticField)
    }

    pub(super) const fn is_static(self) -> bool {
        matches!(self, Self::StaticMethod | Self::StaticField)
    }

    pub(super) const fn noun(self) -> &'static str {
        match self {
            Self::Constructor => "constructor",
            Self::Method => "instance method",
            Self::StaticMethod => "static method",
            Self::Field => "instance field",
            Self::StaticField => "static field",
        }
    }
}

/// A method with `[UnsafeAccessor]`.
pub(super) struct Accessor<'a> {
    pub(super) linker: &'a Linker<'a>,
    pub(super) owner: Definition<'a>,
    pub(super) method: MethodDef<'a>,
    pub(super) signature: MethodSignature,
    /// Absent for an undefined value.
    pub(super) kind: Option<Kind>,
    /// What the attribute gives.
    name: Option<Text<'a>>,
}

impl<'a> Accessor<'a> {
    /// Absent if the runtime has no body to write, or other rules have something to report.
    pub(super) fn read(
        image: &Image<'a>,
        method: MethodDef<'a>,
        attribute: CustomAttribute<'a>,
    ) -> Option<Self> {
        const NAME: &[u8] = b"\x01\x00\x54\x0e\x04Name";
        let (linker, signature) = (image.linker(), signature(image, method)?);
        let mut params = method.params().take(signature.parameters.len() + 1);
        if method.rva() != 0
            || method.is_abstract()
            || params.any(|it| {
                has_attribute(image, it.token(), NAMESPACE, "UnsafeAccessorTypeAttribute")
            })
        {
            return None;
        }
        let (mut cursor, what) = (attribute.value().ok()?.cursor(), "an attribute");
        cursor.u16(what).ok().filter(|&prolog| prolog == 1)?;
        let kind = Kind::ALL.get(cursor.u32(what).ok()? as usize).copied();
        let name = if cursor.rest().as_slice() == [0, 0] {
            None
        } else {
            cursor.take(NAME.len(), what).ok().filter(|it| it.as_slice() == NAME)?;
            Some(if cursor.eat(0xff) {
                Text::default()
            } else {
                Text::new(cursor.length_prefixed(what).ok()?)
            })
        };
        Some(Self {
            linker,
            owner: linker.own(method.declaring_type()?),
            method,
            signature,
            kind,
            name,
        })
    }

    pub(super) fn resolve(&self, ty: &signature::Type) -> Type<'a> {
        self.linker.resolve_signature(self.linker.subject(), ty, &[])
    }

    pub(super) fn is_on_dotnet_8(&self) -> bool {
        self.linker.runtime().is_core_since(8) && !self.linker.runtime().is_core_since(9)
    }

    /// The type whose member is wanted, unless the declaration has the wrong form.
    pub(super) fn target(&self, kind: Kind) -> Result<Result<Type<'a>, Fault>, Gap> {
        let (result, parameters) =
            (self.resolve(&self.signature.return_type), &self.signature.parameters);
        let returns_ref = result.constructed(Form::ByRef).is_some();
        let is_generic = self.signature.generic_count > 0 || self.owner.is_generic();
        let first = parameters.first().map(|it| self.resolve(it));
        let (but, help) = match (kind, first) {
            _ if !self.method.is_static() => (
                "is not static",
                "make it `static extern`, and take the instance as the first parameter",
            ),
            _ if is_generic && self.is_on_dotnet_8() => {
                ("is generic or in a generic type", "target .NET 9 or later, which allows that")
            }
            (Kind::Constructor, _) if self.name.is_some_and(|it| !it.is_empty()) => {
                ("gives a name for a constructor", "leave Name out")
            }
            (Kind::Constructor, _)
                if returns_ref || matches!(result, Type::Builtin(Builtin::Void)) =>
            {
                (
                    "does not return what it constructs",
                    "return the type whose constructor is wanted, and not by ref",
                )
            }
            (Kind::Constructor, _) => return Ok(Ok(result)),
            (_, None) => (
                "has no parameter",
                "its first parameter must be of the type that declares the member, even a static one",
            ),
            _ if kind.is_field() && parameters.len() > 1 => (
                "takes more than the owner of the field",
                "give it one parameter, and assign to the ref that it returns",
            ),
            _ if kind.is_field() && !returns_ref => {
                ("does not return the field by ref", "make the return type a `ref`")
            }
            (_, Some(first)) if !kind.is_static() && self.linker.is_value_type(&first)? => {
                ("takes a struct by value", "make the first parameter a `ref`")
            }
            (_, Some(first)) => {
                return Ok(Ok(first
                    .constructed(Form::ByRef)
                    .map_or(&first, |it| &it.base)
                    .clone()));
            }
        };
        Ok(Err(Fault::new(but, help)))
    }

    /// The name of the member that is wanted.
    pub(super) fn member_name(&self, kind: Kind) -> Result<&'a [u8], Gap> {
        Ok(match self.name {
            _ if kind == Kind::Constructor => b".ctor",
            Some(name) => name.as_slice(),
            None => self.method.name().map_err(|_| Gap::Fault)?.as_slice(),
        })
    }

    /// The parameters that are passed on to the member.
    pub(super) fn forwarded(&self, kind: Kind) -> &[signature::Type] {
        self.signature.parameters.get(usize::from(kind != Kind::Constructor)..).unwrap_or_default()
    }
}
