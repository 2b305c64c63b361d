//! Tells from a skim that the instances in a signature have no constraint to meet.
//!
//! An argument can be refused only if its parameter is constrained, or if it may be a ref struct.
//! Both depend on one token alone. Whatever is unknown does not pass, and is checked in full.

use std::cell::Cell;

use clrlint_engine::link::{Form, Type};
use clrlint_engine::subject::Image;
use clrlint_metadata::signature::{Element, Skim};
use clrlint_metadata::tables::{GenericParam, MethodSpec};
use clrlint_metadata::{TableId, Token};

use crate::support::row_map::RowMap;

/// What lets a type pass in some position.
#[derive(Clone, Copy)]
enum Fact {
    /// None of its parameters is constrained.
    Unconstrained,
    /// It is no ref struct.
    Storable,
    /// Its instances are no ref structs.
    StorableInstances,
}

pub(super) struct Screen<'i, 'a> {
    image: &'i Image<'a>,
    /// Whether any type parameter of the file does.
    allows_ref_structs: bool,
    /// For each TypeDef and TypeRef, each [`Fact`] that has been asked for.
    facts: RowMap<[Cell<Option<bool>>; 3]>,
}

impl<'i, 'a> Screen<'i, 'a> {
    pub(super) fn new(image: &'i Image<'a>, allows_ref_structs: bool) -> Self {
        let tables = [TableId::TypeDef, TableId::TypeRef].map(|table| (table, Default::default()));
        Self { image, allows_ref_structs, facts: RowMap::new(image.metadata(), tables) }
    }

    /// Whether all instances of generic types that `skim` goes through pass.
    pub(super) fn passes_types(&self, skim: &mut Skim<'a>) -> bool {
        self.passes(skim, 0)
    }

    /// Whether the instance of a generic method passes.
    pub(super) fn passes_method(&self, row: MethodSpec<'a>) -> bool {
        let linker = self.image.linker();
        let has_plain_arguments = row.instantiation().ok().and_then(Skim::signature).is_some_and(
            // All its types are arguments, and it has fewer than bytes.
            |mut skim| self.passes(&mut skim, Skim::MAX_LEN) && skim.is_complete(),
        );
        let method = || linker.method(linker.subject(), row.method().ok()?).ok()?;
        has_plain_arguments
            && method().is_some_and(|(_, method)| self.are_unconstrained(method.generic_params()))
    }

    /// The first types are `arguments` of something outside the signature.
    #[inline]
    fn passes(&self, skim: &mut Skim<'a>, arguments: usize) -> bool {
        // How many arguments have yet to end, and whether the next type is only a part of one.
        let (mut due, mut is_wrapped) = (arguments, false);
        skim.all(|element| {
            let is_argument = due > 0 && !is_wrapped;
            let (passes, own_arguments) = match element {
                Element::Modified(_) => return true,
                Element::Vector | Element::Pointer | Element::ByRef | Element::Pinned => {
                    is_wrapped = true;
                    return true;
                }
                Element::Named(it) if is_argument && it.is_value_type => {
                    (self.has(it.token, Fact::Storable), 0)
                }
                Element::Instance(it, count) => {
                    let is_storable = !(is_argument && it.is_value_type)
                        || self.has(it.token, Fact::StorableInstances);
                    (is_storable && self.has(it.token, Fact::Unconstrained), count as usize)
                }
                Element::TypeParameter(_) | Element::MethodParameter(_) => {
                    (!(is_argument && self.allows_ref_structs), 0)
                }
                _ => (true, 0),
            };
            (due, is_wrapped) = (due.saturating_sub(1).saturating_add(own_arguments), false);
            passes
        })
    }

    #[inline]
    fn has(&self, ty: Token, fact: Fact) -> bool {
        let Some(known) = self.facts.get(ty).map(|facts| &facts[fact as usize]) else {
            return false;
        };
        known.get().unwrap_or_else(|| {
            let holds = self.find(ty, fact);
            known.set(Some(holds));
            holds
        })
    }

    #[inline(never)]
    fn find(&self, ty: Token, fact: Fact) -> bool {
        let (linker, Ok(named)) = (self.image.linker(), self.image.named_type(ty)) else {
            return false;
        };
        let is_storable = |ty: &Type<'a>| linker.is_by_ref_like(ty) == Ok(false);
        match fact {
            Fact::Unconstrained => {
                named.ty.found().is_some_and(|it| self.are_unconstrained(it.row().generic_params()))
            }
            Fact::Storable => is_storable(&named.ty),
            Fact::StorableInstances => {
                is_storable(&linker.construct(Form::Instance, named.ty.clone(), Vec::new()))
            }
        }
    }

    fn are_unconstrained(&self, mut parameters: impl Iterator<Item = GenericParam<'a>>) -> bool {
        parameters.all(|it| self.image.linker().spend(1).is_ok() && !it.is_constrained())
    }
}
