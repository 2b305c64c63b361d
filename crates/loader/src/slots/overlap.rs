//! Type arguments that make two interfaces of one type the same.

use super::hierarchy::Supertype;
use super::supertype_set::SupertypeSet;
use crate::{Definition, Gap, Linker, Lookup, Type};

impl<'a> Linker<'a> {
    /// A supertype of `instance`, or that itself, and an interface that its arguments give it twice,
    /// as `int32` does to `class C<T> : I<T>, I<int32>`. One from the base is no repetition.
    pub fn repeated_interface(&self, instance: &Type<'a>) -> Lookup<(Type<'a>, Type<'a>)> {
        let arguments = instance.arguments();
        let Some(generic) = instance.found().filter(|_| !arguments.is_empty()) else {
            return Ok(None);
        };
        let supertypes = self.supertypes(generic);
        self.spend(supertypes.len())?;
        // Instances of one generic type have one name.
        if !supertypes.has_namesakes() {
            return Ok(None);
        }
        self.spend(8 * supertypes.len())?;
        if let Some(interface) = self.first_repeated(generic, arguments)? {
            return Ok(Some((instance.clone(), interface)));
        }
        for supertype in supertypes.by_name().into_iter().filter(|it| !it.arguments().is_empty()) {
            let Some(definition) = supertype.found() else { continue };
            let given = self.instantiate(supertype, arguments, &[]);
            // What is repeated whatever the arguments are is no matter of this instance.
            if let Some(interface) = self.first_repeated(definition, given.arguments())?
                && self.first_repeated(definition, supertype.arguments())?.is_none()
            {
                return Ok(Some((given, interface)));
            }
        }
        Ok(None)
    }

    fn first_repeated(&self, generic: Definition<'a>, arguments: &[Type<'a>]) -> Lookup<Type<'a>> {
        let (mut declared, mut given) = (SupertypeSet::default(), SupertypeSet::default());
        let mut pending: Vec<Supertype<'a>> = self.parents(generic)?.interfaces;
        while let Some(interface) = pending.pop() {
            if !declared.insert(self, interface.clone())?.1 {
                continue;
            }
            let instance = interface.given(self, arguments);
            if !given.insert(self, instance.clone())?.1 {
                return instance.definition.stand_in().map_or(Ok(Some(instance.ty)), Err::<_, Gap>);
            }
            let slots = self.slots(interface.definition)?;
            pending
                .extend(slots.requires.iter().map(|it| it.given(self, interface.ty.arguments())));
        }
        Ok(None)
    }
}
