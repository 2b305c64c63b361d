//! Which field or method a MemberRef means.

use std::cell::RefCell;

use clrlint_metadata::signature::{Element, Signature, Skim, TypeKind};
use clrlint_metadata::tables::{
    AnyRow, Column, Field, List, MemberRef, MemberRefParent, MethodDef, MethodDefOrRef, Row,
    TypeDefOrRef, TypeSpec,
};
use clrlint_metadata::{Bytes, Error, Primitive, TableId, Text, Token};

use crate::assemblies::Scope;
use crate::assembly::is_named;
use crate::linker::{RowKey, cached, row_key};
use crate::{
    Assembly, Builtin, Constructed, Definition, Form, Gap, Linker, Lookup, Map, MemberSignature,
    Type,
};

/// A type with more fields or methods than this gets an index of their names.
const MAX_SCANNED: usize = 64;

/// The row that defines a field or a method.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Declaration<'a> {
    /// A field.
    Field(Field<'a>),
    /// A method.
    Method(MethodDef<'a>),
}

impl<'a> Declaration<'a> {
    /// The row, of whichever table.
    pub fn row(self) -> AnyRow<'a> {
        match self {
            Self::Field(row) => row.into(),
            Self::Method(row) => row.into(),
        }
    }

    /// The name.
    pub fn name(self) -> Result<Text<'a>, Error> {
        match self {
            Self::Field(row) => row.name(),
            Self::Method(row) => row.name(),
        }
    }

    /// The signature.
    pub fn signature(self) -> Result<Bytes<'a>, Error> {
        match self {
            Self::Field(row) => row.signature(),
            Self::Method(row) => row.signature(),
        }
    }
}

/// What a MemberRef means.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Referent<'a> {
    /// A member of this type: the one that the row names or, for a method, a base of it.
    Declared(Definition<'a>, Declaration<'a>),
    /// One of the methods that the runtime gives every array type (II.14.2).
    ArrayMethod,
}

/// What has been found out about the rows of MemberRef tables.
#[derive(Default)]
pub(crate) struct Referents<'a> {
    /// Those of the subject, by row.
    own: RefCell<Vec<Option<Lookup<Referent<'a>>>>>,
    foreign: RefCell<Map<RowKey, Lookup<Referent<'a>>>>,
    /// Those of the subject to members of instances: by the generic type, and the cells for name
    /// and signature. A reference is spelled as its target is, so the arguments do not matter.
    of_instances: RefCell<Map<(Token, u32, u32), Lookup<Referent<'a>>>>,
}

impl<'a> Linker<'a> {
    /// The type in which a MemberRef of `assembly` is looked for.
    pub fn parent_of(&self, assembly: &'a Assembly, row: MemberRef<'a>) -> Result<Type<'a>, Gap> {
        let (home, class) = match self.read(assembly, row.parent())? {
            MemberRefParent::TypeDef(class) => (assembly, TypeDefOrRef::TypeDef(class)),
            MemberRefParent::TypeRef(class) => (assembly, TypeDefOrRef::TypeRef(class)),
            MemberRefParent::TypeSpec(class) => (assembly, TypeDefOrRef::TypeSpec(class)),
            MemberRefParent::MethodDef(method) => {
                (assembly, TypeDefOrRef::TypeDef(method.declaring_type().ok_or(Gap::Fault)?))
            }
            MemberRefParent::ModuleRef(module) => {
                let scope = self.module_named(self.read(assembly, module.name())?);
                let module = scope.map_err(|miss| miss.gap())?.assembly;
                // The first type of a module holds its global members.
                (module, TypeDefOrRef::TypeDef(module.metadata().get(1).ok_or(Gap::Fault)?))
            }
        };
        Ok(self.resolve(home, class, &[]))
    }

    /// The member that a MemberRef of `assembly` means. If its type is certainly missing, that is
    /// a [`Gap::Fault`].
    #[inline]
    pub fn referent(&self, assembly: &'a Assembly, row: MemberRef<'a>) -> Lookup<Referent<'a>> {
        let own = self.referents.own.borrow();
        match own.get(row.token().number() as usize) {
            Some(Some(known)) if self.is_subject(assembly) => known.clone(),
            _ => {
                drop(own);
                self.learn_referent(assembly, row)
            }
        }
    }

    #[inline(never)]
    fn learn_referent(&self, assembly: &'a Assembly, row: MemberRef<'a>) -> Lookup<Referent<'a>> {
        if !self.is_subject(assembly) {
            let key = row_key(assembly, row.token());
            return cached(&self.referents.foreign, key, || self.find_referent(assembly, row));
        }
        let found = self.find_referent(assembly, row);
        let mut own = self.referents.own.borrow_mut();
        if own.is_empty() {
            own.resize_with(assembly.metadata().row_count(TableId::MemberRef) as usize + 1, || {
                None
            });
        }
        if let Some(slot) = own.get_mut(row.token().number() as usize) {
            *slot = Some(found.clone());
        }
        found
    }

    fn find_referent(&self, assembly: &'a Assembly, row: MemberRef<'a>) -> Lookup<Referent<'a>> {
        let name = self.read(assembly, row.name())?.as_slice();
        let blob = self.read(assembly, row.signature())?;
        let wanted = MemberSignature::new(assembly, blob);
        let find_in = |class| match member_table(blob) {
            TableId::MethodDef => self.find_method(class, name, wanted),
            _ => self.find_field(class, name, wanted),
        };
        if self.is_subject(assembly)
            && let Some((token, generic)) = self.generic_parent(row)
        {
            let raw = |column| row.cell(column).raw();
            let key = (token, raw(MemberRef::NAME), raw(MemberRef::SIGNATURE));
            return cached(&self.referents.of_instances, key, || find_in(generic));
        }
        let parent = self.parent_of(assembly, row)?;
        if let Ok(MemberRefParent::MethodDef(method)) = row.parent() {
            // A call with variable arguments names its method by token, whatever the name.
            let owner = self.definition_of(&parent)?.ok_or(Gap::Fault)?;
            let declared = MemberSignature::new(assembly, self.read(assembly, method.signature())?);
            let referent = Referent::Declared(owner, Declaration::Method(method));
            return Ok(self.is_same_signature(wanted, declared)?.then_some(referent));
        }
        let class = match &parent {
            Type::Constructed(array) if matches!(array.form, Form::Vector | Form::Array(_)) => {
                if self.is_array_method(array, name, assembly, blob)? {
                    return Ok(Some(Referent::ArrayMethod));
                }
                (name != b".ctor").then(|| self.system_type("Array")).transpose()?
            }
            _ => self.definition_of(&parent)?,
        };
        class.map_or(Ok(None), find_in)
    }

    /// The generic type, if the parent of a MemberRef of the subject is plainly an instance of one.
    /// This saves building the instance. Its arguments are looked up all the same, so that the
    /// same assemblies and the same damage are met.
    fn generic_parent(&self, row: MemberRef<'a>) -> Option<(Token, Definition<'a>)> {
        let metadata = self.subject.metadata();
        let spec: TypeSpec<'_> = metadata.row(row.cell(MemberRef::PARENT).target()?)?.cast()?;
        let blob = metadata.blob(spec.cell(TypeSpec::SIGNATURE).raw()).ok()?;
        let resolve = |token: Token| {
            let row = metadata.row(token).filter(|_| token.table() != TableId::TypeSpec)?;
            Some(self.resolve(self.subject, TypeDefOrRef::from_row(row)?, &[]))
        };
        let (skim, mut generic) = (Skim::ty(blob)?, None);
        self.spend(blob.len() / 4).ok()?;
        for element in skim.if_sound()? {
            match (element, generic) {
                (Element::Instance(named, _), None) => {
                    generic = Some((named.token, resolve(named.token)?.found()?));
                }
                (_, None) => return None,
                (Element::Named(named) | Element::Instance(named, _), _) => {
                    resolve(named.token)?;
                }
                _ => {}
            }
        }
        generic
    }

    /// The method that a row of `assembly` is or means, and the type that declares it.
    pub fn method(
        &self,
        assembly: &'a Assembly,
        row: MethodDefOrRef<'a>,
    ) -> Lookup<(Definition<'a>, MethodDef<'a>)> {
        match row {
            MethodDefOrRef::MethodDef(method) => {
                let owner = method.declaring_type().ok_or(Gap::Fault)?;
                Ok(Some((Definition::new(Scope::certain(assembly), owner), method)))
            }
            MethodDefOrRef::MemberRef(member) => Ok(match self.referent(assembly, member)? {
                Some(Referent::Declared(owner, Declaration::Method(method))) => {
                    Some((owner, method))
                }
                _ => None,
            }),
        }
    }

    /// The first answer of `visit` for the members called `name` that `owner` itself declares in
    /// `table`, which is Field or MethodDef.
    pub fn find_declared<T>(
        &self,
        owner: Definition<'a>,
        table: TableId,
        name: &[u8],
        mut visit: impl FnMut(Declaration<'a>) -> Option<T>,
    ) -> Lookup<T> {
        if table == TableId::Field {
            let members = (owner.row().fields(), Field::NAME);
            self.find_among(owner, members, name, |it| visit(Declaration::Field(it)))
        } else {
            let members = (owner.row().methods(), MethodDef::NAME);
            self.find_among(owner, members, name, |it| visit(Declaration::Method(it)))
        }
    }

    #[inline]
    fn find_among<R: Row<'a>, T>(
        &self,
        owner: Definition<'a>,
        (members, names): (List<'a, R>, Column<R>),
        name: &[u8],
        mut visit: impl FnMut(R) -> Option<T>,
    ) -> Lookup<T> {
        let count = members.size_hint().1.unwrap_or_default();
        if count <= MAX_SCANNED {
            self.spend(1 + count / 4)?;
            return Ok(members.filter(|it| it.cell(names).is(name)).find_map(visit));
        }
        let (index, metadata) = (self.name_index(owner, R::TABLE)?, owner.assembly().metadata());
        let has_name = |member: &R| {
            metadata.string(member.cell(names).raw()).unwrap_or_default().as_slice() == name
        };
        for member in index.candidates(name).filter_map(|row| metadata.get(row)).filter(has_name) {
            self.spend(1)?;
            if let Some(answer) = visit(member) {
                return Ok(Some(answer));
            }
        }
        Ok(None)
    }

    /// The member of `owner` itself that has this name and signature, and passes `is_eligible`.
    pub(crate) fn find_member(
        &self,
        (owner, arguments): (Definition<'a>, &[Type<'a>]),
        (table, name): (TableId, &[u8]),
        wanted: MemberSignature<'_, 'a>,
        is_eligible: impl Fn(Declaration<'a>) -> bool,
    ) -> Lookup<Declaration<'a>> {
        let mut unknown = None;
        let found = self.find_declared(owner, table, name, |member| {
            let matches = || {
                let blob = self.read(owner.assembly(), member.signature())?;
                let declared = MemberSignature::new(owner.assembly(), blob).substituted(arguments);
                self.is_same_signature(wanted, declared)
            };
            let matches = is_eligible(member).then(matches)?;
            matches.map_err(|gap| _ = unknown.get_or_insert(gap)).ok()?.then_some(member)
        })?;
        match (found, unknown) {
            (None, Some(gap)) => Err(gap),
            _ => Ok(found),
        }
    }

    /// Fields are not inherited, and a constant has no storage to refer to.
    fn find_field(
        &self,
        owner: Definition<'a>,
        name: &[u8],
        wanted: MemberSignature<'_, 'a>,
    ) -> Lookup<Referent<'a>> {
        let has_storage =
            |member| !matches!(member, Declaration::Field(field) if field.is_literal());
        match self.find_member((owner, &[]), (TableId::Field, name), wanted, has_storage)? {
            Some(field) => Ok(Some(Referent::Declared(owner, field))),
            None => owner.scope.why_incomplete().map_or(Ok(None), Err),
        }
    }

    /// A class inherits all but constructors, a value type only virtual methods, and an interface
    /// nothing. The signature is in terms of the type parameters of `class`, not of its arguments.
    fn find_method(
        &self,
        class: Definition<'a>,
        name: &[u8],
        wanted: MemberSignature<'_, 'a>,
    ) -> Lookup<Referent<'a>> {
        let (mut owner, mut base, mut unknown) = (class, None::<Type<'a>>, None);
        // A circle of base types is told by a definition that was noted at some power of two.
        let (mut noted, mut generation) = (class, 0_usize);
        loop {
            let arguments = base.as_ref().map_or(&[][..], Type::arguments);
            let is_eligible = |member| {
                generation == 0
                    || matches!(member, Declaration::Method(method) if method.is_virtual())
                    || !class.is_value_type()
            };
            match self.find_member(
                (owner, arguments),
                (TableId::MethodDef, name),
                wanted,
                is_eligible,
            ) {
                Ok(Some(method)) => return Ok(Some(Referent::Declared(owner, method))),
                Ok(None) => unknown = unknown.or_else(|| owner.scope.why_incomplete()),
                Err(gap) => unknown = unknown.or(Some(gap)),
            }
            let inherits =
                name != b".ctor" && !class.row().is_interface() && may_inherit(owner, name);
            base = if inherits { self.base_of(owner, arguments)? } else { None };
            let Some(next) = base.as_ref().map(|base| self.definition_of(base)) else {
                return unknown.map_or(Ok(None), Err);
            };
            self.spend(4)?;
            // What a stand-in derives from may be another type at run time.
            owner = next?.filter(|&next| next != noted).ok_or(Gap::Fault)?.reached_through(owner);
            generation += 1;
            if generation.is_power_of_two() {
                noted = owner;
            }
        }
    }

    fn is_array_method(
        &self,
        array: &Constructed<'a>,
        name: &[u8],
        assembly: &'a Assembly,
        blob: Bytes<'a>,
    ) -> Result<bool, Gap> {
        let Signature::Method(method) = &*self.signature(assembly, blob)? else { return Ok(false) };
        let rank = if let Form::Array(rank) = array.form { rank as usize } else { 1 };
        let (result, parameters) = (&method.return_type, &method.parameters[..]);
        let is_element = |ty| self.is_same(&self.resolve_signature(assembly, ty, &[]), &array.base);
        let is_void = result.kind == TypeKind::Void;
        let (indexes, fits) = match (name, &result.kind, parameters) {
            (b".ctor", ..) => {
                // A vector of vectors takes a length for each level; other arrays may take bounds.
                let levels = 1 + usize::from(array.base.without_vectors().1);
                let count = parameters.len();
                let is_counted = match array.form {
                    Form::Vector => (1..=levels).contains(&count),
                    _ => count == rank || count == 2 * rank,
                };
                (parameters, is_void && is_counted)
            }
            (b"Get", ..) => (parameters, parameters.len() == rank && is_element(result)?),
            (b"Address", TypeKind::ByRef(element), _) => {
                (parameters, parameters.len() == rank && is_element(element)?)
            }
            (b"Set", _, [indexes @ .., value]) => {
                (indexes, is_void && indexes.len() == rank && is_element(value)?)
            }
            _ => return Ok(false),
        };
        let is_index = |ty| {
            let ty = self.resolve_signature(assembly, ty, &[]);
            matches!(ty, Type::Builtin(Builtin::Primitive(Primitive::Int32)))
        };
        Ok(fits && method.header.has_this() && indexes.iter().all(is_index))
    }
}

/// Whether the bases of `class` could have a method of this name.
///
/// What `Object` and `ValueType` offer is the same in every framework. Nearly every search ends in
/// them, so without this a framework that is only a stand-in would leave every miss in doubt.
fn may_inherit(class: Definition<'_>, name: &[u8]) -> bool {
    const OF_OBJECT: [&[u8]; 7] = [
        b"Equals",
        b"Finalize",
        b"GetHashCode",
        b"GetType",
        b"MemberwiseClone",
        b"ReferenceEquals",
        b"ToString",
    ];
    let Ok(Some(base @ TypeDefOrRef::TypeRef(_))) = class.row().extends() else { return true };
    let is_root = is_named(base, "System", "Object") || is_named(base, "System", "ValueType");
    !is_root || OF_OBJECT.contains(&name)
}

/// The table that holds members with such a signature: Field or MethodDef.
pub fn member_table(signature: Bytes<'_>) -> TableId {
    const FIELD: u8 = 0x06;
    match signature.as_slice() {
        [header, ..] if header & 0x0f == FIELD => TableId::Field,
        _ => TableId::MethodDef,
    }
}
