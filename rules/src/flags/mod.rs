//! The flags of rows, and the rows of other tables that those flags promise.

mod accessor_semantics;
mod constructor_flags;
mod default_value;
mod enum_members;
mod field_data;
mod generic_parameter;
mod invalid_field_flags;
mod invalid_method_flags;
mod invalid_type_flags;
mod invalid_variance;
mod method_body;
mod native_import;
mod nested_visibility;
mod non_inheritable_base;
mod param_sequence;
mod public_key_flag;
mod undefined_flags;

use clrlint_engine::subject::Image;
use clrlint_engine::{Activation, Group};
use clrlint_metadata::tables::Access;

const GROUP: Group = Group::new(
    "flags",
    "The flags of types, members and assemblies, and the rows that they promise",
)
.activation(Activation::WithAll);

rules![
    undefined_flags::UndefinedFlags,
    invalid_type_flags::InvalidTypeFlags,
    non_inheritable_base::NonInheritableBase,
    nested_visibility::NestedVisibility,
    invalid_field_flags::InvalidFieldFlags,
    enum_members::EnumMembers,
    constructor_flags::ConstructorFlags,
    invalid_method_flags::InvalidMethodFlags,
    native_import::NativeImport,
    method_body::MethodBody,
    param_sequence::ParamSequence,
    accessor_semantics::AccessorSemantics,
    default_value::DefaultValue,
    field_data::FieldData,
    generic_parameter::GenericParameter,
    invalid_variance::InvalidVariance,
    public_key_flag::PublicKeyFlag,
];

/// II.22.15 and II.22.26 allow a global member only three kinds of access. C++/CLI uses a fourth.
fn is_unfit_for_a_global(image: &Image<'_>, access: Access) -> bool {
    image.is_strict()
        && !matches!(access, Access::Public | Access::Private | Access::CompilerControlled)
}
