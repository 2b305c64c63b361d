//! Whether two types are one.

use std::rc::Rc;

use crate::{Definition, Gap, Linker, Type};

impl<'a> Linker<'a> {
    /// Whether two types are one.
    ///
    /// Forwarding keeps a type's name, so different names settle it even for types that were not
    /// found. Equal names are taken for one type unless both definitions prove otherwise.
    #[inline]
    pub fn is_same(&self, a: &Type<'a>, b: &Type<'a>) -> Result<bool, Gap> {
        match (a, b) {
            (Type::Builtin(a), Type::Builtin(b)) => Ok(a == b),
            (Type::Defined(a), Type::Defined(b)) if a == b => Ok(true),
            (Type::Unresolved(a), Type::Unresolved(b))
                if Rc::ptr_eq(a, b) && !a.miss.gap().is_fault() =>
            {
                Ok(true)
            }
            _ => self.compare(a, b),
        }
    }

    fn compare(&self, a: &Type<'a>, b: &Type<'a>) -> Result<bool, Gap> {
        self.spend(1)?;
        Ok(match (a, b) {
            (Type::Unresolved(unresolved), _) | (_, Type::Unresolved(unresolved))
                if unresolved.name.is_empty() || unresolved.miss.is_certain() =>
            {
                return Err(unresolved.miss.gap());
            }
            (Type::Defined(a), Type::Defined(b)) => self.are_copies(*a, *b)?,
            (Type::Defined(_) | Type::Unresolved(_), Type::Defined(_) | Type::Unresolved(_)) => {
                self.spend(8)?;
                a.to_string() == b.to_string()
            }
            (Type::Constructed(a), Type::Constructed(b)) => {
                a.form == b.form
                    && self.is_same(&a.base, &b.base)?
                    && self.are_same(&a.arguments, &b.arguments)?
            }
            (Type::Parameter(a), Type::Parameter(b))
            | (Type::MethodParameter(a), Type::MethodParameter(b)) => a == b,
            (Type::Function, Type::Function) => true,
            _ => false,
        })
    }

    pub(crate) fn are_same(&self, a: &[Type<'a>], b: &[Type<'a>]) -> Result<bool, Gap> {
        if a.len() != b.len() {
            return Ok(false);
        }
        a.iter().zip(b).try_fold(true, |same, (a, b)| Ok(same && self.is_same(a, b)?))
    }

    /// Whether two rows may be one type at run time: in two versions of an assembly, in a
    /// stand-in, or embedded as an interop type.
    fn are_copies(&self, a: Definition<'a>, b: Definition<'a>) -> Result<bool, Gap> {
        if a.row().name() != b.row().name() {
            return Ok(false);
        }
        self.spend(8)?;
        let may_be_copy = |definition: Definition<'a>| {
            let (assembly, token) = (definition.assembly(), definition.row().token());
            definition.scope.why_incomplete().is_some()
                || self
                    .attributes_named(
                        assembly,
                        token,
                        "System.Runtime.InteropServices",
                        "TypeIdentifierAttribute",
                    )
                    .next()
                    .is_some()
        };
        let share_a_name = a.assembly().name().eq_ignore_ascii_case(b.assembly().name());
        Ok(a.to_string() == b.to_string() && (share_a_name || may_be_copy(a) || may_be_copy(b)))
    }
}
