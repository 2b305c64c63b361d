//! All the base types and interfaces of a definition.

use std::hash::BuildHasher;
use std::rc::Rc;

use clrlint_metadata::Limit;
use clrlint_metadata::tables::InterfaceImpl;

use crate::type_key::{TypeKey, TypeMap};
use crate::{Builtin, Definition, Gap, Linker, Set, Type};

/// Real types have up to some tens.
const MAX_SUPERTYPES: Limit = Limit::new(1 << 16, "base types and interfaces of one type");

#[derive(Default)]
pub(crate) struct SupertypeCache<'a> {
    direct: TypeMap<'a, Rc<Supertypes<'a>>>,
    all: TypeMap<'a, Rc<Supertypes<'a>>>,
}

/// How far supertypes are followed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reach {
    Direct,
    All,
}

/// What a definition derives from and implements, directly or not, in terms of its own parameters.
#[derive(Debug, Default)]
pub(crate) struct Supertypes<'a> {
    /// Each once, the direct ones first.
    types: Vec<Type<'a>>,
    /// The digest of the [simple name](simple_name) of each, and its position. In order.
    index: Vec<(u64, usize)>,
    /// Why there may be more base types.
    pub(crate) unknown_base: Option<Gap>,
    /// Why there may be more interfaces.
    pub(crate) unknown_interface: Option<Gap>,
}

impl<'a> Supertypes<'a> {
    pub(crate) const fn len(&self) -> usize {
        self.types.len()
    }

    /// In the order of their [simple names](simple_name).
    pub(crate) fn by_name(&self) -> Vec<&Type<'a>> {
        let mut types: Vec<_> = self.types.iter().collect();
        types.sort_by_cached_key(|ty| simple_name(ty));
        types
    }

    /// Whether an instance has the name of another supertype after it.
    pub(crate) fn has_namesakes(&self) -> bool {
        let are_namesakes = |pair: &[&Type<'a>]| {
            simple_name(pair[0]) == simple_name(pair[1]) && !pair[0].arguments().is_empty()
        };
        self.index.windows(2).any(|pair| pair[0].0 == pair[1].0)
            && self.by_name().windows(2).any(are_namesakes)
    }

    /// Those that may be `ty`, or another instance of the same generic type, in their order.
    pub(crate) fn named_like(&self, ty: &Type<'a>) -> impl Iterator<Item = &Type<'a>> {
        let name = simple_name(ty);
        let key = digest(name);
        let start = self.index.partition_point(|&(other, _)| other < key);
        let alike = self.index[start..].iter().take_while(move |&&(other, _)| other == key);
        alike.map(|&(_, position)| &self.types[position]).filter(move |it| simple_name(it) == name)
    }

    fn note(&mut self, gap: Gap, is_base: bool) {
        if is_base {
            self.unknown_base.get_or_insert_with(|| gap.clone());
        }
        self.unknown_interface.get_or_insert(gap);
    }
}

/// The last part of a name, which is the same however the type was reached and even if it was not.
pub(crate) fn simple_name<'t>(ty: &'t Type<'_>) -> &'t [u8] {
    let name = match ty.without_arguments() {
        Type::Builtin(builtin) => builtin.system_name().as_bytes(),
        Type::Defined(definition) => definition.row().name().unwrap_or_default().as_slice(),
        Type::Unresolved(unresolved) => unresolved.name.as_bytes(),
        _ => &[],
    };
    memchr::memrchr2(b'.', b'+', name).map_or(name, |separator| &name[separator + 1..])
}

/// Its seed differs from run to run, so no file can make many names collide.
fn digest(name: &[u8]) -> u64 {
    foldhash::fast::SeedableRandomState::with_seed(0, foldhash::SharedSeed::global_random())
        .hash_one(name)
}

impl<'a> Linker<'a> {
    pub(crate) fn supertypes(&self, definition: Definition<'a>) -> Rc<Supertypes<'a>> {
        let find = || self.find_supertypes(definition, Reach::All);
        self.supertypes.all.cached(self, Type::Defined(definition), find)
    }

    /// The first of the [`supertypes`](Self::supertypes): those that the rows of `definition` name.
    /// Compilers list every interface of a type there, so these answer most questions.
    pub(super) fn direct_supertypes(&self, definition: Definition<'a>) -> Rc<Supertypes<'a>> {
        let find = || self.find_supertypes(definition, Reach::Direct);
        self.supertypes.direct.cached(self, Type::Defined(definition), find)
    }

    fn find_supertypes(&self, definition: Definition<'a>, reach: Reach) -> Rc<Supertypes<'a>> {
        let mut found = Supertypes::default();
        if let Err(gap) = self.collect_supertypes(definition, reach, &mut found) {
            found.note(gap, true);
        }
        found.index = found.types.iter().map(|ty| digest(simple_name(ty))).zip(0..).collect();
        found.index.sort_unstable();
        Rc::new(found)
    }

    fn collect_supertypes(
        &self,
        start: Definition<'a>,
        reach: Reach,
        found: &mut Supertypes<'a>,
    ) -> Result<(), Gap> {
        let mut seen = Set::default();
        let mut pending = vec![(Type::Defined(start), true)];
        while let Some((ty, is_base)) = pending.pop() {
            // No core library gives these two an interface, so it need not be at hand.
            if matches!(ty, Type::Builtin(Builtin::Object)) || ty.is_named("System", "ValueType") {
                continue;
            }
            let definition = match self.definition_of(&ty) {
                Ok(Some(definition)) => definition,
                other => {
                    found.note(other.err().unwrap_or(Gap::Fault), is_base);
                    continue;
                }
            };
            if let Some(gap) = definition.stand_in() {
                found.note(gap, is_base);
            }
            let assembly = definition.assembly();
            let base = self.base_of(definition, ty.arguments())?.map(|base| Ok((base, is_base)));
            let rows = assembly.metadata().rows_of::<InterfaceImpl<'_>>(definition.row().token());
            // Growing would hash each type again.
            seen.reserve(1 + rows.size_hint().1.unwrap_or_default().min(64));
            let interfaces = rows.map(|row| {
                let interface = self.read(assembly, row.interface())?;
                Ok::<_, Gap>((self.resolve(assembly, interface, ty.arguments()), false))
            });
            for direct in base.into_iter().chain(interfaces) {
                let (supertype, is_base) = direct?;
                self.spend(16 + supertype.size())?;
                supertype.within_growth_limits()?;
                if supertype.found() == Some(start) {
                    return Err(Gap::Fault);
                }
                if seen.insert(TypeKey(supertype.clone())) {
                    found.types.push(supertype.clone());
                    if reach == Reach::All {
                        pending.push((supertype, is_base));
                    }
                }
                if seen.len() > MAX_SUPERTYPES.get() {
                    return Err(Gap::Limit(MAX_SUPERTYPES));
                }
            }
        }
        Ok(())
    }
}
