//! An attribute's type, with its base types.

use std::cell::OnceCell;
use std::rc::Rc;

use clrlint_metadata::tables::{CustomAttribute, TypeDef, TypeDefOrRef};
use clrlint_metadata::{ErrorKind, Token};

use crate::assembly::{attribute_class, is_named};
use crate::linker::cached;
use crate::member::MemberIndex;
use crate::{Assembly, Builtin, Definition, Gap, Linker, Member, Type};

/// A type, with as many of its base types as could be found.
#[derive(Debug)]
pub struct Class<'a> {
    pub(crate) linker: &'a Linker<'a>,
    ty: Type<'a>,
    /// Nearest first, without `System.Object`. Only the last can lack a definition.
    bases: Vec<Type<'a>>,
    unknown_ancestry: OnceCell<Option<Gap>>,
    /// The first definition in the lineage that was reached through a stand-in, and its position.
    first_stand_in: OnceCell<Option<(usize, Gap)>>,
    pub(crate) members: OnceCell<Result<MemberIndex<'a>, Gap>>,
}

impl<'a> Class<'a> {
    /// Resolves what the file names.
    pub const fn linker(&self) -> &'a Linker<'a> {
        self.linker
    }

    /// The type itself.
    pub fn ty(&self) -> &Type<'a> {
        &self.ty
    }

    /// Its definition.
    #[inline]
    pub fn definition(&self) -> Result<Definition<'a>, Gap> {
        self.ty.found().map_or_else(|| self.linker.definition_of(&self.ty)?.ok_or(Gap::Fault), Ok)
    }

    /// The base types, nearest first and without `System.Object`. The last may be unresolved.
    pub fn bases(&self) -> &[Type<'a>] {
        &self.bases
    }

    /// The type and then its bases.
    pub fn lineage(&self) -> impl Iterator<Item = &Type<'a>> {
        std::iter::once(&self.ty).chain(&self.bases)
    }

    /// Why the last of the bases was not found. Every core library has `System.Attribute`, so not
    /// finding that leaves nothing unknown.
    pub fn unfound_base(&self) -> Option<Gap> {
        let base = self.bases.last()?;
        base.definition().err().filter(|_| !base.is_named("System", "Attribute"))
    }

    /// Why the type may have base types or inherited members that are not known.
    ///
    /// `System.Attribute` need not be found for this: it has nothing that an argument could set.
    pub fn unknown_ancestry(&self) -> Option<Gap> {
        let find = || {
            let mut telling = self.lineage().take_while(|ty| !ty.is_named("System", "Attribute"));
            telling.find_map(|ty| ty.definition().map_or_else(Some, |found| found?.stand_in()))
        };
        self.unknown_ancestry.get_or_init(find).clone()
    }

    /// The first stand-in on the way to the type that declares `member`.
    pub fn stand_in_up_to(&self, member: &Member<'a>) -> Option<Gap> {
        let find = || {
            let mut definitions = self.lineage().map_while(Type::found).enumerate();
            definitions.find_map(|(position, definition)| Some((position, definition.stand_in()?)))
        };
        let (position, gap) = self.first_stand_in.get_or_init(find).as_ref()?;
        (*position <= member.generation).then(|| gap.clone())
    }
}

impl<'a> Linker<'a> {
    /// The class that a row of the subject names.
    pub fn class(&'a self, row: TypeDefOrRef<'a>) -> Rc<Class<'a>> {
        cached(&self.classes, row.token(), || {
            Rc::new(self.class_of(self.resolve(self.subject, row, &[])))
        })
    }

    /// The class of one of the subject's attributes, if its row leads to one.
    pub fn attribute_class(&'a self, attribute: CustomAttribute<'a>) -> Option<Rc<Class<'a>>> {
        attribute_class(attribute).map(|row| self.class(row))
    }

    /// The attributes of `owner`, a row of `assembly`, whose type has this name.
    pub fn attributes_named(
        &self,
        assembly: &'a Assembly,
        owner: Token,
        namespace: &str,
        name: &str,
    ) -> impl Iterator<Item = CustomAttribute<'a>> {
        let attributes = assembly.metadata().rows_of(owner).take_while(|_| self.spend(2).is_ok());
        attributes.filter(move |&row| {
            attribute_class(row).is_some_and(|class| is_named(class, namespace, name))
        })
    }

    /// Any type, with its bases. Unlike that of [`class`](Self::class), the answer is not kept.
    pub fn class_of(&'a self, ty: Type<'a>) -> Class<'a> {
        let mut bases = Vec::with_capacity(2);
        if let Err(gap) = self.collect_bases(&ty, &mut bases) {
            bases.push(Type::unknown(gap));
        }
        let (unknown_ancestry, first_stand_in, members) = Default::default();
        Class { linker: self, ty, bases, unknown_ancestry, first_stand_in, members }
    }

    fn collect_bases(&self, ty: &Type<'a>, bases: &mut Vec<Type<'a>>) -> Result<(), Gap> {
        // Brent's method: a cycle brings back a definition that was noted at some power of two.
        let mut noted = None;
        loop {
            let derived = bases.last().unwrap_or(ty);
            let Some(definition) = derived.found() else { return Ok(()) };
            if definition.is_named("System", "Attribute") && definition.assembly().is_core_library()
            {
                return Ok(());
            }
            if noted == Some(definition) {
                let cell = definition.row().cell(TypeDef::EXTENDS);
                let error = ErrorKind::Cycle("the chain of base types").at(cell.span());
                return Err(self.unreadable(definition.assembly(), error));
            }
            if (bases.len() + 1).is_power_of_two() {
                noted = Some(definition);
            }
            // This also bounds the memory that the chains of many classes take together.
            self.spend(8)?;
            match self.base_of(definition, derived.arguments())? {
                None | Some(Type::Builtin(Builtin::Object)) => return Ok(()),
                Some(base) => bases.push(base),
            }
        }
    }
}
