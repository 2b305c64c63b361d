//! What an assembly's own attributes say about how it binds.

use std::collections::BTreeSet;

use clrlint_metadata::tables::{CustomAttribute, TypeDefOrRef};
use clrlint_metadata::type_name::AssemblyName;
use clrlint_metadata::{Metadata, TableId, Text, Token};

use super::{attribute_class, is_named};

const SERVICES: &str = "System.Runtime.CompilerServices";
/// Longer than any framework or assembly name with a full public key.
const MAX_ARGUMENT_LEN: usize = 8 << 10;

/// What the assembly is for.
#[derive(Debug, Default)]
pub(super) struct Manifest {
    pub(super) target_framework: Option<String>,
    pub(super) is_reference_assembly: bool,
}

impl Manifest {
    pub(super) fn read(metadata: &Metadata<'_>) -> Self {
        let mut manifest = Self::default();
        for (attribute, class) in attributes(metadata) {
            if is_named(class, "System.Runtime.Versioning", "TargetFrameworkAttribute") {
                manifest.target_framework = first_string(attribute).map(|text| text.to_string());
            } else if is_named(class, SERVICES, "ReferenceAssemblyAttribute") {
                manifest.is_reference_assembly = true;
            }
        }
        manifest
    }
}

/// The access that the assembly gives and takes. Names are simple names, in lower case.
#[derive(Debug, Default)]
pub(super) struct Grants {
    /// Each with whether the friend must have a public key.
    pub(super) friends: BTreeSet<(String, bool)>,
    pub(super) unchecked_access: BTreeSet<String>,
}

impl Grants {
    pub(super) fn read(metadata: &Metadata<'_>) -> Self {
        let mut grants = Self::default();
        for (attribute, class) in attributes(metadata) {
            if is_named(class, SERVICES, "InternalsVisibleToAttribute") {
                let parsed =
                    first_string(attribute).and_then(|text| AssemblyName::parse(text).ok());
                let needs_key = parsed.is_some_and(|name| name.has_public_key);
                grants.friends.extend(simple_name(attribute).map(|name| (name, needs_key)));
            } else if is_named(class, SERVICES, "IgnoresAccessChecksToAttribute") {
                grants.unchecked_access.extend(simple_name(attribute));
            }
        }
        grants
    }
}

fn attributes<'m>(
    metadata: &'m Metadata<'m>,
) -> impl Iterator<Item = (CustomAttribute<'m>, TypeDefOrRef<'m>)> {
    let rows = metadata.rows_of(Token::new(TableId::Assembly, 1));
    rows.filter_map(|attribute| Some((attribute, attribute_class(attribute)?)))
}

fn first_string(attribute: CustomAttribute<'_>) -> Option<Text<'_>> {
    let mut cursor = attribute.value().ok()?.cursor();
    cursor.u16("the prolog").ok()?;
    cursor
        .length_prefixed("a string")
        .ok()
        .filter(|text| text.len() <= MAX_ARGUMENT_LEN)
        .map(Text::new)
}

/// The properties are cut off unread: they cannot change which assembly is meant.
fn simple_name(attribute: CustomAttribute<'_>) -> Option<String> {
    let text = first_string(attribute)?;
    let len = text.as_slice().iter().position(|&byte| byte == b',');
    let head = len.and_then(|len| text.bytes().get(0, len)).map_or(text, Text::new);
    let parsed = AssemblyName::parse(head).or_else(|_| AssemblyName::parse(text)).ok()?;
    Some(String::from_utf8_lossy(&parsed.name).to_ascii_lowercase())
}
