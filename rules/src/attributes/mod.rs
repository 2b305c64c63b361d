//! The ERROR rules of II.22.10: CustomAttribute rows, and the layout of their blobs.

mod array_elem_count;
mod bad_prolog;
mod empty_array;
mod enum_width;
mod fixed_arg_count;
mod inaccessible_named_arg;
mod invalid_blob_index;
mod invalid_boxed_value;
mod invalid_constructor;
mod invalid_parent;
mod invalid_primitive;
mod invalid_string;
mod layout;
mod named_arg_count;
mod named_arg_kind;
mod named_arg_name;
mod named_arg_type;
mod named_arg_value;
mod scalar_elem_count;
mod text;
mod trailing_bytes;

use clrlint_engine::Group;

const GROUP: Group =
    Group::new("attributes", "Custom attribute rows and the layout of their blobs")
        .alike_for_all_files();

rules![
    invalid_parent::InvalidParent,
    invalid_constructor::InvalidConstructor,
    invalid_blob_index::InvalidBlobIndex,
    bad_prolog::BadProlog,
    fixed_arg_count::FixedArgCount,
    named_arg_count::NamedArgCount,
    inaccessible_named_arg::InaccessibleNamedArg,
    trailing_bytes::TrailingBytes,
    scalar_elem_count::ScalarElemCount,
    empty_array::EmptyArray,
    array_elem_count::ArrayElemCount,
    invalid_primitive::InvalidPrimitive,
    invalid_string::InvalidString,
    invalid_boxed_value::InvalidBoxedValue,
    named_arg_kind::NamedArgKind,
    named_arg_type::NamedArgType,
    named_arg_name::NamedArgName,
    named_arg_value::NamedArgValue,
    enum_width::EnumWidth,
];

pub(crate) use inaccessible_named_arg::obstacle;
