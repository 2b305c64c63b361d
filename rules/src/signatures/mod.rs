//! The signature blobs of II.23.2.

mod array_shape;
mod calling_convention;
mod generic_arity;
mod instance_mismatch;
mod invalid_type_token;
mod long_form_type;
mod malformed_signature;
mod misplaced_pinned;
mod misplaced_pointer;
mod misplaced_sentinel;
mod misplaced_void;
mod signature_trailing_bytes;
mod type_parameter_range;
mod value_type_mismatch;

use clrlint_engine::subject::{Image, NamedType, Position, SignatureType};
use clrlint_engine::{Activation, Group, Report};
use clrlint_metadata::signature::Type;
use clrlint_metadata::{Span, Token};

const GROUP: Group = Group::new(
    "signatures",
    "The signatures of fields, methods, properties, local variables and constructed types",
)
.activation(Activation::WithAll);

rules![
    malformed_signature::MalformedSignature,
    calling_convention::CallingConvention,
    instance_mismatch::InstanceMismatch,
    signature_trailing_bytes::SignatureTrailingBytes,
    misplaced_sentinel::MisplacedSentinel,
    misplaced_void::MisplacedVoid,
    misplaced_pointer::MisplacedPointer,
    misplaced_pinned::MisplacedPinned,
    invalid_type_token::InvalidTypeToken,
    type_parameter_range::TypeParameterRange,
    generic_arity::GenericArity,
    value_type_mismatch::ValueTypeMismatch,
    array_shape::ArrayShape,
    long_form_type::LongFormType,
];

/// The definition of a type in a signature. Without one, the row counts as unchecked.
fn named_type<'s, 'a>(
    part: &SignatureType<'s, 'a>,
    token: Token,
    report: &mut Report,
) -> Option<&'s NamedType<'a>> {
    part.blob.image.named_type(token).map_err(|gap| report.unchecked(gap.clone())).ok()
}

/// Whether the file only describes an interface, and is not held to what a runtime would need.
fn is_description(image: &Image<'_>) -> bool {
    !image.is_strict() && image.metadata().is_windows_metadata()
}

/// The bytes of `ty` that come before the types that it is made of.
fn head(ty: &Type) -> Span {
    Span { end: ty.parts().next().map_or(ty.span.end, |first| first.span.start), ..ty.span }
}

/// What the type at `position` is, with its article.
const fn place(position: Position) -> &'static str {
    match position {
        Position::Field | Position::Property => "its type",
        Position::Return => "a return type",
        Position::Parameter => "the type of a parameter",
        Position::Local => "the type of a local variable",
        Position::TypeArgument => "a type argument",
        Position::Element => "the element type of an array",
        Position::PointerTarget => "the target of a pointer",
        Position::ByRefTarget => "the target of a `ref`",
        _ => "a type",
    }
}
