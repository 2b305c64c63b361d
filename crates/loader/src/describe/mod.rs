//! Names and descriptions for people. They are built only for findings and listings.

mod bounded;
mod rows;

pub(crate) use bounded::Bounded;
pub use bounded::clipped;
pub use rows::{attribute_type, constructor, member, signature_part, subject, target};

/// ``List`1`` without its `` `1 ``.
pub(crate) fn without_arity(name: &str) -> &str {
    match name.rsplit_once('`') {
        Some((stem, arity)) if arity.bytes().all(|byte| byte.is_ascii_digit()) => stem,
        _ => name,
    }
}
