//! What the runtime loads along with a type: its base, its interfaces and the value types of its
//! fields. Only certain absence is of interest here, so gaps are passed over.

use clrlint_metadata::Limit;
use clrlint_metadata::tables::{Field, InterfaceImpl};

use crate::definition::field_type;
use crate::linker::row_key;
use crate::{Definition, Linker, Type};

impl<'a> Linker<'a> {
    /// A type that `ty` cannot be loaded without, and that has a certainly missing part.
    pub fn missing_dependency(&self, ty: &Type<'a>) -> Option<Type<'a>> {
        self.missing_below(ty, 0)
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
        let token = definition.row().token();
        let key = row_key(assembly, token);
        if let Some(known) = self.dependencies.borrow().get(&key) {
            return known.clone();
        }
        // Types may depend on each other in a circle, as in `class A : IEquatable<A>`.
        self.dependencies.borrow_mut().insert(key, None);

        let base = self.base_of(definition, &[]).ok().flatten();
        let interfaces = assembly.metadata().rows_of::<InterfaceImpl<'_>>(token);
        let interfaces =
            interfaces.map(|row| Some(self.resolve(assembly, row.interface().ok()?, &[])));
        let fields = definition.row().fields().map(|field| self.embedded_type(definition, field));
        let missing = std::iter::once(base)
            .chain(interfaces)
            .chain(fields)
            .take_while(|_| self.spend(1).is_ok())
            .flatten()
            .find_map(|ty| match ty.missing_part() {
                Some(_) => Some(ty),
                None => self.missing_below(&ty, depth + 1),
            })?;
        self.dependencies.borrow_mut().insert(key, Some(missing.clone()));
        Some(missing)
    }

    /// The type of a field whose size the runtime needs in order to lay out `owner`.
    fn embedded_type(&self, owner: Definition<'a>, field: Field<'a>) -> Option<Type<'a>> {
        let blob = field.signature().ok().filter(|_| !field.is_static())?;
        // Most fields are ruled out by the two bytes after the header: VALUETYPE, or GENERICINST
        // and VALUETYPE.
        if !matches!(blob.as_slice(), [_, 0x11, ..] | [_, 0x15, 0x11, ..]) {
            return None;
        }
        self.spend(blob.len()).ok()?;
        Some(self.resolve_signature(owner.assembly(), &field_type(field).ok()?, &[]))
    }
}
