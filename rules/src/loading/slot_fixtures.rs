//! Types and libraries for the tests of bases, interfaces and overrides.

use clrlint_fixture::{Assembly, Class, Method, Reference, class, method};

use crate::testing::{Lint, assembly, lint_image};

/// An interface with the abstract method `void M()`.
pub(super) fn interface(header: &str) -> Class {
    class(&format!("interface {header}")).member(method("virtual abstract newslot void M()"))
}

/// `void X()`, which explicitly overrides `void M()` of `owner`.
pub(super) fn explicit(owner: &str) -> Method {
    method("private virtual final newslot void X()")
        .overrides(&format!("instance void {owner}::M()"))
}

/// `types` beside the `Lib` that they were built against.
pub(super) fn lint_with_lib(
    types: impl IntoIterator<Item = Class>,
    lib: impl IntoIterator<Item = Class>,
) -> Lint {
    beside("2.0", types, lib)
}

/// `types`, built against `Lib` 2.0, beside `Lib` 3.0.
pub(super) fn lint_with_newer_lib(
    types: impl IntoIterator<Item = Class>,
    lib: impl IntoIterator<Item = Class>,
) -> Lint {
    beside("3.0", types, lib)
}

/// `types` beside an older `Lib` than they were built against.
pub(super) fn lint_against_stand_in(
    types: impl IntoIterator<Item = Class>,
    lib: impl IntoIterator<Item = Class>,
) -> Lint {
    beside("1.0", types, lib)
}

fn beside(
    version: &str,
    types: impl IntoIterator<Item = Class>,
    lib: impl IntoIterator<Item = Class>,
) -> Lint {
    let subject = assembly(types).reference(Reference::new("Lib").version("2.0"));
    lint_image(&subject.image()).sibling(Assembly::new("Lib").version(version).classes(lib).build())
}
