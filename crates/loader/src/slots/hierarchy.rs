//! The direct supertypes of a type, and the order in which types are worked out.

use std::cell::OnceCell;
use std::rc::Rc;

use clrlint_metadata::tables::{InterfaceImpl, MethodDef, TypeDef, TypeDefOrRef};

use super::{Method, Slots};
use crate::linker::cached;
use crate::type_key::TypeKey;
use crate::{Definition, Gap, Linker, Map, Type};

/// The bases that every core library has, and in which none leaves a slot to be filled.
const ROOTS: [&str; 5] = ["Object", "ValueType", "Enum", "MulticastDelegate", "Attribute"];
/// Those of them that have no interfaces, and only the virtual methods of `System.Object`.
const BARE_ROOTS: [&str; 2] = ["Object", "ValueType"];

/// A base or an interface whose definition was found.
#[derive(Debug, Clone)]
pub(super) struct Supertype<'a> {
    pub(super) ty: Type<'a>,
    /// Unlike the one in `ty`, this knows of every stand-in on the way here.
    pub(super) definition: Definition<'a>,
}

impl<'a> Supertype<'a> {
    pub(super) fn method(&self, row: MethodDef<'a>) -> Method<'a> {
        Method { row, definition: self.definition, owner: self.ty.clone() }
    }

    /// The same, for a type that gives `arguments` to the one that names it.
    pub(super) fn given(&self, linker: &Linker<'a>, arguments: &[Type<'a>]) -> Self {
        Self { ty: linker.instantiate(&self.ty, arguments, &[]), definition: self.definition }
    }
}

/// A base that was not found, or only in a stand-in.
#[derive(Debug, Clone)]
pub(super) struct UncertainBase {
    pub(super) gap: Gap,
    /// Whether it is one of [`ROOTS`].
    pub(super) is_root: bool,
    /// Whether it is one of [`BARE_ROOTS`].
    pub(super) is_bare: bool,
}

/// What a class says that it extends.
#[derive(Debug)]
pub(super) struct Base<'a> {
    /// Absent unless it was found, and can be derived from.
    pub(super) found: Option<Supertype<'a>>,
    pub(super) uncertain: Option<UncertainBase>,
    /// The slots of all sealed heirs that add nothing: of those that are not abstract, and of those
    /// that are.
    pub(super) of_idle_heirs: [OnceCell<Rc<Slots<'a>>>; 2],
}

/// What the rows of one type say that it extends and implements.
#[derive(Debug, Default)]
pub(super) struct Parents<'a> {
    pub(super) base: Option<Rc<Base<'a>>>,
    pub(super) interfaces: Vec<Supertype<'a>>,
    /// Why a row of InterfaceImpl is not among `interfaces`.
    pub(super) unknown_interface: Option<Gap>,
}

/// A type that waits for its parents.
struct Waiting<'a> {
    definition: Definition<'a>,
    parents: Result<Parents<'a>, Gap>,
    visited: usize,
}

impl<'a> Waiting<'a> {
    fn next_parent(&mut self) -> Option<Definition<'a>> {
        let parents = self.parents.as_ref().ok()?;
        let base = parents.base.as_ref().and_then(|base| base.found.as_ref());
        let parent = base.into_iter().chain(&parents.interfaces).nth(self.visited)?;
        self.visited += 1;
        Some(parent.definition)
    }
}

fn key(definition: Definition<'_>) -> TypeKey<'_> {
    TypeKey(Type::Defined(definition))
}

impl<'a> Linker<'a> {
    /// The slots of a type. The gap [is a fault](Gap::is_fault) if there is nothing to build on: some base is
    /// missing or cannot be derived from, or the supertypes run in a circle.
    #[inline]
    pub fn slots(&self, definition: Definition<'a>) -> Result<Rc<Slots<'a>>, Gap> {
        self.known_slots(definition).unwrap_or_else(|| self.work_out(definition))
    }

    /// The circle of bases and interfaces that `definition` is part of, starting with it. Of the
    /// subject's types in one circle, only the first in the table has this answer.
    #[inline]
    pub fn inheritance_circle(&self, definition: Definition<'a>) -> Option<Rc<[Definition<'a>]>> {
        self.slots(definition).err().filter(|_| self.is_subject(definition.assembly()))?;
        self.slots.circles.borrow().get(&definition.row().token().number()).cloned()
    }

    #[inline]
    fn known_slots(&self, definition: Definition<'a>) -> Option<Result<Rc<Slots<'a>>, Gap>> {
        self.slots.types.get(self, &Type::Defined(definition))
    }

    /// Goes depth first without recursion, as a hierarchy can be as deep as a file is long.
    #[inline(never)]
    fn work_out(&self, start: Definition<'a>) -> Result<Rc<Slots<'a>>, Gap> {
        let wait =
            |definition| Waiting { definition, parents: self.parents(definition), visited: 0 };
        let keep =
            |definition, slots| self.slots.types.insert(self, Type::Defined(definition), slots);
        let (mut current, mut heirs) = (wait(start), Vec::new());
        let mut places = Map::default();
        loop {
            let Some(parent) = current.next_parent() else {
                let slots = current.parents.and_then(|it| self.build(current.definition, it));
                keep(current.definition, slots.clone());
                let Some(heir) = heirs.pop() else { return slots };
                current = heir;
                continue;
            };
            if self.slots.types.contains(self, &Type::Defined(parent)) {
                continue;
            }
            places.insert(key(current.definition), heirs.len());
            heirs.push(std::mem::replace(&mut current, wait(parent)));
            if let Some(&place) = places.get(&key(parent)) {
                // A circle that passes a stand-in may be none at run time.
                let gap = parent.stand_in().unwrap_or_else(|| {
                    self.note_circle(heirs[place..].iter().map(|it| it.definition).collect());
                    Gap::Fault
                });
                for heir in heirs {
                    keep(heir.definition, Err(gap.clone()));
                }
                return Err(gap);
            }
        }
    }

    fn note_circle(&self, mut circle: Vec<Definition<'a>>) {
        let own = circle.iter().enumerate().filter(|(_, it)| self.is_subject(it.assembly()));
        let first = own.map(|(place, it)| (it.row().token().number(), place)).min();
        if let Some((number, place)) = first {
            circle.rotate_left(place);
            self.slots.circles.borrow_mut().insert(number, circle.into());
        }
    }

    pub(super) fn parents(&self, definition: Definition<'a>) -> Result<Parents<'a>, Gap> {
        self.spend(8)?;
        let (assembly, row) = (definition.assembly(), definition.row());
        let mut parents = Parents::default();
        if !row.is_interface()
            && let Some(named) = self.read(assembly, row.extends())?
        {
            let find = || self.base(definition, named).map(Rc::new);
            // Most classes of a file share a few bases.
            let is_own = self.is_subject(assembly) && definition.scope.stand_in.is_none();
            let index = row.cell(TypeDef::EXTENDS).raw();
            parents.base =
                Some(if is_own { cached(&self.slots.bases, index, find) } else { find() }?);
        }
        for listed in assembly.metadata().rows_of::<InterfaceImpl<'_>>(row.token()) {
            self.spend(4)?;
            let ty = self.read(assembly, listed.interface());
            match ty.and_then(|ty| self.supertype(definition, self.resolve(assembly, ty, &[]))) {
                Ok(it) if it.definition.row().is_interface() => parents.interfaces.push(it),
                other => {
                    let gap = other.map_or_else(Some, |it| it.definition.stand_in());
                    parents.unknown_interface.get_or_insert(gap.unwrap_or(Gap::Fault));
                }
            }
        }
        Ok(parents)
    }

    #[inline(never)]
    fn base(&self, heir: Definition<'a>, named: TypeDefOrRef<'a>) -> Result<Base<'a>, Gap> {
        let ty = self.resolve(heir.assembly(), named, &[]);
        let (gap, found) = match self.supertype(heir, ty.clone()) {
            Ok(base) if is_inheritable(base.definition) => (base.definition.stand_in(), Some(base)),
            Ok(base) => (Some(base.definition.stand_in().ok_or(Gap::Fault)?), None),
            Err(gap) if gap.is_fault() => return Err(gap),
            Err(gap) => (Some(gap), None),
        };
        let is_among = |names: &[&str]| names.iter().any(|name| ty.is_named("System", name));
        let uncertain = gap.map(|gap| UncertainBase {
            gap,
            is_root: is_among(&ROOTS),
            is_bare: is_among(&BARE_ROOTS),
        });
        Ok(Base { found, uncertain, of_idle_heirs: Default::default() })
    }

    fn supertype(&self, heir: Definition<'a>, ty: Type<'a>) -> Result<Supertype<'a>, Gap> {
        self.spend(ty.size())?;
        let definition = self.definition_of(&ty)?.ok_or(Gap::Fault)?.reached_through(heir);
        if definition.assembly().is_windows_metadata() {
            // The runtime puts types of its own in the place of some of these.
            return Err(Gap::WindowsMetadata);
        }
        if let Some(missing) = ty.missing_part() {
            return Err(heir.stand_in().unwrap_or_else(|| missing.miss.gap()));
        }
        let has_its_arguments = match ty.arguments().len() {
            0 => !definition.is_generic(),
            given => definition.row().generic_params().take(given + 1).count() == given,
        };
        if !has_its_arguments {
            return Err(definition.stand_in().unwrap_or(Gap::Fault));
        }
        Ok(Supertype { ty, definition })
    }
}

fn is_inheritable(base: Definition<'_>) -> bool {
    !(base.row().is_sealed() || base.row().is_interface() || base.is_value_type())
}
