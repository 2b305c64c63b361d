//! Looks for the member that an accessor asks for, as the runtime does.

use clrlint_engine::link::{Declaration, Definition, Form, GenericContext, Type, describe};
use clrlint_engine::{Assembly, Gap, Lookup};
use clrlint_metadata::signature::{self, MethodSignature, Signature, TypeKind};
use clrlint_metadata::tables::MethodDef;
use clrlint_metadata::{TableId, Text};

use super::Fault;
use super::declaration::{Accessor, Kind};
use crate::support::requirements::demand;
use crate::wording::{counted, listed, quoted};

impl<'a> Accessor<'a> {
    /// Why no single member of `target` is the one that is wanted.
    pub(super) fn member_fault(&self, kind: Kind, target: &Type<'a>) -> Lookup<Fault> {
        let Some(definition) = self.linker.definition_of(target)? else {
            let help = "name the class or struct that declares the member";
            let is_array = matches!(target, Type::Constructed(_)) && !target.is_pointer();
            // The runtime gives arrays methods that no row declares.
            return Ok((kind.is_field() || !is_array)
                .then(|| Fault::new(format!("{target} declares no members"), help)));
        };
        let fault = self.fault_among(kind, (target, definition), self.member_name(kind)?)?;
        definition.why_incomplete().filter(|_| fault.is_some()).map_or(Ok(fault), Err)
    }

    /// The same, among the members of this `name`.
    fn fault_among(
        &self,
        kind: Kind,
        (target, definition): (&Type<'a>, Definition<'a>),
        name: &[u8],
    ) -> Lookup<Fault> {
        let (linker, mut namesakes) = (self.linker, Vec::new());
        let table = if kind.is_field() { TableId::Field } else { TableId::MethodDef };
        linker.find_declared::<()>(definition, table, name, |member| {
            namesakes.push(member);
            None
        })?;
        // Only .NET 8 goes by the arguments of a generic target. Later ones go by its parameters.
        let arguments = if self.is_on_dotnet_8() { target.arguments() } else { &[] };
        let mut fitting = Vec::new();
        for &member in &namesakes {
            if self.fits(kind, (definition.assembly(), member), arguments)? {
                fitting.push(member);
            }
        }
        let what = match kind {
            Kind::Constructor => kind.noun().to_owned(),
            _ => format!(
                "{} {}",
                kind.noun(),
                quoted(Text::new(clrlint_metadata::Bytes::new(name, 0)))
            ),
        };
        let home = definition.assembly().name();
        Ok(match fitting[..] {
            [] if namesakes.is_empty() => Some(Fault::new(
                format!("{definition} declares no {what}"),
                format!(
                    "look it up in this version of {home}: it may have been renamed, trimmed, or moved to a base type, which must then be named instead"
                ),
            )),
            [] => {
                let others =
                    listed(namesakes.iter().map(|&it| self.describe(definition.assembly(), it)));
                Some(Fault::new(
                    format!("{definition} declares no {what} that fits"),
                    format!("make the kind and the signature match; it has {others}"),
                ))
            }
            [Declaration::Method(method)] if !self.is_on_dotnet_8() => {
                self.generic_fault(definition, method)?
            }
            [Declaration::Method(_), _, ..]
                if !self.has_one_exact_match(kind, definition.assembly(), &fitting) =>
            {
                Some(Fault::new(
                    format!("{definition} declares more than one {what} that fits"),
                    "they differ only in custom modifiers; give the accessor exactly those of one",
                ))
            }
            _ => None,
        })
    }

    /// Custom modifiers count for nothing here.
    fn fits(
        &self,
        kind: Kind,
        (home, member): (&'a Assembly, Declaration<'a>),
        arguments: &[Type<'a>],
    ) -> Result<bool, Gap> {
        let linker = self.linker;
        let theirs = |ty| linker.resolve_signature(home, ty, arguments);
        let result = self.resolve(&self.signature.return_type);
        match (member, &*linker.signature(home, linker.read(home, member.signature())?)?) {
            (Declaration::Field(field), Signature::Field(ty)) => {
                let wanted = &result.constructed(Form::ByRef).ok_or(Gap::Fault)?.base;
                Ok(field.is_static() == kind.is_static()
                    && !field.is_literal()
                    && linker.is_same(wanted, &theirs(ty))?)
            }
            (Declaration::Method(method), Signature::Method(declared)) => {
                let forwarded = self.forwarded(kind);
                let has_the_form = method.is_static() == kind.is_static()
                    && declared.header.convention() == self.signature.header.convention()
                    && declared.parameters.len() == forwarded.len()
                    && (kind == Kind::Constructor
                        || linker.is_same(&result, &theirs(&declared.return_type))?);
                let mut pairs = forwarded.iter().zip(&declared.parameters);
                pairs.try_fold(has_the_form, |fits, (own, other)| {
                    Ok(fits && linker.is_same(&self.resolve(own), &theirs(other))?)
                })
            }
            _ => Err(Gap::Fault),
        }
    }

    fn has_one_exact_match(
        &self,
        kind: Kind,
        home: &'a Assembly,
        fitting: &[Declaration<'a>],
    ) -> bool {
        let spelled = |assembly, result, parameters: &[signature::Type]| {
            let result = Some(result).filter(|_| kind != Kind::Constructor);
            result
                .into_iter()
                .chain(parameters)
                .map(|ty| modifiers(assembly, ty))
                .collect::<Vec<_>>()
        };
        let own = spelled(self.linker.subject(), &self.signature.return_type, self.forwarded(kind));
        let declared = fitting
            .iter()
            .filter_map(|it| MethodSignature::read(&mut it.signature().ok()?.cursor()).ok());
        let declared: Vec<_> = declared.collect();
        declared.iter().filter(|it| spelled(home, &it.return_type, &it.parameters) == own).count()
            == 1
    }

    /// The accessor and its type must repeat the type parameters of the method and of its type.
    fn generic_fault(&self, definition: Definition<'a>, method: MethodDef<'a>) -> Lookup<Fault> {
        let (linker, context) = (self.linker, GenericContext::of_method(self.owner, self.method));
        let of_type: Vec<_> =
            definition.row().generic_params().zip(0..).map(|(_, it)| Type::Parameter(it)).collect();
        let of_method: Vec<_> =
            method.generic_params().zip(0..).map(|(_, it)| Type::MethodParameter(it)).collect();
        linker.spend(of_type.len() + of_method.len())?;
        for (wanted, own, whose, row) in [
            (
                of_type.len(),
                self.owner.row().generic_params().count(),
                "the type around the accessor",
                definition.row().into(),
            ),
            (of_method.len(), self.method.generic_params().count(), "the accessor", method.into()),
        ] {
            if wanted > 0 && wanted != own {
                let but = format!(
                    "{} has {}, and {whose} has {own}",
                    describe::target(row),
                    counted(wanted, "type parameter")
                );
                return Ok(Some(Fault::new(
                    but,
                    format!("give {whose} the same type parameters, in the same order"),
                )));
            }
        }
        let target = linker.construct(Form::Instance, Type::Defined(definition), of_type);
        let unmet = match linker.unmet_constraint(context, &target)? {
            None => linker.unmet_method_constraint(context, (&target, method), &of_method)?,
            unmet => unmet,
        };
        Ok(unmet.map(|unmet| {
            let but = format!(
                "{} must {}",
                describe::target(unmet.parameter.into()),
                demand(&unmet.requirement)
            );
            Fault::new(but, "repeat that constraint on the type parameter that stands for it here")
        }))
    }

    fn describe(&self, home: &'a Assembly, member: Declaration<'a>) -> String {
        let signature =
            member.signature().ok().and_then(|blob| self.linker.signature(home, blob).ok());
        let ty = match signature.as_deref() {
            Some(
                Signature::Field(ty) | Signature::Method(MethodSignature { return_type: ty, .. }),
            ) => self.linker.resolve_signature(home, ty, &[]),
            _ => Type::unknown(Gap::Fault),
        };
        let keyword = match member {
            Declaration::Field(it) if it.is_literal() => "const ",
            Declaration::Field(it) if it.is_static() => "static ",
            Declaration::Method(it) if it.is_static() => "static ",
            _ => "",
        };
        format!("{keyword}{ty} {}", describe::target(member.row()))
    }
}

/// For each part of `ty`, outermost first, whether it is a required modifier and the name of that.
fn modifiers(assembly: &Assembly, ty: &signature::Type) -> Vec<Option<(bool, String)>> {
    let own = match ty.kind {
        TypeKind::Modified(it, _) => {
            assembly.metadata().row(it.token).map(|row| (it.is_required, describe::target(row)))
        }
        _ => None,
    };
    std::iter::once(own).chain(ty.parts().flat_map(|part| modifiers(assembly, part))).collect()
}
