//! Which method fills which slot (II.10.3, II.12.2), in the order in which the runtime decides it.
//!
//! A type is worked out once, from the results for its base and its interfaces. What a class
//! inherits is shared with its base until it changes something. It then copies the first few
//! entries, which are all that most classes have. The rest are in persistent collections, so no
//! class pays for the size of its base. Those hold numbers and not rows: a collection with a
//! destructor of its own may not borrow from the linker that owns it.

mod build;
mod defaults;
mod explicit;
mod hierarchy;
mod interfaces;
mod overlap;
mod slot_set;
mod statics;
mod supertype_set;
mod vtable;

use std::cell::{Ref, RefCell};
use std::rc::Rc;

use clrlint_metadata::tables::{MethodDef, MethodImpl};

use self::build::Heritage;
use self::hierarchy::{Base, Supertype};
use self::vtable::Virtual;
use crate::type_key::TypeMap;
use crate::{Definition, Gap, Linker, Map, MemberSignature, Type};

/// What one type does to the slots that it inherits. See [`Linker::slots`].
#[derive(Debug, Default)]
pub struct Slots<'a> {
    overrides: Vec<Override<'a>>,
    unrelated: Vec<Override<'a>>,
    covariant: Vec<Override<'a>>,
    unfilled: Vec<Unfilled<'a>>,
    gap: Option<Gap>,
    /// The interfaces that an interface lists.
    requires: Vec<Supertype<'a>>,
    /// The methods of an interface for which a class has a slot.
    members: Vec<MethodDef<'a>>,
    /// What a class that is not sealed hands down.
    heritage: Option<Box<Heritage<'a>>>,
}

impl<'a> Slots<'a> {
    /// Each method that the type puts into a slot of a base, of an interface or of its own, whether
    /// or not the runtime allows that. An inherited method may implement a new interface.
    pub fn overrides(&self) -> &[Override<'a>] {
        &self.overrides
    }

    /// The explicit overrides of methods of types that this one neither extends nor implements.
    pub fn unrelated_overrides(&self) -> &[Override<'a>] {
        &self.unrelated
    }

    /// The overrides in slots whose return type has been made more specific, here or in a base.
    /// The declaration of each is the method that filled the slot in the base.
    pub fn covariant_overrides(&self) -> &[Override<'a>] {
        &self.covariant
    }

    /// The slots for which a class that is not abstract has no body, or no single one. Those that
    /// a base which is not abstract has left so are not repeated.
    pub fn unfilled(&self) -> &[Unfilled<'a>] {
        &self.unfilled
    }

    /// Why these lists may be incomplete.
    #[inline]
    pub fn gap(&self) -> Option<Gap> {
        self.gap.clone()
    }
}

/// A method, as the type whose [`Slots`] these are sees it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Method<'a> {
    /// Its row.
    pub row: MethodDef<'a>,
    /// The type that declares it.
    pub definition: Definition<'a>,
    /// The same type, with arguments in which `!n` is a parameter of the type that sees it. That
    /// type itself has no arguments.
    pub owner: Type<'a>,
}

impl<'a> Method<'a> {
    /// Its signature, with the arguments of its owner put in.
    pub fn signature(&self, linker: &Linker<'a>) -> Result<MemberSignature<'_, 'a>, Gap> {
        let assembly = self.definition.assembly();
        let blob = linker.read(assembly, self.row.signature())?;
        Ok(MemberSignature::new(assembly, blob).substituted(self.owner.arguments()))
    }

    fn declared_by(definition: Definition<'a>, row: MethodDef<'a>) -> Self {
        Self { row, definition, owner: Type::Defined(definition) }
    }
}

/// One method in the slot of another.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Override<'a> {
    /// The method that overrides or implements.
    pub body: Method<'a>,
    /// The method that is overridden or implemented. Where bases have overridden it by name, this
    /// is the last of those.
    pub declaration: Method<'a>,
    /// The row that asks for this, unless name and signature do.
    pub row: Option<MethodImpl<'a>>,
    /// Another method that an earlier row of the type has put into the same slot.
    pub rival: Option<MethodDef<'a>>,
    /// Why it may be otherwise at run time.
    pub uncertainty: Option<Gap>,
}

impl<'a> Override<'a> {
    fn new(body: Method<'a>, declaration: Method<'a>, row: Option<MethodImpl<'a>>) -> Self {
        let uncertainty = declaration.definition.stand_in().or_else(|| body.definition.stand_in());
        Self { body, declaration, row, rival: None, uncertainty }
    }
}

/// A slot that no method of a class fills.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Unfilled<'a> {
    /// The abstract method of a base, or the method of an interface.
    pub method: Method<'a>,
    /// The most specific default implementations: none, one that is abstract, or several.
    pub defaults: Vec<Method<'a>>,
    /// Why it may be filled at run time.
    pub uncertainty: Option<Gap>,
}

/// What a linker remembers about slots.
#[derive(Default)]
pub(crate) struct SlotCache<'a> {
    types: TypeMap<'a, Result<Rc<Slots<'a>>, Gap>>,
    /// Each circle of supertypes, under the first type of the subject in it.
    circles: RefCell<Map<u32, Rc<[Definition<'a>]>>>,
    /// What the types of the subject derive from, by the number in their rows.
    bases: RefCell<Map<u32, Result<Rc<Base<'a>>, Gap>>>,
    virtuals: Arena<Virtual<'a>>,
    supertypes: Arena<Supertype<'a>>,
}

/// Values that are known by their position.
struct Arena<T>(RefCell<Vec<T>>);

impl<T> Default for Arena<T> {
    fn default() -> Self {
        Self(RefCell::default())
    }
}

impl<T: Clone> Arena<T> {
    #[expect(clippy::cast_possible_truncation, reason = "the budget pays for far fewer values")]
    fn add(&self, value: T) -> u32 {
        let mut values = self.0.borrow_mut();
        values.push(value);
        (values.len() - 1) as u32
    }

    /// Nothing can be added or changed while the answer is held.
    #[inline]
    fn at(&self, id: u32) -> Ref<'_, T> {
        Ref::map(self.0.borrow(), |values| &values[id as usize])
    }

    #[inline]
    fn get(&self, id: u32) -> T {
        self.at(id).clone()
    }

    fn update(&self, id: u32, change: impl FnOnce(&mut T)) {
        change(&mut self.0.borrow_mut()[id as usize]);
    }
}

/// The key of a name or a type. It is the same in every run, so that the order of findings is too.
/// Whoever looks it up compares what is found.
fn digest(value: impl std::hash::Hash) -> u64 {
    std::hash::BuildHasher::hash_one(&foldhash::quality::FixedState::default(), value)
}
