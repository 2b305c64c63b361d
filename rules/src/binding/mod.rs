//! Attributes whose bytes are sound, but name something that is not there or does not fit.

mod abstract_attribute;
mod ambiguous_named_member;
mod duplicate_attribute_usage;
mod duplicate_named_arg;
mod generic_arguments;
mod inaccessible_attribute;
mod invalid_base_type;
mod invalid_friend_assembly;
mod jagged_parameter;
mod long_form_parameter;
mod malformed_type_name;
mod missing_assembly;
mod missing_constructor;
mod missing_named_member;
mod missing_type;
mod named_member_type;
mod not_an_enum;
mod nul_in_type_name;
mod static_or_readonly_member;
mod too_many_named_args;
mod type_uses;
mod unencodable_parameter;
mod unsorted_attributes;

use clrlint_engine::Group;

const GROUP: Group =
    Group::new("binding", "The types, constructors and members that attributes name")
        .alike_for_all_files();

rules![
    malformed_type_name::MalformedTypeName,
    missing_type::MissingType,
    missing_assembly::MissingAssembly,
    missing_constructor::MissingConstructor,
    unencodable_parameter::UnencodableParameter,
    abstract_attribute::AbstractAttribute,
    not_an_enum::NotAnEnum,
    generic_arguments::GenericArguments,
    missing_named_member::MissingNamedMember,
    named_member_type::NamedMemberType,
    unsorted_attributes::UnsortedAttributes,
    ambiguous_named_member::AmbiguousNamedMember,
    invalid_base_type::InvalidBaseType,
    inaccessible_attribute::InaccessibleAttribute,
    duplicate_named_arg::DuplicateNamedArg,
    static_or_readonly_member::StaticOrReadonlyMember,
    invalid_friend_assembly::InvalidFriendAssembly,
    duplicate_attribute_usage::DuplicateAttributeUsage,
    too_many_named_args::TooManyNamedArgs,
    jagged_parameter::JaggedParameter,
    long_form_parameter::LongFormParameter,
    nul_in_type_name::NulInTypeName,
];
