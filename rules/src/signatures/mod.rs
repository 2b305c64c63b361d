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

use clrlint_engine::subject::{
    Image, NamedType, Position, SignatureBlob, SignatureType, SignatureUse,
};
use clrlint_engine::{Activation, Cause, Diagnostic, Group, Hooks, Report};
use clrlint_metadata::signature::Type;
use clrlint_metadata::tables::{AnyRow, Column, Row};
use clrlint_metadata::{Heap, Span, Token};

use crate::support::owners::is_vtable_gap;
use crate::support::signature::short_blob;

const GROUP: Group = Group::new(
    "signatures",
    "The signatures of fields, methods, properties, local variables and constructed types",
)
.activation(Activation::WithAll)
// A finding on local variables names their method.
.reads_code();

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

/// Subscribes `check` to each signature that may be faulty. After one wrong byte the rest may be noise, so a signature
/// gets one finding.
fn on_blob(
    on: &mut Hooks,
    check: impl Fn(&SignatureBlob<'_, '_>, &mut Report) + Send + Sync + 'static,
) {
    on.suspect_signature(move |blob, report| {
        report.amend(|report| check(blob, report), |found| found.explains(blob.cause()));
    });
}

/// The same for each type in each signature.
fn on_type(
    on: &mut Hooks,
    check: impl Fn(&SignatureType<'_, '_>, &mut Report) + Send + Sync + 'static,
) {
    on_blob(on, move |blob, report| blob.types().for_each(|part| check(&part, report)));
}

/// Subscribes `check` to each row of `R` with its signature. A row gets one finding, and none if
/// the signature is at fault in itself, or is that of a gap, which the runtime never reads.
fn on_row<R: Row<'static> + 'static>(
    on: &mut Hooks,
    check: impl Fn(&SignatureUse<'_, '_>) -> Option<Diagnostic> + Send + Sync + 'static,
) {
    on.row::<R>(move |image, row, report| check_row(image, row.into(), report, &check));
}

/// What [`on_row`] does, for a large table: it passes over the rows that `is_suspect` clears by
/// the bytes of their signature, which is in `column`.
#[inline]
fn check_suspects<'a, R: Row<'a>>(
    image: &Image<'a>,
    report: &mut Report,
    column: Column<R>,
    is_suspect: impl Fn(R, &[u8]) -> bool,
    check: fn(&SignatureUse<'_, '_>) -> Option<Diagnostic>,
) {
    let metadata = image.metadata();
    let heap = metadata.heap(Heap::Blob).as_slice();
    let suspects = (metadata.rows().zip(metadata.column(column)))
        .filter(|&(row, index)| short_blob(heap, index).is_none_or(|blob| is_suspect(row, blob)))
        .map(|(row, _)| row);
    image.check_rows(suspects, report, |row, report| check_row(image, row.into(), report, check));
}

#[inline]
fn check_row<'a>(
    image: &Image<'a>,
    row: AnyRow<'a>,
    report: &mut Report,
    check: impl Fn(&SignatureUse<'_, '_>) -> Option<Diagnostic>,
) {
    if let Some(usage) = SignatureUse::of(image, row)
        && let Some(diagnostic) = check(&usage)
        && usage.is_exact()
        && !usage.row.cast().is_some_and(is_vtable_gap)
    {
        let (row, blob) = (usage.row.token(), usage.bytes.span());
        let diagnostic = diagnostic.within(blob).explains(Cause::row(row, "signature"));
        report.emit(diagnostic.follows_from(Cause::bytes(blob)));
    }
}

/// The definition of a type in a signature. Without one, the row counts as unchecked.
fn named_type<'s, 'a>(
    part: &SignatureType<'s, 'a>,
    token: Token,
    report: &mut Report,
) -> Option<&'s NamedType<'a>> {
    part.blob.image.named_type(token).map_err(|gap| report.unchecked(gap.clone())).ok()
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
