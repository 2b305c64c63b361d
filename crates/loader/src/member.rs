//! The fields and properties that named arguments can refer to.

use std::cell::OnceCell;
use std::iter;

use clrlint_metadata::attribute::MemberKind;
use clrlint_metadata::signature::MethodSignature;
use clrlint_metadata::tables::{Access, Field, MethodDef, Property};
use clrlint_metadata::{Bytes, Error, Text};

use crate::definition::field_type;
use crate::{Class, Definition, Gap, Map, Type};

/// A field or property, not yet looked at more closely.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Candidate<'a> {
    name: Text<'a>,
    row: MemberRow<'a>,
    /// The position of the declaring type in the lineage.
    generation: usize,
    /// The position of the next member of the same name.
    next: Option<usize>,
}

#[derive(Debug, Default)]
pub(crate) struct MemberIndex<'a> {
    all: Vec<Candidate<'a>>,
    by_name: Map<&'a [u8], Namesakes<'a>>,
}

/// The members of one name.
#[derive(Debug)]
struct Namesakes<'a> {
    /// The position of the most derived among all candidates.
    first: usize,
    members: OnceCell<Result<Vec<Member<'a>>, Gap>>,
}

/// The row of a [`Member`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum MemberRow<'a> {
    /// A field.
    Field(Field<'a>),
    /// A property.
    Property(Property<'a>),
}

impl MemberRow<'_> {
    /// Which of the two it is.
    pub const fn kind(self) -> MemberKind {
        match self {
            Self::Field(_) => MemberKind::Field,
            Self::Property(_) => MemberKind::Property,
        }
    }
}

/// A field or property of a class or of one of its bases.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Member<'a> {
    /// Its row.
    pub row: MemberRow<'a>,
    /// The type that declares it.
    pub owner: Definition<'a>,
    /// Whether that is a base type.
    pub is_inherited: bool,
    /// Its type, with the owner's type arguments put in.
    pub ty: Type<'a>,
    /// Its access. Reflection takes a property for public if any accessor is.
    pub access: Access,
    /// Whether it is static.
    pub is_static: bool,
    /// Whether it is a property with parameters.
    pub is_indexer: bool,
    /// A property's own setter. Reflection does not look for one in an overridden property.
    pub setter: Option<MethodDef<'a>>,
    /// The types of that setter's parameters. Nothing but convention ties them to the property's.
    pub setter_parameters: Vec<Type<'a>>,
    /// The position of the owner in the lineage.
    pub(crate) generation: usize,
}

impl Member<'_> {
    /// Whether the lookup that the runtime makes for a named argument can return this member.
    pub fn is_visible(&self) -> bool {
        self.access == Access::Public && !self.is_indexer && !(self.is_static && self.is_inherited)
    }
}

impl<'a> Class<'a> {
    /// The fields and properties called `name`, the most derived first, as far as the lineage is
    /// known. Properties that a derived one hides are included.
    pub fn members_named(&self, name: &[u8]) -> Result<&[Member<'a>], Gap> {
        let index = self.index()?;
        let Some(Namesakes { first, members }) = index.by_name.get(name) else { return Ok(&[]) };
        let candidates =
            iter::successors(index.all.get(*first), |candidate| index.all.get(candidate.next?));
        let members =
            members.get_or_init(|| candidates.map(|&candidate| self.member(candidate)).collect());
        let members = members.as_deref().map_err(Clone::clone)?;
        self.linker.spend(members.len())?;
        Ok(members)
    }

    /// The names of all fields and properties, the most derived first.
    pub fn member_names(&self) -> impl Iterator<Item = (MemberKind, Text<'a>)> {
        self.index()
            .into_iter()
            .flat_map(|index| &index.all)
            .map(|member| (member.row.kind(), member.name))
    }

    fn index(&self) -> Result<&MemberIndex<'a>, Gap> {
        self.members.get_or_init(|| self.build_index()).as_ref().map_err(Clone::clone)
    }

    fn build_index(&self) -> Result<MemberIndex<'a>, Gap> {
        let mut index = MemberIndex::default();
        for (generation, ty) in self.lineage().enumerate() {
            let Some(owner) = ty.found() else { break };
            let fields = owner.row().fields().map(|row| (row.name(), MemberRow::Field(row)));
            let properties =
                owner.row().properties().map(|row| (row.name(), MemberRow::Property(row)));
            for (name, row) in fields.chain(properties) {
                let name = self.linker.read(owner.assembly(), name)?;
                self.linker.spend(16 + name.as_slice().len() / 64)?;
                index.all.push(Candidate { name, row, generation, next: None });
            }
        }
        index.by_name.reserve(index.all.len());
        for (position, candidate) in index.all.iter_mut().enumerate().rev() {
            let later = index.by_name.insert(
                candidate.name.as_slice(),
                Namesakes { first: position, members: OnceCell::new() },
            );
            candidate.next = later.map(|later| later.first);
        }
        Ok(index)
    }

    fn member(&self, Candidate { row, generation, .. }: Candidate<'a>) -> Result<Member<'a>, Gap> {
        let linker = self.linker;
        linker.spend(8)?;
        let declaring = self.lineage().nth(generation).ok_or(Gap::Fault)?;
        let owner = declaring.definition()?.ok_or(Gap::Fault)?;
        let resolve =
            |ty: &_| linker.resolve_signature(owner.assembly(), ty, declaring.arguments());
        let is_inherited = generation > 0;
        match row {
            MemberRow::Field(field) => {
                let ty = resolve(&linker.read(owner.assembly(), field_type(field))?);
                let (access, is_static) = (field.access(), field.is_static());
                Ok(Member {
                    row,
                    owner,
                    is_inherited,
                    ty,
                    access,
                    is_static,
                    is_indexer: false,
                    setter: None,
                    setter_parameters: Vec::new(),
                    generation,
                })
            }
            MemberRow::Property(property) => {
                let signature =
                    linker.read(owner.assembly(), method_signature(property.signature()))?;
                linker.spend(signature.span.len())?;
                let ty = resolve(&signature.return_type);
                let (access, is_indexer) = (Access::Private, !signature.parameters.is_empty());
                let mut member = Member {
                    row,
                    owner,
                    is_inherited,
                    ty,
                    access,
                    is_static: false,
                    is_indexer,
                    setter: None,
                    setter_parameters: Vec::new(),
                    generation,
                };
                for accessor in property.accessors() {
                    linker.spend(1)?;
                    let method = linker.read(owner.assembly(), accessor.method())?;
                    if member.access != Access::Public {
                        member.access = method.access();
                    }
                    member.is_static |= method.is_static();
                    member.setter = accessor.is_setter().then_some(method).or(member.setter);
                }
                if let Some(setter) = member.setter {
                    let signature =
                        linker.read(owner.assembly(), method_signature(setter.signature()))?;
                    linker.spend(signature.span.len())?;
                    member.setter_parameters = signature.parameters.iter().map(resolve).collect();
                }
                Ok(member)
            }
        }
    }
}

fn method_signature(blob: Result<Bytes<'_>, Error>) -> Result<MethodSignature, Error> {
    MethodSignature::read(&mut blob?.cursor())
}
