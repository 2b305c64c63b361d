//! What the user may have meant. All of it is best effort, within one budget for each file.

use clrlint_metadata::tables::{AssemblyRef, TypeDef, TypeDefOrRef, TypeRef};
use clrlint_metadata::{Heap, Text, Token};

use crate::assemblies::Scope;
use crate::describe::without_arity;
use crate::{Assembly, Definition, Linker, Miss, Unresolved};

/// Edit distance is quadratic in the length.
const MAX_NAME_LEN: usize = 128;

impl<'a> Linker<'a> {
    /// The candidate whose name is nearest to `name`, if any is near enough to be a slip.
    pub fn nearest<'t, T>(
        &self,
        name: &str,
        candidates: impl IntoIterator<Item = (T, Text<'t>)>,
    ) -> Option<T> {
        if name.len() > MAX_NAME_LEN {
            return None;
        }
        let wanted = without_arity(name).to_ascii_lowercase();
        let tolerance = wanted.len() / 3;
        let distance = |candidate: Text<'_>| {
            // The few extra bytes leave room for an arity.
            if candidate.as_slice().len().abs_diff(wanted.len()) > tolerance + 3
                || !self.suggestions.take(wanted.len())
            {
                return None;
            }
            let candidate = candidate.to_string_lossy();
            let edits =
                strsim::osa_distance(&wanted, &without_arity(&candidate).to_ascii_lowercase());
            (edits <= tolerance).then_some((edits, candidate != name))
        };
        candidates
            .into_iter()
            .take_while(|_| self.suggestions.take(1))
            .filter_map(|(candidate, text)| Some((distance(text)?, candidate)))
            .min_by_key(|&(distance, _)| distance)
            .map(|(_, candidate)| candidate)
    }

    /// The type of `assembly` whose own name is nearest to the last part of `full_name`.
    pub fn nearest_type(&self, assembly: &'a Assembly, full_name: &str) -> Option<Definition<'a>> {
        let name = full_name.rsplit(['.', '+']).next()?;
        let namespace = full_name.rsplit_once('.').map_or("", |(namespace, _)| namespace);
        let types = || {
            let rows = assembly.metadata().rows::<TypeDef<'_>>();
            rows.take_while(|_| self.suggestions.take(1))
                .map(|row| (row, row.name().unwrap_or_default()))
        };
        // A type that has only gained or lost a type parameter is nearer than a namesake elsewhere.
        let has_another_arity = |(row, text): &(TypeDef<'_>, Text<'_>)| {
            row.cell(TypeDef::NAMESPACE).is(namespace)
                && without_arity(&text.to_string_lossy()) == without_arity(name)
        };
        let row = types().find(has_another_arity).map(|(row, _)| row);
        Some(Definition::new(
            Scope::certain(assembly),
            row.or_else(|| self.nearest(name, types()))?,
        ))
    }

    /// The type of `assembly` whose name reads as `full_name`, though the runtime may not find it
    /// by that name: it does not join the Namespace and Name columns.
    pub fn namesake(&self, assembly: &'a Assembly, full_name: &str) -> Option<Definition<'a>> {
        let row = self.suggestions.take(8).then(|| assembly.type_that_reads(full_name))??;
        Some(Definition::new(Scope::certain(assembly), row))
    }

    /// The AssemblyRef or TypeRef of the subject that fails for the same reason as `missing`, which
    /// a blob or another assembly names.
    pub fn reference_to(&self, missing: &Unresolved<'a>) -> Option<Token> {
        let metadata = self.subject.metadata();
        if let Miss::NoAssembly(name) = &missing.miss {
            let is_named = |text: Text<'_>| text.as_slice().eq_ignore_ascii_case(name.as_bytes());
            let mut rows =
                metadata.rows::<AssemblyRef<'_>>().take_while(|_| self.suggestions.take(1));
            if let Some(row) = rows.find(|row| row.name().is_ok_and(is_named)) {
                return Some(row.token());
            }
        }
        let name = missing.name.rsplit(['.', '+']).next()?;
        let rows = metadata.rows::<TypeRef<'_>>().take_while(|_| self.suggestions.take(1));
        rows.filter(|row| row.cell(TypeRef::NAME).is(name)).map(TypeDefOrRef::TypeRef).find_map(
            |row| {
                let ty = self.resolve(self.subject, row, &[]);
                (ty.missing_part()?.name == missing.name).then(|| row.token())
            },
        )
    }

    /// Whether a blob of the subject holds `name`, as that of an attribute does if it names a type
    /// or an assembly.
    pub fn is_spelled_in_a_blob(&self, name: &[u8]) -> bool {
        let heap = self.subject.metadata().heap(Heap::Blob).as_slice();
        let is_part_of_a_name = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_alphabetic);
        // Any short run of bytes occurs in some signature.
        name.len() > 2
            && self.suggestions.take(heap.len() / 512)
            && memchr::memmem::find_iter(heap, name)
                .take_while(|_| self.suggestions.take(1))
                .any(|start| !is_part_of_a_name(heap.get(start + name.len())))
    }

    /// An assembly at hand that defines the type called `full_name`, with `+` before nested types.
    pub fn home_of(&self, full_name: &str) -> Option<&'a Assembly> {
        let defines = |assembly: &&Assembly| assembly.defines(full_name);
        Some(self.subject).filter(defines).or_else(|| {
            let pin_all =
                || self.references.neighbours().into_iter().map(|file| self.pin(file)).collect();
            self.neighbours
                .get_or_init(pin_all)
                .iter()
                .copied()
                .take_while(|_| self.suggestions.take(1))
                .find(defines)
        })
    }
}
