//! The interfaces of a type, and the methods that implement theirs by name and signature (II.12.2).

use std::rc::Rc;

use clrlint_metadata::TableId;
use clrlint_metadata::tables::{Access, MethodDef};

use super::build::Builder;
use super::explicit::Place;
use super::hierarchy::Supertype;
use super::supertype_set::{Renaming, SupertypeId};
use super::{Method, Override};
use crate::{Declaration, Gap, Linker, Map};

/// A method of an interface that no method of a class implements yet.
#[derive(Debug, Clone, Copy)]
pub(super) struct Obligation<'a> {
    pub(super) interface: SupertypeId,
    pub(super) row: MethodDef<'a>,
    /// The generation of the class that took it on.
    pub(super) generation: usize,
}

impl Obligation<'_> {
    pub(super) const fn place(self) -> Place {
        Place::Interface(self.interface, self.row.token().number())
    }
}

/// The interfaces that the list of one type leads to.
#[derive(Debug, Default)]
pub(super) struct Listed {
    /// Those that no base has.
    new: Vec<SupertypeId>,
    /// Those that a base has, and that the type lists all the same.
    repeated: Vec<SupertypeId>,
}

/// Where two interfaces have become one, an implementation for either serves.
pub(super) fn instantiate_obligations<'a>(
    linker: &Linker<'a>,
    obligations: &[Obligation<'a>],
    renaming: &Renaming,
) -> Result<Rc<[Obligation<'a>]>, Gap> {
    linker.spend(4 * obligations.len())?;
    let mut counts = Map::<Place, usize>::default();
    let renamed =
        obligations.iter().map(|it| Obligation { interface: renaming.new_id(it.interface), ..*it });
    let is_open_in_all = |obligation: &Obligation<'a>| {
        renaming.merged_into(obligation.interface).is_none_or(|merged| {
            let count = counts.entry(obligation.place()).or_default();
            *count += 1;
            *count == merged
        })
    };
    Ok(renamed.filter(is_open_in_all).collect())
}

impl<'a> Builder<'_, 'a> {
    /// Adds the interfaces that the type lists, and those that they require.
    pub(super) fn add_interfaces(&mut self, direct: &[Supertype<'a>]) -> Result<Listed, Gap> {
        let (linker, lineage) = (self.linker, &mut self.lineage);
        let mut listed = Listed::default();
        for interface in direct {
            match lineage.supertypes.insert(linker, interface.clone())? {
                (id, true) => listed.new.push(id),
                (id, false) => listed.repeated.push(id),
            }
        }
        let mut visited = 0;
        while let Some(&id) = listed.new.get(visited) {
            visited += 1;
            let interface = linker.slots.supertypes.get(id);
            let slots = linker.slots(interface.definition)?;
            lineage.has_default_overrides |= !slots.overrides.is_empty();
            if let Some(gap) = interface.definition.stand_in().or_else(|| slots.gap()) {
                self.slots.gap.get_or_insert_with(|| gap.clone());
                // A core library refers to no other, so its interfaces say nothing of those of others.
                if !interface.definition.assembly().is_core_library() {
                    lineage.unknown_interface.get_or_insert(gap);
                }
            }
            for required in &slots.requires {
                let required = required.given(linker, interface.ty.arguments());
                if let (id, true) = lineage.supertypes.insert(linker, required)? {
                    listed.new.push(id);
                }
            }
        }
        Ok(listed)
    }

    /// Meets what obligations the class can. Says whether any are left of which it is not yet known
    /// that a default implementation meets them.
    pub(super) fn implement_interfaces(
        &mut self,
        listed: &Listed,
        is_base_abstract: bool,
    ) -> Result<bool, Gap> {
        let is_unsettled = is_base_abstract || !listed.new.is_empty();
        if !is_unsettled && listed.repeated.is_empty() && self.explicit.filled.is_empty() {
            return Ok(false);
        }
        let mut filled = std::mem::take(&mut self.explicit.filled);
        let mut open = Vec::new();
        // Only for a new interface does a method of a base count.
        for (interfaces, is_new) in [(&listed.new, true), (&listed.repeated, false)] {
            for &interface in interfaces {
                let slots =
                    self.linker.slots(self.linker.slots.supertypes.get(interface).definition)?;
                for &row in &slots.members {
                    self.linker.spend(4)?;
                    let obligation =
                        Obligation { interface, row, generation: self.lineage.generation };
                    if filled.contains_key(&obligation.place()) {
                        continue;
                    }
                    match (self.implement(obligation, is_new)?, is_new) {
                        (true, false) => _ = filled.insert(obligation.place(), row),
                        (false, true) => open.push(obligation),
                        _ => {}
                    }
                }
            }
        }
        for &obligation in &*Rc::clone(&self.lineage.obligations) {
            self.linker.spend(4)?;
            let is_met = filled.contains_key(&obligation.place())
                || (is_base_abstract && self.implement(obligation, false)?);
            open.extend(Some(obligation).filter(|_| !is_met));
        }
        let is_any_open = !open.is_empty();
        if is_any_open || !self.lineage.obligations.is_empty() {
            self.lineage.obligations = open.into();
        }
        Ok(is_unsettled && is_any_open)
    }

    /// Looks for a public virtual method with the right name and signature. A static method can
    /// only be implemented explicitly.
    fn implement(&mut self, obligation: Obligation<'a>, searches_bases: bool) -> Result<bool, Gap> {
        if obligation.row.is_static() {
            return Ok(false);
        }
        let wanted = self.linker.slots.supertypes.at(obligation.interface).method(obligation.row);
        let is_public = |row: MethodDef<'a>| row.is_virtual() && row.access() == Access::Public;
        let name = self.name_of(&wanted)?;
        let mut found =
            self.linker.find_declared(self.definition, TableId::MethodDef, name, |it| {
                let Declaration::Method(row) = it else { return None };
                let own = is_public(row).then(|| Method::declared_by(self.definition, row))?;
                let matches = self.have_one_signature(&own, &wanted);
                (matches != Ok(false)).then(|| (own, matches.err()))
            })?;
        if found.is_none()
            && searches_bases
            && let Some(inherited) = self.find_inherited(&wanted, is_public)?
        {
            found = Some((inherited.method, inherited.uncertainty));
        }
        let Some((body, uncertainty)) = found else { return Ok(false) };
        self.record(Override::new(body, wanted, None), uncertainty);
        Ok(true)
    }
}
