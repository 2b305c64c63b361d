//! Explicit overrides: the rows of the MethodImpl table (II.22.27).

use clrlint_metadata::tables::{Access, MethodDef, MethodDefOrRef, MethodImpl};

use super::build::{Builder, explicit_rows};
use super::hierarchy::Supertype;
use super::supertype_set::SupertypeId;
use super::vtable::FILL_STEPS;
use super::{Method, Override};
use crate::gap::all;
use crate::{Gap, Map, Part, Set, Type};

/// A slot that an explicit override can fill.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Place {
    /// One of a class, by its number.
    Class(usize),
    /// One of an interface of the type, by the row number of the method.
    Interface(SupertypeId, u32),
}

/// What the explicit overrides of one type have done so far.
#[derive(Debug, Default)]
pub(super) struct Explicit<'a> {
    /// The row numbers of their bodies, if the type is an interface.
    pub(super) interface_bodies: Set<u32>,
    pub(super) filled: Map<Place, MethodDef<'a>>,
    /// Whether one has put a method into a slot of a class.
    pub(super) has_tied_slots: bool,
}

impl<'a> Builder<'_, 'a> {
    pub(super) fn place_explicit_overrides(&mut self) -> Result<(), Gap> {
        let rows = explicit_rows(self.definition);
        // The rows of one type are not those of another, so this takes no more than the file has.
        let count = rows.size_hint().1.unwrap_or_default();
        self.explicit.filled.reserve(count);
        self.slots.overrides.reserve(count);
        for row in rows {
            self.linker.spend(FILL_STEPS)?;
            if let Err(gap) = self.place(row) {
                self.slots.gap.get_or_insert_with(|| gap.clone());
                self.lineage.unplaced.get_or_insert(gap);
            }
        }
        Ok(())
    }

    fn place(&mut self, row: MethodImpl<'a>) -> Result<(), Gap> {
        let (linker, assembly) = (self.linker, self.definition.assembly());
        let (_, mut body) = self.resolve(linker.read(assembly, row.body())?)?;
        let (named, declaration) = self.resolve(linker.read(assembly, row.declaration())?)?;
        let mut own = None;
        if body.definition == self.definition {
            body = Method::declared_by(self.definition, body.row);
            if self.definition.row().is_interface() {
                self.explicit.interface_bodies.insert(body.row.token().number());
            }
            own = self.virtuals.get(body.row);
        }
        own.inspect(|&id| linker.slots.virtuals.update(id, |it| it.is_explicit = true));

        // The runtime checks no return type in a slot that it has taken by mistake.
        let may_narrow = declaration.row.is_virtual() || declaration.definition != named.definition;
        let Some((declaration, place)) = self.locate(&named, &declaration)? else {
            return Err(self.record_unrelated(&named, Override::new(body, declaration, Some(row))));
        };
        let mut found = Override::new(body, declaration, Some(row));
        if let Some(place) = place {
            let first = *self.explicit.filled.entry(place).or_insert(found.body.row);
            found.rival = Some(first).filter(|&first| first != found.body.row);
        }
        match (place, own) {
            (Some(Place::Class(slot)), Some(id)) => {
                let (new, old) =
                    (found.body.signature(linker)?, found.declaration.signature(linker)?);
                let is_narrowed = may_narrow
                    && !linker.is_same_signature(new, old)?
                    && linker.difference(new, old)?.is_some_and(|it| it.part == Part::Result);
                linker.slots.virtuals.update(id, |it| it.is_covariant |= is_narrowed);
                self.explicit.has_tied_slots = true;
                self.draft.fill_explicitly(
                    slot,
                    id,
                    found.declaration.definition != self.definition,
                );
            }
            (Some(Place::Class(_)), None) => _ = self.lineage.unplaced.get_or_insert(Gap::Fault),
            _ => {}
        }
        self.record(found, None);
        Ok(())
    }

    /// The type that a column of the row names, and the method that is found from there.
    fn resolve(&self, token: MethodDefOrRef<'a>) -> Result<(Supertype<'a>, Method<'a>), Gap> {
        let (linker, assembly) = (self.linker, self.definition.assembly());
        let (owner, row) = linker.method(assembly, token)?.ok_or(Gap::Fault)?;
        let ty = match token {
            MethodDefOrRef::MemberRef(member) => linker.parent_of(assembly, member)?,
            MethodDefOrRef::MethodDef(_) => crate::tokens::defined(owner),
        };
        let definition = linker.definition_of(&ty)?.ok_or(Gap::Fault)?;
        let named = Supertype { ty, definition: definition.reached_through(self.definition) };
        let method = if owner == definition {
            named.method(row)
        } else {
            Method::declared_by(owner.reached_through(self.definition), row)
        };
        Ok((named, method))
    }

    /// The declaration as this type inherits it, and its slot if it has one. Absent if the type
    /// does not inherit it.
    fn locate(
        &self,
        named: &Supertype<'a>,
        method: &Method<'a>,
    ) -> Result<Option<(Method<'a>, Option<Place>)>, Gap> {
        let (linker, supertypes, row) = (self.linker, &self.lineage.supertypes, method.row);
        let home = |id| linker.slots.virtuals.get(id).home;
        if method.definition == self.definition {
            let slot = self.virtuals.get(row).map(|id| Place::Class(home(id)));
            return Ok(Some((Method::declared_by(self.definition, row), slot)));
        }
        let found = supertypes.find(linker, named)?;
        let owner = match found {
            Some(id) if named.definition.row().is_interface() => {
                Some(linker.slots.supertypes.get(id))
            }
            Some(id) if !self.share_code(named, &linker.slots.supertypes.get(id))? => None,
            None if named.definition != self.definition => None,
            _ => supertypes.base(linker, method.definition)?,
        };
        let Some(owner) = owner else { return Ok(None) };
        if owner.definition != method.definition {
            // Two copies of one type, whose rows do not tell which method is which.
            return Err(Gap::StandIn(method.definition.assembly().shared_name()));
        }
        let method = owner.method(row);
        if owner.definition.row().is_interface() {
            let place = found.map(|id| Place::Interface(id, row.token().number()));
            return Ok(Some((method, place)));
        }
        let slot = match linker.virtual_of(owner.definition, row)? {
            Some(id) => Some(home(id)),
            None if owner.definition == named.definition => self.mistaken_slot(&method)?,
            // Beyond the class that is named, the runtime sees only virtual methods.
            None => self.find_inherited(&method, |_| true)?.map(|it| it.home),
        };
        let Some(slot) = slot else { return Ok(Some((method, None))) };
        let last = linker.slots.virtuals.get(self.draft.base.slot(slot).declaration);
        Ok(Some((self.seen(last)?, Some(Place::Class(slot)))))
    }

    /// The runtime numbers the methods that are not virtual after those that are, and looks that
    /// number up among the slots of the direct base. If the method is of a more remote one, it may
    /// so come upon a virtual method, and accepts that if the parameters are the same.
    fn mistaken_slot(&self, method: &Method<'a>) -> Result<Option<usize>, Gap> {
        let (linker, owner) = (self.linker, method.definition);
        let is_generic_type = !method.owner.arguments().is_empty();
        let order = |row: MethodDef<'a>| {
            let name = row.cell(MethodDef::NAME);
            let takes_nothing = row.signature().is_ok_and(|it| it.as_slice().get(1) == Some(&0));
            let comes_early = is_generic_type || row.generic_params().next().is_some();
            let firsts = [name.is(".cctor"), name.is(".ctor") && takes_nothing, comes_early];
            (firsts.map(|is_first| !is_first), row.token().number())
        };
        let (mut slot, own_order) = (linker.slot_count(owner)?, order(method.row));
        for row in owner.row().methods() {
            linker.spend(4)?;
            slot += usize::from(!row.is_virtual() && order(row) < own_order);
        }
        if slot >= self.draft.base.len() || owner.why_incomplete().is_some() {
            return Ok(None);
        }
        let other = self.seen(linker.slots.virtuals.get(self.draft.base.slot(slot).declaration))?;
        let difference = linker.difference(method.signature(linker)?, other.signature(linker)?)?;
        Ok(difference.is_none_or(|it| it.part == Part::Result).then_some(slot))
    }

    /// The runtime tells two instantiations of a base apart unless they differ only in classes.
    fn share_code(&self, a: &Supertype<'a>, b: &Supertype<'a>) -> Result<bool, Gap> {
        let is_class =
            |ty: &Type<'a>| Ok::<_, Gap>(!ty.is_parameter() && !self.linker.is_value_type(ty)?);
        all(a.ty.arguments().iter().zip(b.ty.arguments()), |(a, b)| {
            Ok(self.linker.is_same(a, b)? || (is_class(a)? && is_class(b)?))
        })
    }

    /// Returns the gap that the row leaves.
    fn record_unrelated(&mut self, named: &Supertype<'a>, mut found: Override<'a>) -> Gap {
        let lineage = &self.lineage;
        let uncertainty = if named.definition.row().is_interface() {
            let hidden = lineage.last_incomplete.as_ref().filter(|_| !is_public(named));
            (lineage.unknown_interface.clone())
                .or_else(|| lineage.why_more_inherited(None))
                .or_else(|| hidden.map(|(_, gap)| gap.clone()))
        } else {
            lineage.why_more_inherited(None)
        };
        found.uncertainty = uncertainty.or(found.uncertainty);
        let gap = found.uncertainty.clone().unwrap_or(Gap::Fault);
        self.slots.unrelated.push(found);
        gap
    }
}

/// A reference assembly need not say which of its types implement any other interface.
pub(super) fn is_public(interface: &Supertype<'_>) -> bool {
    interface.definition.row().visibility().access() == Access::Public
}
