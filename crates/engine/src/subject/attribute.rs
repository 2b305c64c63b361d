use clrlint_metadata::tables::CustomAttribute;

use super::ConstructorRef;

/// A CustomAttribute row whose Parent names no row, whose Type names no constructor, or whose
/// Value names no blob.
#[derive(Debug)]
#[non_exhaustive]
pub struct MalformedAttribute<'s, 'a> {
    /// The row.
    pub row: CustomAttribute<'a>,
    /// What its Type column points at, if that is no constructor. A row whose Parent is null has
    /// been deleted, so its Type is not looked at.
    pub non_constructor: Option<&'s ConstructorRef<'a>>,
}
