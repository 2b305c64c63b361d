//! What makes the runtime refuse to load a type.

mod ambiguous_default_method;
mod circular_inheritance;
mod covariant_return;
mod duplicate_override;
mod each_type;
mod final_override;
mod forbidden_base;
mod generic_native_method;
mod inaccessible_override;
mod inaccessible_supertype;
mod invalid_delegate;
mod invalid_override;
mod narrowed_override;
mod needs_newer_runtime;
mod not_an_interface;
mod overlapping_interfaces;
mod override_signature;
mod reabstracted_method;
mod runtime_method;
#[cfg(test)]
mod slot_fixtures;
mod slot_wording;
mod supertypes;
mod unimplemented_method;
mod unrelated_override;

use clrlint_engine::{Activation, Group};

const GROUP: Group = Group::new(
    "loading",
    "Whether the runtime will load each type: its bases, overrides, constraints and layout",
)
.activation(Activation::WithAll);

rules![
    circular_inheritance::CircularInheritance,
    forbidden_base::ForbiddenBase,
    not_an_interface::NotAnInterface,
    inaccessible_supertype::InaccessibleSupertype,
    overlapping_interfaces::OverlappingInterfaces,
    invalid_override::InvalidOverride,
    unrelated_override::UnrelatedOverride,
    final_override::FinalOverride,
    inaccessible_override::InaccessibleOverride,
    narrowed_override::NarrowedOverride,
    override_signature::OverrideSignature,
    covariant_return::CovariantReturn,
    duplicate_override::DuplicateOverride,
    unimplemented_method::UnimplementedMethod,
    ambiguous_default_method::AmbiguousDefaultMethod,
    reabstracted_method::ReabstractedMethod,
    generic_native_method::GenericNativeMethod,
    runtime_method::RuntimeMethod,
    invalid_delegate::InvalidDelegate,
    needs_newer_runtime::NeedsNewerRuntime,
];
