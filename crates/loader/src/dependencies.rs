//! What the runtime loads along with a type: its base, its interfaces, the type that encloses it,
//! the constraints of its own and its methods' type parameters, and the value types of its fields.
//! Only certain absence is of interest here, so gaps are passed over.

use std::cell::{Cell, RefCell};

use clrlint_metadata::signature::{Header, TypeKind};
use clrlint_metadata::tables::{Field, GenericParamConstraint, InterfaceImpl, MethodDef};
use clrlint_metadata::{Limit, TableId};

use crate::definition::field_type;
use crate::linker::{RowKey, row_key};
use crate::{Definition, Linker, Map, Type};

/// What is known of the types that have been walked.
#[derive(Default)]
pub(crate) struct Dependencies<'a> {
    answers: RefCell<Map<RowKey, Answer<'a>>>,
    /// The types whose answer is [`Answer::Pending`].
    pending: RefCell<Vec<RowKey>>,
    /// How often the walk has met such a type.
    circles: Cell<usize>,
}

#[derive(Clone)]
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
        let assembly = definition.assembly();
        // A core library depends on nothing else, and a stand-in proves nothing.
        if definition.scope.stand_in.is_some() || assembly.is_core_library() {
            return None;
        }
        let Dependencies { answers, pending, circles } = &self.dependencies;
        let key = row_key(assembly, definition.row().token());
        match answers.borrow().get(&key) {
            Some(Answer::Missing(missing)) => return Some(missing.clone()),
            Some(Answer::Complete) => return None,
            Some(Answer::Pending) => {
                circles.set(circles.get() + 1);
                return None;
            }
            None => {}
        }
        answers.borrow_mut().insert(key, Answer::Pending);
        let circles_before = circles.get();
        let missing =
            self.needs(definition).take_while(|_| self.spend(1).is_ok()).flatten().find_map(|ty| {
                match ty.missing_part() {
                    Some(_) => Some(ty),
                    None => self.missing_below(&ty, depth + 1),
                }
            });
        match &missing {
            Some(missing) => _ = answers.borrow_mut().insert(key, Answer::Missing(missing.clone())),
            None if circles.get() == circles_before => {
                answers.borrow_mut().insert(key, Answer::Complete);
            }
            None => pending.borrow_mut().push(key),
        }
        missing
    }

    /// The types that `definition` needs directly, with `None` for each row that adds none.
    fn needs(&self, definition: Definition<'a>) -> impl Iterator<Item = Option<Type<'a>>> {
        let (assembly, row) = (definition.assembly(), definition.row());
        let metadata = assembly.metadata();
        let base = self.base_of(definition, &[]).ok().flatten();
        let interfaces = metadata
            .rows_of::<InterfaceImpl<'_>>(row.token())
            .map(move |row| Some(self.resolve(assembly, row.interface().ok()?, &[])));
        let fields = row.fields().map(move |field| self.embedded_type(definition, field));
        let enclosing = std::iter::once_with(move || definition.enclosing().map(Type::Defined));
        let has_constraints = metadata.row_count(TableId::GenericParamConstraint) > 0;
        let generic_methods = row
            .methods()
            .take_while(move |_| has_constraints && self.spend(1).is_ok())
            .filter(|&method| is_generic(method));
        let constraints = row
            .generic_params()
            .chain(generic_methods.flat_map(MethodDef::generic_params))
            .take_while(move |_| has_constraints && self.spend(1).is_ok())
            .flat_map(|parameter| metadata.rows_of::<GenericParamConstraint<'_>>(parameter.token()))
            .map(move |row| Some(self.resolve(assembly, row.constraint().ok()?, &[])));
        std::iter::once(base).chain(interfaces).chain(fields).chain(enclosing).chain(constraints)
    }

    /// The type of a field whose size the runtime needs in order to lay out `owner` or its statics.
    fn embedded_type(&self, owner: Definition<'a>, field: Field<'a>) -> Option<Type<'a>> {
        let blob = field.signature().ok().filter(|_| !field.is_literal())?;
        // Most fields are ruled out by the bytes after the header, which must be VALUETYPE,
        // GENERICINST and VALUETYPE, or a modifier.
        if !matches!(blob.as_slice(), [_, 0x11 | 0x1f | 0x20, ..] | [_, 0x15, 0x11, ..]) {
            return None;
        }
        self.spend(blob.len()).ok()?;
        let ty = field_type(field).ok()?;
        matches!(ty.unmodified().kind, TypeKind::Named(named) | TypeKind::Instance(named, _) if named.is_value_type)
            .then(|| self.resolve_signature(owner.assembly(), &ty, &[]))
    }
}

fn is_generic(method: MethodDef<'_>) -> bool {
    let header = method.signature().ok().and_then(|blob| blob.as_slice().first().copied());
    header.is_some_and(|header| Header(header).is_generic())
}
