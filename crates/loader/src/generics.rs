//! Type parameters: what they stand for in some place, and putting arguments in for them.

use std::cell::RefCell;
use std::rc::Rc;

use clrlint_metadata::Limit;
use clrlint_metadata::tables::{AnyRow, GenericParam, MethodDef};

use crate::type_key::TypeKey;
use crate::{Definition, Gap, Linker, Set, Type};

/// Definitions that refer to each other can make a type grow with every step. A search that
/// follows them gives up well before the type is too large to make, which would be a finding.
const GROWTH: Limit = Limit::new(1024, "parts in a type that other types lead to");
const GROWTH_IN_DEPTH: Limit = Limit::new(64, "levels in a type that other types lead to");

/// The type and the method whose parameters `!n` and `!!n` stand for. By default there are none.
#[derive(Debug, Clone, Copy, Default)]
pub struct GenericContext<'a> {
    owner: Option<Definition<'a>>,
    method: Option<MethodDef<'a>>,
}

impl<'a> GenericContext<'a> {
    /// Inside the declaration of `owner`.
    pub const fn of_type(owner: Definition<'a>) -> Self {
        Self { owner: Some(owner), method: None }
    }

    /// Inside `method`, which `owner` declares.
    pub const fn of_method(owner: Definition<'a>, method: MethodDef<'a>) -> Self {
        Self { owner: Some(owner), method: Some(method) }
    }

    /// The rows of the type and of the method.
    pub(crate) fn owners(self) -> [Option<AnyRow<'a>>; 2] {
        [self.owner.map(|it| it.row().into()), self.method.map(AnyRow::from)]
    }

    /// The row that declares `ty`, if that is `!n` or `!!n` and there is such a parameter.
    #[inline]
    pub fn parameter(self, ty: &Type<'a>) -> Option<GenericParam<'a>> {
        match *ty {
            Type::Parameter(number) => self.owner?.row().generic_params().nth(number as usize),
            Type::MethodParameter(number) => self.method?.generic_params().nth(number as usize),
            _ => None,
        }
    }
}

/// The [bounds](Linker::bounds) that were last asked for. One check asks for the same several times
/// in a row, and to keep them all could take quadratic memory.
#[derive(Default)]
pub(crate) struct RecentBounds<'a>(RefCell<Option<(GenericContext<'a>, Rc<[Type<'a>]>)>>);

impl<'a> RecentBounds<'a> {
    fn of(&self, context: GenericContext<'a>, ty: &Type<'a>) -> Option<Rc<[Type<'a>]>> {
        let recent = self.0.borrow();
        let (place, bounds) = recent.as_ref()?;
        let is_same = match (bounds.first()?, ty) {
            (Type::Parameter(a), Type::Parameter(b))
            | (Type::MethodParameter(a), Type::MethodParameter(b)) => a == b,
            _ => false,
        };
        (is_same && (place.owner, place.method) == (context.owner, context.method))
            .then(|| Rc::clone(bounds))
    }
}

impl Type<'_> {
    /// Whether this is `!n` or `!!n`.
    pub const fn is_parameter(&self) -> bool {
        matches!(self, Self::Parameter(_) | Self::MethodParameter(_))
    }

    /// Fails for a type that is too large to follow any further.
    pub(crate) fn within_growth_limits(&self) -> Result<(), Gap> {
        [(self.size(), GROWTH), (self.depth(), GROWTH_IN_DEPTH)]
            .into_iter()
            .find(|(amount, limit)| *amount > limit.get())
            .map_or(Ok(()), |(_, limit)| Err(Gap::Limit(limit)))
    }
}

impl<'a> Linker<'a> {
    /// `ty` with `of_type` put in for `!n`, and `of_method` for `!!n`, both at once. A parameter
    /// for which there is no argument stays.
    pub fn instantiate(
        &self,
        ty: &Type<'a>,
        of_type: &[Type<'a>],
        of_method: &[Type<'a>],
    ) -> Type<'a> {
        match ty {
            Type::Parameter(number) => of_type.get(*number as usize).unwrap_or(ty).clone(),
            Type::MethodParameter(number) => of_method.get(*number as usize).unwrap_or(ty).clone(),
            Type::Constructed(parts) if !(of_type.is_empty() && of_method.is_empty()) => {
                if let Err(gap) = self.spend(2 + parts.arguments.len()) {
                    return Type::unknown(gap);
                }
                let put_in = |part| self.instantiate(part, of_type, of_method);
                let arguments = parts.arguments.iter().map(put_in).collect();
                self.construct(parts.form, put_in(&parts.base), arguments)
            }
            _ => ty.clone(),
        }
    }

    /// As [`GenericContext::parameter`], paying for the search.
    pub(crate) fn parameter_in(
        &self,
        context: GenericContext<'a>,
        ty: &Type<'a>,
    ) -> Result<Option<GenericParam<'a>>, Gap> {
        if let Type::Parameter(number) | Type::MethodParameter(number) = *ty {
            self.spend(1 + usize::from(u16::try_from(number).unwrap_or(u16::MAX)) / 8)?;
        }
        Ok(context.parameter(ty))
    }

    /// The types that `parameter` is constrained to. It belongs to `owner` or one of its methods.
    pub(crate) fn constraints_of(
        &self,
        owner: Definition<'a>,
        parameter: GenericParam<'a>,
    ) -> impl Iterator<Item = Result<Type<'a>, Gap>> {
        let assembly = owner.assembly();
        parameter.constraints().map(move |row| {
            self.spend(2)?;
            Ok(self.resolve(assembly, self.read(assembly, row.constraint())?, &[]))
        })
    }

    /// The type parameter `ty`, its constraints, those of the parameters among them, and so on.
    /// Whatever stands for `ty` can be assigned to each.
    pub(crate) fn bounds(
        &self,
        context: GenericContext<'a>,
        ty: &Type<'a>,
    ) -> Result<Rc<[Type<'a>]>, Gap> {
        let recent = &self.constraints.bounds;
        if let Some(bounds) = recent.of(context, ty) {
            return self.spend(2 * bounds.len()).map(|()| bounds);
        }
        let bounds: Rc<[_]> = self.find_bounds(context, ty)?.into();
        recent.0.replace(Some((context, Rc::clone(&bounds))));
        Ok(bounds)
    }

    fn find_bounds(
        &self,
        context: GenericContext<'a>,
        ty: &Type<'a>,
    ) -> Result<Vec<Type<'a>>, Gap> {
        let mut bounds = Vec::with_capacity(4);
        bounds.push(ty.clone());
        let mut seen = Set::default();
        let mut next = 0;
        while let Some(bound) = bounds.get(next) {
            next += 1;
            if bound.is_parameter()
                && let Some((owner, parameter)) =
                    context.owner.zip(self.parameter_in(context, bound)?)
            {
                for constraint in self.constraints_of(owner, parameter) {
                    let constraint = constraint?;
                    if !constraint.is_parameter() || seen.insert(TypeKey(constraint.clone())) {
                        bounds.push(constraint);
                    }
                }
            }
        }
        Ok(bounds)
    }
}
