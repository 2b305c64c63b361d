//! Whether a generic method accepts every type argument that the method it overrides does (II.9.9).

use clrlint_metadata::tables::{GenericParam, MethodDef};

use super::{Requirement, Special, Unmet};
use crate::gap::{any, first_of};
use crate::{Builtin, Definition, Gap, Linker, Lookup, Runtime, Type};

impl<'a> Linker<'a> {
    /// The first requirement that a type parameter of `body` has, and that of `declaration` has
    /// not. Each method comes with the type that declares it, as the derived type sees that.
    ///
    /// The runtime compares constraints one by one, so one that merely follows from another counts.
    pub fn added_constraint(
        &self,
        (body_owner, body): (&Type<'a>, MethodDef<'a>),
        (declaration_owner, declaration): (&Type<'a>, MethodDef<'a>),
    ) -> Lookup<Unmet<'a>> {
        if body.generic_params().next().is_none() {
            return Ok(None);
        }
        let pairs = body.generic_params().zip(declaration.generic_params()).enumerate();
        let added = first_of(pairs.map(|(position, (parameter, original))| {
            self.spend(2)?;
            let requirement = match self.added_special(parameter, original) {
                None => self.added_type((body_owner, parameter), (declaration_owner, original))?,
                special => special,
            };
            Ok(requirement.map(|requirement| Unmet { position, parameter, requirement }))
        }))?;
        let stand_in = [body_owner, declaration_owner].iter().find_map(|it| it.found()?.stand_in());
        stand_in.filter(|_| added.is_some()).map_or(Ok(added), Err)
    }

    fn added_special(
        &self,
        parameter: GenericParam<'a>,
        original: GenericParam<'a>,
    ) -> Option<Requirement<'a>> {
        let is_added = |special: &Special| match special {
            // That depends on the runtime.
            Special::NotByRefLike => false,
            Special::ReferenceType => !original.requires_reference_type(),
            Special::ValueType => !original.requires_value_type(),
            Special::DefaultConstructor => {
                !(original.requires_default_constructor() || original.requires_value_type())
            }
        };
        Special::of(parameter).find(is_added).map(Special::requirement).or_else(|| {
            let runtime = self.runtime();
            let is_current = runtime.is_core_since(9) || runtime == Runtime::Portable;
            match (parameter.allows_by_ref_like(), original.allows_by_ref_like()) {
                (false, true) if is_current => Some(Requirement::NotByRefLike),
                (true, false) if !is_current && runtime.is_core_since(7) => {
                    Some(Requirement::AllowsByRefLike)
                }
                _ => None,
            }
        })
    }

    fn added_type(
        &self,
        (owner, parameter): (&Type<'a>, GenericParam<'a>),
        original: (&Type<'a>, GenericParam<'a>),
    ) -> Lookup<Requirement<'a>> {
        let constraints = |(owner, parameter): (&Type<'a>, GenericParam<'a>)| {
            let definition: Definition<'a> = self.definition_of(owner)?.ok_or(Gap::Fault)?;
            let written = self.constraints_of(definition, parameter);
            written.map(|it| Ok(self.instantiate(&it?, owner.arguments(), &[]))).collect()
        };
        let (own, inherited): (Result<Vec<_>, Gap>, _) =
            (constraints((owner, parameter)), constraints(original));
        let (own, inherited): (_, Vec<_>) = (own?, inherited?);
        first_of(own.into_iter().map(|constraint| {
            self.spend(inherited.len())?;
            let is_no_news = matches!(constraint, Type::Builtin(Builtin::Object))
                || (parameter.requires_value_type() && constraint.is_named("System", "ValueType"))
                || any(&inherited, |other| self.is_same(&constraint, other))?;
            Ok((!is_no_news).then_some(Requirement::Type(constraint)))
        }))
    }
}
