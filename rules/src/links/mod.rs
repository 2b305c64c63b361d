//! What a file refers to: assemblies, types and members, and whether it may use them.

mod access_denied;
mod broken_forwarder;
mod guard;
mod mismatched_assembly;
mod misused_member;
mod misused_type;
mod near_miss;
mod outdated_assembly;
mod unloadable_type;
mod unresolved_assembly;
mod unresolved_member;
mod unresolved_type;
mod users;

use clrlint_engine::link::{Linker, Type};
use clrlint_engine::{Activation, Assembly, Group, Lookup, Report};
use clrlint_metadata::signature::Signature;
use clrlint_metadata::tables::{AnyRow, AssemblyRef, ResolutionScope, TypeRef};
use clrlint_metadata::{Bytes, Limit};

const GROUP: Group = Group::new(
    "links",
    "The assemblies, types and members that a file refers to, and access to them",
)
.activation(Activation::WithAll)
.reads_code();

rules![
    unresolved_assembly::UnresolvedAssembly,
    outdated_assembly::OutdatedAssembly,
    unresolved_type::UnresolvedType,
    broken_forwarder::BrokenForwarder,
    unresolved_member::UnresolvedMember,
    access_denied::AccessDenied,
    misused_member::MisusedMember,
    mismatched_assembly::MismatchedAssembly,
    unloadable_type::UnloadableType,
    misused_type::MisusedType,
];

/// Counts the row as unchecked unless `ty` was found in the assembly that will run.
fn note_uncertainty(ty: &Type<'_>, report: &mut Report) {
    if let Some(gap) = ty.definition().map_or_else(Some, |found| found?.stand_in()) {
        report.unchecked(gap);
    }
}

/// The first TypeRef in a member's signature, a blob of the subject, that leads to no type.
fn missing_in_signature<'a>(linker: &Linker<'a>, blob: Bytes<'a>) -> Lookup<TypeRef<'a>> {
    let subject = linker.subject();
    let missing = |ty| linker.resolve_signature(subject, ty, &[]).missing_part()?.row;
    Ok(match &*linker.signature(subject, blob)? {
        Signature::Field(ty) => missing(ty),
        Signature::Method(method) => {
            method.parameters.iter().chain([&method.return_type]).find_map(missing)
        }
        _ => None,
    })
}

/// As in `Lib 2.0.0.0`.
fn versioned(assembly: &Assembly) -> String {
    match assembly.version() {
        Some(version) => format!("{} {version}", assembly.name()),
        None => assembly.name().to_owned(),
    }
}

/// The assembly in which a TypeRef is first looked for, unless that is the file's own.
fn scope_of(row: TypeRef<'_>) -> Option<AssemblyRef<'_>> {
    let outwards = std::iter::successors(row.scope().ok()?, |scope| match scope {
        ResolutionScope::TypeRef(enclosing) => enclosing.scope().ok()?,
        _ => None,
    });
    outwards.take(Limit::DEPTH.get()).find_map(|scope| match scope {
        ResolutionScope::AssemblyRef(assembly) => Some(assembly),
        _ => None,
    })
}

/// The end of a message that says what the file was built against, if that is not `home`.
fn built_against(linker: &Linker<'_>, row: Option<TypeRef<'_>>, home: &Assembly) -> String {
    let is_own = |&row: &_| std::ptr::eq(AnyRow::from(row).metadata(), linker.subject().metadata());
    let Some(scope) = row.filter(is_own).and_then(scope_of) else { return String::new() };
    let (name, version) = (scope.name().unwrap_or_default(), scope.version());
    let subject = linker.subject().name();
    if !name.to_string_lossy().eq_ignore_ascii_case(home.name()) {
        format!("; {subject} was built against {name} {version}")
    } else if home.version() != Some(version) {
        format!("; {subject} was built against {version}")
    } else {
        String::new()
    }
}

/// What to do about an `item`, such as "type", that `home` should have and has not.
fn remedy(linker: &Linker<'_>, home: &Assembly, item: &str) -> String {
    let (subject, name) = (linker.subject().name(), home.name());
    if std::ptr::eq(home, linker.subject()) {
        format!(
            "the tool that renamed, changed or removed the {item} must update this reference too"
        )
    } else {
        format!(
            "rebuild {subject} against this {name}, or deploy the one that it was built against; if {name} was trimmed or obfuscated, keep the {item}"
        )
    }
}

#[cfg(test)]
mod fixtures {
    use clrlint_fixture::{Assembly, Class, Reference, body, class, method};

    use crate::testing::{Lint, lint_bytes};

    /// `App.Orders`, whose method `Submit` has this code.
    pub(super) fn caller(code: &str) -> Class {
        class("App.Orders").member(method("static void Submit()").body(body(code)))
    }

    /// `App`, built against `Lib` 1.0.
    pub(super) fn app(classes: impl IntoIterator<Item = Class>) -> Assembly {
        Assembly::new("App").reference(Reference::new("Lib").version("1.0")).classes(classes)
    }

    /// `Lib` 2.0.
    pub(super) fn lib(classes: impl IntoIterator<Item = Class>) -> Assembly {
        Assembly::new("Lib").version("2.0").classes(classes)
    }

    pub(super) fn link(app: &Assembly, lib: &Assembly) -> Lint {
        lint_bytes(app.build()).sibling(lib.build()).all()
    }

    /// This code beside a library with these classes.
    pub(super) fn calling(code: &str, classes: impl IntoIterator<Item = Class>) -> Lint {
        link(&app([caller(code)]), &lib(classes))
    }
}
