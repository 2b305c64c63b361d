//! Types as the keys of maps.

use std::cell::RefCell;
use std::hash::{Hash, Hasher};
use std::mem::discriminant;
use std::rc::Rc;

use clrlint_metadata::TableId;

use crate::{Assembly, Builtin, Linker, Map, Type};

/// An answer for each [`TypeKey`]. Most questions are about the subject's own definitions, and
/// those take no hashing.
pub(crate) struct TypeMap<'a, V> {
    /// By the row of the subject's TypeDef.
    own: RefCell<Vec<Option<V>>>,
    others: RefCell<Map<TypeKey<'a>, V>>,
}

impl<V> Default for TypeMap<'_, V> {
    fn default() -> Self {
        Self { own: RefCell::default(), others: RefCell::default() }
    }
}

impl<'a, V: Clone> TypeMap<'a, V> {
    #[inline]
    pub(crate) fn get(&self, linker: &Linker<'a>, ty: &Type<'a>) -> Option<V> {
        match own_row(linker, ty) {
            Some(row) => self.own.borrow().get(row)?.clone(),
            None => self.get_other(ty),
        }
    }

    #[inline(never)]
    fn get_other(&self, ty: &Type<'a>) -> Option<V> {
        self.others.borrow().get(&TypeKey(ty.clone())).cloned()
    }

    #[inline]
    pub(crate) fn contains(&self, linker: &Linker<'a>, ty: &Type<'a>) -> bool {
        match own_row(linker, ty) {
            Some(row) => self.own.borrow().get(row).is_some_and(Option::is_some),
            None => self.get_other(ty).is_some(),
        }
    }

    pub(crate) fn insert(&self, linker: &Linker<'a>, ty: Type<'a>, value: V) {
        let Some(row) = own_row(linker, &ty) else {
            self.others.borrow_mut().insert(TypeKey(ty), value);
            return;
        };
        let mut own = self.own.borrow_mut();
        if own.len() <= row {
            let rows = linker.subject.metadata().row_count(TableId::TypeDef);
            own.resize_with(row.max(rows as usize) + 1, || None);
        }
        own[row] = Some(value);
    }

    /// Looks `ty` up, or computes and stores its value. `compute` may use the same map.
    #[inline]
    pub(crate) fn cached(
        &self,
        linker: &Linker<'a>,
        ty: Type<'a>,
        compute: impl FnOnce() -> V,
    ) -> V {
        self.get(linker, &ty).unwrap_or_else(|| {
            let value = compute();
            self.insert(linker, ty, value.clone());
            value
        })
    }
}

#[inline]
fn own_row<'a>(linker: &Linker<'a>, ty: &Type<'a>) -> Option<usize> {
    let Type::Defined(definition) = ty else { return None };
    let is_own = linker.is_subject(definition.assembly()) && definition.scope.stand_in.is_none();
    is_own.then_some(definition.row().token().number() as usize)
}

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
        hash(&self.0, state);
    }
}

fn hash<H: Hasher>(ty: &Type<'_>, state: &mut H) {
    match ty {
        Type::Builtin(Builtin::Primitive(primitive)) => discriminant(primitive).hash(state),
        Type::Builtin(builtin) => discriminant(builtin).hash(state),
        Type::Defined(definition) => definition.row().token().hash(state),
        Type::Unresolved(unresolved) => Rc::as_ptr(unresolved).hash(state),
        Type::Constructed(parts) => {
            discriminant(&parts.form).hash(state);
            hash(&parts.base, state);
            parts.arguments.iter().for_each(|argument| hash(argument, state));
        }
        Type::Parameter(number) | Type::MethodParameter(number) => number.hash(state),
        Type::Function => {}
    }
    discriminant(ty).hash(state);
}

fn are_equal<'a>(a: &Type<'a>, b: &Type<'a>) -> bool {
    match (a, b) {
        (Type::Builtin(a), Type::Builtin(b)) => a == b,
        (Type::Defined(a), Type::Defined(b)) => {
            a == b && a.scope.stand_in.map(Assembly::name) == b.scope.stand_in.map(Assembly::name)
        }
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
