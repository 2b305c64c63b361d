//! Remembers which type arguments have met which constraints.
//!
//! Whole families of methods declare the same parameters, and pass them on to each other. A verdict
//! depends only on what is declared, not on who declares it, so one serves them all.

use std::cell::RefCell;

use clrlint_metadata::Token;
use clrlint_metadata::tables::{AnyRow, GenericParam};

use super::Instantiation;
use crate::linker::cached;
use crate::type_key::TypeKey;
use crate::{Linker, Map, Set};

/// The number of a list of type parameters. Lists with the same flags and constraints have one.
type Shape = usize;

/// The shape of an empty list.
const NO_PARAMETERS: Shape = 0;

#[derive(Default)]
pub(super) struct Accepted<'a> {
    /// By the address of the metadata, and the row of a type or method. Absent if it is unreadable.
    owners: RefCell<Map<(usize, Token), Option<Shape>>>,
    /// By the address of the metadata, and the flags and constraints of each parameter in turn.
    shapes: RefCell<Map<(usize, Vec<Demand>), Shape>>,
    questions: RefCell<Set<Question<'a>>>,
}

#[derive(PartialEq, Eq, Hash)]
enum Demand {
    Flags(u16),
    Constraint(Token),
}

/// All that decides whether some arguments are accepted.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Question<'a> {
    wanted: Shape,
    /// The type and the method in which the arguments are written.
    context: [Shape; 2],
    is_of_method: bool,
    /// Those of the type, and then those of the method.
    arguments: Vec<TypeKey<'a>>,
    of_type: usize,
}

impl<'a> Accepted<'a> {
    pub(super) fn has(&self, question: &Question<'a>) -> bool {
        self.questions.borrow().contains(question)
    }

    pub(super) fn add(&self, question: Question<'a>) {
        self.questions.borrow_mut().insert(question);
    }
}

impl<'a> Linker<'a> {
    /// Absent if the answer cannot be shared.
    pub(super) fn question(&self, instantiation: Instantiation<'_, 'a>) -> Option<Question<'a>> {
        let Instantiation { context, of_type, of_method, method, .. } = instantiation;
        let shape = |owner: Option<_>| owner.map_or(Some(NO_PARAMETERS), |it| self.shape(it));
        let [around, inside] = context.owners();
        let arguments = of_type.iter().chain(of_method);
        // This also bounds the memory of the answers.
        self.spend(8 + arguments.clone().map(|it| 4 * it.size()).sum::<usize>()).ok()?;
        Some(Question {
            wanted: self.shape(instantiation.generic())?,
            context: [shape(around)?, shape(inside)?],
            is_of_method: method.is_some(),
            arguments: arguments.cloned().map(TypeKey).collect(),
            of_type: of_type.len(),
        })
    }

    fn shape(&self, owner: AnyRow<'a>) -> Option<Shape> {
        let (known, metadata) =
            (&self.constraints.accepted, std::ptr::from_ref(owner.metadata()).addr());
        cached(&known.owners, (metadata, owner.token()), || {
            let mut demands = Vec::new();
            for parameter in owner.metadata().rows_of::<GenericParam<'_>>(owner.token()) {
                self.spend(2).ok()?;
                demands.push(Demand::Flags(parameter.flags()));
                for row in parameter.constraints() {
                    self.spend(1).ok()?;
                    demands.push(Demand::Constraint(row.constraint().ok()?.token()));
                }
            }
            if demands.is_empty() {
                return Some(NO_PARAMETERS);
            }
            let mut shapes = known.shapes.borrow_mut();
            let next = shapes.len() + 1;
            Some(*shapes.entry((metadata, demands)).or_insert(next))
        })
    }
}
