//! Finds the methods that have an attribute on which the runtime acts.

use clrlint_engine::link::{Runtime, attribute_class};
use clrlint_engine::subject::Image;
use clrlint_metadata::tables::{
    CustomAttribute, HasCustomAttribute, MethodDef, TypeDef, TypeDefOrRef, TypeRef,
};
use foldhash::HashMap;

/// Each method with the attribute of this name, once, if the file will run on a .NET that knows
/// it: one of the major version `since` or later.
pub(super) fn marked_methods<'a>(
    image: &Image<'a>,
    (namespace, name): (&str, &str),
    since: u16,
) -> Vec<(MethodDef<'a>, CustomAttribute<'a>)> {
    let (linker, metadata) = (image.linker(), image.metadata());
    if !linker.subject().is_loadable()
        || !(linker.runtime().is_core_since(since) || linker.runtime() == Runtime::Portable)
    {
        return Vec::new();
    }
    let is_it = |class| match class {
        TypeDefOrRef::TypeDef(it) => {
            it.cell(TypeDef::NAME).is(name) && it.cell(TypeDef::NAMESPACE).is(namespace)
        }
        TypeDefOrRef::TypeRef(it) => {
            it.cell(TypeRef::NAME).is(name) && it.cell(TypeRef::NAMESPACE).is(namespace)
        }
        TypeDefOrRef::TypeSpec(_) => false,
    };
    // Few files name the attribute at all, and they have far fewer types than attributes.
    let mut types = metadata
        .rows()
        .map(TypeDefOrRef::TypeRef)
        .chain(metadata.rows().map(TypeDefOrRef::TypeDef));
    if !types.any(is_it) {
        return Vec::new();
    }
    let mut by_constructor = HashMap::default();
    let attributes = metadata.rows().filter(|&row: &CustomAttribute<'a>| {
        let known = by_constructor.entry(row.cell(CustomAttribute::CONSTRUCTOR).raw());
        *known.or_insert_with(|| attribute_class(row).is_some_and(is_it))
    });
    let mut marked: Vec<_> = attributes
        .filter_map(|row: CustomAttribute<'a>| match row.parent() {
            Ok(HasCustomAttribute::MethodDef(method)) => Some((method, row)),
            _ => None,
        })
        .collect();
    marked.sort_by_key(|(method, _)| method.token());
    marked.dedup_by_key(|(method, _)| method.token());
    marked
}
