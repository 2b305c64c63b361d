//! Fixtures that run on .NET, where the usual ones run on .NET Framework.

use clrlint_fixture::{
    Assembly, Class, Custom, ECMA_KEY, Image, Reference, attribute, ctor, custom, enumeration,
    mscorlib, property, structure,
};

use crate::testing::{Lint, lint_image};

const CORE_LIBRARY: &str = "System.Private.CoreLib";
pub(super) const COMPILER_SERVICES: &str = "[core]System.Runtime.CompilerServices";

/// An assembly that was built for the .NET of this `major` version.
pub(super) fn built_for(major: u16, name: &str) -> Assembly {
    let core = Reference::new(CORE_LIBRARY).version(&major.to_string()).public_key(ECMA_KEY);
    Assembly::new(name).core_library(core)
}

/// `subject` under `--all`, beside the core library of that .NET.
pub(super) fn lint_on(major: u16, subject: &Assembly) -> Lint {
    lint_image_on(major, &subject.image())
}

pub(super) fn lint_image_on(major: u16, subject: &Image) -> Lint {
    let known = |name: &str, parameters| {
        attribute(&format!("System.Runtime.{name}Attribute")).member(ctor(parameters))
    };
    let kind = "System.Runtime.CompilerServices.UnsafeAccessorKind";
    let core = mscorlib().name(CORE_LIBRARY).version(&major.to_string()).classes([
        known("CompilerServices.IsByRefLike", ""),
        known("CompilerServices.InlineArray", "int32"),
        known("CompilerServices.DisableRuntimeMarshalling", ""),
        known("InteropServices.UnmanagedCallersOnly", ""),
        known("CompilerServices.UnsafeAccessor", &format!("valuetype {kind}"))
            .member(property("string Name")),
        enumeration(kind, "int32"),
    ]);
    lint_image(subject).without_core_library().sibling(core.build())
}

pub(super) fn on_dotnet(major: u16, classes: impl IntoIterator<Item = Class>) -> Lint {
    lint_on(major, &built_for(major, "Case").classes(classes))
}

pub(super) fn marker(name: &str) -> Custom {
    custom(&format!("[core]System.Runtime.{name}Attribute()"), "0100 0000")
}

pub(super) fn ref_struct(header: &str) -> Class {
    structure(header).custom(marker("CompilerServices.IsByRefLike"))
}

pub(super) fn inline_array(header: &str, length: i32) -> Class {
    let value = [&[1, 0], &length.to_le_bytes()[..], &[0, 0]].concat();
    structure(header)
        .custom(custom(&format!("{COMPILER_SERVICES}.InlineArrayAttribute(int32)"), value))
}
