//! All the base types and interfaces of a definition.

use std::cell::RefCell;
use std::rc::Rc;

use clrlint_metadata::Limit;
use clrlint_metadata::tables::InterfaceImpl;

use crate::linker::cached;
use crate::type_key::TypeKey;
use crate::{Builtin, Definition, Gap, Linker, Map, Set, Type};

/// Real types have up to some tens.
const MAX_SUPERTYPES: Limit = Limit::new(1 << 16, "base types and interfaces of one type");

pub(crate) type SupertypeCache<'a> = RefCell<Map<TypeKey<'a>, Rc<Supertypes<'a>>>>;

/// What a definition derives from and implements, directly or not, in terms of its own parameters.
#[derive(Debug, Default)]
pub(crate) struct Supertypes<'a> {
    /// Each once, in the order of their [simple names](simple_name).
    types: Vec<Type<'a>>,
    /// Why there may be more base types.
    pub(crate) unknown_base: Option<Gap>,
    /// Why there may be more interfaces.
    pub(crate) unknown_interface: Option<Gap>,
}

impl<'a> Supertypes<'a> {
    pub(crate) fn all(&self) -> &[Type<'a>] {
        &self.types
    }

    /// Those that may be `ty`, or another instance of the same generic type.
    pub(crate) fn named_like(&self, ty: &Type<'a>) -> impl Iterator<Item = &Type<'a>> {
        let name = simple_name(ty);
        let start = self.types.partition_point(|other| simple_name(other) < name);
        self.types[start..].iter().take_while(move |other| simple_name(other) == name)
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
    name.rsplit(|byte| matches!(byte, b'.' | b'+')).next().unwrap_or(name)
}

impl<'a> Linker<'a> {
    pub(crate) fn supertypes(&self, definition: Definition<'a>) -> Rc<Supertypes<'a>> {
        cached(&self.supertypes, TypeKey(Type::Defined(definition)), || {
            let mut found = Supertypes::default();
            if let Err(gap) = self.collect_supertypes(definition, &mut found) {
                found.note(gap, true);
            }
            found.types.sort_by(|a, b| simple_name(a).cmp(simple_name(b)));
            Rc::new(found)
        })
    }

    fn collect_supertypes(
        &self,
        start: Definition<'a>,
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
                    pending.push((supertype, is_base));
                }
                if seen.len() > MAX_SUPERTYPES.get() {
                    return Err(Gap::Limit(MAX_SUPERTYPES));
                }
            }
        }
        Ok(())
    }
}
