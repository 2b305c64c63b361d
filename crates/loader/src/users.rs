//! What in the subject needs a row. This is worked out only once a row turns out to be broken.

use std::collections::BTreeSet;

use clrlint_metadata::body::{Handler, RawToken};
use clrlint_metadata::signature::{self, Signature, TypeKind};
use clrlint_metadata::tables::{
    AnyRow, Column, CustomAttribute, Event, Field, GenericParamConstraint, InterfaceImpl,
    MemberRef, MethodDef, MethodImpl, MethodSpec, Property, Row, StandAloneSig, TypeDef, TypeRef,
    TypeSpec,
};
use clrlint_metadata::{TableId, Token};

use crate::{Gap, Instruction, Linker};

/// Something that fails at run time if a row is broken.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct User<'a> {
    /// A declaration, such as a type, a member, an override or an attribute.
    pub row: AnyRow<'a>,
    /// Where in it the row is needed.
    pub site: Site,
}

impl<'a> User<'a> {
    /// `row`, which needs another at `site`.
    pub const fn new(row: AnyRow<'a>, site: Site) -> Self {
        Self { row, site }
    }
}

/// The place at which a [`User`] needs a row.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Site {
    /// An instruction of the method. Its token is that of the row, or of one that names the row.
    Instruction(Instruction),
    /// The method's handler that starts at this offset, which catches the type.
    Handler(u32),
    /// The method's local variables.
    Locals,
    /// The declaration itself: a column or the signature.
    Declaration,
}

/// The first row is named by the second, at that site. They are sorted by the first.
pub(crate) type Mentions = Vec<(Token, Token, Site)>;

impl<'a> Linker<'a> {
    /// The users of a row of the subject, through any chain of references and signatures.
    /// Instructions come first, and all are in the order of the file.
    pub fn users_of(&self, token: Token) -> Result<Vec<User<'a>>, Gap> {
        let metadata = self.subject.metadata();
        let mentions = self.mentions.get_or_init(|| self.find_mentions());
        let mentions = mentions.as_ref().map_err(Gap::clone)?;
        let (mut pending, mut seen, mut users) = (vec![token], BTreeSet::from([token]), Vec::new());
        while let Some(named) = pending.pop() {
            let first = mentions.partition_point(|&(other, ..)| other < named);
            for &(_, by, site) in mentions[first..].iter().take_while(|it| it.0 == named) {
                self.spend(2)?;
                if !only_refers(by.table()) {
                    users.extend(metadata.row(by).map(|row| User { row, site }));
                } else if seen.insert(by) {
                    pending.push(by);
                }
            }
        }
        users.sort_by_key(|user| match user.site {
            Site::Instruction(instruction) => (0, user.row.token(), instruction.offset),
            Site::Handler(offset) => (1, user.row.token(), offset),
            Site::Declaration => (2, user.row.token(), 0),
            Site::Locals => (3, user.row.token(), 0),
        });
        users.dedup_by_key(|user| (user.row, user.site));
        Ok(users)
    }

    fn find_mentions(&self) -> Result<Mentions, Gap> {
        let mut search = Search { linker: self, mentions: Vec::new() };
        search.column(TypeRef::SCOPE);
        search.column(TypeDef::EXTENDS);
        search.column(InterfaceImpl::INTERFACE);
        search.column(GenericParamConstraint::CONSTRAINT);
        search.column(Event::EVENT_TYPE);
        search.column(MemberRef::PARENT);
        search.column(MethodSpec::METHOD);
        search.column(MethodImpl::DECLARATION);
        search.column(MethodImpl::BODY);
        search.column(CustomAttribute::CONSTRUCTOR);
        search.signatures(Field::SIGNATURE)?;
        search.signatures(MethodDef::SIGNATURE)?;
        search.signatures(Property::SIGNATURE)?;
        search.signatures(MemberRef::SIGNATURE)?;
        search.signatures(StandAloneSig::SIGNATURE)?;
        search.signatures(MethodSpec::INSTANTIATION)?;
        search.signatures(TypeSpec::SIGNATURE)?;
        search.bodies()?;
        search.mentions.sort_unstable_by_key(|&(named, ..)| named);
        Ok(search.mentions)
    }
}

/// Whether the rows of a table matter only to those who use them in turn.
const fn only_refers(table: TableId) -> bool {
    use TableId::{MemberRef, MethodSpec, StandAloneSig, TypeRef, TypeSpec};
    matches!(table, TypeRef | TypeSpec | MemberRef | MethodSpec | StandAloneSig)
}

struct Search<'s, 'a> {
    linker: &'s Linker<'a>,
    mentions: Mentions,
}

impl<'a> Search<'_, 'a> {
    fn add(&mut self, named: Option<Token>, by: Token, site: Site) {
        let is_reference =
            |it: &Token| only_refers(it.table()) || it.table() == TableId::AssemblyRef;
        self.mentions.extend(named.filter(is_reference).map(|named| (named, by, site)));
    }

    fn column<R: Row<'a>>(&mut self, column: Column<R>) {
        for row in self.linker.subject.metadata().rows::<R>() {
            self.add(row.cell(column).target(), row.into().token(), Site::Declaration);
        }
    }

    /// A signature that cannot be read names nothing.
    fn signatures<R: Row<'a>>(&mut self, column: Column<R>) -> Result<(), Gap> {
        let metadata = self.linker.subject.metadata();
        for row in metadata.rows::<R>() {
            let Ok(blob) = metadata.blob(row.cell(column).raw()) else { continue };
            self.linker.spend(1 + blob.len())?;
            let by = row.into().token();
            if R::TABLE == TableId::TypeSpec {
                if let Ok(ty) = signature::Type::read(&mut blob.cursor()) {
                    self.ty(&ty, by);
                }
                continue;
            }
            match Signature::read(&mut blob.cursor()) {
                Ok(Signature::Field(ty)) => self.ty(&ty, by),
                Ok(Signature::Method(method) | Signature::Property(method)) => {
                    method
                        .parameters
                        .iter()
                        .chain([&method.return_type])
                        .for_each(|ty| self.ty(ty, by));
                }
                Ok(Signature::Locals(types) | Signature::Instantiation(types)) => {
                    for ty in &types {
                        self.ty(ty, by);
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// The parser has bounded the depth.
    fn ty(&mut self, ty: &signature::Type, by: Token) {
        let named = match &ty.kind {
            TypeKind::Named(named) | TypeKind::Instance(named, _) => Some(named.token),
            // The runtime looks a modifier up only in order to compare two signatures.
            TypeKind::Modified(modifier, _) if by.table() == TableId::MemberRef => {
                Some(modifier.token)
            }
            _ => None,
        };
        self.add(named, by, Site::Declaration);
        ty.parts().for_each(|part| self.ty(part, by));
    }

    fn bodies(&mut self) -> Result<(), Gap> {
        let linker = self.linker;
        for body in linker.bodies()? {
            for &instruction in body.instructions {
                self.add(
                    Some(instruction.token),
                    body.method.token(),
                    Site::Instruction(instruction),
                );
            }
        }
        let metadata = linker.subject.metadata();
        let Some(code) = metadata.code() else { return Ok(()) };
        for method in metadata.rows::<MethodDef<'_>>() {
            let Ok(Some(body)) = code.body(method) else { continue };
            self.add(body.locals().and_then(RawToken::token), method.token(), Site::Locals);
            for clause in body.clauses() {
                linker.spend(4)?;
                if let Handler::Catch(class) = clause.handler {
                    self.add(
                        class.token(),
                        method.token(),
                        Site::Handler(clause.handler_block.start),
                    );
                }
            }
        }
        Ok(())
    }
}
