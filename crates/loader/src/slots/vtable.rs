//! The slots of the virtual methods of a class and its bases.

use std::collections::BTreeSet;

use clrlint_metadata::tables::MethodDef;

use super::{DigestMap, digest};
use crate::{Definition, Gap, Linker};

/// What it costs to fill a slot. This also bounds the memory, as a change to a persistent
/// collection copies some of its nodes.
pub(super) const FILL_STEPS: usize = 64;

/// The position of a [`Virtual`] among those of the linker.
pub(super) type VirtualId = usize;

/// A virtual method of a class.
#[derive(Debug, Clone, Copy)]
pub(super) struct Virtual<'a> {
    pub(super) definition: Definition<'a>,
    pub(super) row: MethodDef<'a>,
    /// The slot that its name and signature give it. Explicit overrides put it into others too.
    pub(super) home: usize,
    /// The number of bases of its class.
    pub(super) generation: usize,
    /// Whether it is the body of an explicit override.
    pub(super) is_explicit: bool,
    /// Whether it has narrowed a return type, or stands in the place of a method that has.
    pub(super) is_covariant: bool,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Slot {
    /// The last method whose home this is. Its name and flags are those of the slot.
    pub(super) declaration: VirtualId,
    /// The method that a call reaches.
    pub(super) body: VirtualId,
    /// The last slot before this whose name has the same digest.
    namesake: Option<usize>,
    /// Whether an explicit override in this slot has had `[PreserveBaseOverrides]`.
    preserves_overrides: bool,
}

/// Cloning takes constant time.
#[derive(Debug, Clone, Default)]
pub(super) struct Vtable {
    slots: rpds::Vector<Slot>,
    last_by_name: DigestMap<usize>,
    /// The slots whose body is abstract.
    unfilled: rpds::RedBlackTreeSet<usize>,
    /// The slots that have had a body whose home is another.
    borrowing: rpds::RedBlackTreeSet<usize>,
}

impl Vtable {
    pub(super) fn len(&self) -> usize {
        self.slots.len()
    }

    pub(super) fn slot(&self, number: usize) -> Slot {
        self.slots[number]
    }

    /// The slots that may have this name, from the last to the first.
    pub(super) fn named(&self, name: &[u8]) -> impl Iterator<Item = Slot> {
        let last = self.last_by_name.get(&digest(name)).map(|&number| self.slot(number));
        std::iter::successors(last, |slot| Some(self.slot(slot.namesake?)))
    }
}

/// The table of a class in the making, beside that of its base.
pub(super) struct Draft<'l, 'a> {
    linker: &'l Linker<'a>,
    pub(super) base: Vtable,
    table: Vtable,
    /// The inherited slots that have had a new body.
    changed: BTreeSet<usize>,
}

impl<'l, 'a> Draft<'l, 'a> {
    pub(super) fn new(linker: &'l Linker<'a>, base: Vtable) -> Self {
        Self { linker, table: base.clone(), base, changed: BTreeSet::new() }
    }

    pub(super) fn finish(self) -> Vtable {
        self.table
    }

    pub(super) fn next_slot(&self) -> usize {
        self.table.slots.len()
    }

    /// Puts a method into its home. If that is a new slot, derived classes find it by `name`.
    pub(super) fn declare(&mut self, id: VirtualId, name: Option<&[u8]>) {
        let home = self.method(id).home;
        if let Some(slot) = self.table.slots.get_mut(home) {
            slot.declaration = id;
        } else {
            let key = name.map(digest);
            let namesake = key.and_then(|key| self.table.last_by_name.get(&key).copied());
            let slot = Slot { declaration: id, body: id, namesake, preserves_overrides: false };
            self.table.slots.push_back_mut(slot);
            if let Some(key) = key {
                self.table.last_by_name.insert_mut(key, home);
            }
        }
        self.fill(home, id);
    }

    /// An explicit override of a method of a base also undoes one by name in the same class.
    pub(super) fn fill_explicitly(&mut self, number: usize, body: VirtualId, is_of_base: bool) {
        if is_of_base && self.method(body).home != number {
            self.table.slots[number].declaration = self.base.slot(number).declaration;
        }
        self.fill(number, body);
    }

    fn fill(&mut self, number: usize, body: VirtualId) {
        let method = self.method(body);
        self.table.slots[number].body = body;
        if method.row.is_abstract() {
            self.table.unfilled.insert_mut(number);
        } else if self.table.unfilled.contains(&number) {
            self.table.unfilled.remove_mut(&number);
        }
        if method.home != number {
            self.table.borrowing.insert_mut(number);
        }
        if number < self.base.slots.len() {
            self.changed.insert(number);
        }
    }

    /// An explicit override ties two slots: whatever comes to fill the home of its body fills the
    /// other as well.
    pub(super) fn follow_ties(&mut self, has_filled_any: bool) -> Result<(), Gap> {
        let mut has_changed = has_filled_any || !self.changed.is_empty();
        while std::mem::take(&mut has_changed) {
            for &number in &self.table.borrowing.clone() {
                self.linker.spend(2)?;
                let body = self.table.slot(number).body;
                let at_home = self.table.slot(self.method(body).home).body;
                if at_home != body {
                    self.linker.spend(FILL_STEPS)?;
                    self.fill(number, at_home);
                    has_changed = true;
                }
            }
        }
        Ok(())
    }

    /// The abstract methods that fill slots, each once. Derived classes will not hear of them.
    pub(super) fn take_unfilled(&mut self) -> Result<BTreeSet<VirtualId>, Gap> {
        self.linker.spend(8 * self.table.unfilled.size())?;
        let unfilled = std::mem::take(&mut self.table.unfilled);
        Ok(unfilled.iter().map(|&number| self.table.slot(number).body).collect())
    }

    /// With `[PreserveBaseOverrides]`, an explicit override also takes the later slots that held
    /// the method which it replaces.
    pub(super) fn preserve_base_overrides(&mut self) -> Result<(), Gap> {
        let mut next = 0;
        while let Some(&number) = self.changed.range(next..).next() {
            next = number + 1;
            let (slot, old) = (self.table.slot(number), self.base.slot(number).body);
            if self.method(old).is_covariant {
                self.linker.slots.virtuals.update(slot.body, |it| it.is_covariant = true);
            }
            let body = self.method(slot.body);
            if !body.is_explicit || !(slot.preserves_overrides || self.asks_to_preserve(body)) {
                continue;
            }
            self.table.slots[number].preserves_overrides = true;
            let borrowing = self.table.borrowing.clone();
            for other in borrowing.iter().copied().chain([self.method(old).home]) {
                self.linker.spend(2)?;
                let is_later = (next..self.base.slots.len()).contains(&other);
                if is_later && self.table.slot(other).body == old {
                    self.linker.spend(FILL_STEPS)?;
                    self.fill(other, slot.body);
                }
            }
        }
        // The attribute also counts for the new slot of the method that has it.
        for number in self.base.slots.len()..self.table.slots.len() {
            let body = self.method(self.table.slot(number).body);
            if body.is_explicit && self.asks_to_preserve(body) {
                self.table.slots[number].preserves_overrides = true;
            }
        }
        Ok(())
    }

    /// The new and the old body of each slot in which a return type has been narrowed.
    pub(super) fn covariant_changes(&self) -> BTreeSet<(VirtualId, VirtualId)> {
        let bodies = |&number| (self.table.slot(number).body, self.base.slot(number).body);
        let changes = self.changed.iter().map(bodies);
        changes.filter(|&(new, old)| new != old && self.method(new).is_covariant).collect()
    }

    fn asks_to_preserve(&self, method: Virtual<'a>) -> bool {
        let (assembly, token) = (method.definition.assembly(), method.row.token());
        let (namespace, name) =
            ("System.Runtime.CompilerServices", "PreserveBaseOverridesAttribute");
        self.linker.attributes_named(assembly, token, namespace, name).next().is_some()
    }

    fn method(&self, id: VirtualId) -> Virtual<'a> {
        self.linker.slots.virtuals.get(id)
    }
}
