//! Works out one type, once its parents are known.

use std::cell::OnceCell;
use std::rc::Rc;

use clrlint_metadata::tables::{MethodDef, MethodImpl};

use super::explicit::Explicit;
use super::hierarchy::{Parents, Supertype, UncertainBase};
use super::interfaces::{Obligation, instantiate_obligations};
use super::supertype_set::SupertypeSet;
use super::vtable::{Draft, FILL_STEPS, NameKey, Virtual, VirtualId, Vtable};
use super::{Method, Override, Slots, Unfilled};
use crate::{Definition, Gap, Linker, Lookup, Set};

/// A flag of a type: it stands for a COM class, which is asked for its interfaces at run time.
const IMPORT: u32 = 0x1000;
/// The flags of a method.
const NEW_SLOT: u16 = 0x100;
const RUNTIME_SPECIAL_NAME: u16 = 0x1000;

/// What a class hands down.
#[derive(Debug)]
pub(super) struct Heritage<'a> {
    vtable: Rc<Vtable>,
    lineage: Lineage<'a>,
    virtuals: OwnVirtuals,
    /// If the class is not generic: its supertypes and itself, which all derived classes share.
    with_itself: OnceCell<Result<SupertypeSet, Gap>>,
}

/// The virtual methods that a class declares, in the order of the numbers of their rows.
#[derive(Debug, Default)]
pub(super) struct OwnVirtuals(Vec<(u32, VirtualId)>);

impl OwnVirtuals {
    /// A `MethodPtr` table can list a row twice. Then the last counts.
    pub(super) fn get(&self, row: MethodDef<'_>) -> Option<VirtualId> {
        let wanted = row.token().number();
        let &(number, id) = self.0[..self.0.partition_point(|it| it.0 <= wanted)].last()?;
        (number == wanted).then_some(id)
    }
}

/// The last method in the slots of a base that has some name and signature.
pub(super) struct Inherited<'a> {
    pub(super) home: usize,
    pub(super) method: Method<'a>,
    /// Why it may only seem to have that signature.
    pub(super) uncertainty: Option<Gap>,
}

/// What a type has from its bases and interfaces, apart from the slots of classes.
#[derive(Debug, Clone, Default)]
pub(super) struct Lineage<'a> {
    pub(super) supertypes: SupertypeSet,
    /// The methods of interfaces that no method of a class implements yet.
    pub(super) obligations: Rc<[Obligation<'a>]>,
    /// The number of bases.
    pub(super) generation: usize,
    /// Whether some interface overrides methods of others.
    pub(super) has_default_overrides: bool,
    pub(super) is_com_object: bool,
    pub(super) uncertain_base: Option<UncertainBase>,
    /// Why there may be more interfaces, or more in them.
    pub(super) unknown_interface: Option<Gap>,
    /// Why an explicit override of the type or a base has no slot, though it may have been meant to.
    pub(super) unplaced: Option<Gap>,
    /// The generation of the last base that may hide members, and why it may.
    pub(super) last_incomplete: Option<(usize, Gap)>,
}

impl Lineage<'_> {
    /// Why the bases may have more methods or interfaces than are known. With a `name`, only
    /// methods of that name count.
    pub(super) fn why_more_inherited(&self, name: Option<&[u8]>) -> Option<Gap> {
        let base = self.uncertain_base.as_ref()?;
        let is_of_object =
            matches!(name, Some(b"ToString" | b"Equals" | b"GetHashCode" | b"Finalize"));
        (!base.is_bare || is_of_object).then(|| base.gap.clone())
    }

    /// Why a base after the one of this generation may have an override that it does not show.
    pub(super) fn why_hidden_after(&self, generation: usize) -> Option<Gap> {
        let (last, gap) = self.last_incomplete.as_ref()?;
        (*last > generation).then(|| gap.clone())
    }
}

/// What the flags of the methods of a class say.
#[derive(Clone, Copy, Default)]
struct Census {
    virtuals: usize,
    /// How many of those ask for a new slot.
    new_slots: usize,
    has_abstract_method: bool,
}

impl Census {
    fn of<'a>(linker: &Linker<'a>, class: Definition<'a>) -> Result<Self, Gap> {
        let (methods, mut census) = (class.row().methods(), Self::default());
        linker.spend(methods.size_hint().1.unwrap_or_default())?;
        for row in methods {
            census.has_abstract_method |= row.is_abstract();
            if row.is_virtual() {
                census.virtuals += 1;
                census.new_slots += usize::from(row.flags() & NEW_SLOT != 0);
            }
        }
        Ok(census)
    }
}

/// The state of one type in the making.
pub(super) struct Builder<'l, 'a> {
    pub(super) linker: &'l Linker<'a>,
    pub(super) definition: Definition<'a>,
    pub(super) lineage: Lineage<'a>,
    pub(super) draft: Draft<'l, 'a>,
    pub(super) virtuals: OwnVirtuals,
    pub(super) explicit: Explicit<'a>,
    pub(super) slots: Slots<'a>,
}

impl<'a> Linker<'a> {
    pub(super) fn build(
        &self,
        definition: Definition<'a>,
        parents: Parents<'a>,
    ) -> Result<Rc<Slots<'a>>, Gap> {
        let row = definition.row();
        if row.is_interface() {
            return self.build_interface(definition, parents);
        }
        let census = Census::of(self, definition)?;
        // Enums, static classes and closures: all that `build_class` would read of them is here.
        let is_idle = row.is_sealed()
            && row.flags() & IMPORT == 0
            && (census.virtuals, census.has_abstract_method) == (0, false)
            && parents.interfaces.is_empty()
            && parents.unknown_interface.is_none()
            && explicit_rows(definition).next().is_none();
        let base = parents.base.as_ref().filter(|_| is_idle);
        let shared = base.map(|base| &base.of_idle_heirs[usize::from(row.is_abstract())]);
        if let Some(slots) = shared.and_then(OnceCell::get) {
            return Ok(Rc::clone(slots));
        }
        let slots = self.build_class(definition, &parents, census)?;
        shared.inspect(|shared| _ = shared.set(Rc::clone(&slots)));
        Ok(slots)
    }

    fn build_interface(
        &self,
        definition: Definition<'a>,
        parents: Parents<'a>,
    ) -> Result<Rc<Slots<'a>>, Gap> {
        let mut slots = Slots { gap: parents.unknown_interface, ..Slots::default() };
        for required in &parents.interfaces {
            let gap = self.slots(required.definition)?.gap();
            slots.gap = slots.gap.or(gap).or_else(|| required.definition.stand_in());
        }
        let mut bodies = Set::default();
        // Few interfaces override anything, and only those need to know all that they extend.
        if explicit_rows(definition).next().is_some() {
            let lineage = Lineage { unknown_interface: slots.gap(), ..Lineage::default() };
            let mut builder = Builder::new(self, definition, lineage, Rc::default(), slots);
            builder.add_interfaces(&parents.interfaces)?;
            builder.place_explicit_overrides()?;
            (slots, bodies) = (builder.slots, builder.explicit.interface_bodies);
        }
        for row in definition.row().methods() {
            self.spend(1)?;
            // An override in an interface is final, so it has no slot to be filled.
            if has_slot(row) && !bodies.contains(&row.token().number()) {
                slots.members.push(row);
            }
        }
        Ok(Rc::new(Slots { requires: parents.interfaces, ..slots }))
    }

    fn build_class(
        &self,
        definition: Definition<'a>,
        parents: &Parents<'a>,
        census: Census,
    ) -> Result<Rc<Slots<'a>>, Gap> {
        let base = parents.base.as_ref().and_then(|base| base.found.as_ref());
        let (vtable, mut lineage) = match base {
            Some(base) => self.inherit(base)?,
            None => Default::default(),
        };
        lineage.is_com_object |= definition.row().flags() & IMPORT != 0;
        if let Some(uncertain) = parents.base.as_ref().and_then(|base| base.uncertain.as_ref()) {
            lineage.uncertain_base = Some(uncertain.clone());
        }
        if let Some(gap) = &parents.unknown_interface {
            lineage.unknown_interface.get_or_insert_with(|| gap.clone());
        }

        let mut builder = Builder::new(self, definition, lineage, vtable, Slots::default());
        builder.place_virtual_methods(census)?;
        let listed = builder.add_interfaces(&parents.interfaces)?;
        builder.place_explicit_overrides()?;
        builder.draft.follow_ties(builder.explicit.has_tied_slots)?;
        let is_base_abstract = base.is_some_and(|it| it.definition.row().is_abstract());
        let is_unsettled = builder.implement_interfaces(&listed, is_base_abstract)?;
        if !definition.row().is_abstract() {
            builder.collect_unfilled_virtuals()?;
            if is_unsettled {
                builder.collect_unfilled_interface_methods()?;
            }
            // With an abstract method, it is the flag of the class that is missing.
            if census.has_abstract_method || builder.lineage.is_com_object {
                builder.slots.unfilled.clear();
            }
        }
        builder.draft.preserve_base_overrides()?;
        builder.finish_class()
    }

    fn inherit(&self, base: &Supertype<'a>) -> Result<(Rc<Vtable>, Lineage<'a>), Gap> {
        let slots = self.slots(base.definition)?;
        let heritage = slots.heritage.as_ref().ok_or(Gap::Fault)?;
        let mut lineage = heritage.lineage.clone();
        let with_base = |mut set: SupertypeSet| set.insert(self, base.clone()).map(|_| set);
        lineage.supertypes = if base.ty.arguments().is_empty() {
            heritage.with_itself.get_or_init(|| with_base(lineage.supertypes)).clone()?
        } else {
            let renaming = lineage.supertypes.instantiate(self, base.ty.arguments())?;
            if !lineage.obligations.is_empty() {
                lineage.obligations =
                    instantiate_obligations(self, &lineage.obligations, &renaming)?;
            }
            with_base(lineage.supertypes)?
        };
        if let Some(gap) = base.definition.why_incomplete() {
            lineage.last_incomplete = Some((lineage.generation, gap));
        }
        lineage.generation += 1;
        Ok((Rc::clone(&heritage.vtable), lineage))
    }

    /// The number of virtual slots of a class that has been derived from.
    pub(super) fn slot_count(&self, class: Definition<'a>) -> Result<usize, Gap> {
        Ok(self.slots(class)?.heritage.as_ref().ok_or(Gap::Fault)?.vtable.len())
    }

    /// The entry of `row`, a method of the class `owner`, if it has a slot.
    pub(super) fn virtual_of(
        &self,
        owner: Definition<'a>,
        row: MethodDef<'a>,
    ) -> Result<Option<VirtualId>, Gap> {
        let slots = self.slots(owner)?;
        let heritage = slots.heritage.as_ref().ok_or(Gap::Fault)?;
        Ok(heritage.virtuals.get(row))
    }
}

impl<'l, 'a> Builder<'l, 'a> {
    #[inline]
    fn new(
        linker: &'l Linker<'a>,
        definition: Definition<'a>,
        lineage: Lineage<'a>,
        base: Rc<Vtable>,
        slots: Slots<'a>,
    ) -> Self {
        let (draft, virtuals, explicit) =
            (Draft::new(linker, base), OwnVirtuals::default(), Explicit::default());
        Self { linker, definition, lineage, draft, virtuals, explicit, slots }
    }

    /// II.10.3.1: a virtual method takes the last inherited slot with its name and signature, unless
    /// it asks for a new one.
    fn place_virtual_methods(&mut self, census: Census) -> Result<(), Gap> {
        let (linker, definition) = (self.linker, self.definition);
        if census.virtuals == 0 {
            return Ok(());
        }
        self.virtuals.0.reserve_exact(census.virtuals);
        self.slots.overrides.reserve_exact(census.virtuals - census.new_slots);
        self.draft.reserve(census.new_slots);
        for row in definition.row().methods().filter(|it| it.is_virtual()).take(census.virtuals) {
            if !has_slot(row) || row.is_static() {
                continue;
            }
            let name = linker.read(definition.assembly(), row.name())?.as_slice();
            linker.spend(FILL_STEPS + name.len() / 16)?;
            let (key, mut home) = (NameKey::of(name), self.draft.next_slot());
            if row.flags() & NEW_SLOT == 0 {
                let body = Method::declared_by(definition, row);
                if let Some(inherited) = self.find_under(key, name, &body, |_| true)? {
                    home = inherited.home;
                    self.record(Override::new(body, inherited.method, None), inherited.uncertainty);
                }
            }
            let generation = self.lineage.generation;
            let method = Virtual {
                definition,
                row,
                home,
                generation,
                is_explicit: false,
                is_covariant: false,
            };
            let id = linker.slots.virtuals.add(method);
            self.virtuals.0.push((row.token().number(), id));
            self.draft.declare(id, key);
        }
        self.virtuals.0.sort_unstable();
        Ok(())
    }

    /// The inherited method that has the name and signature of `wanted`.
    pub(super) fn find_inherited(
        &self,
        wanted: &Method<'a>,
        is_eligible: impl Fn(MethodDef<'a>) -> bool,
    ) -> Lookup<Inherited<'a>> {
        let name = self.name_of(wanted)?;
        self.find_under(NameKey::of(name), name, wanted, is_eligible)
    }

    #[inline]
    fn find_under(
        &self,
        key: NameKey,
        name: &[u8],
        wanted: &Method<'a>,
        is_eligible: impl Fn(MethodDef<'a>) -> bool,
    ) -> Lookup<Inherited<'a>> {
        self.linker.spend(4)?;
        for id in self.draft.base.named(key) {
            self.linker.spend(2)?;
            let candidate = self.linker.slots.virtuals.get(id);
            if is_eligible(candidate.row) && candidate.row.cell(MethodDef::NAME).is(name) {
                let method = self.seen(candidate)?;
                let matches = self.have_one_signature(wanted, &method);
                if matches != Ok(false) {
                    let (home, uncertainty) = (candidate.home, matches.err());
                    return Ok(Some(Inherited { home, method, uncertainty }));
                }
            }
        }
        Ok(None)
    }

    pub(super) fn have_one_signature(&self, a: &Method<'a>, b: &Method<'a>) -> Result<bool, Gap> {
        let is_one_blob = std::ptr::eq(a.definition.assembly(), b.definition.assembly())
            && a.row.cell(MethodDef::SIGNATURE).raw() == b.row.cell(MethodDef::SIGNATURE).raw();
        if is_one_blob && a.owner.arguments().is_empty() && b.owner.arguments().is_empty() {
            return a.signature(self.linker).map(|_| true);
        }
        self.linker.is_same_signature(a.signature(self.linker)?, b.signature(self.linker)?)
    }

    pub(super) fn name_of(&self, method: &Method<'a>) -> Result<&'a [u8], Gap> {
        let name = self.linker.read(method.definition.assembly(), method.row.name())?.as_slice();
        self.linker.spend(1 + name.len() / 16).map(|()| name)
    }

    /// A method of this class or a base, with the arguments that this class gives to that.
    pub(super) fn seen(&self, method: Virtual<'a>) -> Result<Method<'a>, Gap> {
        if method.generation == self.lineage.generation {
            return Ok(Method::declared_by(method.definition, method.row));
        }
        let base = self.lineage.supertypes.base(self.linker, method.definition)?;
        let Supertype { ty: owner, definition } = base.ok_or(Gap::Fault)?;
        Ok(Method { row: method.row, definition, owner })
    }

    #[inline]
    pub(super) fn record(&mut self, mut found: Override<'a>, uncertainty: Option<Gap>) {
        if let Some(gap) = uncertainty {
            self.slots.gap.get_or_insert_with(|| gap.clone());
            found.uncertainty.get_or_insert(gap);
        }
        self.slots.overrides.push(found);
    }

    fn collect_unfilled_virtuals(&mut self) -> Result<(), Gap> {
        for id in self.draft.take_unfilled()? {
            let method = self.linker.slots.virtuals.get(id);
            let uncertainty = (method.definition.stand_in())
                .or_else(|| self.lineage.why_hidden_after(method.generation))
                .or_else(|| self.lineage.unplaced.clone());
            let method = self.seen(method)?;
            self.slots.unfilled.push(Unfilled { method, defaults: Vec::new(), uncertainty });
        }
        Ok(())
    }

    #[inline]
    fn finish_class(mut self) -> Result<Rc<Slots<'a>>, Gap> {
        for (new, old) in self.draft.covariant_changes() {
            let [new, old] = [new, old].map(|id| self.seen(self.linker.slots.virtuals.get(id)));
            self.slots.covariant.push(Override::new(new?, old?, None));
        }
        let Self { lineage, mut draft, virtuals, mut slots, definition, .. } = self;
        let base = lineage.uncertain_base.as_ref().filter(|base| !base.is_root);
        let gap = base.map(|base| base.gap.clone()).or_else(|| lineage.unknown_interface.clone());
        slots.gap = gap.or(slots.gap);
        if !definition.row().is_sealed() {
            let (vtable, with_itself) = (draft.finish(), OnceCell::new());
            slots.heritage = Some(Box::new(Heritage { vtable, lineage, virtuals, with_itself }));
        }
        Ok(Rc::new(slots))
    }
}

pub(super) fn explicit_rows(definition: Definition<'_>) -> impl Iterator<Item = MethodImpl<'_>> {
    definition.assembly().metadata().rows_of(definition.row().token())
}

/// No virtual method has a name that is special to the runtime; such a row stands for a gap in
/// the table of a COM interface.
fn has_slot(method: MethodDef<'_>) -> bool {
    method.is_virtual() && method.flags() & RUNTIME_SPECIAL_NAME == 0
}
