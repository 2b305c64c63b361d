//! Whether a type that may be abstract has the static methods that an interface asks for.

use clrlint_metadata::tables::MethodDef;

use crate::{Gap, Linker, Lookup, Set, Type};

impl<'a> Linker<'a> {
    /// A static abstract method of `interface` itself that is not overridden by `ty`, nor by any
    /// base or interface of it. The runtime asks this of an abstract type argument.
    pub fn missing_static_method(
        &self,
        ty: &Type<'a>,
        interface: &Type<'a>,
    ) -> Lookup<MethodDef<'a>> {
        let declaring = self.definition_of(interface)?.ok_or(Gap::Fault)?;
        let members = &self.slots(declaring)?.members;
        self.spend(members.len())?;
        let mut wanted = members.iter().filter(|it| it.is_static() && it.is_abstract()).peekable();
        if wanted.peek().is_none() {
            return Ok(None);
        }
        let supertypes = self.supertypes(self.definition_of(ty)?.ok_or(Gap::Fault)?);
        self.spend(4 * supertypes.len())?;
        let inherited =
            supertypes.by_name().into_iter().map(|it| self.instantiate(it, ty.arguments(), &[]));
        let mut uncertainty = supertypes.unknown_interface.clone().or_else(|| declaring.stand_in());
        let mut overridden = Set::default();
        for holder in std::iter::once(ty.clone()).chain(inherited) {
            let Some(definition) = holder.found() else { continue };
            let slots = self.slots(definition)?;
            self.spend(1 + slots.overrides.len())?;
            // Only a type that has the interface can hide an override for it.
            let hides =
                definition != declaring && self.is_assignable(&holder, interface) != Ok(false);
            uncertainty = uncertainty
                .or_else(|| slots.gap())
                .or(definition.why_incomplete().filter(|_| hides));
            for found in slots.overrides.iter().filter(|it| it.declaration.definition == declaring)
            {
                let owner = self.instantiate(&found.declaration.owner, holder.arguments(), &[]);
                if self.is_assignable(&owner, interface)? {
                    overridden.insert(found.declaration.row.token().number());
                }
            }
        }
        match (wanted.find(|it| !overridden.contains(&it.token().number())), uncertainty) {
            (Some(_), Some(gap)) => Err(gap),
            (missing, _) => Ok(missing.copied()),
        }
    }
}
