//! Types as the keys of maps.

use std::hash::{Hash, Hasher};
use std::mem::discriminant;
use std::rc::Rc;

use crate::Type;

/// Equal keys give the same answer to every question. That is stricter than
/// [`is_same`](crate::Linker::is_same): a type that was reached in two ways may be two keys.
#[derive(Debug, Clone)]
pub(crate) struct TypeKey<'a>(pub(crate) Type<'a>);

impl PartialEq for TypeKey<'_> {
    fn eq(&self, other: &Self) -> bool {
        are_equal(&self.0, &other.0)
    }
}

impl Eq for TypeKey<'_> {}

impl Hash for TypeKey<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.find_map::<()>(&mut |part| {
            discriminant(part).hash(state);
            match part {
                Type::Builtin(builtin) => builtin.system_name().hash(state),
                Type::Defined(definition) => definition.row().token().hash(state),
                Type::Unresolved(unresolved) => Rc::as_ptr(unresolved).hash(state),
                Type::Constructed(parts) => discriminant(&parts.form).hash(state),
                Type::Parameter(number) | Type::MethodParameter(number) => number.hash(state),
                Type::Function => {}
            }
            None
        });
    }
}

fn are_equal<'a>(a: &Type<'a>, b: &Type<'a>) -> bool {
    match (a, b) {
        (Type::Builtin(a), Type::Builtin(b)) => a == b,
        (Type::Defined(a), Type::Defined(b)) => a == b && a.stand_in() == b.stand_in(),
        (Type::Unresolved(a), Type::Unresolved(b)) => Rc::ptr_eq(a, b),
        (Type::Constructed(a), Type::Constructed(b)) => {
            a.form == b.form
                && are_equal(&a.base, &b.base)
                && a.arguments.len() == b.arguments.len()
                && a.arguments.iter().zip(&b.arguments).all(|(a, b)| are_equal(a, b))
        }
        (Type::Parameter(a), Type::Parameter(b))
        | (Type::MethodParameter(a), Type::MethodParameter(b)) => a == b,
        (Type::Function, Type::Function) => true,
        _ => false,
    }
}
