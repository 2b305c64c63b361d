//! Whether type arguments meet the constraints of their parameters (II.9.11), as the runtime asks.

mod accepted;
mod overrides;
mod recursion;

use clrlint_metadata::TableId;
use clrlint_metadata::tables::{Access, AnyRow, GenericParam, MethodDef};

use self::accepted::Accepted;
pub use self::recursion::Substitution;
use crate::gap::{any, first_of};
use crate::generics::RecentBounds;
use crate::{Builtin, Declaration, Definition, Gap, GenericContext, Linker, Lookup, Type};

/// What a type parameter asks of its argument.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Requirement<'a> {
    /// C#'s `class`.
    ReferenceType,
    /// C#'s `struct`, which also rules out `Nullable<T>`.
    ValueType,
    /// C#'s `new()`.
    DefaultConstructor,
    /// To be no ref struct, as the parameter lacks C#'s `allows ref struct`.
    NotByRefLike,
    /// To allow ref structs. Only .NET 7 and 8 count that as a demand, and only in an override.
    AllowsByRefLike,
    /// To be assignable to this type.
    Type(Type<'a>),
    /// To have a body for this static abstract method of this interface, which is a constraint.
    StaticMethod(Type<'a>, MethodDef<'a>),
}

/// What a linker remembers about constraints.
#[derive(Default)]
pub(crate) struct ConstraintCache<'a> {
    accepted: Accepted<'a>,
    pub(crate) bounds: RecentBounds<'a>,
}

/// The requirements that flags express.
#[derive(Clone, Copy)]
enum Special {
    NotByRefLike,
    ReferenceType,
    ValueType,
    DefaultConstructor,
}

impl Special {
    /// Those that `parameter` has, in the order in which they are reported.
    fn of(parameter: GenericParam<'_>) -> impl Iterator<Item = Self> {
        const ALL: &[Special] = &[
            Special::NotByRefLike,
            Special::ReferenceType,
            Special::ValueType,
            Special::DefaultConstructor,
        ];
        ALL.iter().copied().filter(move |special| match special {
            Self::NotByRefLike => !parameter.allows_by_ref_like(),
            Self::ReferenceType => parameter.requires_reference_type(),
            Self::ValueType => parameter.requires_value_type(),
            Self::DefaultConstructor => parameter.requires_default_constructor(),
        })
    }

    const fn requirement<'a>(self) -> Requirement<'a> {
        match self {
            Self::NotByRefLike => Requirement::NotByRefLike,
            Self::ReferenceType => Requirement::ReferenceType,
            Self::ValueType => Requirement::ValueType,
            Self::DefaultConstructor => Requirement::DefaultConstructor,
        }
    }
}

/// A type argument that its parameter does not accept.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Unmet<'a> {
    /// The position of the argument, from 0.
    pub position: usize,
    /// The parameter.
    pub parameter: GenericParam<'a>,
    /// The first requirement that is not met.
    pub requirement: Requirement<'a>,
}

/// The arguments of a type and of one of its methods, and the place where they are written.
#[derive(Clone, Copy)]
struct Instantiation<'s, 'a> {
    context: GenericContext<'a>,
    owner: Definition<'a>,
    /// Absent if it is the arguments of the type that are in question.
    method: Option<MethodDef<'a>>,
    of_type: &'s [Type<'a>],
    of_method: &'s [Type<'a>],
}

impl<'s, 'a> Instantiation<'s, 'a> {
    /// The type or method whose arguments are in question.
    fn generic(self) -> AnyRow<'a> {
        self.method.map_or_else(|| self.owner.row().into(), AnyRow::from)
    }

    const fn arguments(self) -> &'s [Type<'a>] {
        if self.method.is_some() { self.of_method } else { self.of_type }
    }
}

impl<'a> Linker<'a> {
    /// The first argument of the instance `ty` that its parameter does not accept. The arguments
    /// may hold the parameters of `context`, and are not themselves looked into.
    pub fn unmet_constraint(
        &self,
        context: GenericContext<'a>,
        ty: &Type<'a>,
    ) -> Lookup<Unmet<'a>> {
        let Some(owner) = ty.definition()? else { return Ok(None) };
        let of_type = ty.arguments();
        self.unmet(Instantiation { context, owner, method: None, of_type, of_method: &[] })
    }

    /// The same for the `arguments` of a generic `method`, which the type `owner` declares.
    pub fn unmet_method_constraint(
        &self,
        context: GenericContext<'a>,
        (owner, method): (&Type<'a>, MethodDef<'a>),
        arguments: &[Type<'a>],
    ) -> Lookup<Unmet<'a>> {
        let (of_type, owner) = (owner.arguments(), self.definition_of(owner)?.ok_or(Gap::Fault)?);
        let method = Some(method);
        self.unmet(Instantiation { context, owner, method, of_type, of_method: arguments })
    }

    /// `owner` as `ty` has it: `ty` itself, or the base type that has this definition.
    pub fn as_inherited(&self, ty: &Type<'a>, owner: Definition<'a>) -> Result<Type<'a>, Gap> {
        if !owner.is_generic() {
            return Ok(Type::Defined(owner));
        }
        let derived = ty.definition()?.ok_or(Gap::Fault)?;
        if derived == owner {
            return Ok(ty.clone());
        }
        let (supertypes, wanted) = (self.supertypes(derived), Type::Defined(owner));
        let base = supertypes.named_like(&wanted).find(|base| base.found() == Some(owner));
        let base = base.ok_or_else(|| supertypes.unknown_base.clone().unwrap_or(Gap::Fault))?;
        Ok(self.instantiate(base, ty.arguments(), &[]))
    }

    fn unmet(&self, instantiation: Instantiation<'_, 'a>) -> Lookup<Unmet<'a>> {
        let question = self.question(instantiation);
        if question.as_ref().is_some_and(|it| self.constraints.accepted.has(it)) {
            return Ok(None);
        }
        let unmet = self.first_unmet(instantiation);
        if let (Ok(None), Some(question)) = (&unmet, question) {
            self.constraints.accepted.add(question);
        }
        unmet
    }

    fn first_unmet(&self, instantiation: Instantiation<'_, 'a>) -> Lookup<Unmet<'a>> {
        let (generic, arguments) = (instantiation.generic(), instantiation.arguments());
        let parameters = || generic.metadata().rows_of::<GenericParam<'a>>(generic.token());
        self.spend(1 + arguments.len())?;
        let stand_in = instantiation.owner.stand_in();
        if parameters().take(arguments.len() + 1).count() != arguments.len() {
            return Err(stand_in.unwrap_or(Gap::Fault));
        }
        let pairs = parameters().zip(arguments).enumerate();
        let unmet = first_of(pairs.map(|(position, (parameter, argument))| {
            let requirement = self.unmet_requirement(instantiation, parameter, argument)?;
            Ok(requirement.map(|requirement| Unmet { position, parameter, requirement }))
        }))?;
        stand_in.filter(|_| unmet.is_some()).map_or(Ok(unmet), Err)
    }

    fn unmet_requirement(
        &self,
        Instantiation { context, owner, of_type, of_method, .. }: Instantiation<'_, 'a>,
        parameter: GenericParam<'a>,
        argument: &Type<'a>,
    ) -> Lookup<Requirement<'a>> {
        let is_missing = |part: &Type<'a>| match part {
            Type::Unresolved(unresolved) => unresolved.miss.is_certain(),
            _ => part.is_parameter() && !matches!(self.parameter_in(context, part), Ok(Some(_))),
        };
        let is_unusable =
            matches!(argument, Type::Builtin(Builtin::Void | Builtin::TypedReference));
        if is_unusable
            || argument.is_pointer()
            || argument.find_map(&mut |part| is_missing(part).then_some(())).is_some()
        {
            return Err(Gap::Fault);
        }
        self.spend(argument.size())?;
        let special = Special::of(parameter).map(|special| {
            if self.meets_special(context, argument, special)? {
                return Ok(None);
            }
            argument
                .found()
                .and_then(Definition::stand_in)
                .map_or(Ok(Some(special.requirement())), Err)
        });
        let types = self.constraints_of(owner, parameter).map(|constraint| {
            self.unmet_type(context, argument, self.instantiate(&constraint?, of_type, of_method))
        });
        first_of(special.chain(types))
    }

    fn meets_special(
        &self,
        context: GenericContext<'a>,
        argument: &Type<'a>,
        special: Special,
    ) -> Result<bool, Gap> {
        let is_nullable = |ty: &Type<'a>| ty.without_arguments().is_named("System", "Nullable`1");
        // A parameter is a value type if it or any of its bounds is known to be one.
        let is_value_type = |may_be_nullable: bool| {
            let is_one = |bound: &Type<'a>| match context.parameter(bound) {
                Some(parameter) => Ok(parameter.requires_value_type()),
                None => Ok((may_be_nullable || !is_nullable(bound)) && self.is_value_type(bound)?),
            };
            if argument.is_parameter() {
                any(&*self.bounds(context, argument)?, is_one)
            } else {
                is_one(argument)
            }
        };
        match special {
            Special::NotByRefLike => Ok(!self.is_by_ref_like(argument)?),
            Special::ReferenceType => self.is_reference_type_in(context, argument),
            Special::ValueType => is_value_type(false),
            Special::DefaultConstructor => Ok(context
                .parameter(argument)
                .is_some_and(GenericParam::requires_default_constructor)
                || is_value_type(true)?
                || self.has_default_constructor(argument)?),
        }
    }

    /// Unlike C#, the runtime does not mind if the class is abstract.
    fn has_default_constructor(&self, ty: &Type<'a>) -> Result<bool, Gap> {
        const INSTANCE_VOID_WITHOUT_PARAMETERS: &[u8] = &[0x20, 0x00, 0x01];
        let Some(class) = ty.definition()? else {
            return Ok(matches!(ty, Type::Builtin(Builtin::Object)));
        };
        let found = self.find_declared(class, TableId::MethodDef, b".ctor", |member| {
            let is_public =
                matches!(member, Declaration::Method(it) if it.access() == Access::Public);
            let signature = member.signature().ok().filter(|_| is_public)?;
            (signature.as_slice() == INSTANCE_VOID_WITHOUT_PARAMETERS).then_some(())
        })?;
        Ok(found.is_some())
    }

    fn unmet_type(
        &self,
        context: GenericContext<'a>,
        argument: &Type<'a>,
        constraint: Type<'a>,
    ) -> Lookup<Requirement<'a>> {
        // A generic type without its arguments is the fault of whoever wrote the constraint.
        if matches!(constraint, Type::Defined(it) if it.is_generic()) {
            return Err(Gap::Fault);
        }
        let is_met = if argument.is_parameter() {
            let bounds = self.bounds(context, argument)?;
            any(&*bounds, |bound| self.is_assignable_in(context, bound, &constraint))?
        } else if constraint.is_named("System", "ValueType") && self.is_value_type(argument)? {
            // The `struct` constraint comes with this one, and needs no core library.
            true
        } else {
            self.is_assignable_in(context, argument, &constraint)?
        };
        if !is_met {
            return Ok(Some(Requirement::Type(constraint)));
        }
        // A class that is not abstract has them all, or it does not load.
        let is_abstract = argument.found().is_some_and(|it| it.row().is_abstract());
        if !is_abstract || !constraint.found().is_some_and(|it| it.row().is_interface()) {
            return Ok(None);
        }
        let method = self.missing_static_method(argument, &constraint)?;
        Ok(method.map(|method| Requirement::StaticMethod(constraint, method)))
    }
}
