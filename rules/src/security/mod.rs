//! The DeclSecurity table (II.22.11) and its permission sets.

mod malformed_permission_set;
mod permission_xml;
mod security_action;
mod security_owner;
mod unusable_permission;

use clrlint_engine::subject::Image;
use clrlint_engine::{Activation, Group};
use clrlint_metadata::tables::DeclSecurity;

const GROUP: Group =
    Group::new("security", "Declarative security: actions, owners and permission sets")
        .activation(Activation::WithAll);

rules![
    security_owner::SecurityOwner,
    security_action::SecurityAction,
    malformed_permission_set::MalformedPermissionSet,
    permission_xml::PermissionXml,
    unusable_permission::UnusablePermission,
];

/// The rows that have an owner. What the others hold means nothing.
fn live_rows<'a>(image: &Image<'a>) -> impl Iterator<Item = DeclSecurity<'a>> + use<'a> {
    image.metadata().rows().filter(|row: &DeclSecurity<'_>| row.parent().is_ok())
}

/// The security attribute `P` with these members, and its base.
#[cfg(test)]
fn permission(
    members: impl IntoIterator<Item: Into<clrlint_fixture::Member>>,
) -> [clrlint_fixture::Class; 2] {
    use clrlint_fixture::{attribute, class, ctor};
    const BASE: &str = "System.Security.Permissions.SecurityAttribute";
    [attribute(BASE), class("P").extends(BASE).member(ctor("")).members(members)]
}
