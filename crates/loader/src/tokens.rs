//! Resolves the types that tables and signatures name.

use clrlint_metadata::signature::{self, TypeKind};
use clrlint_metadata::tables::{
    AnyRow, ExportedType, ResolutionScope, TypeDef, TypeDefOrRef, TypeRef, TypeSpec,
};
use clrlint_metadata::{ErrorKind, Limit, Span, TableId, Text, Token};

use crate::assemblies::Scope;
use crate::assembly::{Entry, FullName};
use crate::{Assembly, Builtin, Definition, Form, Gap, Linker, Miss, Type, describe};

impl<'a> Linker<'a> {
    /// The type that a row of `assembly` names, with `arguments` put in for `!0`, `!1` and so on.
    pub fn resolve(
        &self,
        assembly: &'a Assembly,
        row: TypeDefOrRef<'a>,
        arguments: &[Type<'a>],
    ) -> Type<'a> {
        match row {
            TypeDefOrRef::TypeDef(row) => defined(Definition::new(Scope::certain(assembly), row)),
            TypeDefOrRef::TypeRef(row) => {
                self.type_refs.cached(self, assembly, row.token(), || {
                    match self.type_ref(assembly, row) {
                        Ok(definition) => defined(definition),
                        Err(miss) => not_found(describe::target(row.into()), miss, Some(row)),
                    }
                })
            }
            TypeDefOrRef::TypeSpec(row) if arguments.is_empty() => {
                let resolve = || self.type_spec(assembly, row, &[]);
                self.type_specs.cached(self, assembly, row.token(), resolve)
            }
            TypeDefOrRef::TypeSpec(row) => self.type_spec(assembly, row, arguments),
        }
    }

    fn type_spec(
        &self,
        assembly: &'a Assembly,
        row: TypeSpec<'a>,
        arguments: &[Type<'a>],
    ) -> Type<'a> {
        let parsed = row.signature().and_then(|blob| signature::Type::read(&mut blob.cursor()));
        match self.read(assembly, parsed) {
            Ok(ty) => self.resolve_signature(assembly, &ty, arguments),
            Err(gap) => Type::unknown(gap),
        }
    }

    /// The top-level type that a row of the subject forwards, or exports from another module.
    pub fn exported(&self, row: ExportedType<'a>) -> Type<'a> {
        let find = || {
            let read = |text| self.read(self.subject, text).map(Text::as_slice);
            let name = FullName::new(read(row.namespace())?, read(row.name())?);
            self.spend(8 + (name.namespace.len() + name.name.len()) / 64)?;
            self.top_level(Scope::certain(self.subject), &name)
        };
        find().map_or_else(|miss| not_found(describe::target(row.into()), miss, None), defined)
    }

    /// The type that a signature of `assembly` spells, with `arguments` put in.
    pub fn resolve_signature(
        &self,
        assembly: &'a Assembly,
        ty: &signature::Type,
        arguments: &[Type<'a>],
    ) -> Type<'a> {
        if let Err(gap) = self.spend(1) {
            return Type::unknown(gap);
        }
        let resolve = |part| self.resolve_signature(assembly, part, arguments);
        let around = |form, inner| self.construct(form, resolve(inner), Vec::new());
        match &ty.kind {
            TypeKind::Void => Type::Builtin(Builtin::Void),
            TypeKind::Primitive(primitive) => Type::Builtin(Builtin::Primitive(*primitive)),
            TypeKind::IntPtr => Type::Builtin(Builtin::IntPtr),
            TypeKind::UIntPtr => Type::Builtin(Builtin::UIntPtr),
            TypeKind::String => Type::Builtin(Builtin::String),
            TypeKind::Object => Type::Builtin(Builtin::Object),
            TypeKind::TypedReference => Type::Builtin(Builtin::TypedReference),
            TypeKind::Named(named) => self.signature_token(assembly, named.token, ty.span),
            TypeKind::Instance(generic, given) => {
                let generic = self.signature_token(assembly, generic.token, ty.span);
                self.construct(Form::Instance, generic, given.iter().map(resolve).collect())
            }
            TypeKind::TypeParameter(number) => {
                arguments.get(*number as usize).cloned().unwrap_or(Type::Parameter(*number))
            }
            TypeKind::MethodParameter(number) => Type::MethodParameter(*number),
            TypeKind::Vector(element) => around(Form::Vector, element),
            TypeKind::Array(element, shape) => around(Form::Array(shape.rank), element),
            TypeKind::Pointer(target) => around(Form::Pointer, target),
            TypeKind::ByRef(target) => around(Form::ByRef, target),
            TypeKind::Modified(_, inner) | TypeKind::Pinned(inner) | TypeKind::Sentinel(inner) => {
                resolve(inner)
            }
            _ => Type::Function,
        }
    }

    /// The runtime refuses a TypeSpec here, which also means that none can lead back to itself.
    pub(crate) fn signature_token(
        &self,
        assembly: &'a Assembly,
        token: Token,
        span: Span,
    ) -> Type<'a> {
        let row = match assembly.metadata().row(token).and_then(TypeDefOrRef::from_row) {
            _ if token.table() == TableId::TypeSpec => {
                Err(ErrorKind::Invalid("a TypeSpec token inside a signature"))
            }
            Some(row) => Ok(row),
            None => Err(ErrorKind::NoSuchRow(token.table(), token.number())),
        };
        match self.read(assembly, row.map_err(|kind| kind.at(span))) {
            Ok(row) => self.resolve(assembly, row, &[]),
            Err(gap) => Type::unknown(gap),
        }
    }

    fn type_ref(
        &self,
        assembly: &'a Assembly,
        row: TypeRef<'a>,
    ) -> Result<Definition<'a>, Miss<'a>> {
        let name_of = |row: TypeRef<'a>| {
            let (namespace, name) =
                (self.read(assembly, row.namespace())?, self.read(assembly, row.name())?);
            self.spend(1 + (namespace.as_slice().len() + name.as_slice().len()) / 64)?;
            Ok::<_, Gap>(FullName::new(namespace.as_slice(), name.as_slice()))
        };
        let mut nested = Vec::new();
        let mut outermost = row;
        let scope = loop {
            match self.read(assembly, outermost.scope())? {
                Some(ResolutionScope::TypeRef(enclosing)) => {
                    nested.push(std::mem::replace(&mut outermost, enclosing));
                }
                scope => break scope,
            }
            let kind = if nested.contains(&outermost) {
                ErrorKind::Cycle("the nesting of a TypeRef")
            } else if nested.len() > Limit::DEPTH.get() {
                ErrorKind::Limit(Limit::DEPTH)
            } else {
                self.spend(nested.len())?;
                continue;
            };
            return Err(self.unreadable(assembly, kind.at(AnyRow::from(outermost).span())).into());
        };
        let top_level = self.referenced(assembly, scope, &name_of(outermost)?)?;
        nested
            .into_iter()
            .try_rfold(top_level, |enclosing, row| nested_type(enclosing, &name_of(row)?))
    }
}

pub(crate) fn nested_type<'a>(
    enclosing: Definition<'a>,
    name: &FullName<'_>,
) -> Result<Definition<'a>, Miss<'a>> {
    match enclosing.assembly().find(Some(enclosing.row()), name) {
        Some(Entry::Defined(row)) => Ok(Definition::new(enclosing.scope, row)),
        _ => Err(enclosing.scope.miss(Miss::NoNestedType(enclosing))),
    }
}

/// A core library's `System.Int32` and the like become [`Builtin`]s, so each type has one form.
#[inline]
pub(crate) fn defined(definition: Definition<'_>) -> Type<'_> {
    let row = definition.row();
    let may_be_builtin =
        row.cell(TypeDef::NAMESPACE).is("System") && definition.assembly().is_core_library();
    let builtin = may_be_builtin.then(|| Builtin::named(row.name().ok()?.as_slice())).flatten();
    builtin.map_or(Type::Defined(definition), Type::Builtin)
}

/// Every core library has the built-in types, so they are known even when it is not at hand.
pub(crate) fn not_found<'a>(name: String, miss: Miss<'a>, row: Option<TypeRef<'a>>) -> Type<'a> {
    let builtin = name.strip_prefix("System.").and_then(|name| Builtin::named(name.as_bytes()));
    match builtin {
        Some(builtin) if !miss.is_certain() => Type::Builtin(builtin),
        _ => Type::unresolved(name, miss, row),
    }
}
