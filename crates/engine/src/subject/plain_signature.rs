//! A short cut for the commonest signatures, which saves building them and showing them to rules.
//!
//! [`Hooks::suspect_signature`](crate::Hooks::suspect_signature) says what is plain. To take a
//! plain signature for suspect costs only time.

use clrlint_metadata::signature::{Element, Named, Skim};
use clrlint_metadata::{Bytes, TableId};

use super::{Image, Position};
use crate::link::{Builtin, Type};

/// Whether `blob` is plain as the signature of a row of `table`.
#[inline]
pub(crate) fn is_plain_signature(image: &Image<'_>, table: TableId, blob: Bytes<'_>) -> bool {
    let Some((mut position, others)) = positions(table, blob.as_slice()) else { return false };
    let skim = if table == TableId::TypeSpec { Skim::ty(blob) } else { Skim::signature(blob) };
    let Some(mut skim) = skim else { return false };
    while let Some(element) = skim.next() {
        use Position::{Local, Parameter, PointerTarget, Property, Return, TypeArgument};
        position = match element {
            Element::Vector => Position::Element,
            Element::Pointer if position != TypeArgument => PointerTarget,
            Element::ByRef if matches!(position, Return | Parameter | Local | Property) => {
                Position::ByRefTarget
            }
            Element::Modified(modifier)
                if modifier.token.table() != TableId::TypeSpec
                    && image.metadata().row(modifier.token).is_some() =>
            {
                position
            }
            // What is pinned may be whatever a parameter may be.
            Element::Pinned if position == Local => Parameter,
            Element::Instance(named, count @ 1..) if fits(image, named, count) => TypeArgument,
            _ if !is_plain_leaf(image, element, position) => return false,
            _ if skim.is_inside_type() => TypeArgument,
            _ => others,
        };
    }
    skim.is_complete()
}

/// The position of the first type and of the others, if the blob starts as is usual in `table`.
#[inline]
fn positions(table: TableId, blob: &[u8]) -> Option<(Position, Position)> {
    use TableId::{Field, MemberRef, MethodDef, MethodSpec, Property, StandAloneSig, TypeSpec};
    let all = |position| (position, position);
    Some(match (table, blob) {
        (MethodDef | MemberRef, [0x00 | 0x20, ..] | [0x10 | 0x30, 1..0x80, ..]) => {
            (Position::Return, Position::Parameter)
        }
        (Field | MemberRef, [0x06, ..]) => all(Position::Field),
        (Property, [0x08 | 0x28, ..]) => (Position::Property, Position::Parameter),
        (StandAloneSig, [0x07, 1..0x80, ..]) => all(Position::Local),
        (MethodSpec, [0x0a, 1..0x80, ..]) => all(Position::TypeArgument),
        (TypeSpec, _) => all(Position::TypeSpec),
        _ => return None,
    })
}

/// Whether `element` is a whole type, and may stand at `position`.
#[inline(always)]
#[expect(clippy::inline_always, reason = "the match then merges with the one that read it")]
fn is_plain_leaf(image: &Image<'_>, element: Element, position: Position) -> bool {
    match element {
        Element::Void => matches!(position, Position::Return | Position::PointerTarget),
        Element::Named(named) => fits(image, named, 0),
        Element::Primitive(_)
        | Element::IntPtr
        | Element::UIntPtr
        | Element::String
        | Element::Object
        | Element::TypeParameter(_)
        | Element::MethodParameter(_) => true,
        _ => false,
    }
}

/// Whether a type is written as its definition has it, and has no element type of its own.
#[inline]
fn fits(image: &Image<'_>, written: Named, arguments: u32) -> bool {
    image.named_types.peek(image.linker(), written.token).is_some_and(|named| {
        named.is_value_type == written.is_value_type
            && named.arity == arguments as usize
            && !matches!(named.ty, Type::Builtin(builtin) if builtin != Builtin::Type)
    })
}
