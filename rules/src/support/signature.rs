//! What rules about rows need to know of a signature. One that is broken yields nothing
//! here, since that is for the `signatures` group to report.

use clrlint_engine::subject::Image;
use clrlint_metadata::signature::{Header, MethodSignature, Signature};
use clrlint_metadata::tables::MethodDef;
use clrlint_metadata::{Bytes, Span, TableId, Token};

/// The numbers at the start of a method signature, which can be had in constant time.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Counts {
    /// The first byte and any count of type parameters.
    pub(crate) head: Span,
    pub(crate) type_parameters: usize,
    pub(crate) parameters: usize,
}

impl Counts {
    #[inline]
    pub(crate) fn read(signature: Bytes<'_>) -> Option<Self> {
        let (mut cursor, what) = (signature.cursor(), "a signature");
        let is_generic = Header(cursor.u8(what).ok()?).is_generic();
        let type_parameters = if is_generic { cursor.compressed(what).ok()? as usize } else { 0 };
        let head = cursor.span_from(signature.span().start);
        Some(Self { head, type_parameters, parameters: cursor.compressed(what).ok()? as usize })
    }
}

/// The blob at `index` of `heap`, if its length takes one byte, as nearly all do. In a loop over a
/// whole table this is several times as quick as asking each row.
#[inline]
pub(crate) fn short_blob(heap: &[u8], index: u32) -> Option<&[u8]> {
    match heap.get(index as usize..)? {
        &[len @ ..0x80, ref rest @ ..] if index != 0 => rest.get(..len.into()),
        _ => None,
    }
}

/// The signature in `blob`, if that holds one and nothing else.
pub(crate) fn parse(image: &Image<'_>, blob: Bytes<'_>) -> Option<Signature> {
    image.linker().spend(1 + blob.len()).ok()?;
    let mut cursor = blob.cursor();
    Signature::read(&mut cursor).ok().filter(|_| cursor.is_at_end())
}

pub(crate) fn signature(image: &Image<'_>, method: MethodDef<'_>) -> Option<MethodSignature> {
    match parse(image, method.signature().ok()?)? {
        Signature::Method(signature) => Some(signature),
        _ => None,
    }
}

/// The number of the method's parameters, if it is certainly less than `wanted`.
#[inline]
pub(crate) fn fewer_parameters(
    image: &Image<'_>,
    method: MethodDef<'_>,
    wanted: usize,
) -> Option<usize> {
    let blob = image.metadata().blob(method.cell(MethodDef::SIGNATURE).raw()).ok()?;
    let count = Counts::read(blob)?.parameters;
    (count < wanted && signature(image, method).is_some()).then_some(count)
}

/// The generic type and the number of arguments, if the TypeSpec in `blob` is an instance of one.
pub(crate) fn instance_head(blob: Bytes<'_>) -> Option<(Token, usize)> {
    const GENERICINST: u8 = 0x15;
    let (mut cursor, what) = (blob.cursor(), "a type");
    cursor.eat(GENERICINST).then(|| cursor.u8(what))?.ok()?;
    let (generic, count) = (cursor.compressed(what).ok()?, cursor.compressed(what).ok()?);
    let table = *[TableId::TypeDef, TableId::TypeRef].get(generic as usize & 0x3)?;
    Some((Token::new(table, generic >> 2), count as usize))
}
