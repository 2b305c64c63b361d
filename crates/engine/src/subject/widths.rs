//! The sizes of enums, which a blob does not record.
//!
//! For an enum that cannot be found, or only in a stand-in, each size is tried in turn, with one
//! size for each enum throughout a blob.

use clrlint_metadata::attribute::EnumRef;
use clrlint_metadata::{Limit, Primitive};

use super::Parameter;
use crate::link::{Linker, Type};
use crate::{Gap, Lookup};

/// The commonest first.
const SIZES: [Primitive; 4] =
    [Primitive::Int32, Primitive::Byte, Primitive::Int64, Primitive::Int16];

#[derive(Debug)]
struct Guess<'a> {
    ty: Type<'a>,
    choices: [Primitive; 4],
    chosen: usize,
}

/// One assignment of sizes to enums, and the way to the next.
#[derive(Debug, Default)]
pub(crate) struct Widths<'a> {
    /// In the order in which decoding met them.
    guesses: Vec<Guess<'a>>,
    /// A size to take for one enum, whatever is known about it.
    pub(super) assumed: Option<(Type<'a>, Primitive)>,
    /// Why the first guess was needed.
    pub(crate) gap: Option<Gap>,
    /// What `gap` becomes once the first assignment has failed.
    stand_in: Option<Gap>,
    attempts: usize,
}

impl<'a> Widths<'a> {
    /// Enough to try every size for six enums.
    pub(crate) const LIMIT: Limit = Limit::new(4096, "attempts at the sizes of unknown enums");

    /// The underlying type to read `which` as. `None` if the enum is itself at fault.
    pub(super) fn of(
        &mut self,
        linker: &Linker<'a>,
        parameters: &[Parameter<'a>],
        which: EnumRef<'a>,
    ) -> Option<Primitive> {
        match which {
            EnumRef::Parameter(position) => {
                let parameter = parameters.get(position)?;
                self.choose(linker, parameter.ty.without_vectors().0, &parameter.underlying)
            }
            EnumRef::Named(name) => {
                let ty = linker.resolve_name(name)?;
                let known = ty
                    .definition()
                    .and_then(|found| found.map_or(Ok(None), |found| linker.underlying(found)));
                self.choose(linker, &ty, &known)
            }
        }
    }

    fn choose(
        &mut self,
        linker: &Linker<'a>,
        ty: &Type<'a>,
        known: &Lookup<Primitive>,
    ) -> Option<Primitive> {
        let is_this = |other: &Type<'a>| linker.is_same(other, ty) == Ok(true);
        if let Some((_, assumed)) = self.assumed.as_ref().filter(|(other, _)| is_this(other)) {
            return Some(*assumed);
        }
        let stand_in = ty.found().and_then(crate::link::Definition::stand_in);
        let (hint, gap) = match (known, stand_in) {
            (Ok(certain), None) => return *certain,
            (Ok(hint), Some(gap)) => (*hint, gap),
            (Err(gap), _) if gap.is_fault() => return None,
            (Err(gap), _) => (None, gap.clone()),
        };
        if let Some(guess) = self.guesses.iter().find(|guess| is_this(&guess.ty)) {
            return Some(guess.choices[guess.chosen]);
        }
        linker.spend(1).ok()?;
        let mut choices = SIZES;
        if let Some(hint) = hint {
            let same_size = choices.iter().position(|choice| choice.size() == hint.size())?;
            choices[..=same_size].rotate_right(1);
            choices[0] = hint;
        } else {
            self.gap.get_or_insert_with(|| gap.clone());
        }
        self.guesses.push(Guess { ty: ty.clone(), choices, chosen: 0 });
        self.stand_in.get_or_insert(gap);
        Some(choices[0])
    }

    /// Moves to the next assignment, and says whether there is one.
    pub(crate) fn advance(&mut self) -> Result<bool, Gap> {
        // A stand-in's size that does not fit proves nothing, so from here on it is a guess.
        self.gap = self.gap.take().or_else(|| self.stand_in.take());
        while let Some(last) = self.guesses.last_mut() {
            if last.chosen + 1 < last.choices.len() {
                last.chosen += 1;
                self.attempts += 1;
                return if self.attempts < Self::LIMIT.get() {
                    Ok(true)
                } else {
                    Err(Gap::Limit(Self::LIMIT))
                };
            }
            self.guesses.pop();
        }
        Ok(false)
    }

    /// Whether the size of some enum is not certain.
    pub(crate) fn has_guesses(&self) -> bool {
        !self.guesses.is_empty()
    }
}
