//! Who may use a type or a member (I.8.5.3), as the runtime decides it.

use clrlint_metadata::Limit;
use clrlint_metadata::tables::{Access, InterfaceImpl, Visibility};

use crate::linker::{cached, row_key};
use crate::{Assembly, Builtin, Definition, Gap, Linker, Lookup, Type};

impl Assembly {
    /// Whether `user` may use what is internal to this assembly.
    pub fn shares_internals_with(&self, user: &Self) -> bool {
        // A netmodule is part of some assembly, and nothing says of which.
        std::ptr::eq(self, user)
            || self.version().is_none()
            || user.version().is_none()
            || self.has_friend(user)
            || user.ignores_access_checks_to(self)
    }
}

impl<'a> Linker<'a> {
    /// The first type in `ty` that code in `user` may not name: a part of it, or a type that
    /// encloses one. Without a `user`, the subject asks from outside all of its types.
    pub fn closed_type(
        &self,
        ty: &Type<'a>,
        user: Option<Definition<'a>>,
    ) -> Lookup<Definition<'a>> {
        let mut unknown = None;
        let closed = ty.find_map(&mut |part| {
            let Type::Defined(definition) = part else { return None };
            if definition.row().visibility() == Visibility::TopLevel(Access::Public) {
                return None;
            }
            self.outwards(*definition).find(|&ty| {
                let (access, owner) = match ty.row().visibility() {
                    Visibility::TopLevel(access) => (access, ty),
                    Visibility::Nested(access) => (access, ty.enclosing().unwrap_or(ty)),
                };
                let is_open = self.may_use(access, owner, user);
                is_open.map_err(|gap| _ = unknown.get_or_insert(gap)) == Ok(false)
            })
        });
        match (closed, unknown) {
            (None, Some(gap)) => Err(gap),
            _ => Ok(closed),
        }
    }

    /// Whether code in `user` may use a member of `owner` that has this access, given that it may
    /// name `owner`.
    pub fn may_use(
        &self,
        access: Access,
        owner: Definition<'a>,
        user: Option<Definition<'a>>,
    ) -> Result<bool, Gap> {
        let assembly = user.map_or(self.subject, Definition::assembly);
        let is_internal = || owner.assembly().shares_internals_with(assembly);
        // A nested type may use whatever the types around it may.
        let users = || user.into_iter().flat_map(|user| self.outwards(user));
        let is_derived = || {
            users()
                .try_fold(Ok(false), |known: Result<bool, Gap>, user| {
                    match self.inherits_from(user, owner) {
                        Ok(true) => None,
                        answer => Some(known.and(answer)),
                    }
                })
                .unwrap_or(Ok(true))
        };
        let is_open = match access {
            Access::Public => return Ok(true),
            Access::Assembly => Ok(is_internal()),
            Access::CompilerControlled => Ok(std::ptr::eq(owner.assembly(), assembly)),
            Access::Private => Ok(users().any(|user| user == owner)),
            Access::FamilyAndAssembly if !is_internal() => Ok(false),
            Access::FamilyOrAssembly if is_internal() => Ok(true),
            Access::Family | Access::FamilyAndAssembly | Access::FamilyOrAssembly => is_derived(),
        };
        if is_open == Ok(true) || assembly.ignores_access_checks_to(owner.assembly()) {
            return Ok(true);
        }
        // The walk outwards ends early once the work has run out.
        self.spend(1).and(is_open)
    }

    /// A type, and then those that enclose it.
    fn outwards(&self, ty: Definition<'a>) -> impl Iterator<Item = Definition<'a>> {
        let enclosing = |ty: &Definition<'a>| {
            matches!(ty.row().visibility(), Visibility::Nested(_)).then(|| ty.enclosing())?
        };
        std::iter::successors(Some(ty), enclosing)
            .take(Limit::DEPTH.get())
            .take_while(|_| self.spend(2).is_ok())
    }

    /// Whether `ty` is, derives from or implements `ancestor`, with any type arguments.
    fn inherits_from(&self, ty: Definition<'a>, ancestor: Definition<'a>) -> Result<bool, Gap> {
        let key = |it: Definition<'a>| row_key(it.assembly(), it.row().token());
        if ty == ancestor {
            return Ok(true);
        }
        cached(&self.ancestors, (key(ty), key(ancestor)), || {
            let wanted = crate::tokens::defined(ancestor);
            // Every class has this base, whether or not the way to it is at hand.
            if matches!(wanted, Type::Builtin(Builtin::Object)) && !ty.row().is_interface() {
                return Ok(true);
            }
            let (mut pending, mut seen) = (vec![ty], std::collections::BTreeSet::new());
            let mut unknown = None;
            while let Some(derived) = pending.pop() {
                let assembly = derived.assembly();
                unknown = unknown.or_else(|| derived.stand_in());
                let interfaces = assembly
                    .metadata()
                    .rows_of::<InterfaceImpl<'_>>(derived.row().token())
                    .take_while(|_| ancestor.row().is_interface())
                    .map(|row| {
                        Ok(self.resolve(assembly, self.read(assembly, row.interface())?, &[]))
                    });
                for parent in self.base_of(derived, &[]).transpose().into_iter().chain(interfaces) {
                    self.spend(8)?;
                    let parent = parent?;
                    if self.is_same(parent.without_arguments(), &wanted) == Ok(true) {
                        return Ok(true);
                    }
                    match parent.definition() {
                        Ok(found) => pending.extend(found.filter(|&it| seen.insert(key(it)))),
                        Err(gap) => unknown = unknown.or(Some(gap)),
                    }
                }
            }
            unknown.map_or(Ok(false), Err)
        })
    }
}
