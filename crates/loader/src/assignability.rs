//! Whether a value of one type can be assigned to another (I.8.7).

use clrlint_metadata::Primitive;
use clrlint_metadata::tables::InterfaceImpl;

use crate::{Builtin, Definition, Form, Gap, Linker, Type};

/// Real types have up to some tens of base types and interfaces, counting repeats.
const MAX_SUPERTYPES: usize = 4096;
const VARIANCE_MASK: u16 = 0x3;

impl<'a> Linker<'a> {
    /// Whether a value of type `from`, boxed if need be, is an instance of `to`.
    ///
    /// Variance is not worked out: where only variant arguments differ, the answer is yes.
    pub fn is_assignable(&self, from: &Type<'a>, to: &Type<'a>) -> Result<bool, Gap> {
        if matches!(to, Type::Builtin(Builtin::Object)) || self.is_same(from, to)? {
            return Ok(true);
        }
        match from {
            Type::Constructed(array) if matches!(array.form, Form::Vector | Form::Array(_)) => {
                if let Some(target) = to.constructed(array.form) {
                    return self.are_compatible_elements(&array.base, &target.base);
                }
                match to.arguments() {
                    [element]
                        if array.form == Form::Vector
                            && is_vector_interface(to.without_arguments()) =>
                    {
                        self.are_compatible_elements(&array.base, element)
                    }
                    _ => self.has_supertype(Type::Defined(self.system_type("Array")?), to),
                }
            }
            _ => self.has_supertype(from.clone(), to),
        }
    }

    /// I.8.7.1: references are covariant, and integers of one size are interchangeable.
    fn are_compatible_elements(&self, from: &Type<'a>, to: &Type<'a>) -> Result<bool, Gap> {
        if self.is_same(from, to)? {
            return Ok(true);
        }
        if !self.is_value_type(from)? {
            return self.is_assignable(from, to);
        }
        let integer_size = |ty| {
            let is_integer = |primitive: &Primitive| {
                !matches!(
                    primitive,
                    Primitive::Boolean | Primitive::Char | Primitive::Single | Primitive::Double
                )
            };
            Ok::<_, Gap>(self.primitive_of(ty)?.filter(is_integer).map(Primitive::size))
        };
        Ok(integer_size(from)?.is_some() && integer_size(from)? == integer_size(to)?)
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

    fn has_supertype(&self, start: Type<'a>, wanted: &Type<'a>) -> Result<bool, Gap> {
        let wants_interface =
            !matches!(wanted.definition(), Ok(Some(class)) if !class.row().is_interface());
        let mut pending = vec![start];
        let mut gap = None;
        for _ in 0..MAX_SUPERTYPES {
            let Some(ty) = pending.pop() else { return gap.map_or(Ok(false), Err) };
            if self.is_same(&ty, wanted)? || self.differ_in_variant_arguments(&ty, wanted)? {
                return Ok(true);
            }
            let definition = match self.definition_of(&ty) {
                _ if matches!(ty, Type::Builtin(Builtin::Object)) => continue,
                Ok(Some(definition)) => definition,
                other => {
                    gap = gap.or(other.err());
                    continue;
                }
            };
            gap = gap.or_else(|| definition.stand_in());
            pending.extend(self.base_of(definition, ty.arguments())?);
            let assembly = definition.assembly();
            let interfaces =
                assembly.metadata().rows_of::<InterfaceImpl<'_>>(definition.row().token());
            for row in interfaces.filter(|_| wants_interface) {
                self.spend(4)?;
                pending.push(self.resolve(
                    assembly,
                    self.read(assembly, row.interface())?,
                    ty.arguments(),
                ));
            }
        }
        Err(Gap::Limit(clrlint_metadata::Limit::new(MAX_SUPERTYPES, "base types and interfaces")))
    }

    fn differ_in_variant_arguments(&self, a: &Type<'a>, b: &Type<'a>) -> Result<bool, Gap> {
        let Some(generic) = a.found() else { return Ok(false) };
        if a.arguments().is_empty()
            || !self.is_same(a.without_arguments(), b.without_arguments())?
        {
            return Ok(false);
        }
        let mut pairs = generic.row().generic_params().zip(a.arguments().iter().zip(b.arguments()));
        pairs.try_fold(true, |fits, (parameter, (a, b))| {
            let is_variant = parameter.flags() & VARIANCE_MASK != 0;
            Ok(fits
                && (self.is_same(a, b)?
                    || (is_variant && !self.is_value_type(a)? && !self.is_value_type(b)?)))
        })
    }
}

/// The generic interfaces that the runtime gives every vector.
fn is_vector_interface(generic: &Type<'_>) -> bool {
    ["IEnumerable`1", "ICollection`1", "IList`1", "IReadOnlyCollection`1", "IReadOnlyList`1"]
        .iter()
        .any(|name| generic.is_named("System.Collections.Generic", name))
}
