//! What fills the slot of an interface's method where no class does: the most specific default
//! implementation.

use std::rc::Rc;

use clrlint_metadata::TableId;
use clrlint_metadata::tables::GenericParam;

use super::build::Builder;
use super::explicit::{Place, is_public};
use super::hierarchy::Supertype;
use super::interfaces::Obligation;
use super::{Method, Unfilled};
use crate::gap::any;
use crate::{Gap, Map};

impl<'a> Builder<'_, 'a> {
    /// Leaves the obligations that a default meets: an interface of a derived class may undo that.
    pub(super) fn collect_unfilled_interface_methods(&mut self) -> Result<(), Gap> {
        let mut overrides = self.default_overrides()?;
        let mut incomplete = None;
        let mut met = Vec::new();
        for &obligation in &*Rc::clone(&self.lineage.obligations) {
            let method =
                self.linker.slots.supertypes.get(obligation.interface).method(obligation.row);
            let defaults = self.most_specific(overrides.remove(&obligation.place()))?;
            let is_met = match &defaults[..] {
                [] => !method.row.is_abstract(),
                [only] => !only.row.is_abstract(),
                _ => false,
            };
            if is_met {
                met.push(obligation);
            } else if defaults.is_empty() || !self.may_dispatch_by_variance(&method)? {
                let incomplete = match &incomplete {
                    Some(known) => known,
                    None => &*incomplete.insert(self.incomplete_supertypes()?),
                };
                let uncertainty = self.why_filled(obligation, incomplete)?;
                self.slots.unfilled.push(Unfilled { method, defaults, uncertainty });
            }
        }
        self.lineage.obligations = met.into();
        Ok(())
    }

    /// The methods of the class's interfaces that override those of others.
    fn default_overrides(&self) -> Result<Map<Place, Vec<Method<'a>>>, Gap> {
        let (linker, supertypes) = (self.linker, &self.lineage.supertypes);
        let mut overrides = Map::<Place, Vec<Method<'a>>>::default();
        if !self.lineage.has_default_overrides {
            return Ok(overrides);
        }
        for interface in supertypes.all(linker)? {
            if !interface.definition.row().is_interface() {
                continue;
            }
            for found in &linker.slots(interface.definition)?.overrides {
                let Method { row, definition, owner } = found.declaration.clone();
                let overridden = if definition == interface.definition {
                    interface.clone()
                } else {
                    Supertype { ty: owner, definition }.given(linker, interface.ty.arguments())
                };
                // The runtime passes over an interface's overrides of its own methods in a call,
                // but they are enough for a class to load.
                if let Some(id) = supertypes.find(linker, &overridden)? {
                    let place = Place::Interface(id, row.token().number());
                    overrides.entry(place).or_default().push(interface.method(found.body.row));
                }
            }
        }
        Ok(overrides)
    }

    /// The first candidate of each interface that no other with a candidate extends.
    fn most_specific(&self, candidates: Option<Vec<Method<'a>>>) -> Result<Vec<Method<'a>>, Gap> {
        let extends =
            |a: &Method<'a>, b: &Method<'a>| self.linker.is_assignable(&a.owner, &b.owner);
        let mut best = Vec::new();
        for candidate in candidates.into_iter().flatten() {
            self.linker.spend(32 * best.len())?;
            if any(&best, |other| extends(other, &candidate)) == Ok(false) {
                best.retain(|other| extends(&candidate, other) == Ok(false));
                best.push(candidate);
            }
        }
        Ok(best)
    }

    /// Whether a call may find a body under other arguments of the method's interface.
    fn may_dispatch_by_variance(&self, method: &Method<'a>) -> Result<bool, Gap> {
        let is_variant = |it: GenericParam<'a>| it.is_covariant() || it.is_contravariant();
        self.linker.spend(method.owner.size())?;
        if !method.definition.row().generic_params().any(is_variant) {
            return Ok(false);
        }
        let fitting = self.lineage.supertypes.all(self.linker)?.into_iter().filter(|other| {
            other.definition == method.definition
                && self.linker.is_assignable(&other.ty, &method.owner) != Ok(false)
        });
        Ok(fitting.count() > 1)
    }

    fn incomplete_supertypes(&self) -> Result<Vec<Supertype<'a>>, Gap> {
        let mut all = self.lineage.supertypes.all(self.linker)?;
        all.retain(|it| it.definition.assembly().is_reference_assembly());
        Ok(all)
    }

    /// A reference assembly may leave out explicit overrides, and that a sealed method is virtual.
    fn why_filled(
        &self,
        obligation: Obligation<'a>,
        incomplete: &[Supertype<'a>],
    ) -> Result<Option<Gap>, Gap> {
        let (linker, lineage) = (self.linker, &self.lineage);
        let interface = linker.slots.supertypes.get(obligation.interface);
        let name = self.name_of(&interface.method(obligation.row))?;
        let hidden = lineage.last_incomplete.as_ref().filter(|(last, _)| {
            *last >= obligation.generation
                || (!is_public(&interface)
                    && interface.definition.assembly().is_reference_assembly())
        });
        let uncertainty = (interface.definition.stand_in())
            .or_else(|| lineage.unplaced.clone())
            .or_else(|| lineage.unknown_interface.clone())
            .or_else(|| lineage.why_more_inherited(Some(name)))
            .or_else(|| hidden.map(|(_, gap)| gap.clone()));
        if uncertainty.is_some() {
            return Ok(uncertainty);
        }
        for other in incomplete.iter().filter(|it| it.definition != interface.definition) {
            linker.spend(4)?;
            let may_fill = if other.definition.row().is_interface() {
                linker.is_assignable(&other.ty, &interface.ty) != Ok(false)
            } else {
                let is_sealed = |it| {
                    matches!(it, crate::Declaration::Method(row) if !row.is_virtual()).then_some(())
                };
                linker
                    .find_declared(other.definition, TableId::MethodDef, name, is_sealed)?
                    .is_some()
            };
            if may_fill {
                return Ok(other.definition.why_incomplete());
            }
        }
        Ok(None)
    }
}
