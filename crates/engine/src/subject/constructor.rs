use std::cell::OnceCell;
use std::fmt;
use std::rc::Rc;

use clrlint_metadata::attribute::{ArgumentType, Element, EnumRef};
use clrlint_metadata::signature::{self, Convention, MethodSignature, TypeKind};
use clrlint_metadata::tables::{
    AnyRow, CustomAttribute, CustomAttributeType, MemberRef, MethodDef, Param, TypeDefOrRef,
};
use clrlint_metadata::{Bytes, Error, ErrorKind, Primitive, Span, Text, Token};

use crate::link::{Builtin, Class, Linker, Type, attribute_class};
use crate::{Cause, Gap, Lookup, describe};

/// What the Type column of a row points at, before it is taken for a constructor.
#[derive(Debug)]
#[non_exhaustive]
pub struct ConstructorRef<'a> {
    /// The first row that has this Type.
    pub row: CustomAttribute<'a>,
    /// The method's signature. An error here may also be that of the column itself.
    pub signature: Result<MethodSignature, Error>,
    /// The type that declares the method, if a type does.
    pub class: Option<TypeDefOrRef<'a>>,
    blob: Bytes<'a>,
}

impl<'a> ConstructorRef<'a> {
    pub(crate) fn read(row: CustomAttribute<'a>) -> Self {
        let blob = row.constructor().and_then(|method| match method {
            CustomAttributeType::MethodDef(method) => method.signature(),
            CustomAttributeType::MemberRef(member) => member.signature(),
        });
        let signature = blob.and_then(|blob| MethodSignature::read(&mut blob.cursor()));
        Self { row, signature, class: attribute_class(row), blob: blob.unwrap_or_default() }
    }

    /// The method's name.
    pub fn name(&self) -> Result<Text<'a>, Error> {
        match self.row.constructor()? {
            CustomAttributeType::MethodDef(method) => method.name(),
            CustomAttributeType::MemberRef(member) => member.name(),
        }
    }

    /// The Type cell, which is where a finding about the constructor points.
    pub fn span(&self) -> Span {
        self.row.cell(CustomAttribute::CONSTRUCTOR).span()
    }

    /// Whether this is certainly not the `instance void .ctor(...)` of a type (II.22.10 rule 3).
    /// Then there is nothing to bind, and no way to read the value.
    pub(crate) fn is_malformed(&self) -> bool {
        let name = match self.row.constructor() {
            Ok(CustomAttributeType::MethodDef(method)) => method.cell(MethodDef::NAME),
            Ok(CustomAttributeType::MemberRef(member)) => member.cell(MemberRef::NAME),
            Err(_) => return true,
        };
        let is_misnamed = !name.is(".ctor");
        if is_misnamed && self.name().is_err() {
            return false;
        }
        // Win32's metadata leaves `this` out of its constructors, which nothing ever calls.
        let is_described = AnyRow::from(self.row).metadata().is_windows_metadata();
        let has_wrong_signature = match &self.signature {
            Ok(MethodSignature { header, return_type, .. }) => {
                header.convention() != Some(Convention::Default)
                    || header.is_generic()
                    || !(header.has_this() || is_described)
                    || header.has_explicit_this()
                    || return_type.unmodified().kind != TypeKind::Void
            }
            Err(error) => !matches!(error.kind(), ErrorKind::Limit(_)),
        };
        is_misnamed || self.class.is_none() || has_wrong_signature
    }

    /// The work that reading the signature took.
    pub(crate) const fn cost(&self) -> usize {
        16 + self.blob.len()
    }

    pub(crate) fn bind(self, linker: &'a Linker<'a>) -> Result<Constructor<'a>, Gap> {
        let subject = linker.subject();
        let signature = linker.read(subject, self.signature)?;
        let class = linker.class(self.class.ok_or(Gap::Fault)?);
        let method = linker.read(subject, self.row.constructor())?;
        let definition = match method {
            CustomAttributeType::MethodDef(method) => Ok(Some(method)),
            CustomAttributeType::MemberRef(_) => class.find_constructor(self.blob),
        };
        let parameter = |(position, declared)| {
            let ty = linker.resolve_signature(subject, declared, class.ty().arguments());
            Parameter::new(linker, position, ty, is_declared_a_class(declared))
        };
        let parameters: Vec<_> = signature.parameters.iter().enumerate().map(parameter).collect();
        let encodings = OnceCell::new();
        Ok(Constructor {
            linker,
            row: self.row,
            token: method.token(),
            signature,
            class,
            definition,
            parameters,
            encodings,
        })
    }
}

fn is_declared_a_class(ty: &signature::Type) -> bool {
    match &ty.unmodified().kind {
        TypeKind::Vector(element) => is_declared_a_class(element),
        TypeKind::Named(named) | TypeKind::Instance(named, _) => !named.is_value_type,
        _ => false,
    }
}

/// A constructor that attributes name, resolved as far as it can be.
#[derive(Debug)]
pub struct Constructor<'a> {
    linker: &'a Linker<'a>,
    row: CustomAttribute<'a>,
    token: Token,
    signature: MethodSignature,
    class: Rc<Class<'a>>,
    definition: Lookup<MethodDef<'a>>,
    parameters: Vec<Parameter<'a>>,
    encodings: OnceCell<Option<Vec<ArgumentType<'a>>>>,
}

impl<'a> Constructor<'a> {
    /// Resolves what the file names.
    pub const fn linker(&self) -> &'a Linker<'a> {
        self.linker
    }

    /// The Type cell, which is where a finding about the constructor points. The engine moves it
    /// to each row that shares the constructor.
    pub fn span(&self) -> Span {
        self.row.cell(CustomAttribute::CONSTRUCTOR).span()
    }

    /// The MethodDef or MemberRef that the attributes name.
    pub const fn token(&self) -> Token {
        self.token
    }

    pub(crate) const fn first_row(&self) -> CustomAttribute<'a> {
        self.row
    }

    /// What a deprecated `constructor_ref` hook explains, to end the checks of this constructor.
    pub(crate) const fn refusal(&self) -> Cause {
        Cause::row(self.row.token(), "refused constructor")
    }

    /// The attribute's type.
    pub fn class(&self) -> &Class<'a> {
        &self.class
    }

    /// The signature, as the file that is being checked spells it.
    pub const fn signature(&self) -> &MethodSignature {
        &self.signature
    }

    /// The parameters.
    pub fn parameters(&self) -> &[Parameter<'a>] {
        &self.parameters
    }

    /// The encodings of all the parameters; `None` if one has none.
    pub(crate) fn encodings(&self) -> Option<&[ArgumentType<'a>]> {
        self.encodings
            .get_or_init(|| self.parameters.iter().map(|it| it.encoding).collect())
            .as_deref()
    }

    /// The method that would run.
    pub fn definition(&self) -> Lookup<MethodDef<'a>> {
        self.definition.clone()
    }

    /// The name of a parameter, if the definition is at hand and gives one.
    pub fn parameter_name(&self, position: usize) -> Option<Text<'a>> {
        let params = self.definition().ok()??.params();
        // Row `position` is the one, or the next if the return value has a row too.
        let mut near = params.take(position + 2).skip(position.saturating_sub(8));
        let param = near.find(|param: &Param<'_>| usize::from(param.sequence()) == position + 1)?;
        param.name().ok().filter(|name| !name.is_empty())
    }

    /// A parameter as a declaration would show it: `int64 timeout`.
    pub fn declaration(&self, position: usize) -> String {
        let ty = self
            .parameters
            .get(position)
            .map(|parameter| parameter.ty.to_string())
            .unwrap_or_default();
        self.parameter_name(position)
            .map_or_else(|| ty.clone(), |name| format!("{ty} {}", describe::clipped(name)))
    }

    /// The parameters of a constructor that takes these types, for another reading of a blob.
    pub fn parameters_for(&self, types: impl IntoIterator<Item = Type<'a>>) -> Vec<Parameter<'a>> {
        types
            .into_iter()
            .enumerate()
            .map(|(position, ty)| Parameter::new(self.linker, position, ty, false))
            .collect()
    }
}

/// As in `RetryAttribute(string, int64)`.
impl fmt::Display for Constructor<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(
            &self
                .row
                .constructor()
                .map(|method| describe::constructor(method.into()))
                .unwrap_or_default(),
        )
    }
}

/// A parameter of a constructor.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Parameter<'a> {
    /// Its type, with the attribute's type arguments put in.
    pub ty: Type<'a>,
    /// How a blob holds its argument; `None` if a blob cannot. A value type that was not found is
    /// taken for an enum.
    pub encoding: Option<ArgumentType<'a>>,
    /// The underlying type of its enum, as far as that is known.
    pub(super) underlying: Lookup<Primitive>,
}

impl<'a> Parameter<'a> {
    fn new(linker: &Linker<'a>, position: usize, ty: Type<'a>, is_declared_a_class: bool) -> Self {
        let (element, vectors) = ty.without_vectors();
        let mut underlying = Ok(None);
        let element = match element {
            Type::Builtin(Builtin::Primitive(primitive)) => Some(Element::Primitive(*primitive)),
            Type::Builtin(Builtin::String) => Some(Element::String),
            Type::Builtin(Builtin::Type) => Some(Element::Type),
            Type::Builtin(Builtin::Object) => Some(Element::Object),
            _ if is_declared_a_class => None,
            other => {
                underlying = linker.primitive_of(other);
                (underlying != Ok(None)).then_some(Element::Enum(EnumRef::Parameter(position)))
            }
        };
        let encoding = element.map(|element| ArgumentType { element, vectors });
        Self { ty, encoding, underlying }
    }

    /// The same parameter, as if its argument were written as `encoding`.
    #[must_use]
    pub fn encoded_as(&self, encoding: ArgumentType<'a>) -> Self {
        Self { encoding: Some(encoding), ..self.clone() }
    }
}
