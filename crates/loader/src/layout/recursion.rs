//! Value types that the runtime would have to load before themselves.

use clrlint_metadata::tables::{Field, InterfaceImpl};

use crate::cycles::cycles;
use crate::type_key::TypeKey;
use crate::{Definition, Gap, Linker, Runtime, Set, Type};

/// One type that must be loaded before another can be.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Embedding<'a> {
    /// The type that waits.
    pub owner: Definition<'a>,
    /// Its field, unless it waits for an interface that it implements.
    pub field: Option<Field<'a>>,
    /// The type of the field, or the interface. What is waited for may be one of its arguments.
    pub ty: Type<'a>,
}

impl<'a> Linker<'a> {
    /// The cycles in which value types wait for each other: one for each group of such types. Each
    /// starts with a field of the subject.
    ///
    /// More than containment counts. The runtime also loads the value types among the arguments of
    /// a field's type, and before .NET 10 those of static fields.
    pub fn embedding_cycles(&self) -> Vec<Vec<Embedding<'a>>> {
        let types = self.subject.metadata().rows().map(|row| self.own(row));
        cycles(
            types.filter(|ty| ty.is_value_type() && !ty.is_enum()),
            |&owner| self.embeddings(owner).unwrap_or_default(),
            |edge| edge.field.is_some() && self.is_subject(edge.owner.assembly()),
        )
    }

    fn embeddings(
        &self,
        owner: Definition<'a>,
    ) -> Result<Vec<(Definition<'a>, Embedding<'a>)>, Gap> {
        let (assembly, mut edges) = (owner.assembly(), Vec::new());
        if owner.stand_in().is_some() || self.is_foreign_core(owner) {
            return Ok(edges);
        }
        let loads_statics = !self.runtime().is_core_since(10) && self.runtime() != Runtime::Other;
        for field in owner.row().fields() {
            self.spend(2)?;
            if field.is_literal() || (field.is_static() && !loads_statics) {
                continue;
            }
            let ty = self.storage_type(owner, field, &[]);
            if ty.found().is_none() {
                continue;
            }
            let mut awaited = Vec::new();
            self.collect_value_types(&ty, &mut awaited)?;
            for part in awaited {
                let Some(definition) = part.found().filter(|&it| !self.is_foreign_core(it)) else {
                    continue;
                };
                if !is_own_instance(owner, part) || self.waits_for_itself(owner, field, &ty)? {
                    edges.push((
                        definition,
                        Embedding { owner, field: Some(field), ty: ty.clone() },
                    ));
                }
            }
        }
        if loads_statics && owner.is_value_type() {
            for row in assembly.metadata().rows_of::<InterfaceImpl<'_>>(owner.row().token()) {
                self.spend(2)?;
                let ty = self.resolve(assembly, self.read(assembly, row.interface())?, &[]);
                let interface =
                    ty.found().filter(|&it| it.row().is_interface() && !self.is_foreign_core(it));
                edges.extend(interface.map(|it| (it, Embedding { owner, field: None, ty })));
            }
        }
        Ok(edges)
    }

    /// Nothing in a core library leads back to another assembly, so no cycle passes such a type.
    pub(crate) fn is_foreign_core(&self, definition: Definition<'a>) -> bool {
        !self.is_subject(definition.assembly()) && definition.assembly().is_core_library()
    }

    /// `ty` if it is a value type, and likewise its arguments.
    fn collect_value_types<'t>(
        &self,
        ty: &'t Type<'a>,
        found: &mut Vec<&'t Type<'a>>,
    ) -> Result<(), Gap> {
        if !ty.found().is_some_and(Definition::is_value_type) {
            return Ok(());
        }
        self.spend(8)?;
        found.push(ty);
        ty.arguments().iter().try_for_each(|argument| self.collect_value_types(argument, found))
    }

    /// Whether `owner` cannot load because the type `ty` of its `field` mentions it.
    fn waits_for_itself(
        &self,
        owner: Definition<'a>,
        field: Field<'a>,
        ty: &Type<'a>,
    ) -> Result<bool, Gap> {
        if is_own_instance(owner, ty) {
            return Ok(!field.is_static());
        }
        let runtime = self.runtime();
        let is_old = matches!(runtime, Runtime::Framework(_) | Runtime::Core(_))
            && !runtime.is_core_since(8);
        if field.is_static() || is_old {
            return Ok(true);
        }
        // Since .NET 8 a struct can be its own field's argument, as in `ImmutableArray<Node>`, if
        // no type that it is given to holds it by value.
        let (mut pending, mut seen) = (Vec::new(), Set::default());
        self.collect_value_types(ty, &mut pending)?;
        let mut pending: Vec<_> =
            pending.into_iter().filter(|it| it.found() != Some(owner)).cloned().collect();
        while let Some(holder) = pending.pop() {
            self.spend(holder.size())?;
            let Some(definition) = holder.found().filter(|it| it.is_value_type()) else { continue };
            if definition == owner {
                return Ok(true);
            }
            let mentions_owner =
                holder.find_map(&mut |part| part.found().filter(|&it| it == owner));
            if mentions_owner.is_some()
                && definition.why_incomplete().is_none()
                && seen.insert(TypeKey(holder.clone()))
            {
                holder.within_growth_limits()?;
                let fields = self.instance_fields(definition, holder.arguments())?;
                pending.extend(fields.into_iter().map(|field| field.ty));
            }
        }
        Ok(false)
    }
}

/// Whether `ty` is `owner` with its own parameters for arguments.
fn is_own_instance<'a>(owner: Definition<'a>, ty: &Type<'a>) -> bool {
    let mut arguments = ty.arguments().iter().zip(0..);
    ty.found() == Some(owner)
        && arguments.all(|(argument, own)| matches!(argument, Type::Parameter(it) if *it == own))
}
