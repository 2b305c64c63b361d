//! Recognises a constructor of a core library, whichever file refers to it.
//!
//! This lets the engine check such a constructor once for all files. It is not part of the API.

use clrlint_metadata::signature::{self, TypeKind};
use clrlint_metadata::tables::{MemberRef, MemberRefParent, TypeDefOrRef, TypeRef};
use clrlint_metadata::{Cursor, Metadata};
use elsa::FrozenVec;

use crate::{Builtin, Definition, Linker, Siblings, Type};

const MAX_PARAMETERS: usize = 4;

/// What a file pays for each such constructor, whether or not another file has done the work.
const PRICE: usize = 64;

/// The work that may be done [in isolation](Linker::in_isolation). Real constructors take a tenth.
const ISOLATED_STEPS: usize = 1024;

/// All that the binding of a MemberRef depends on, if it names nothing outside one core library.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct CoreConstructor {
    library: u64,
    is_stand_in: bool,
    is_closed: bool,
    class: u32,
    /// For each, its element type in the low byte and above that the row of its type, if it has one.
    parameters: [u32; MAX_PARAMETERS],
}

impl<'a> Linker<'a> {
    /// What a MemberRef of the subject is to every file that has one like it. `None` unless it is a
    /// simple instance constructor, and all its types are in a core library other than the subject.
    #[doc(hidden)]
    pub fn core_constructor(&self, row: MemberRef<'a>) -> Option<CoreConstructor> {
        let spelling = Spelling::of(self.subject.metadata(), row)?;
        self.spend(PRICE).ok()?;
        let resolve = |row| self.resolve(self.subject, TypeDefOrRef::TypeRef(row), &[]);
        let Type::Defined(class) = resolve(spelling.class) else { return None };
        let (library, is_stand_in) = (class.assembly(), class.scope.stand_in.is_some());
        // What a netmodule lacks is looked for in the subject.
        if !library.is_core_library()
            || self.is_subject(library)
            || library.metadata().assembly().is_none()
        {
            return None;
        }
        let is_neighbour = |ty: Definition<'a>| {
            std::ptr::eq(ty.assembly(), library) && ty.scope.stand_in.is_some() == is_stand_in
        };
        let mut parameters = [0; MAX_PARAMETERS];
        for (parameter, (element_type, named)) in parameters.iter_mut().zip(spelling.parameters) {
            let number = match named.map(resolve) {
                None | Some(Type::Builtin(Builtin::Type)) => 0,
                Some(Type::Defined(ty)) if is_neighbour(ty) => ty.row().token().number(),
                Some(_) => return None,
            };
            *parameter = number << u8::BITS | u32::from(element_type);
        }
        let (class, is_closed) = (class.row().token().number(), self.is_closed());
        Some(CoreConstructor { library: library.serial, is_stand_in, is_closed, class, parameters })
    }

    /// Runs `job` with a linker that knows the types of one [`CoreConstructor`] and nothing else,
    /// and has a budget of its own. `None` if that was not enough for it.
    ///
    /// This linker is left as it was, so no result depends on which file comes to do the job.
    #[doc(hidden)]
    pub fn in_isolation<T>(
        &self,
        row: MemberRef<'a>,
        job: impl for<'b> FnOnce(&'b Linker<'b>) -> T,
    ) -> Option<T> {
        let Spelling { class, parameters } = Spelling::of(self.subject.metadata(), row)?;
        let (nothing, pinned) = (Siblings::default(), FrozenVec::new());
        let nothing = if self.is_closed() { nothing.closed() } else { nothing };
        let isolated = Linker::new(self.subject, &nothing, &pinned, ISOLATED_STEPS);
        for row in parameters.into_iter().filter_map(|(_, named)| named).chain([class]) {
            // This is known since the constructor was recognised, so it costs nothing.
            let ty = self.resolve(self.subject, TypeDefOrRef::TypeRef(row), &[]);
            isolated.type_refs.cached(&isolated, self.subject, row.token(), || ty);
        }
        let result = job(&isolated);
        (!isolated.has_looked_around() && isolated.take_damage().next().is_none()).then_some(result)
    }

    /// Whether some answer so far has depended on what the subject defines or is deployed with.
    fn has_looked_around(&self) -> bool {
        !(self.assemblies.borrow().is_empty() && self.type_names.borrow().is_empty())
            || self.runtime.get().is_some()
            || self.core_library.get().is_some()
            || self.windows_metadata.get().is_some()
            || self.neighbours.get().is_some()
    }
}

/// A well-formed MemberRef to `instance void .ctor(...)`, whose parameters are not made of parts.
struct Spelling<'a> {
    class: TypeRef<'a>,
    /// The element type of each, and the type that it names. After the last, both are null.
    parameters: [(u8, Option<TypeRef<'a>>); MAX_PARAMETERS],
}

impl<'a> Spelling<'a> {
    #[inline]
    fn of(metadata: &'a Metadata<'a>, row: MemberRef<'a>) -> Option<Self> {
        const HAS_THIS: u8 = 0x20;
        const VOID: u8 = 0x01;
        let Ok(MemberRefParent::TypeRef(class)) = row.parent() else { return None };
        let mut cursor = row.signature().ok()?.cursor();
        let &[HAS_THIS, count, VOID] = cursor.take(3, "a signature").ok()?.as_slice() else {
            return None;
        };
        let mut parameters = [(0, None); MAX_PARAMETERS];
        for parameter in parameters.get_mut(..count.into())? {
            *parameter = Self::parameter(metadata, &mut cursor)?;
        }
        // In a WinMD file, the same names lead to other types.
        (cursor.is_at_end()
            && row.cell(MemberRef::NAME).is(".ctor")
            && !metadata.is_windows_metadata())
        .then_some(Self { class, parameters })
    }

    fn parameter(
        metadata: &'a Metadata<'a>,
        cursor: &mut Cursor<'_>,
    ) -> Option<(u8, Option<TypeRef<'a>>)> {
        let element_type = cursor.peek()?;
        let named = match signature::Type::read(cursor).ok()?.kind {
            TypeKind::Primitive(_) | TypeKind::String => None,
            TypeKind::Named(named) => Some(metadata.row(named.token)?.cast()?),
            _ => return None,
        };
        Some((element_type, named))
    }
}
