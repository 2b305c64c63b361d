//! What an assembly's own attributes say about how it binds.

use std::collections::BTreeSet;

use clrlint_metadata::tables::CustomAttribute;
use clrlint_metadata::type_name::AssemblyName;
use clrlint_metadata::{Metadata, TableId, Text, Token};

use super::{attribute_class, written_name};

#[derive(Debug, Default)]
pub(super) struct Manifest {
    pub(super) target_framework: Option<String>,
    pub(super) is_reference_assembly: bool,
    /// Simple names, in lower case.
    pub(super) friends: BTreeSet<String>,
    /// Simple names, in lower case.
    pub(super) unchecked_access: BTreeSet<String>,
}

/// Longer than any framework or assembly name with a full public key.
const MAX_ARGUMENT_LEN: usize = 8 << 10;

impl Manifest {
    pub(super) fn read(metadata: &Metadata<'_>) -> Self {
        const COMPILER_SERVICES: &[u8] = b"System.Runtime.CompilerServices";
        let mut manifest = Self::default();
        for attribute in metadata.rows_of(Token::new(TableId::Assembly, 1)) {
            let Some((namespace, name)) = attribute_class(attribute).and_then(written_name) else {
                continue;
            };
            match (namespace.as_slice(), name.as_slice()) {
                (b"System.Runtime.Versioning", b"TargetFrameworkAttribute") => {
                    manifest.target_framework =
                        first_string(attribute).map(|text| text.to_string());
                }
                (COMPILER_SERVICES, b"ReferenceAssemblyAttribute") => {
                    manifest.is_reference_assembly = true;
                }
                (COMPILER_SERVICES, b"InternalsVisibleToAttribute") => {
                    manifest.friends.extend(simple_name(attribute));
                }
                (COMPILER_SERVICES, b"IgnoresAccessChecksToAttribute") => {
                    manifest.unchecked_access.extend(simple_name(attribute));
                }
                _ => {}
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
