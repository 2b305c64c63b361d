//! The structure of the tables, and of the headers and method bodies around them.

mod code;
mod duplicate_member;
mod duplicate_row;
mod duplicate_type;
mod entry_point;
mod field_address;
mod header;
mod invalid_constant;
mod invalid_export;
mod invalid_header;
mod invalid_index;
mod invalid_manifest;
mod invalid_name;
mod invalid_operand;
mod invalid_resource;
mod invalid_scope;
mod malformed_body;
mod member_list;
mod module_rows;
mod parameter_needs;
mod pseudo_attribute;
mod stray_layout;
mod unsorted_table;
mod unsupported_code;

use clrlint_engine::subject::Image;
use clrlint_engine::{Activation, Cause, Diagnostic, Group};
use clrlint_metadata::tables::Cell;

const GROUP: Group = Group::new(
    "tables",
    "The indexes, order and uniqueness of rows, the headers of the image, and method bodies",
)
.activation(Activation::WithAll)
.reads_code();

rules![
    invalid_index::InvalidIndex,
    member_list::MemberList,
    unsorted_table::UnsortedTable,
    duplicate_type::DuplicateType,
    duplicate_member::DuplicateMember,
    duplicate_row::DuplicateRow,
    invalid_name::InvalidName,
    invalid_scope::InvalidScope,
    module_rows::ModuleRows,
    invalid_manifest::InvalidManifest,
    invalid_export::InvalidExport,
    invalid_resource::InvalidResource,
    invalid_constant::InvalidConstant,
    stray_layout::StrayLayout,
    field_address::FieldAddress,
    pseudo_attribute::PseudoAttribute,
    invalid_header::InvalidHeader,
    entry_point::EntryPoint,
    malformed_body::MalformedBody,
    invalid_operand::InvalidOperand,
    unsupported_code::UnsupportedCode,
];

/// A fault in `cell`, which accounts for whatever else is said of that cell.
#[cold]
fn blame(cell: Cell<'_>, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(cell.span(), message)
        .on(cell.holder().token())
        .explains(Cause::bytes(cell.span()))
}

/// Whether a runtime may be asked to load the file, which does not merely describe types.
fn is_for_loading(image: &Image<'_>) -> bool {
    image.linker().subject().is_loadable()
}

/// Pays for hashing or comparing `len` bytes, which any number of rows may share.
#[inline]
fn can_read(image: &Image<'_>, len: usize) -> bool {
    len < 64 || image.linker().spend(len / 16).is_ok()
}
