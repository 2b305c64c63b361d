//! Whether a value of one type can be assigned to another (I.8.7), as the runtime decides a cast.

mod supertypes;
#[cfg(test)]
mod tests;

use clrlint_metadata::tables::{Access, GenericParam};
use clrlint_metadata::{Limit, Primitive};

pub(crate) use self::supertypes::{SupertypeCache, simple_name};
use crate::gap::{all, any};
use crate::{Builtin, Definition, Form, Gap, GenericContext, Linker, Type};

/// With variance, one question can lead to ever larger ones.
const MAX_DEPTH: Limit = Limit::new(64, "levels of variance in one comparison");

impl<'a> Linker<'a> {
    /// Whether a value of type `from`, boxed if need be, is an instance of `to`.
    ///
    /// Nothing is known here of `!n` and `!!n`; see [`is_assignable_in`](Self::is_assignable_in).
    pub fn is_assignable(&self, from: &Type<'a>, to: &Type<'a>) -> Result<bool, Gap> {
        self.is_assignable_in(GenericContext::default(), from, to)
    }

    /// As [`is_assignable`](Self::is_assignable), for types that hold the parameters of `context`.
    /// The answer is yes only if it is so for all arguments that meet their constraints.
    pub fn is_assignable_in(
        &self,
        context: GenericContext<'a>,
        from: &Type<'a>,
        to: &Type<'a>,
    ) -> Result<bool, Gap> {
        Cast { linker: self, context, open: Vec::new() }.is_assignable(from, to)
    }

    /// The primitive that a type is, or that underlies it.
    pub fn primitive_of(&self, ty: &Type<'a>) -> Result<Option<Primitive>, Gap> {
        match ty {
            Type::Builtin(Builtin::Primitive(primitive)) => Ok(Some(*primitive)),
            _ => ty.definition()?.map_or(Ok(None), |definition| self.underlying(definition)),
        }
    }

    /// Whether `ty` is a struct, an enum or a primitive.
    pub fn is_value_type(&self, ty: &Type<'a>) -> Result<bool, Gap> {
        match ty {
            Type::Builtin(builtin) => Ok(builtin.is_value_type()),
            _ => Ok(ty.definition()?.is_some_and(Definition::is_value_type)),
        }
    }

    /// Whether every value of `ty` is an object reference, whatever stands for a type parameter.
    pub fn is_reference_type_in(
        &self,
        context: GenericContext<'a>,
        ty: &Type<'a>,
    ) -> Result<bool, Gap> {
        if !ty.is_parameter() {
            return Ok(!ty.is_pointer() && !self.is_value_type(ty)?);
        }
        // `class` does not pass to a parameter that this one constrains: an interface meets it,
        // and a struct can implement that.
        if self.parameter_in(context, ty)?.is_some_and(GenericParam::requires_reference_type) {
            return Ok(true);
        }
        any(self.bounds(context, ty)?.iter().filter(|bound| !bound.is_parameter()), |bound| {
            let is_root =
                ["Object", "ValueType", "Enum"].iter().any(|it| bound.is_named("System", it));
            Ok(!is_root
                && !bound.definition()?.is_some_and(|it| it.row().is_interface())
                && self.is_reference_type_in(context, bound)?)
        })
    }
}

/// One question of assignability, and those that it leads to.
struct Cast<'l, 'a> {
    linker: &'l Linker<'a>,
    context: GenericContext<'a>,
    /// The questions about type arguments that wait for an answer, outermost first.
    open: Vec<(Type<'a>, Type<'a>)>,
}

impl<'a> Cast<'_, 'a> {
    fn is_assignable(&mut self, from: &Type<'a>, to: &Type<'a>) -> Result<bool, Gap> {
        let linker = self.linker;
        if matches!(to, Type::Builtin(Builtin::Object)) {
            return Ok(!from.is_pointer());
        }
        if linker.is_same(from, to)? {
            return Ok(true);
        }
        match from {
            _ if from.is_parameter() => self.is_parameter_assignable(from, to),
            Type::Constructed(parts) if parts.form != Form::Instance => {
                match element_of_target(parts.form, to) {
                    Some(element) => self.are_compatible_elements(&parts.base, element),
                    None if from.is_pointer() => Ok(false),
                    None => self.is_assignable(&Type::Defined(linker.system_type("Array")?), to),
                }
            }
            Type::Builtin(Builtin::Object) | Type::Function => Ok(false),
            _ => self.has_supertype(from, to),
        }
    }

    fn is_parameter_assignable(&mut self, from: &Type<'a>, to: &Type<'a>) -> Result<bool, Gap> {
        let linker = self.linker;
        if to.is_named("System", "ValueType") {
            let parameter = linker.parameter_in(self.context, from)?;
            return Ok(parameter.is_some_and(GenericParam::requires_value_type));
        }
        any(&*linker.bounds(self.context, from)?, |bound| {
            if bound.is_parameter() {
                linker.is_same(bound, to)
            } else {
                self.is_assignable(bound, to)
            }
        })
    }

    fn has_supertype(&mut self, from: &Type<'a>, to: &Type<'a>) -> Result<bool, Gap> {
        let linker = self.linker;
        if !matches!(
            to.without_arguments(),
            Type::Builtin(_) | Type::Defined(_) | Type::Unresolved(_)
        ) {
            return Ok(false);
        }
        let inherited = |cast: &mut Self| {
            let definition = linker.definition_of(from)?.ok_or(Gap::Fault)?;
            let mut fits = |supertype: &Type<'a>| {
                cast.is_variant_of(&linker.instantiate(supertype, from.arguments(), &[]), to)
            };
            let (direct, mut asked) = (linker.direct_supertypes(definition), 0);
            let among_direct = any(direct.named_like(to).inspect(|_| asked += 1), &mut fits);
            if matches!(among_direct, Ok(true) | Err(Gap::Limit(_))) {
                return among_direct;
            }
            let supertypes = linker.supertypes(definition);
            let among_others = any(supertypes.named_like(to).skip(asked), fits);
            if any([among_direct, among_others], |answer| answer)? {
                return Ok(true);
            }
            let gap = match to.definition() {
                Ok(Some(wanted)) if wanted.row().is_interface() => {
                    supertypes.unknown_interface.clone().or_else(|| why_unlisted(wanted))
                }
                Ok(_) => supertypes.unknown_base.clone(),
                Err(_) => supertypes.unknown_interface.clone(),
            };
            gap.map_or(Ok(false), Err)
        };
        any(
            [true, false],
            |is_direct| {
                if is_direct { self.is_variant_of(from, to) } else { inherited(self) }
            },
        )
    }

    /// Whether the two are one type, or instances of one whose arguments vary as it allows.
    fn is_variant_of(&mut self, from: &Type<'a>, to: &Type<'a>) -> Result<bool, Gap> {
        let linker = self.linker;
        linker.spend(1)?;
        if from.arguments().len() != to.arguments().len()
            || !linker.is_same(from.without_arguments(), to.without_arguments())?
        {
            return Ok(false);
        }
        let generic = from.definition();
        let mut parameters = from.found().into_iter().flat_map(|it| it.row().generic_params());
        all(from.arguments().iter().zip(to.arguments()), |(from, to)| {
            let parameter = parameters.next();
            if linker.is_same(from, to)? {
                return Ok(true);
            }
            let stand_in = generic.clone()?.and_then(Definition::stand_in);
            let varies = match parameter.ok_or(Gap::Fault)? {
                it if it.is_covariant() => self.is_reference_to(from, to)?,
                it if it.is_contravariant() => self.is_reference_to(to, from)?,
                _ => false,
            };
            stand_in.filter(|_| !varies).map_or(Ok(varies), Err)
        })
    }

    /// I.8.7.1: references are covariant, and integers of one size are interchangeable.
    fn are_compatible_elements(&mut self, from: &Type<'a>, to: &Type<'a>) -> Result<bool, Gap> {
        let linker = self.linker;
        if linker.is_same(from, to)? || self.is_reference_to(from, to)? {
            return Ok(true);
        }
        let reduced = |ty: &Type<'a>| {
            Ok::<_, Gap>(match ty {
                Type::Builtin(Builtin::IntPtr | Builtin::UIntPtr) => Some(Builtin::IntPtr),
                _ => linker.primitive_of(ty)?.map(|it| Builtin::Primitive(signed(it))),
            })
        };
        Ok(reduced(from)?.is_some() && reduced(from)? == reduced(to)?)
    }

    /// Whether a `from` is a reference to a `to` as it stands, without boxing.
    fn is_reference_to(&mut self, from: &Type<'a>, to: &Type<'a>) -> Result<bool, Gap> {
        let linker = self.linker;
        if !linker.is_reference_type_in(self.context, from)? {
            return Ok(false);
        }
        // An answer that rests on itself is no.
        for (open_from, open_to) in &self.open {
            if linker.is_same(open_from, from)? && linker.is_same(open_to, to)? {
                return Ok(false);
            }
        }
        if self.open.len() == MAX_DEPTH.get() {
            return Err(Gap::Limit(MAX_DEPTH));
        }
        from.within_growth_limits().and(to.within_growth_limits())?;
        self.open.push((from.clone(), to.clone()));
        let answer = self.is_assignable(from, to);
        self.open.pop();
        answer
    }
}

/// The element type of `to`, if an array or pointer of this `form` with such elements is a `to`.
fn element_of_target<'t, 'a>(form: Form, to: &'t Type<'a>) -> Option<&'t Type<'a>> {
    const VECTOR_INTERFACES: [&str; 5] =
        ["IEnumerable`1", "ICollection`1", "IList`1", "IReadOnlyCollection`1", "IReadOnlyList`1"];
    let Type::Constructed(target) = to else { return None };
    let is_vector_interface =
        |name: &&str| target.base.is_named("System.Collections.Generic", name);
    match (form, target.form, &*target.arguments) {
        (Form::Vector, Form::Instance, [element]) => {
            VECTOR_INTERFACES.iter().any(is_vector_interface).then_some(element)
        }
        (Form::Vector, Form::Array(1), _) => Some(&target.base),
        _ => (form == target.form).then_some(&target.base),
    }
}

/// A reference assembly need not say which of its types implement an interface that it hides.
fn why_unlisted(interface: Definition<'_>) -> Option<Gap> {
    let is_public = interface.row().visibility().access() == Access::Public;
    interface.scope.why_incomplete().filter(|_| !is_public)
}

const fn signed(primitive: Primitive) -> Primitive {
    match primitive {
        Primitive::Byte => Primitive::SByte,
        Primitive::UInt16 => Primitive::Int16,
        Primitive::UInt32 => Primitive::Int32,
        Primitive::UInt64 => Primitive::Int64,
        other => other,
    }
}
