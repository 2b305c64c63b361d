//! What `AttributeUsage` forbids. Compilers enforce it and the runtime does not.

mod attribute_target;
mod declared;
mod duplicate_attribute;

use clrlint_engine::{Activation, Group};

const GROUP: Group = Group::new("usage", "Attributes that break their own `AttributeUsage`")
    .activation(Activation::OnRequest);

rules![attribute_target::AttributeTarget, duplicate_attribute::DuplicateAttribute,];
