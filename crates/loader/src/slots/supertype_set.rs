//! The bases and interfaces of a class, each once.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use super::digest;
use clrlint_metadata::Token;

use super::hierarchy::Supertype;
use crate::assignability::simple_name;
use crate::{Definition, Gap, Linker, Map, Type};

/// The position of a [`Supertype`] among those of the linker. In one set, equal types have one.
pub(super) type SupertypeId = u32;

/// A class that changes its set gets a copy of this many members.
const FIRST_MEMBERS: usize = 32;

/// Cloning takes constant time.
#[derive(Debug, Clone, Default)]
pub(super) struct SupertypeSet(Rc<Members>);

#[derive(Debug, Clone, Default)]
struct Members {
    /// In the order in which they came, which was before all others.
    first: Vec<Member>,
    /// The others, by their keys.
    later: rpds::RedBlackTreeMap<u64, Vec<SupertypeId>>,
    /// Those of the others that are [open](Member::is_open), the last first.
    later_open: rpds::List<SupertypeId>,
}

#[derive(Debug, Clone, Copy)]
struct Member {
    key: u64,
    id: SupertypeId,
    /// The row of its definition, in whatever assembly.
    row: Token,
    /// Whether it holds a type parameter, and so is another type to a class that derives.
    is_open: bool,
}

impl Members {
    fn add(&mut self, member @ Member { key, id, is_open, .. }: Member) {
        if self.later.is_empty() && self.first.len() < FIRST_MEMBERS {
            return self.first.push(member);
        }
        let alike = self.later.get(&key).into_iter().flatten().copied();
        self.later.insert_mut(key, alike.chain([id]).collect());
        if is_open {
            self.later_open.push_front_mut(id);
        }
    }

    /// Removes those that are open, and returns them, the last first.
    fn take_open(&mut self, linker: &Linker<'_>) -> Result<Vec<SupertypeId>, Gap> {
        let mut open: Vec<_> = std::mem::take(&mut self.later_open).iter().copied().collect();
        for &id in &open {
            if let Some(alike) = self.later.get_mut(&key(&linker.slots.supertypes.at(id))) {
                linker.spend(alike.len())?;
                alike.retain(|&other| other != id);
            }
        }
        open.extend(self.first.iter().rev().filter(|it| it.is_open).map(|it| it.id));
        self.first.retain(|it| !it.is_open);
        Ok(open)
    }
}

impl SupertypeSet {
    /// Adds a type unless it is there, and says whether it is new.
    pub(super) fn insert<'a>(
        &mut self,
        linker: &Linker<'a>,
        supertype: Supertype<'a>,
    ) -> Result<(SupertypeId, bool), Gap> {
        if let Some(known) = self.find_as_it_stands(linker, &supertype)? {
            return Ok((known, false));
        }
        let key = key(&supertype);
        if let Some(known) = self.find_under(linker, key, &supertype)? {
            return Ok((known, false));
        }
        // This also bounds the memory: generic interfaces can double in number at each step.
        linker.spend(64)?;
        let is_open = supertype.ty.find_map(&mut |part| part.is_parameter().then_some(()));
        let row = supertype.definition.row().token();
        let id = linker.slots.supertypes.add(supertype);
        Rc::make_mut(&mut self.0).add(Member { key, id, row, is_open: is_open.is_some() });
        Ok((id, true))
    }

    /// The interface with these arguments, or the base with any.
    pub(super) fn find<'a>(
        &self,
        linker: &Linker<'a>,
        wanted: &Supertype<'a>,
    ) -> Result<Option<SupertypeId>, Gap> {
        match self.find_as_it_stands(linker, wanted)? {
            Some(id) => Ok(Some(id)),
            None => self.find_under(linker, key(wanted), wanted),
        }
    }

    /// Finds most members that were named in the same way as `wanted`.
    #[inline]
    fn find_as_it_stands<'a>(
        &self,
        linker: &Linker<'a>,
        wanted: &Supertype<'a>,
    ) -> Result<Option<SupertypeId>, Gap> {
        linker.spend(2 + wanted.ty.size())?;
        let is_it = |member: &Supertype<'a>| match (&member.ty, &wanted.ty) {
            (Type::Constructed(a), Type::Constructed(b)) => {
                Rc::ptr_eq(a, b) && linker.is_same(&member.ty, &wanted.ty) == Ok(true)
            }
            _ => false,
        };
        Ok(match wanted.ty {
            Type::Constructed(_) => self.find_first(linker, wanted.definition, is_it),
            _ => self.find_certain(linker, wanted.definition),
        })
    }

    /// The base that has this definition, with its arguments.
    pub(super) fn base<'a>(
        &self,
        linker: &Linker<'a>,
        definition: Definition<'a>,
    ) -> Result<Option<Supertype<'a>>, Gap> {
        let mut found = self.find_certain(linker, definition);
        if found.is_none() {
            let wanted = Supertype { ty: crate::tokens::defined(definition), definition };
            found = self.find_under(linker, key(&wanted), &wanted)?;
        }
        Ok(found.map(|id| linker.slots.supertypes.get(id)))
    }

    /// The member that is known by `definition` alone, if no stand-in is on the way to either.
    #[inline]
    fn find_certain<'a>(
        &self,
        linker: &Linker<'a>,
        definition: Definition<'a>,
    ) -> Option<SupertypeId> {
        let is_certain = |it: Definition<'a>| it.scope.stand_in.is_none();
        self.find_first(linker, definition, |member| {
            is_certain(definition)
                && is_certain(member.definition)
                && !matches!(identity(member), Type::Constructed(_))
        })
    }

    /// A search among the first members that takes no key. `is_it` must accept only the very type
    /// that is wanted. No member before that one is the same type, or it would not have been added.
    #[inline]
    fn find_first<'a>(
        &self,
        linker: &Linker<'a>,
        definition: Definition<'a>,
        is_it: impl Fn(&Supertype<'a>) -> bool,
    ) -> Option<SupertypeId> {
        let row = definition.row().token();
        self.0.first.iter().filter(|it| it.row == row).map(|it| it.id).find(|&id| {
            let member = linker.slots.supertypes.at(id);
            member.definition == definition && is_it(&member)
        })
    }

    /// In the order of their keys.
    pub(super) fn all<'a>(&self, linker: &Linker<'a>) -> Result<Vec<Supertype<'a>>, Gap> {
        let Members { first, later, .. } = &*self.0;
        linker.spend(2 * (first.len() + later.size()))?;
        let later = later.iter().flat_map(|(&key, ids)| ids.iter().map(move |&id| (key, id)));
        let mut all: Vec<_> = first.iter().map(|it| (it.key, it.id)).chain(later).collect();
        all.sort_by_key(|&(key, _)| key);
        Ok(all.into_iter().map(|(_, id)| linker.slots.supertypes.get(id)).collect())
    }

    /// Puts `arguments` in for the type parameters. Two interfaces may become one.
    pub(super) fn instantiate<'a>(
        &mut self,
        linker: &Linker<'a>,
        arguments: &[Type<'a>],
    ) -> Result<Renaming, Gap> {
        let mut renaming = Renaming::default();
        for id in Rc::make_mut(&mut self.0).take_open(linker)? {
            let supertype = linker.slots.supertypes.at(id).given(linker, arguments);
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
        let is_wanted = |id| {
            linker.spend(1)?;
            linker.is_same(identity(&linker.slots.supertypes.at(id)), identity(wanted))
        };
        for member in self.0.first.iter().filter(|it| it.key == key) {
            if is_wanted(member.id)? {
                return Ok(Some(member.id));
            }
        }
        for &id in self.0.later.get(&key).map_or(&[][..], Vec::as_slice) {
            if is_wanted(id)? {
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
