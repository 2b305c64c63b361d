//! Types as the runtime would see them, once every name in them has been looked up.

use std::fmt::{self, Write};
use std::rc::Rc;
use std::sync::Arc;

use clrlint_metadata::tables::TypeRef;
use clrlint_metadata::{Limit, Primitive};

use crate::describe::Bounded;
use crate::{Assembly, Definition, Gap, Linker};

/// Substitution can double a type at each step, so its size needs a limit of its own.
const SIZE_LIMIT: Limit = Limit::new(4096, "parts in a resolved type");

/// A resolved type. Custom modifiers are left out. Cloning is cheap.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Type<'a> {
    /// A type that the runtime knows without looking it up, however it was named.
    Builtin(Builtin),
    /// A type whose definition was found.
    Defined(Definition<'a>),
    /// A type whose definition was not found.
    Unresolved(Rc<Unresolved<'a>>),
    /// A type made of others.
    Constructed(Rc<Constructed<'a>>),
    /// `!n`, where no argument was at hand for it.
    Parameter(u32),
    /// `!!n`.
    MethodParameter(u32),
    /// Any function pointer.
    Function,
}

/// The types that have an element type or an attribute encoding of their own.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each is named after its type in the System namespace")]
pub enum Builtin {
    Primitive(Primitive),
    String,
    Object,
    Type,
    IntPtr,
    UIntPtr,
    TypedReference,
    Void,
}

impl Builtin {
    /// The name in the `System` namespace.
    pub const fn system_name(self) -> &'static str {
        match self {
            Self::Primitive(primitive) => primitive.system_name(),
            Self::String => "String",
            Self::Object => "Object",
            Self::Type => "Type",
            Self::IntPtr => "IntPtr",
            Self::UIntPtr => "UIntPtr",
            Self::TypedReference => "TypedReference",
            Self::Void => "Void",
        }
    }

    /// Whether this is a value type.
    pub const fn is_value_type(self) -> bool {
        !matches!(self, Self::String | Self::Object | Self::Type)
    }

    /// The built-in type that has this name in the `System` namespace.
    pub(crate) fn named(name: &[u8]) -> Option<Self> {
        Some(match name {
            b"String" => Self::String,
            b"Object" => Self::Object,
            b"Type" => Self::Type,
            b"IntPtr" => Self::IntPtr,
            b"UIntPtr" => Self::UIntPtr,
            b"TypedReference" => Self::TypedReference,
            b"Void" => Self::Void,
            _ if name.len() > Primitive::Boolean.system_name().len() => return None,
            _ => Self::Primitive(
                Primitive::ALL.into_iter().find(|it| it.system_name().as_bytes() == name)?,
            ),
        })
    }
}

impl fmt::Display for Builtin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Primitive(primitive) => return primitive.fmt(f),
            Self::String => "string",
            Self::Object => "object",
            Self::Type => "System.Type",
            Self::IntPtr => "native int",
            Self::UIntPtr => "native uint",
            Self::TypedReference => "typedref",
            Self::Void => "void",
        })
    }
}

/// A name that led to no definition.
#[derive(Debug)]
#[non_exhaustive]
pub struct Unresolved<'a> {
    /// The full name, with `+` before nested types. Empty if not even that could be read.
    pub name: String,
    /// Why it was not found.
    pub miss: Miss<'a>,
    /// The row that gives the name, unless a blob does.
    pub row: Option<TypeRef<'a>>,
}

/// Why a type was not found.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Miss<'a> {
    /// This assembly, to which the name leads, has no such type.
    NoType(&'a Assembly),
    /// The name has no assembly part, and neither the subject nor the core library has the type.
    NoBareType,
    /// This enclosing type has no such nested type.
    NoNestedType(Definition<'a>),
    /// The forwarders lead in a circle through this assembly.
    ForwarderLoop(&'a Assembly),
    /// The assembly of this name is not part of the deployment.
    NoAssembly(Arc<str>),
    /// The type may well exist.
    Unknown(Gap),
}

impl Miss<'_> {
    /// Whether the runtime would not find the type either.
    pub const fn is_certain(&self) -> bool {
        !matches!(self, Self::Unknown(_))
    }

    /// The gap that the missing definition leaves in other checks.
    pub fn gap(&self) -> Gap {
        match self {
            Self::Unknown(gap) => gap.clone(),
            Self::NoAssembly(name) => Gap::NotDeployed(Arc::clone(name)),
            Self::NoType(assembly) | Self::ForwarderLoop(assembly) => {
                Gap::MissingType(assembly.shared_name())
            }
            Self::NoNestedType(enclosing) => Gap::MissingType(enclosing.assembly().shared_name()),
            // Only a blob of the file itself can hold such a name.
            Self::NoBareType => Gap::Fault,
        }
    }
}

impl From<Gap> for Miss<'_> {
    fn from(gap: Gap) -> Self {
        Self::Unknown(gap)
    }
}

/// A type made of others.
#[derive(Debug)]
#[non_exhaustive]
pub struct Constructed<'a> {
    /// How it is made.
    pub form: Form,
    /// The generic type, or the element type.
    pub base: Type<'a>,
    /// The type arguments of an instance.
    pub arguments: Vec<Type<'a>>,
    size: usize,
    depth: usize,
}

impl<'a> Constructed<'a> {
    /// The recursion stands apart, so that the common case of a plain type can be inlined.
    #[inline(never)]
    fn find_map<'t, T>(&'t self, visit: &mut impl FnMut(&'t Type<'a>) -> Option<T>) -> Option<T> {
        std::iter::once(&self.base).chain(&self.arguments).find_map(|part| part.find_map(visit))
    }
}

/// The ways to make a type of others.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// `G<T>`.
    Instance,
    /// `T[]`.
    Vector,
    /// Any other array, of this rank.
    Array(u32),
    /// `T*`.
    Pointer,
    /// `T&`.
    ByRef,
}

impl<'a> Type<'a> {
    pub(crate) fn unresolved(name: String, miss: Miss<'a>, row: Option<TypeRef<'a>>) -> Self {
        Self::Unresolved(Rc::new(Unresolved { name, miss, row }))
    }

    /// A type of which nothing is known, because of `gap`.
    pub fn unknown(gap: Gap) -> Self {
        Self::unresolved(String::new(), gap.into(), None)
    }

    /// The base and arguments, if the type has this form.
    #[inline]
    pub fn constructed(&self, form: Form) -> Option<&Constructed<'a>> {
        match self {
            Self::Constructed(constructed) if constructed.form == form => Some(constructed),
            _ => None,
        }
    }

    /// Whether this is a managed pointer, an unmanaged one, or a pointer to a function.
    pub fn is_pointer(&self) -> bool {
        match self {
            Self::Constructed(parts) => matches!(parts.form, Form::Pointer | Form::ByRef),
            _ => matches!(self, Self::Function),
        }
    }

    /// The generic type of an instance; any other type itself.
    #[inline]
    pub fn without_arguments(&self) -> &Self {
        self.constructed(Form::Instance).map_or(self, |instance| &instance.base)
    }

    /// The type arguments of an instance.
    #[inline]
    pub fn arguments(&self) -> &[Self] {
        self.constructed(Form::Instance).map_or(&[], |instance| &instance.arguments)
    }

    /// The type inside all vectors, and their number.
    pub fn without_vectors(&self) -> (&Self, u16) {
        let (mut element, mut vectors) = (self, 0);
        while let Some(vector) = element.constructed(Form::Vector) {
            (element, vectors) = (&vector.base, vectors + 1);
        }
        (element, vectors)
    }

    /// The definition of a named type, or of the generic type of an instance.
    #[inline]
    pub fn definition(&self) -> Result<Option<Definition<'a>>, Gap> {
        match self.without_arguments() {
            Self::Defined(definition) => Ok(Some(*definition)),
            Self::Unresolved(unresolved) => Err(unresolved.miss.gap()),
            _ => Ok(None),
        }
    }

    /// As [`definition`](Self::definition), where it does not matter why there is none.
    #[inline]
    pub fn found(&self) -> Option<Definition<'a>> {
        match self.without_arguments() {
            Self::Defined(definition) => Some(*definition),
            _ => None,
        }
    }

    /// Whether this is the top-level type with this name, found or not, in whatever assembly.
    #[inline]
    pub fn is_named(&self, namespace: &str, name: &str) -> bool {
        match self {
            Self::Builtin(builtin) => namespace == "System" && builtin.system_name() == name,
            Self::Defined(definition) => definition.is_named(namespace, name),
            Self::Unresolved(unresolved) => {
                unresolved.name.rsplit_once('.').unwrap_or(("", &unresolved.name))
                    == (namespace, name)
            }
            _ => false,
        }
    }

    /// The first answer that `visit` gives for this type or any part of it, outermost first.
    #[inline]
    pub fn find_map<'t, T>(&'t self, visit: &mut impl FnMut(&'t Self) -> Option<T>) -> Option<T> {
        visit(self).or_else(|| match self {
            Self::Constructed(parts) => parts.find_map(visit),
            _ => None,
        })
    }

    /// The first part that the runtime would not find.
    #[inline]
    pub fn missing_part(&self) -> Option<&Unresolved<'a>> {
        self.find_map(&mut |part| match part {
            Self::Unresolved(unresolved) if unresolved.miss.is_certain() => Some(&**unresolved),
            _ => None,
        })
    }

    /// The number of parts.
    pub fn size(&self) -> usize {
        if let Self::Constructed(parts) = self { parts.size } else { 1 }
    }

    pub(crate) fn depth(&self) -> usize {
        if let Self::Constructed(parts) = self { parts.depth } else { 0 }
    }

    fn write(&self, out: &mut Bounded) -> fmt::Result {
        match self {
            Self::Builtin(builtin) => write!(out, "{builtin}"),
            Self::Defined(definition) => write!(out, "{definition}"),
            Self::Unresolved(unresolved) if unresolved.name.is_empty() => out.write_char('?'),
            Self::Unresolved(unresolved) => out.write_str(&unresolved.name),
            Self::Parameter(number) => write!(out, "!{number}"),
            Self::MethodParameter(number) => write!(out, "!!{number}"),
            Self::Function => out.write_str("method *"),
            Self::Constructed(parts) => {
                parts.base.write(out)?;
                match parts.form {
                    Form::Instance => {
                        out.list(['<', '>'], &parts.arguments, |out, argument| argument.write(out))
                    }
                    Form::Vector => out.write_str("[]"),
                    Form::Array(rank) => out.rank(rank),
                    Form::Pointer => out.write_char('*'),
                    Form::ByRef => out.write_char('&'),
                }
            }
        }
    }
}

/// As IL writes it, without assemblies. A very long name is cut short.
impl fmt::Display for Type<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Bounded::text(|out| self.write(out)))
    }
}

impl<'a> Linker<'a> {
    /// The type of this `form` that is made of `base` and, for an instance, `arguments`.
    pub fn construct(&self, form: Form, base: Type<'a>, arguments: Vec<Type<'a>>) -> Type<'a> {
        let parts = || std::iter::once(&base).chain(&arguments);
        let size = 1 + parts().map(Type::size).sum::<usize>();
        let depth = 1 + parts().map(Type::depth).max().unwrap_or(0);
        for (amount, limit) in [(size, SIZE_LIMIT), (depth, Limit::DEPTH)] {
            if amount > limit.get() {
                return Type::unknown(self.exceeded(limit));
            }
        }
        Type::Constructed(Rc::new(Constructed { form, base, arguments, size, depth }))
    }
}
