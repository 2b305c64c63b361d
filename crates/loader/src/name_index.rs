//! Finds the fields or the methods of a large type by name.

use std::hash::BuildHasher;
use std::sync::{Arc, Mutex, PoisonError};

use clrlint_metadata::TableId;
use foldhash::fast::RandomState;

use crate::linker::{cached, row_key};
use crate::{Declaration, Definition, Gap, Linker, Map};

/// Ends a chain. No table has this many rows.
const END: u32 = u32::MAX;

/// A hash table whose chains keep the order of declaration, so that namesakes need no sorting.
pub(crate) struct NameIndex {
    hasher: RandomState,
    /// The first member of each chain. Their number is a power of two.
    chains: Box<[u32]>,
    members: Box<[Link]>,
    /// The steps of work that it took.
    cost: usize,
}

struct Link {
    row: u32,
    hash: u32,
    next: u32,
}

impl NameIndex {
    fn new<'a>(
        linker: &Linker<'a>,
        declarations: impl Iterator<Item = Declaration<'a>>,
    ) -> Result<Self, Gap> {
        let (hasher, mut cost) = (RandomState::default(), 0);
        let mut members = Vec::with_capacity(declarations.size_hint().1.unwrap_or_default());
        for member in declarations {
            let name = member.name().unwrap_or_default().as_slice();
            let steps = 4 + name.len() / 16;
            linker.spend(steps)?;
            cost += steps;
            let row = member.row().token().number();
            members.push(Link { row, hash: hash(&hasher, name), next: END });
        }
        let mut chains = vec![END; members.len().next_power_of_two()];
        let mask = chains.len() - 1;
        let count = u32::try_from(members.len()).unwrap_or(END);
        for (position, link) in (0..count).zip(&mut members).rev() {
            link.next = std::mem::replace(&mut chains[link.hash as usize & mask], position);
        }
        Ok(Self { hasher, chains: chains.into(), members: members.into(), cost })
    }

    /// The rows that have this name, in order, and rarely one that has another.
    pub(crate) fn candidates(&self, name: &[u8]) -> impl Iterator<Item = u32> {
        let hash = hash(&self.hasher, name);
        let link = |position: u32| self.members.get(position as usize);
        let first = link(self.chains[hash as usize & (self.chains.len() - 1)]);
        let chain = std::iter::successors(first, move |before| link(before.next));
        chain.filter(move |link| link.hash == hash).map(|link| link.row)
    }
}

#[inline]
#[expect(clippy::cast_possible_truncation, reason = "any bits of a hash are a hash")]
fn hash(hasher: &RandomState, name: &[u8]) -> u32 {
    hasher.hash_one(name) as u32
}

/// The indexes of one assembly's types, which all files that refer to it share.
#[derive(Default)]
pub(crate) struct NameIndexes(Mutex<Kept>);

#[derive(Default)]
struct Kept {
    by_type: Map<(u32, TableId), Arc<NameIndex>>,
    members: usize,
}

impl NameIndexes {
    fn with<T>(&self, job: impl FnOnce(&mut Kept) -> T) -> T {
        job(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl<'a> Linker<'a> {
    /// The index of the members that `owner` declares in `table`, which is Field or MethodDef.
    ///
    /// Each file pays for it once, whoever builds it, so the budget does not depend on timing.
    pub(crate) fn name_index(
        &self,
        owner: Definition<'a>,
        table: TableId,
    ) -> Result<Arc<NameIndex>, Gap> {
        let (assembly, row) = (owner.assembly(), owner.row());
        cached(&self.member_names, (row_key(assembly, row.token()), table), || {
            let (shared, key) = (&assembly.name_indexes, (row.token().number(), table));
            if let Some(index) = shared.with(|kept| kept.by_type.get(&key).cloned()) {
                return self.spend(index.cost).map(|()| index);
            }
            let index = Arc::new(match table {
                TableId::Field => NameIndex::new(self, row.fields().map(Declaration::Field)),
                _ => NameIndex::new(self, row.methods().map(Declaration::Method)),
            }?);
            // Lists of members may overlap, and then their indexes would outgrow the assembly.
            let count = |table| assembly.metadata().row_count(table) as usize;
            let room = count(TableId::Field) + count(TableId::MethodDef);
            shared.with(|kept| {
                if kept.members < room && kept.by_type.insert(key, Arc::clone(&index)).is_none() {
                    kept.members += index.members.len();
                }
            });
            Ok(index)
        })
    }
}
