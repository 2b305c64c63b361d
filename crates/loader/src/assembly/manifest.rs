//! What an assembly's own attributes say about how it binds.

use std::collections::BTreeSet;

use clrlint_metadata::tables::CustomAttribute;
use clrlint_metadata::type_name::AssemblyName;
use clrlint_metadata::{Metadata, TableId, Text, Token};

use super::{attribute_class, is_named};

#[derive(Debug, Default)]
pub(super) struct Manifest {
    pub(super) target_framework: Option<String>,
    pub(super) is_reference_assembly: bool,
    /// Simple names, in lower case, each with whether the friend must have a public key.
    pub(super) friends: BTreeSet<(String, bool)>,
    /// Simple names, in lower case.
    pub(super) unchecked_access: BTreeSet<String>,
}

/// Longer than any framework or assembly name with a full public key.
const MAX_ARGUMENT_LEN: usize = 8 << 10;

impl Manifest {
    pub(super) fn read(metadata: &Metadata<'_>) -> Self {
        const SERVICES: &str = "System.Runtime.CompilerServices";
        let mut manifest = Self::default();
        for attribute in metadata.rows_of(Token::new(TableId::Assembly, 1)) {
            let Some(class) = attribute_class(attribute) else { continue };
            if is_named(class, "System.Runtime.Versioning", "TargetFrameworkAttribute") {
                manifest.target_framework = first_string(attribute).map(|text| text.to_string());
            } else if is_named(class, SERVICES, "ReferenceAssemblyAttribute") {
                manifest.is_reference_assembly = true;
            } else if is_named(class, SERVICES, "InternalsVisibleToAttribute") {
                let parsed =
                    first_string(attribute).and_then(|text| AssemblyName::parse(text).ok());
                let needs_key = parsed.is_some_and(|name| name.has_public_key);
                manifest.friends.extend(simple_name(attribute).map(|name| (name, needs_key)));
            } else if is_named(class, SERVICES, "IgnoresAccessChecksToAttribute") {
                manifest.unchecked_access.extend(simple_name(attribute));
            }
        }
        manifest
    }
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
