//! What makes the runtime refuse to load a type.

mod ambiguous_default_method;
mod byref_like_field;
mod circular_constraint;
mod circular_inheritance;
mod covariant_return;
#[cfg(test)]
mod dotnet;
mod duplicate_override;
mod each_type;
mod expanding_generic;
mod final_override;
mod forbidden_base;
mod generic_enum;
mod generic_native_method;
mod inaccessible_dependency;
mod inaccessible_override;
mod inaccessible_supertype;
mod inline_array;
mod invalid_array_element;
mod invalid_delegate;
mod invalid_override;
mod invalid_packing;
mod marked_methods;
mod misaligned_reference;
mod missing_field_offset;
mod narrowed_override;
mod needs_newer_runtime;
mod not_an_interface;
mod obstacles;
mod open_supertype;
mod overlapping_interfaces;
mod overlapping_reference;
mod override_constraint;
mod override_signature;
mod reabstracted_method;
mod recursive_struct;
mod runtime_method;
#[cfg(test)]
mod slot_fixtures;
mod slot_wording;
mod spelled_types;
mod supertypes;
mod type_too_large;
mod unimplemented_method;
mod uninstantiated_constraint;
mod unmanaged_callers_only;
mod unmet_constraint;
mod unrelated_override;
mod unsafe_accessor;
mod unsupported_layout;

use clrlint_engine::{Activation, Group};

const GROUP: Group = Group::new(
    "loading",
    "Whether the runtime will load each type: its bases, overrides, constraints and layout",
)
.activation(Activation::WithAll)
.reads_code();

rules![
    circular_inheritance::CircularInheritance,
    forbidden_base::ForbiddenBase,
    not_an_interface::NotAnInterface,
    inaccessible_supertype::InaccessibleSupertype,
    overlapping_interfaces::OverlappingInterfaces,
    open_supertype::OpenSupertype,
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
    unmet_constraint::UnmetConstraint,
    override_constraint::OverrideConstraint,
    circular_constraint::CircularConstraint,
    uninstantiated_constraint::UninstantiatedConstraint,
    expanding_generic::ExpandingGeneric,
    generic_enum::GenericEnum,
    inaccessible_dependency::InaccessibleDependency,
    overlapping_reference::OverlappingReference,
    misaligned_reference::MisalignedReference,
    missing_field_offset::MissingFieldOffset,
    invalid_packing::InvalidPacking,
    unsupported_layout::UnsupportedLayout,
    type_too_large::TypeTooLarge,
    recursive_struct::RecursiveStruct,
    byref_like_field::ByrefLikeField,
    invalid_array_element::InvalidArrayElement,
    inline_array::InlineArray,
    unmanaged_callers_only::UnmanagedCallersOnly,
    unsafe_accessor::UnsafeAccessor,
];
