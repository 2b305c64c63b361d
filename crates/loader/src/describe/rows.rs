//! Names for rows, from the one file alone and without tokens, so that they survive a rebuild.

use std::fmt::{self, Write};

use clrlint_metadata::signature::{self, MethodSignature, Signature, TypeKind};
use clrlint_metadata::tables::{
    AnyRow, Assembly, AssemblyRef, CustomAttribute, DeclSecurity, Event, ExportedType, Field,
    FieldMarshal, File, GenericParam, GenericParamConstraint, ImplMap, InterfaceImpl,
    ManifestResource, MemberRef, MethodDef, MethodSemantics, MethodSpec, Module, ModuleRef, Param,
    Property, ResolutionScope, TypeDef, TypeRef, TypeSpec,
};
use clrlint_metadata::{Bytes, Error, Metadata, TableId, Text, Token};

use super::{Bounded, without_arity};
use crate::Part;
use crate::assembly::attribute_class;

/// A longer signature would not fit in a name, so it is not even parsed.
const MAX_SIGNATURE_LEN: usize = 2048;
/// Rows can name each other in a circle without printing anything.
const MAX_DEPTH: usize = 32;

/// What a row is or, for a row that only says something about another, what that one is.
pub fn target(row: AnyRow<'_>) -> String {
    Bounded::text(|out| Namer::new(row, out).row(row))
}

/// The opening of a sentence about a row.
pub fn subject(row: AnyRow<'_>) -> String {
    let token = row.token();
    let target =
        Bounded::text(|out| Namer { names_circles: true, ..Namer::new(row, out) }.row(row));
    match token.table() {
        // The row's owner cannot be read.
        table if target == "?" && table != TableId::CustomAttribute => format!("a {table} row"),
        TableId::CustomAttribute => {
            let attribute = row
                .cast()
                .and_then(attribute_type)
                .map(|full| format!("[{}]", short_attribute(&full)));
            let attribute = attribute.unwrap_or_else(|| "an attribute".to_owned());
            match row.cast().map(CustomAttribute::parent) {
                Some(Ok(_)) => format!("{attribute} on {target}"),
                _ => attribute,
            }
        }
        TableId::DeclSecurity => format!("the permission set of {target}"),
        TableId::FieldMarshal => format!("the marshalling descriptor of {target}"),
        TableId::ImplMap => format!("the native import of {target}"),
        TableId::MethodSemantics => format!("an accessor of {target}"),
        TableId::MemberRef | TableId::TypeRef => format!("the reference to {target}"),
        TableId::TypeSpec if target != self::target(row) => {
            format!("{target}, which has a circular definition,")
        }
        _ => target,
    }
}

/// The full name of an attribute's type.
pub fn attribute_type(attribute: CustomAttribute<'_>) -> Option<String> {
    attribute_class(attribute).map(|class| target(class.into()))
}

/// As C# lets one write it: `Retry` for `Shop.RetryAttribute`.
fn short_attribute(full: &str) -> &str {
    let name = short_type(full);
    name.strip_suffix("Attribute").filter(|stem| !stem.is_empty()).unwrap_or(name)
}

fn short_type(full: &str) -> &str {
    let generic = full
        .find('<')
        .filter(|&open| open > 0 && full.ends_with('>'))
        .map_or(full, |open| &full[..open]);
    without_arity(generic.rsplit(['.', '+']).find(|part| !part.is_empty()).unwrap_or(generic))
}

/// A MethodDef or MemberRef as `RetryAttribute(string, int64)`.
pub fn constructor(method: AnyRow<'_>) -> String {
    let (class, blob): (Option<AnyRow<'_>>, _) =
        match (method.cast::<MethodDef<'_>>(), method.cast::<MemberRef<'_>>()) {
            (Some(method), _) => (method.declaring_type().map(Into::into), method.signature()),
            (_, Some(member)) => (member.parent().ok().map(Into::into), member.signature()),
            _ => return target(method),
        };
    Bounded::text(|out| {
        out.write_str(short_type(&class.map(target).unwrap_or_default()))?;
        Namer { shows_modifiers: true, ..Namer::new(method, out) }.parameters(blob)
    })
}

/// A field, method or MemberRef without its type, and with modifiers: `Send(int64)`.
pub fn member(row: AnyRow<'_>) -> String {
    let Some((name, blob)) = name_and_signature(row) else { return target(row) };
    Bounded::text(|out| {
        let mut namer = Namer { shows_modifiers: true, ..Namer::new(row, out) };
        namer.name("", name).and_then(|()| namer.parameters(blob))
    })
}

/// A parameter's type or the result in the signature of such a row, with modifiers.
pub fn signature_part(row: AnyRow<'_>, part: Part) -> Option<String> {
    let blob = name_and_signature(row)?.1.ok().filter(|blob| blob.len() <= MAX_SIGNATURE_LEN)?;
    let signature = Signature::read(&mut blob.cursor()).ok()?;
    let ty = match (&signature, part) {
        (Signature::Field(ty), Part::Result) => ty,
        (Signature::Method(method), Part::Result) => &method.return_type,
        (Signature::Method(method), Part::Parameter(position)) => {
            method.parameters.get(position)?
        }
        _ => return None,
    };
    Some(Bounded::text(|out| Namer { shows_modifiers: true, ..Namer::new(row, out) }.ty(ty)))
}

fn name_and_signature(
    row: AnyRow<'_>,
) -> Option<(Result<Text<'_>, Error>, Result<Bytes<'_>, Error>)> {
    (row.cast().map(|it: Field<'_>| (it.name(), it.signature())))
        .or_else(|| row.cast().map(|it: MethodDef<'_>| (it.name(), it.signature())))
        .or_else(|| row.cast().map(|it: MemberRef<'_>| (it.name(), it.signature())))
}

struct Namer<'o, 'm> {
    metadata: &'m Metadata<'m>,
    out: &'o mut Bounded,
    /// The rows that are being named, the outermost first.
    path: Vec<Token>,
    shows_modifiers: bool,
    /// Whether a row that is part of its own name is given by its token there. A target has no
    /// tokens, and baselines hold the targets of such rows as they are.
    names_circles: bool,
}

impl<'o, 'm> Namer<'o, 'm> {
    fn new(row: AnyRow<'m>, out: &'o mut Bounded) -> Self {
        Self {
            metadata: row.metadata(),
            out,
            path: Vec::new(),
            shows_modifiers: false,
            names_circles: false,
        }
    }

    fn row(&mut self, row: AnyRow<'m>) -> fmt::Result {
        if self.names_circles && self.path.contains(&row.token()) {
            return write!(self.out, "{:?}", row.token());
        }
        if self.path.len() >= MAX_DEPTH {
            return Err(fmt::Error);
        }
        self.path.push(row.token());
        let written =
            self.type_row(row).or_else(|| self.member_row(row)).or_else(|| self.other_row(row));
        self.path.pop();
        written.unwrap_or_else(|| write!(self.out, "a {} row", row.token().table()))
    }

    fn type_row(&mut self, row: AnyRow<'m>) -> Option<fmt::Result> {
        let (enclosing, namespace, name): (Option<AnyRow<'m>>, _, _) =
            if let Some(ty) = row.cast::<TypeDef<'_>>() {
                (ty.enclosing_type().ok().flatten().map(Into::into), ty.namespace(), ty.name())
            } else if let Some(ty) = row.cast::<TypeRef<'_>>() {
                let scope = ty
                    .scope()
                    .ok()
                    .flatten()
                    .filter(|scope| matches!(scope, ResolutionScope::TypeRef(_)));
                (scope.map(Into::into), ty.namespace(), ty.name())
            } else if let Some(ty) = row.cast::<ExportedType<'_>>() {
                (None, ty.namespace(), ty.name())
            } else {
                let blob = row
                    .cast::<TypeSpec<'_>>()?
                    .signature()
                    .ok()
                    .filter(|blob| blob.len() <= MAX_SIGNATURE_LEN)?;
                return Some(self.ty(&signature::Type::read(&mut blob.cursor()).ok()?));
            };
        Some(self.qualified(enclosing, namespace.unwrap_or_default(), name))
    }

    fn qualified(
        &mut self,
        enclosing: Option<AnyRow<'m>>,
        namespace: Text<'_>,
        name: Result<Text<'_>, Error>,
    ) -> fmt::Result {
        if let Some(enclosing) = enclosing {
            self.row(enclosing)?;
            self.out.write_char('+')?;
        }
        if !namespace.is_empty() {
            write!(self.out, "{namespace}.")?;
        }
        self.name("", name)
    }

    fn member_row(&mut self, row: AnyRow<'m>) -> Option<fmt::Result> {
        let class = |owner: Option<TypeDef<'m>>| owner.map(AnyRow::from);
        let (owner, name, signature) = match row.token().table() {
            TableId::Field => {
                row.cast().map(|it: Field<'_>| (class(it.declaring_type()), it.name(), None))
            }
            TableId::Event => {
                row.cast().map(|it: Event<'_>| (class(it.declaring_type()), it.name(), None))
            }
            TableId::MethodDef => row.cast().map(|it: MethodDef<'_>| {
                (class(it.declaring_type()), it.name(), Some(it.signature()))
            }),
            TableId::Property => row.cast().map(|it: Property<'_>| {
                (class(it.declaring_type()), it.name(), Some(it.signature()))
            }),
            _ => row.cast().map(|it: MemberRef<'_>| {
                (it.parent().ok().map(Into::into), it.name(), Some(it.signature()))
            }),
        }?;
        Some(
            self.related(owner.ok_or(()))
                .and_then(|()| self.name("::", name))
                .and_then(|()| signature.map_or(Ok(()), |signature| self.parameters(signature))),
        )
    }

    fn other_row(&mut self, row: AnyRow<'m>) -> Option<fmt::Result> {
        Some(match row.token().table() {
            TableId::Assembly => self.name("assembly ", row.cast().map(Assembly::name)?),
            TableId::AssemblyRef => {
                self.name("assembly reference ", row.cast().map(AssemblyRef::name)?)
            }
            TableId::Module => self.name("module ", row.cast().map(Module::name)?),
            TableId::ModuleRef => self.name("module reference ", row.cast().map(ModuleRef::name)?),
            TableId::File => self.name("file ", row.cast().map(File::name)?),
            TableId::ManifestResource => {
                self.name("resource ", row.cast().map(ManifestResource::name)?)
            }
            TableId::Param => self.param(row.cast()?),
            TableId::GenericParam => {
                let param: GenericParam<'_> = row.cast()?;
                self.name("type parameter ", param.name())
                    .and_then(|()| self.after(" of ", param.owner()))
            }
            TableId::GenericParamConstraint => {
                let it: GenericParamConstraint<'_> = row.cast()?;
                self.after("constraint ", it.constraint())
                    .and_then(|()| self.after(" on ", it.owner()))
            }
            TableId::InterfaceImpl => {
                let it: InterfaceImpl<'_> = row.cast()?;
                self.after("interface ", it.interface())
                    .and_then(|()| self.after(" of ", it.class()))
            }
            TableId::MethodSpec => {
                self.after("an instantiation of ", row.cast().map(MethodSpec::method)?)
            }
            TableId::CustomAttribute => self.related(row.cast().map(CustomAttribute::parent)?),
            TableId::DeclSecurity => self.related(row.cast().map(DeclSecurity::parent)?),
            TableId::FieldMarshal => self.related(row.cast().map(FieldMarshal::parent)?),
            TableId::ImplMap => self.related(row.cast().map(ImplMap::member)?),
            TableId::MethodSemantics => self.related(row.cast().map(MethodSemantics::association)?),
            _ => return None,
        })
    }

    fn param(&mut self, param: Param<'m>) -> fmt::Result {
        match (param.sequence(), param.name()) {
            (0, _) => self.out.write_str("return value")?,
            (_, Ok(name)) if !name.is_empty() => write!(self.out, "parameter {name}")?,
            (sequence, _) => write!(self.out, "parameter {sequence}")?,
        }
        self.after(" of ", param.method().ok_or(()))
    }

    fn name(&mut self, prefix: &str, name: Result<Text<'_>, Error>) -> fmt::Result {
        self.out.write_str(prefix)?;
        match name {
            Ok(name) => write!(self.out, "{name}"),
            Err(_) => self.out.write_char('?'),
        }
    }

    fn after<E>(&mut self, prefix: &str, row: Result<impl Into<AnyRow<'m>>, E>) -> fmt::Result {
        self.out.write_str(prefix)?;
        self.related(row)
    }

    fn related<E>(&mut self, row: Result<impl Into<AnyRow<'m>>, E>) -> fmt::Result {
        match row {
            Ok(row) => self.row(row.into()),
            Err(_) => self.out.write_char('?'),
        }
    }

    fn token(&mut self, token: Token) -> fmt::Result {
        self.related(self.metadata.row(token).ok_or(()))
    }

    /// Whatever tells overloads apart, short of the return type.
    fn parameters(&mut self, blob: Result<Bytes<'_>, Error>) -> fmt::Result {
        let blob = blob.ok().filter(|blob| blob.len() <= MAX_SIGNATURE_LEN);
        match blob.and_then(|blob| Signature::read(&mut blob.cursor()).ok()) {
            Some(Signature::Method(MethodSignature { generic_count, parameters, .. })) => {
                if generic_count > 0 {
                    write!(self.out, "`{generic_count}")?;
                }
                self.types(['(', ')'], &parameters)
            }
            Some(Signature::Property(indexer)) if !indexer.parameters.is_empty() => {
                self.types(['[', ']'], &indexer.parameters)
            }
            _ => Ok(()),
        }
    }

    fn types(&mut self, brackets: [char; 2], types: &[signature::Type]) -> fmt::Result {
        let Self { metadata, shows_modifiers, names_circles, .. } = *self;
        self.out.list(brackets, types, |out, ty| {
            Namer { metadata, out, path: self.path.clone(), shows_modifiers, names_circles }.ty(ty)
        })
    }

    fn ty(&mut self, ty: &signature::Type) -> fmt::Result {
        let word = match &ty.kind {
            TypeKind::Void => "void",
            TypeKind::IntPtr => "native int",
            TypeKind::UIntPtr => "native uint",
            TypeKind::String => "string",
            TypeKind::Object => "object",
            TypeKind::TypedReference => "typedref",
            TypeKind::Primitive(primitive) => return write!(self.out, "{primitive}"),
            TypeKind::TypeParameter(number) => return write!(self.out, "!{number}"),
            TypeKind::MethodParameter(number) => return write!(self.out, "!!{number}"),
            TypeKind::Named(named) => return self.token(named.token),
            TypeKind::Instance(generic, arguments) => {
                self.token(generic.token)?;
                return self.types(['<', '>'], arguments);
            }
            TypeKind::Function(method) => {
                self.out.write_str("method *")?;
                return self.types(['(', ')'], &method.parameters);
            }
            kind => {
                ty.parts().try_for_each(|inner| self.ty(inner))?;
                match kind {
                    TypeKind::Vector(_) => "[]",
                    TypeKind::Pointer(_) => "*",
                    TypeKind::ByRef(_) => "&",
                    TypeKind::Array(_, shape) => return self.out.rank(shape.rank),
                    TypeKind::Modified(modifier, _) if self.shows_modifiers => {
                        self.out.write_str(if modifier.is_required {
                            " modreq("
                        } else {
                            " modopt("
                        })?;
                        self.token(modifier.token)?;
                        ")"
                    }
                    _ => "",
                }
            }
        };
        self.out.write_str(word)
    }
}
