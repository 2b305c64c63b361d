//! The bases and interfaces of a class, each once.

use std::hash::{Hash, Hasher};

use super::hierarchy::Supertype;
use super::{DigestMap, digest};
use crate::assignability::simple_name;
use crate::{Definition, Gap, Linker, Map, Type};

/// The position of a [`Supertype`] among those of the linker. In one set, equal types have one.
pub(super) type SupertypeId = usize;

/// Cloning takes constant time.
#[derive(Debug, Clone, Default)]
pub(super) struct SupertypeSet {
    by_digest: DigestMap<Vec<SupertypeId>>,
    /// Those that hold a type parameter, and so are other types to a class that derives.
    open: rpds::List<SupertypeId>,
}

impl SupertypeSet {
    /// Adds a type unless it is there, and says whether it is new.
    pub(super) fn insert<'a>(
        &mut self,
        linker: &Linker<'a>,
        supertype: Supertype<'a>,
    ) -> Result<(SupertypeId, bool), Gap> {
        let key = key(&supertype);
        if let Some(known) = self.find_under(linker, key, &supertype)? {
            return Ok((known, false));
        }
        // This also bounds the memory: generic interfaces can double in number at each step.
        linker.spend(64)?;
        let is_open = supertype.ty.find_map(&mut |part| part.is_parameter().then_some(()));
        let id = linker.slots.supertypes.add(supertype);
        let alike = self.by_digest.get(&key).into_iter().flatten().copied();
        self.by_digest.insert_mut(key, alike.chain([id]).collect());
        if is_open.is_some() {
            self.open.push_front_mut(id);
        }
        Ok((id, true))
    }

    /// The interface with these arguments, or the base with any.
    pub(super) fn find<'a>(
        &self,
        linker: &Linker<'a>,
        wanted: &Supertype<'a>,
    ) -> Result<Option<SupertypeId>, Gap> {
        self.find_under(linker, key(wanted), wanted)
    }

    /// The base that has this definition, with its arguments.
    pub(super) fn base<'a>(
        &self,
        linker: &Linker<'a>,
        definition: Definition<'a>,
    ) -> Result<Option<Supertype<'a>>, Gap> {
        let wanted = Supertype { ty: crate::tokens::defined(definition), definition };
        Ok(self.find(linker, &wanted)?.map(|id| linker.slots.supertypes.get(id)))
    }

    pub(super) fn all<'a>(&self, linker: &Linker<'a>) -> Result<Vec<Supertype<'a>>, Gap> {
        linker.spend(2 * self.by_digest.size())?;
        Ok(self.by_digest.values().flatten().map(|&id| linker.slots.supertypes.get(id)).collect())
    }

    /// Puts `arguments` in for the type parameters. Two interfaces may become one.
    pub(super) fn instantiate<'a>(
        &mut self,
        linker: &Linker<'a>,
        arguments: &[Type<'a>],
    ) -> Result<Renaming, Gap> {
        let open: Vec<_> = std::mem::take(&mut self.open).iter().copied().collect();
        for &id in &open {
            if let Some(alike) = self.by_digest.get_mut(&key(&linker.slots.supertypes.get(id))) {
                linker.spend(alike.len())?;
                alike.retain(|&other| other != id);
            }
        }
        let mut renaming = Renaming::default();
        for id in open {
            let supertype = linker.slots.supertypes.get(id).given(linker, arguments);
            let (new, is_new) = self.insert(linker, supertype)?;
            renaming.new_ids.insert(id, new);
            if !is_new {
                *renaming.merged.entry(new).or_insert(1) += 1;
            }
        }
        Ok(renaming)
    }

    fn find_under<'a>(
        &self,
        linker: &Linker<'a>,
        key: u64,
        wanted: &Supertype<'a>,
    ) -> Result<Option<SupertypeId>, Gap> {
        linker.spend(2 + wanted.ty.size())?;
        for &id in self.by_digest.get(&key).into_iter().flatten() {
            linker.spend(1)?;
            if linker.is_same(identity(&linker.slots.supertypes.get(id)), identity(wanted))? {
                return Ok(Some(id));
            }
        }
        Ok(None)
    }
}

/// What has become of the members of a set that was instantiated.
#[derive(Debug, Default)]
pub(super) struct Renaming {
    new_ids: Map<SupertypeId, SupertypeId>,
    merged: Map<SupertypeId, usize>,
}

impl Renaming {
    pub(super) fn new_id(&self, old: SupertypeId) -> SupertypeId {
        self.new_ids.get(&old).copied().unwrap_or(old)
    }

    /// How many types have become this one, if that is more than one.
    pub(super) fn merged_into(&self, new: SupertypeId) -> Option<usize> {
        self.merged.get(&new).copied()
    }
}

/// A class has each base once, but may have an interface with several lists of arguments.
fn identity<'s, 'a>(supertype: &'s Supertype<'a>) -> &'s Type<'a> {
    let ty = &supertype.ty;
    if supertype.definition.row().is_interface() { ty } else { ty.without_arguments() }
}

fn key(supertype: &Supertype<'_>) -> u64 {
    digest(Names(identity(supertype)))
}

/// Hashes what any two ways to one type have in common.
struct Names<'s, 'a>(&'s Type<'a>);

impl Hash for Names<'_, '_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.find_map::<()>(&mut |part| {
            match part {
                Type::Parameter(number) => number.hash(state),
                _ => simple_name(part).hash(state),
            }
            None
        });
    }
}
