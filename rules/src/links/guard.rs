//! Whether the code of a type has access to a row that it names.
//!
//! A row rests on others: a MethodSpec on its method, a member on its type. Each is decided once
//! if all of the file has access to it, and otherwise once for each type that uses it in turn.

use std::ptr;

use clrlint_engine::Gap;
use clrlint_engine::link::{Declaration, Definition, Linker, Referent, Type};
use clrlint_metadata::signature::{Element, Signature, Skim};
use clrlint_metadata::tables::{
    Access, Field, List, MemberRef, MethodDef, MethodSpec, Row, TypeDef, TypeDefOrRef,
};
use clrlint_metadata::{Bytes, TableId, Token};

use crate::support::owners::misplaced_list;
use crate::support::row_map::{OPERAND_TABLES, RowMap};
use crate::support::signature::instance_head;

/// The header of the type arguments of a method.
const INSTANTIATION: u8 = 0x0a;

/// What keeps a user from a row.
#[derive(Clone, Copy)]
pub(super) enum Barrier<'a> {
    Type(Definition<'a>),
    /// A member, and the type in which it was looked for.
    Member(Definition<'a>, Access),
}

/// Why a user is not admitted to a row.
pub(super) enum Refusal<'a> {
    Barrier(Barrier<'a>),
    Unknown(Gap),
}

/// The refusal is boxed, as it is rare and large.
type Verdict<'a> = Result<Audience, Box<Refusal<'a>>>;

impl From<Gap> for Box<Refusal<'_>> {
    #[cold]
    fn from(gap: Gap) -> Self {
        Self::new(Refusal::Unknown(gap))
    }
}

/// Who is known to have access: nobody, the type with this row, or all of the file. The lesser of
/// two that admit one user has access to both rows.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Audience(u32);

impl Audience {
    const NOBODY: Self = Self(0);
    const EVERYONE: Self = Self(u32::MAX);

    const fn only(user: Definition<'_>) -> Self {
        Self(user.row().token().number())
    }

    /// Some who may use a member, given that they may name its `owner`, if that takes no thought.
    /// Most code uses what is public, internal to its own file, or private to its own type.
    #[inline]
    fn of_plain_member(
        owner: Definition<'_>,
        access: Access,
        user: Definition<'_>,
    ) -> Option<Self> {
        let is_own = ptr::eq(owner.assembly(), user.assembly());
        match access {
            Access::Public => Some(Self::EVERYONE),
            Access::Assembly if is_own => Some(Self::EVERYONE),
            Access::Private if is_own => Some(Self::only(owner)),
            _ => None,
        }
    }

    #[inline]
    fn admits(self, user: Definition<'_>) -> bool {
        self == Self::EVERYONE || self == Self::only(user)
    }
}

pub(super) struct Guard<'a> {
    linker: &'a Linker<'a>,
    rows: RowMap<Audience>,
    /// The types as the owners of their members. As an operand, a built-in type is open to all.
    owners: RowMap<Audience>,
    /// Whether each field and method is in the list of its declaring type, and of no other.
    has_disjoint_lists: bool,
}

impl<'a> Guard<'a> {
    pub(super) fn new(linker: &'a Linker<'a>) -> Self {
        let metadata = linker.subject().metadata();
        let rows = RowMap::new(metadata, OPERAND_TABLES.map(|table| (table, Audience::NOBODY)));
        let owners = RowMap::new(metadata, [(TableId::TypeDef, Audience::NOBODY)]);
        let is_disjoint = |column, tables @ [_, pointers]: [TableId; 2]| {
            metadata.row_count(pointers) == 0 && misplaced_list(metadata, column, tables).is_none()
        };
        let has_disjoint_lists = is_disjoint(TypeDef::FIELDS, [TableId::Field, TableId::FieldPtr])
            && is_disjoint(TypeDef::METHODS, [TableId::MethodDef, TableId::MethodPtr]);
        Self { linker, rows, owners, has_disjoint_lists }
    }

    /// The audience of a row, if `user` is already known to be in it.
    #[inline]
    pub(super) fn admitted(&self, token: Token, user: Definition<'a>) -> Option<Audience> {
        self.rows.get(token).copied().filter(|known| known.admits(user))
    }

    #[inline]
    fn admit(&mut self, token: Token, user: Definition<'a>) -> Verdict<'a> {
        self.admitted(token, user).map_or_else(|| self.decide(token, user), Ok)
    }

    /// An audience of the row that has `user` in it. A row that leads nowhere has no barrier:
    /// other rules report it.
    pub(super) fn decide(&mut self, token: Token, user: Definition<'a>) -> Verdict<'a> {
        let row = self.linker.subject().metadata().row(token).ok_or(Gap::Fault)?;
        let audience = if let Some(method) = row.cast::<MethodDef<'_>>() {
            self.own_member(method.declaring_type(), method.access(), user)
        } else if let Some(field) = row.cast::<Field<'_>>() {
            self.own_member(field.declaring_type(), field.access(), user)
        } else if let Some(member) = row.cast::<MemberRef<'_>>() {
            self.reference(member, user)
        } else if let Some(instantiation) = row.cast::<MethodSpec<'_>>() {
            self.instantiation(instantiation, user)
        } else {
            self.type_row(TypeDefOrRef::from_row(row).ok_or(Gap::Fault)?, user)
        }?;
        self.rows.set(token, audience);
        Ok(audience)
    }

    #[inline(never)]
    fn type_row(&mut self, row: TypeDefOrRef<'a>, user: Definition<'a>) -> Verdict<'a> {
        if let TypeDefOrRef::TypeSpec(spec) = row
            && let Ok(blob) = spec.signature()
            && let Some(audience) = self.named_rows(blob, Skim::ty, user)
        {
            return Ok(audience);
        }
        let known = self.rows.get(row.token()).copied();
        self.ty(&self.linker.resolve(self.linker.subject(), row, &[]), known, user)
    }

    /// `known` is the type's audience so far. If there is one, it is not everyone.
    #[inline(never)]
    fn ty(&self, ty: &Type<'a>, known: Option<Audience>, user: Definition<'a>) -> Verdict<'a> {
        let is_new = known.is_none_or(|known| known == Audience::NOBODY);
        if is_new && matches!(self.linker.closed_type(ty, None), Ok(None)) {
            return Ok(Audience::EVERYONE);
        }
        match self.linker.closed_type(ty, Some(user))? {
            Some(closed) => Err(Refusal::Barrier(Barrier::Type(closed)).into()),
            None => Ok(Audience::only(user)),
        }
    }

    #[inline]
    fn member(&self, owner: Definition<'a>, access: Access, user: Definition<'a>) -> Verdict<'a> {
        match Audience::of_plain_member(owner, access, user) {
            Some(audience) if audience.admits(user) => Ok(audience),
            _ => self.restricted_member(owner, access, user),
        }
    }

    #[inline(never)]
    fn restricted_member(
        &self,
        owner: Definition<'a>,
        access: Access,
        user: Definition<'a>,
    ) -> Verdict<'a> {
        let may_use = |user| self.linker.may_use(access, owner, user);
        // These depend on the user, so it is not worth asking for everyone.
        let is_narrow = matches!(access, Access::Private | Access::Family);
        if !is_narrow && matches!(may_use(None), Ok(true)) {
            Ok(Audience::EVERYONE)
        } else if may_use(Some(user))? {
            Ok(Audience::only(user))
        } else {
            Err(Refusal::Barrier(Barrier::Member(owner, access)).into())
        }
    }

    #[inline]
    fn own_member(
        &mut self,
        owner: Option<TypeDef<'a>>,
        access: Access,
        user: Definition<'a>,
    ) -> Verdict<'a> {
        let owner = self.linker.own(owner.ok_or(Gap::Fault)?);
        let known = self.owners.get(owner.row().token()).copied();
        let of_owner = match known {
            Some(known) if known.admits(user) => known,
            _ => self.ty(&Type::Defined(owner), known, user)?,
        };
        if known == Some(Audience::NOBODY) && self.has_disjoint_lists {
            self.open_members(owner, owner.row().fields(), Field::access, of_owner);
            self.open_members(owner, owner.row().methods(), MethodDef::access, of_owner);
        }
        self.owners.set(owner.row().token(), of_owner);
        Ok(of_owner.min(self.member(owner, access, user)?))
    }

    /// Decides the plain members of a type together, which spares each the search for its owner.
    fn open_members<R: Row<'a>>(
        &mut self,
        owner: Definition<'a>,
        members: List<'a, R>,
        access: impl Fn(R) -> Access,
        of_owner: Audience,
    ) {
        for member in members {
            let audience = match Audience::of_plain_member(owner, access(member), owner) {
                Some(Audience::EVERYONE) => of_owner,
                Some(audience) if of_owner.admits(owner) => audience,
                _ => continue,
            };
            self.rows.set(member.into().token(), audience);
        }
    }

    #[inline(never)]
    fn reference(&mut self, member: MemberRef<'a>, user: Definition<'a>) -> Verdict<'a> {
        let (linker, subject) = (self.linker, self.linker.subject());
        let access = match linker.referent(subject, member) {
            Ok(Some(Referent::Declared(_, Declaration::Field(field)))) => field.access(),
            Ok(Some(Referent::Declared(_, Declaration::Method(method)))) => method.access(),
            Ok(Some(_)) => Access::Public,
            Ok(None) | Err(_) => return Ok(Audience::EVERYONE),
        };
        let row = |token| subject.metadata().row(token).and_then(TypeDefOrRef::from_row);
        let class = member.cell(MemberRef::PARENT).target().and_then(row);
        let of_parent = match class {
            Some(class) => self.admit(class.token(), user)?,
            None => self.ty(&linker.parent_of(subject, member)?, None, user)?,
        };
        if access == Access::Public {
            return Ok(of_parent);
        }
        // The runtime takes an inherited method for a member of the type that the reference names.
        let generic = match class {
            Some(TypeDefOrRef::TypeSpec(spec)) => spec.signature().ok().and_then(instance_head),
            _ => None,
        };
        let owner = match generic.and_then(|(token, _)| row(token)) {
            Some(generic) => linker.resolve(subject, generic, &[]).definition()?,
            None => linker.definition_of(&linker.parent_of(subject, member)?)?,
        };
        match owner {
            Some(owner) => Ok(of_parent.min(self.member(owner, access, user)?)),
            None => Ok(of_parent),
        }
    }

    #[inline(never)]
    fn instantiation(&mut self, row: MethodSpec<'a>, user: Definition<'a>) -> Verdict<'a> {
        let (linker, subject) = (self.linker, self.linker.subject());
        let blob = linker.read(subject, row.instantiation())?;
        let skim = |it: Bytes<'a>| Skim::signature(it).filter(|_| it.cursor().eat(INSTANTIATION));
        let of_arguments = match self.named_rows(blob, skim, user) {
            Some(audience) => audience,
            None => self.arguments(blob, user)?,
        };
        let method = linker.read(subject, row.method())?;
        Ok(of_arguments.min(self.admit(method.token(), user)?))
    }

    /// The short way with the types of a signature: they are open if all rows that they name are.
    /// `None` unless that is so.
    fn named_rows(
        &mut self,
        blob: Bytes<'a>,
        skim: impl FnOnce(Bytes<'a>) -> Option<Skim<'a>>,
        user: Definition<'a>,
    ) -> Option<Audience> {
        let skim = skim(blob)?;
        self.linker.spend(blob.len() / 4).ok()?;
        skim.if_sound()?.try_fold(Audience::EVERYONE, |audience, element| match element {
            Element::Named(named) | Element::Instance(named, _) => {
                let token = Some(named.token).filter(|it| it.table() != TableId::TypeSpec)?;
                Some(audience.min(self.admit(token, user).ok()?))
            }
            _ => Some(audience),
        })
    }

    #[cold]
    fn arguments(&self, blob: Bytes<'a>, user: Definition<'a>) -> Verdict<'a> {
        let (linker, subject) = (self.linker, self.linker.subject());
        let Signature::Instantiation(arguments) = &*linker.signature(subject, blob)? else {
            return Ok(Audience::EVERYONE);
        };
        arguments.iter().try_fold(Audience::EVERYONE, |audience, argument| {
            let argument = linker.resolve_signature(subject, argument, &[]);
            Ok(audience.min(self.ty(&argument, None, user)?))
        })
    }
}
