//! What the runtime loads along with a type: its base, its interfaces, the type that encloses it,
//! the constraints of its own and its methods' type parameters, and the value types of its fields.
//! Only certain absence is of interest here, so gaps are passed over.

use std::cell::{Cell, RefCell};
use std::collections::hash_map::Entry;

use clrlint_metadata::signature::TypeKind;
use clrlint_metadata::tables::{
    Field, GenericParamConstraint, InterfaceImpl, TypeDefOrRef, Visibility,
};
use clrlint_metadata::{Bytes, Error, Limit};

use crate::definition::field_type;
use crate::linker::{RowKey, row_key};
use crate::{Assembly, Definition, Linker, Map, Type};

/// What is known of the types that have been walked.
#[derive(Default)]
pub(crate) struct Dependencies<'a> {
    answers: RefCell<Map<Needer, Answer<'a>>>,
    /// The types whose answer is [`Answer::Pending`].
    pending: RefCell<Vec<Needer>>,
    /// How often the walk has met such a type.
    circles: Cell<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Needer {
    Type(RowKey),
    /// The signature of a field, by its assembly and its index in the heap. Many fields share one.
    Signature(RowKey),
}

enum Answer<'a> {
    /// The type is being walked, or needs one that is. Types often need each other, as in
    /// `class A : IEquatable<A>`, and then they load or fail together.
    Pending,
    Complete,
    Missing(Type<'a>),
}

impl<'a> Linker<'a> {
    /// A type that `ty` cannot be loaded without, and that has a certainly missing part.
    pub fn missing_dependency(&self, ty: &Type<'a>) -> Option<Type<'a>> {
        let missing = self.missing_below(ty, 0);
        if self.dependencies.pending.borrow().is_empty() {
            return missing;
        }
        let Dependencies { answers, pending, .. } = &self.dependencies;
        for key in pending.borrow_mut().drain(..) {
            // A walk that fails stops early, so it has not settled the types that were waiting.
            match missing {
                Some(_) => answers.borrow_mut().remove(&key),
                None => answers.borrow_mut().insert(key, Answer::Complete),
            };
        }
        missing
    }

    fn missing_below(&self, ty: &Type<'a>, depth: usize) -> Option<Type<'a>> {
        ty.find_map(&mut |part| match part {
            Type::Defined(definition) if depth < Limit::DEPTH.get() => {
                self.missing_for(*definition, depth)
            }
            _ => None,
        })
    }

    fn missing_for(&self, definition: Definition<'a>, depth: usize) -> Option<Type<'a>> {
        let (assembly, row) = (definition.assembly(), definition.row());
        // A core library depends on nothing else, and a stand-in proves nothing.
        if definition.scope.stand_in.is_some() || assembly.is_core_library() {
            return None;
        }
        let missing_in = |ty: Type<'a>| {
            self.spend(1).ok()?;
            if ty.missing_part().is_some() { Some(ty) } else { self.missing_below(&ty, depth + 1) }
        };
        let missing_behind = |cell: Result<TypeDefOrRef<'a>, Error>| {
            missing_in(self.resolve(assembly, cell.ok()?, &[]))
        };
        let has_work = || self.spend(1).is_ok();
        self.remembered(Needer::Type(row_key(assembly, row.token())), || {
            let base = self.base_of(definition, &[]).ok().flatten();
            let interfaces = || {
                let rows = assembly.metadata().rows_of::<InterfaceImpl<'_>>(row.token());
                rows.take_while(|_| has_work()).find_map(|it| missing_behind(it.interface()))
            };
            let fields = || {
                let fields = row.fields().take_while(|_| has_work());
                fields.filter(|&field| may_embed(field)).find_map(|field| {
                    let blob =
                        (std::ptr::from_ref(assembly).addr(), field.cell(Field::SIGNATURE).raw());
                    self.remembered(Needer::Signature(blob), || {
                        missing_in(self.embedded_type(assembly, field)?)
                    })
                })
            };
            let enclosing = || {
                let is_nested = matches!(row.visibility(), Visibility::Nested(_));
                missing_in(Type::Defined(is_nested.then(|| definition.enclosing())??))
            };
            let constraints = || {
                let rows = assembly.constraints_in(row).take_while(|_| has_work());
                rows.map(GenericParamConstraint::constraint).find_map(missing_behind)
            };
            base.and_then(missing_in)
                .or_else(interfaces)
                .or_else(fields)
                .or_else(enclosing)
                .or_else(constraints)
        })
    }

    /// What `walk` finds missing, unless that is known or is being worked out.
    fn remembered(&self, key: Needer, walk: impl FnOnce() -> Option<Type<'a>>) -> Option<Type<'a>> {
        let Dependencies { answers, pending, circles } = &self.dependencies;
        match answers.borrow_mut().entry(key) {
            Entry::Vacant(slot) => _ = slot.insert(Answer::Pending),
            Entry::Occupied(known) => {
                return match known.get() {
                    Answer::Missing(missing) => Some(missing.clone()),
                    Answer::Complete => None,
                    Answer::Pending => {
                        circles.set(circles.get() + 1);
                        None
                    }
                };
            }
        }
        let circles_before = circles.get();
        let missing = walk();
        match &missing {
            Some(missing) => _ = answers.borrow_mut().insert(key, Answer::Missing(missing.clone())),
            None if circles.get() == circles_before => {
                answers.borrow_mut().insert(key, Answer::Complete);
            }
            None => pending.borrow_mut().push(key),
        }
        missing
    }

    /// The type of a field, if the runtime needs its size to lay out an instance or the statics.
    fn embedded_type(&self, assembly: &'a Assembly, field: Field<'a>) -> Option<Type<'a>> {
        self.spend(field.signature().ok()?.len()).ok()?;
        let ty = field_type(field).ok()?;
        let (TypeKind::Named(named) | TypeKind::Instance(named, _)) = ty.unmodified().kind else {
            return None;
        };
        named.is_value_type.then(|| self.resolve_signature(assembly, &ty, &[]))
    }
}

/// Rules out most fields by the bytes after the header, which must be VALUETYPE, GENERICINST and
/// VALUETYPE, or a modifier.
fn may_embed(field: Field<'_>) -> bool {
    let may_be_a_value = |blob: Bytes<'_>| {
        matches!(blob.as_slice(), [_, 0x11 | 0x1f | 0x20, ..] | [_, 0x15, 0x11, ..])
    };
    !field.is_literal() && field.signature().is_ok_and(may_be_a_value)
}
