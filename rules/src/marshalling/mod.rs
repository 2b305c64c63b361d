//! The FieldMarshal table (II.22.17) and its descriptors (II.23.4).

mod custom_marshaler;
mod malformed_marshal_descriptor;
mod marshal_owner;
mod marshal_parameter_index;
mod marshal_trailing_bytes;
mod misplaced_native_type;
mod unknown_native_type;

use clrlint_engine::subject::Image;
use clrlint_engine::{Activation, Diagnostic, Group};
use clrlint_metadata::marshal::Descriptor;
use clrlint_metadata::tables::FieldMarshal;
use clrlint_metadata::{Bytes, Span};

const GROUP: Group =
    Group::new("marshalling", "Marshalling descriptors: the stored form of [MarshalAs]")
        .activation(Activation::WithAll);

rules![
    marshal_owner::MarshalOwner,
    malformed_marshal_descriptor::MalformedMarshalDescriptor,
    unknown_native_type::UnknownNativeType,
    misplaced_native_type::MisplacedNativeType,
    marshal_parameter_index::MarshalParameterIndex,
    custom_marshaler::CustomMarshaler,
    marshal_trailing_bytes::MarshalTrailingBytes,
];

/// The rows that have an owner. What the others hold means nothing.
fn live_rows<'a>(image: &Image<'a>) -> impl Iterator<Item = FieldMarshal<'a>> + use<'a> {
    image.metadata().rows().filter(|row: &FieldMarshal<'_>| row.parent().is_ok())
}

/// Each descriptor that can be read, with the bytes after it. One takes constant time to read,
/// however long it is.
fn descriptors<'a>(
    image: &Image<'a>,
) -> impl Iterator<Item = (FieldMarshal<'a>, Descriptor<'a>, Bytes<'a>)> + use<'a> {
    live_rows(image).filter_map(|row| {
        let mut cursor = row.native_type().ok()?.cursor();
        Some((row, Descriptor::read(&mut cursor).ok()?, cursor.rest()))
    })
}

/// A fault inside the descriptor of `row`.
#[cold]
fn fault(row: FieldMarshal<'_>, span: Span, message: String) -> Diagnostic {
    Diagnostic::new(span, message)
        .on(row.token())
        .within(row.native_type().unwrap_or_default().span())
}
