//! The slots of the virtual methods of a class and its bases.

use std::collections::BTreeSet;
use std::rc::Rc;

use clrlint_metadata::tables::MethodDef;

use super::digest;
use super::slot_set::SlotSet;
use crate::{Definition, Gap, Linker};

/// What it costs to fill a slot. This also bounds the memory, as a change copies the
/// [first slots](FIRST_SLOTS) or some nodes of a persistent collection.
pub(super) const FILL_STEPS: usize = 64;

/// A class that changes its table gets a copy of this many slots.
const FIRST_SLOTS: usize = 64;

/// The position of a [`Virtual`] among those of the linker.
pub(super) type VirtualId = u32;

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
    name: NameKey,
    /// Whether an explicit override in this slot has had `[PreserveBaseOverrides]`.
    preserves_overrides: bool,
}

/// What tells most names apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct NameKey(u32);

impl NameKey {
    #[expect(clippy::cast_possible_truncation, reason = "any part of a digest is one")]
    pub(super) fn of(name: &[u8]) -> Self {
        Self(digest(name) as u32)
    }
}

/// Cloning takes constant time.
#[derive(Debug, Clone, Default)]
pub(super) struct Vtable {
    first: Vec<Slot>,
    later: Option<LaterSlots>,
    /// The slots whose body is abstract.
    unfilled: SlotSet,
    /// The slots that have had a body whose home is another.
    borrowing: SlotSet,
}

/// Those after the [first slots](FIRST_SLOTS).
#[derive(Debug, Clone, Default)]
struct LaterSlots {
    /// Each with the position here of the last before it whose name has the same key.
    slots: rpds::Vector<(Slot, Option<usize>)>,
    last_by_name: rpds::RedBlackTreeMap<NameKey, usize>,
}

impl Vtable {
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.first.len() + self.later.as_ref().map_or(0, |later| later.slots.len())
    }

    #[inline]
    pub(super) fn slot(&self, number: usize) -> Slot {
        match (&self.later, number.checked_sub(FIRST_SLOTS)) {
            (Some(later), Some(position)) => later.slots[position].0,
            _ => self.first[number],
        }
    }

    #[inline]
    fn slot_mut(&mut self, number: usize) -> &mut Slot {
        match (&mut self.later, number.checked_sub(FIRST_SLOTS)) {
            (Some(later), Some(position)) => &mut later.slots[position].0,
            _ => &mut self.first[number],
        }
    }

    fn push(&mut self, slot: Slot) {
        if self.first.len() < FIRST_SLOTS {
            return self.first.push(slot);
        }
        let LaterSlots { slots, last_by_name } = self.later.get_or_insert_default();
        let namesake = last_by_name.get(&slot.name).copied();
        last_by_name.insert_mut(slot.name, slots.len());
        slots.push_back_mut((slot, namesake));
    }

    /// The declarations of the slots that may have this name, from the last to the first.
    #[inline]
    pub(super) fn named(&self, name: NameKey) -> impl Iterator<Item = VirtualId> {
        let mut later = self.later.as_ref().and_then(|it| it.last_by_name.get(&name).copied());
        let mut first = self.first.iter();
        std::iter::from_fn(move || {
            let Some((slots, position)) = self.later.as_ref().map(|it| &it.slots).zip(later) else {
                return Some(first.rfind(|slot| slot.name == name)?.declaration);
            };
            let (slot, namesake) = slots[position];
            later = namesake;
            Some(slot.declaration)
        })
    }
}

/// The table of a class in the making, beside that of its base.
pub(super) struct Draft<'l, 'a> {
    linker: &'l Linker<'a>,
    pub(super) base: Rc<Vtable>,
    table: Rc<Vtable>,
    /// The inherited slots that have had a new body.
    changed: SlotSet,
}

impl<'l, 'a> Draft<'l, 'a> {
    pub(super) fn new(linker: &'l Linker<'a>, base: Rc<Vtable>) -> Self {
        Self { linker, table: Rc::clone(&base), base, changed: SlotSet::default() }
    }

    /// The table, for derived classes.
    pub(super) fn finish(&mut self) -> Rc<Vtable> {
        // `[PreserveBaseOverrides]` also counts for the new slot of the method that has it.
        for number in self.base.len()..self.table.len() {
            let body = self.method(self.table.slot(number).body);
            if body.is_explicit && self.asks_to_preserve(body) {
                self.slot_mut(number).preserves_overrides = true;
            }
        }
        Rc::clone(&self.table)
    }

    /// Makes room for `count` new slots.
    pub(super) fn reserve(&mut self, count: usize) {
        let Vtable { first, later, unfilled, borrowing } = &*self.table;
        let mut roomy = Vec::with_capacity((first.len() + count).min(FIRST_SLOTS));
        roomy.extend_from_slice(first);
        self.table = Rc::new(Vtable {
            first: roomy,
            later: later.clone(),
            unfilled: unfilled.clone(),
            borrowing: borrowing.clone(),
        });
    }

    pub(super) fn next_slot(&self) -> usize {
        self.table.len()
    }

    /// Puts a method into its home. If that is a new slot, derived classes find it by `name`.
    pub(super) fn declare(&mut self, id: VirtualId, name: NameKey) {
        let (home, table) = (self.method(id).home, Rc::make_mut(&mut self.table));
        if home < table.len() {
            table.slot_mut(home).declaration = id;
        } else {
            table.push(Slot { declaration: id, body: id, name, preserves_overrides: false });
        }
        self.fill(home, id);
    }

    /// An explicit override of a method of a base also undoes one by name in the same class.
    pub(super) fn fill_explicitly(&mut self, number: usize, body: VirtualId, is_of_base: bool) {
        if is_of_base && self.method(body).home != number {
            self.slot_mut(number).declaration = self.base.slot(number).declaration;
        }
        self.fill(number, body);
    }

    #[inline]
    fn fill(&mut self, number: usize, body: VirtualId) {
        let (method, table) = (self.method(body), Rc::make_mut(&mut self.table));
        table.slot_mut(number).body = body;
        if method.row.is_abstract() {
            table.unfilled.insert(number);
        } else {
            table.unfilled.remove(number);
        }
        if method.home != number {
            table.borrowing.insert(number);
        }
        if number < self.base.len() {
            self.changed.insert(number);
        }
    }

    /// An explicit override ties two slots: whatever comes to fill the home of its body fills the
    /// other as well.
    pub(super) fn follow_ties(&mut self, has_filled_any: bool) -> Result<(), Gap> {
        let mut has_changed =
            (has_filled_any || !self.changed.is_empty()) && !self.table.borrowing.is_empty();
        while std::mem::take(&mut has_changed) {
            for number in self.table.borrowing.clone().iter() {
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
    pub(super) fn take_unfilled(&mut self) -> Result<Vec<VirtualId>, Gap> {
        if self.table.unfilled.is_empty() {
            return Ok(Vec::new());
        }
        self.linker.spend(FILL_STEPS + 8 * self.table.unfilled.len())?;
        let unfilled = std::mem::take(&mut Rc::make_mut(&mut self.table).unfilled);
        let bodies: BTreeSet<_> = unfilled.iter().map(|it| self.table.slot(it).body).collect();
        Ok(bodies.into_iter().collect())
    }

    /// With `[PreserveBaseOverrides]`, an explicit override also takes the later slots that held
    /// the method which it replaces.
    pub(super) fn preserve_base_overrides(&mut self) -> Result<(), Gap> {
        let mut next = 0;
        while let Some(number) = self.changed.first_from(next) {
            next = number + 1;
            let (slot, old) = (self.table.slot(number), self.base.slot(number).body);
            if self.method(old).is_covariant {
                self.linker.slots.virtuals.update(slot.body, |it| it.is_covariant = true);
            }
            let body = self.method(slot.body);
            if !body.is_explicit || !(slot.preserves_overrides || self.asks_to_preserve(body)) {
                continue;
            }
            self.slot_mut(number).preserves_overrides = true;
            let borrowing = self.table.borrowing.clone();
            for other in borrowing.iter().chain([self.method(old).home]) {
                self.linker.spend(2)?;
                let is_later = (next..self.base.len()).contains(&other);
                if is_later && self.table.slot(other).body == old {
                    self.linker.spend(FILL_STEPS)?;
                    self.fill(other, slot.body);
                }
            }
        }
        Ok(())
    }

    /// The new and the old body of each slot in which a return type has been narrowed.
    pub(super) fn covariant_changes(&self) -> Vec<(VirtualId, VirtualId)> {
        let (mut changes, mut next) = (Vec::new(), 0);
        while let Some(number) = self.changed.first_from(next) {
            next = number + 1;
            let (new, old) = (self.table.slot(number).body, self.base.slot(number).body);
            if new != old && self.method(new).is_covariant {
                changes.push((new, old));
            }
        }
        changes.sort_unstable();
        changes.dedup();
        changes
    }

    fn asks_to_preserve(&self, method: Virtual<'a>) -> bool {
        let (assembly, token) = (method.definition.assembly(), method.row.token());
        let (namespace, name) =
            ("System.Runtime.CompilerServices", "PreserveBaseOverridesAttribute");
        self.linker.attributes_named(assembly, token, namespace, name).next().is_some()
    }

    fn slot_mut(&mut self, number: usize) -> &mut Slot {
        Rc::make_mut(&mut self.table).slot_mut(number)
    }

    #[inline]
    fn method(&self, id: VirtualId) -> Virtual<'a> {
        self.linker.slots.virtuals.get(id)
    }
}
