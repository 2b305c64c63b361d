//! What the rules about types have in common.

use clrlint_engine::link::{Linker, Miss, Type};
use clrlint_engine::subject::{Role, TypeUse};
use clrlint_engine::{Assembly, Gap};
use clrlint_metadata::Span;
use clrlint_metadata::type_name::TypeName;

/// The verb that ties an attribute to a type that it uses.
pub(super) fn relation(role: Role) -> &'static str {
    match role {
        Role::Attribute => "is of the type",
        Role::Parameter(_) => "has a parameter of the type",
        Role::Enum => "has a value of the enum",
        Role::Dependency => "depends, through a base type, interface, field or constraint, on",
        _ => "names the type",
    }
}

/// The bytes of `part` within the type's name, or else those of the whole use.
pub(super) fn span_of(type_use: &TypeUse<'_, '_>, part: &str) -> Span {
    let found = type_use.name.filter(|_| !part.is_empty()).and_then(|name| {
        let is_delimited = |&start: &usize| {
            matches!(
                name.as_slice().get(start + part.len()),
                None | Some(b',' | b'[' | b']' | b'*' | b'&' | 0)
            )
        };
        let start = memchr::memmem::find_iter(name.as_slice(), part).find(is_delimited)?;
        Some(Span::new(name.span().start + start, part.len()))
    });
    found.unwrap_or(type_use.span)
}

/// A comma that the runtime takes for the start of an assembly's name, though it is part of the
/// type's: no such assembly is at hand, and the name makes sense only with the comma in it.
pub(super) fn unescaped_comma(type_use: &TypeUse<'_, '_>) -> Option<Span> {
    let (Some(text), Some(Type::Unresolved(unresolved))) = (type_use.name, type_use.ty) else {
        return None;
    };
    if !matches!(unresolved.miss, Miss::NoAssembly(_) | Miss::Unknown(Gap::NotFound(_))) {
        return None;
    }
    let name = TypeName::parse(text).ok()?;
    let (last, assembly) = (name.path.last()?.text, name.assembly?);
    let count = |bytes: &[u8], wanted| memchr::memchr_iter(wanted, bytes).count();
    let splits_brackets = count(last.as_slice(), b'<') > count(last.as_slice(), b'>')
        && assembly.name.contains(&b'>');
    let is_own_type =
        || assembly.version.is_none() && type_use.linker.subject().defines(&text.to_string_lossy());
    (splits_brackets || is_own_type()).then(|| Span::new(last.span().end, 1))
}

/// White space that the runtime skips, though it begins the name of a type of this assembly.
pub(super) fn significant_space(type_use: &TypeUse<'_, '_>) -> Option<Span> {
    let text =
        type_use.name.filter(|_| type_use.ty.is_none_or(|ty| ty.missing_part().is_some()))?;
    let path = str::from_utf8(text.as_slice()).ok()?.split([',', '[']).next()?;
    let mut starts = std::iter::once(0).chain(path.match_indices('+').map(|(plus, _)| plus + 1));
    let (start, space) = starts.find_map(|start| {
        Some((start, path[start..].chars().next().filter(|first| first.is_whitespace())?))
    })?;
    type_use
        .linker
        .subject()
        .defines(path)
        .then(|| Span::new(text.span().start + start, space.len_utf8()))
}

/// The remedy for an attribute that no longer matches a definition in `home`.
pub(super) fn rebuild(linker: &Linker<'_>, home: &Assembly) -> String {
    if std::ptr::eq(home, linker.subject()) {
        "have the tool that changed the definition update the attribute too".to_owned()
    } else {
        format!("rebuild {} against this version of {}", linker.subject().name(), home.name())
    }
}
