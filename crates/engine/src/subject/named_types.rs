//! What signatures need to know of the types that they name, worked out once for each.

use std::cell::OnceCell;

use clrlint_metadata::tables::{GenericParam, TypeDef, TypeDefOrRef};
use clrlint_metadata::{Metadata, TableId, Token};

use crate::Gap;
use crate::link::{Linker, Type};

/// The type behind a TypeDef or TypeRef token.
#[derive(Debug)]
#[non_exhaustive]
pub struct NamedType<'a> {
    /// The type, which is built in or has a definition.
    pub ty: Type<'a>,
    /// Whether it is a struct or an enum.
    pub is_value_type: bool,
    /// The number of its type parameters.
    pub arity: usize,
    /// The stand-in on the way to the type, if there is one. The type that runs may differ.
    pub stand_in: Option<Gap>,
    /// The former name of [`stand_in`](Self::stand_in).
    #[deprecated(note = "renamed to `stand_in`")]
    pub doubt: Option<Gap>,
}

impl<'a> NamedType<'a> {
    #[expect(deprecated, reason = "the field must still be filled")]
    fn new(ty: Type<'a>, is_value_type: bool, arity: usize, stand_in: Option<Gap>) -> Self {
        Self { ty, is_value_type, arity, doubt: stand_in.clone(), stand_in }
    }
}

type Slots<'a> = Box<[OnceCell<Result<NamedType<'a>, Gap>>]>;

/// Everything here is indexed by row, and made on first use.
#[derive(Debug, Default)]
pub(super) struct NamedTypes<'a> {
    definitions: OnceCell<Slots<'a>>,
    references: OnceCell<Slots<'a>>,
    /// The numbers of type parameters, by TypeDef and by MethodDef.
    arities: OnceCell<[Vec<u32>; 2]>,
}

impl<'a> NamedTypes<'a> {
    #[inline]
    pub(super) fn get(&self, linker: &Linker<'a>, token: Token) -> Result<&NamedType<'a>, &Gap> {
        let slots = match token.table() {
            TableId::TypeDef => &self.definitions,
            TableId::TypeRef => &self.references,
            _ => return Err(&Gap::Fault),
        };
        let rows = || 0..=linker.subject().metadata().row_count(token.table());
        let slots = slots.get_or_init(|| rows().map(|_| OnceCell::new()).collect());
        let slot = slots.get(token.number() as usize).ok_or(&Gap::Fault)?;
        slot.get_or_init(|| self.resolve(linker, token)).as_ref()
    }

    /// The type, if it can be had without looking into another assembly or meeting damage. Those
    /// leave traces in the outcome, so they wait until a rule asks.
    #[inline]
    pub(super) fn peek(&self, linker: &Linker<'a>, token: Token) -> Option<&NamedType<'a>> {
        let slots = match token.table() {
            TableId::TypeDef => &self.definitions,
            TableId::TypeRef => &self.references,
            _ => return None,
        };
        match slots.get().and_then(|slots| slots.get(token.number() as usize)?.get()) {
            Some(known) => known.as_ref().ok(),
            None => self.sound_definition(linker, token),
        }
    }

    #[inline(never)]
    fn sound_definition(&self, linker: &Linker<'a>, token: Token) -> Option<&NamedType<'a>> {
        linker.subject().metadata().row(token)?.cast().map(TypeDef::extends)?.ok()?;
        self.get(linker, token).ok()
    }

    #[inline]
    pub(super) fn arity(&self, metadata: &Metadata<'_>, owner: Token) -> usize {
        let counts = &self.arities.get_or_init(|| count_parameters(metadata))[side(owner)];
        counts.get(owner.number() as usize).map_or(0, |&count| count as usize)
    }

    #[inline(never)]
    fn resolve(&self, linker: &Linker<'a>, token: Token) -> Result<NamedType<'a>, Gap> {
        let subject = linker.subject();
        let row =
            subject.metadata().row(token).and_then(TypeDefOrRef::from_row).ok_or(Gap::Fault)?;
        let ty = linker.resolve(subject, row, &[]);
        if let Type::Builtin(builtin) = ty {
            return Ok(NamedType::new(ty, builtin.is_value_type(), 0, None));
        }
        let definition = ty.definition()?.ok_or(Gap::Fault)?;
        linker.read(definition.assembly(), definition.row().extends())?;
        let arity = if token.table() == TableId::TypeDef {
            self.arity(subject.metadata(), token)
        } else {
            // Any number of TypeRefs may lead to one definition.
            let count = |before, _| linker.spend(1).map(|()| before + 1);
            definition.row().generic_params().try_fold(0, count)?
        };
        Ok(NamedType::new(ty, definition.is_value_type(), arity, definition.stand_in()))
    }
}

fn side(owner: Token) -> usize {
    usize::from(owner.table() == TableId::MethodDef)
}

fn count_parameters(metadata: &Metadata<'_>) -> [Vec<u32>; 2] {
    let mut arities = [Vec::new(), Vec::new()];
    for owner in metadata.rows().flat_map(GenericParam::owner) {
        let (counts, row) = (&mut arities[side(owner.token())], owner.token().number() as usize);
        counts.resize(counts.len().max(row + 1), 0);
        counts[row] += 1;
    }
    arities
}
