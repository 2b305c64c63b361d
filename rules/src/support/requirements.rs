//! The words for what a type parameter asks of its argument.

use clrlint_engine::link::Requirement;

use crate::wording::quoted;

/// What follows "must".
pub(crate) fn demand(requirement: &Requirement<'_>) -> String {
    match requirement {
        Requirement::ReferenceType => "be a reference type".to_owned(),
        Requirement::ValueType => "be a value type that is not nullable".to_owned(),
        Requirement::DefaultConstructor => {
            "have a public constructor without parameters".to_owned()
        }
        Requirement::NotByRefLike => "not be a ref struct".to_owned(),
        Requirement::AllowsByRefLike => "allow ref structs".to_owned(),
        Requirement::Type(ty) => format!("derive from or implement {ty}"),
        Requirement::StaticMethod(interface, method) => format!(
            "implement the static abstract method {} of {interface}",
            quoted(method.name().unwrap_or_default())
        ),
        _ => "meet its constraints".to_owned(),
    }
}
