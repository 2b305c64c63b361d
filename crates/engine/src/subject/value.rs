use std::cell::Cell;
use std::rc::Rc;

use clrlint_metadata::attribute::{
    ArgumentType, Decoded, Element, EnumRef, Grammar, Item, ItemKind, Obstacle, Stop,
};
use clrlint_metadata::{Bytes, Primitive, Span, Text};

use super::{Constructor, Parameter, Widths};
use crate::link::{Builtin, Class, Form, Linker, Type};
use crate::{Cause, Gap};

/// Other readings are only a diagnosis, so they may cost a faulty value this many decodings.
const MAX_REREADS: usize = 512;
/// A long decoding counts once for this many steps, so that one value cannot use up the work that
/// its file is allowed.
const STEPS_PER_REREAD: usize = 4096;

/// The decoded blob of an attribute, or the arguments of one attribute of a permission set.
#[derive(Debug)]
pub struct Value<'a> {
    pub(crate) linker: &'a Linker<'a>,
    pub(crate) owner: Owner<'a>,
    pub(crate) blob: Bytes<'a>,
    pub(crate) span: Span,
    pub(crate) decoded: Decoded<'a>,
    pub(crate) is_strict: bool,
    pub(crate) rereads: Cell<usize>,
}

/// What a value belongs to.
#[derive(Debug)]
pub(crate) enum Owner<'a> {
    Constructor(Rc<Constructor<'a>>),
    Permission(Box<Class<'a>>),
}

/// Another way to read a blob, to be tried with [`Value::reread`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Reading<'r, 'a> {
    /// As if the constructor had these parameters.
    Parameters(&'r [Parameter<'a>]),
    /// As if this enum had this underlying type.
    EnumAs(&'r Type<'a>, Primitive),
    /// As if NumNamed counted all the named arguments that follow it.
    AllNamed,
    /// As if the NumElem, or the length of the string, at this span were this.
    Count(Span, u32),
    /// As if each `object` from this file offset on that reads as text were a string, with no type
    /// before it.
    UntaggedStrings(usize),
}

impl<'a> Value<'a> {
    /// Resolves what the file names.
    pub const fn linker(&self) -> &'a Linker<'a> {
        self.linker
    }

    /// The attribute's type.
    #[inline]
    pub fn class(&self) -> &Class<'a> {
        match &self.owner {
            Owner::Constructor(constructor) => constructor.class(),
            Owner::Permission(class) => class,
        }
    }

    /// The constructor. An attribute of a permission set names none.
    #[inline]
    pub fn constructor(&self) -> Option<&Constructor<'a>> {
        match &self.owner {
            Owner::Constructor(constructor) => Some(constructor),
            Owner::Permission(_) => None,
        }
    }

    /// The constructor's parameters.
    pub fn parameters(&self) -> &[Parameter<'a>] {
        self.constructor().map_or(&[], Constructor::parameters)
    }

    /// The bytes.
    pub const fn blob(&self) -> Bytes<'a> {
        self.blob
    }

    /// The blob or, if that is empty, the cell that points at it.
    pub const fn span(&self) -> Span {
        self.span
    }

    /// What was read.
    pub const fn decoded(&self) -> &Decoded<'a> {
        &self.decoded
    }

    /// Shorthand for the items that were read.
    #[inline]
    pub fn items(&self) -> &[Item<'a>] {
        self.decoded.items()
    }

    /// Shorthand for where decoding stopped.
    #[inline]
    pub const fn stop(&self) -> Option<&Stop<'a>> {
        self.decoded.stop()
    }

    /// Whether the blob breaks the grammar of II.23.3: it [has the wrong length](Self::has_wrong_length),
    /// or holds a `bool` that is neither 0 nor 1, text that is not UTF-8, or a member without a name.
    pub fn is_malformed(&self) -> bool {
        self.has_wrong_length() || self.items().iter().any(is_malformed)
    }

    /// Whether the blob does not end where its grammar does: bytes are missing or left over, or
    /// one means nothing where it stands. An enum of unknown size is no such fault.
    pub fn has_wrong_length(&self) -> bool {
        match self.stop() {
            Some(stop) => matches!(stop.obstacle, Obstacle::EndOfBlob | Obstacle::Unexpected(_)),
            None => !self.decoded.is_exact(),
        }
    }

    /// The cause to explain for a wrong byte in this blob. All behind such a byte is noise, so
    /// nothing from there on is reported, even if the rule that explains it is allowed.
    pub const fn layout(&self) -> Cause {
        Cause::bytes(self.span).about("layout")
    }

    /// Whether the file is held to the letter of the standard.
    pub const fn is_strict(&self) -> bool {
        self.is_strict
    }

    /// The enum that an item refers to, unless its name does not parse.
    pub fn enum_type(&self, which: EnumRef<'a>) -> Option<Type<'a>> {
        match which {
            EnumRef::Parameter(position) => {
                Some(self.parameters().get(position)?.ty.without_vectors().0.clone())
            }
            EnumRef::Named(name) => self.linker.resolve_name(name),
        }
    }

    /// The type that an item spells.
    pub fn type_of(&self, ty: ArgumentType<'a>) -> Type<'a> {
        let element = match ty.element {
            Element::Primitive(primitive) => Type::Builtin(Builtin::Primitive(primitive)),
            Element::String => Type::Builtin(Builtin::String),
            Element::Type => Type::Builtin(Builtin::Type),
            Element::Enum(which) => {
                self.enum_type(which).unwrap_or_else(|| Type::unknown(Gap::Fault))
            }
            _ => Type::Builtin(Builtin::Object),
        };
        (0..ty.vectors)
            .fold(element, |inner, _| self.linker.construct(Form::Vector, inner, Vec::new()))
    }

    /// What the blob holds under another reading, if that uses it up exactly.
    pub fn reread(&self, reading: &Reading<'_, 'a>) -> Option<Decoded<'a>> {
        let parameters = match *reading {
            Reading::Parameters(parameters) => parameters,
            _ => self.parameters(),
        };
        let encodings: Vec<_> =
            parameters.iter().map(|parameter| parameter.encoding).collect::<Option<_>>()?;
        let mut grammar =
            self.constructor().map_or(Grammar::permission(), |_| Grammar::attribute(&encodings));
        let mut widths = Widths::default();
        match *reading {
            Reading::Parameters(_) => {}
            Reading::EnumAs(ty, primitive) => widths.assumed = Some((ty.clone(), primitive)),
            Reading::AllNamed => grammar = grammar.ignoring_named_count(),
            Reading::UntaggedStrings(from) => grammar = grammar.with_untagged_strings(from),
            Reading::Count(at, count) => {
                grammar = grammar.with_count(at.start, count);
            }
        }
        while self.can_reread() {
            let decoded = Decoded::read(self.blob, grammar, |which| {
                widths.of(self.linker, parameters, which)
            });
            let steps = encodings.len() + decoded.items().len();
            self.rereads.set(self.rereads.get() + 1 + steps / STEPS_PER_REREAD);
            self.linker.spend(steps).ok()?;
            if decoded.is_exact() {
                return Some(decoded);
            }
            if widths.advance() != Ok(true) {
                break;
            }
        }
        None
    }

    /// Whether [`reread`](Self::reread) will still try. A loop over readings ends with this.
    pub fn can_reread(&self) -> bool {
        self.rereads.get() < MAX_REREADS && self.linker.spend(1).is_ok()
    }

    /// Decodes the blob under the current assignment of `widths`.
    #[inline]
    pub(crate) fn decode(&mut self, widths: &mut Widths<'a>) -> Result<(), Gap> {
        let (grammar, parameters) = match &self.owner {
            Owner::Constructor(constructor) => (
                Grammar::attribute(constructor.encodings().unwrap_or_default()),
                constructor.parameters(),
            ),
            Owner::Permission(_) => (Grammar::permission(), &[][..]),
        };
        // Rules look at each item, and some at each byte.
        self.linker.spend(1 + self.blob.len() / 64)?;
        self.decoded.reread(self.blob, grammar, |which| widths.of(self.linker, parameters, which));
        self.linker.spend(self.items().len())
    }
}

fn is_malformed(item: &Item<'_>) -> bool {
    let is_utf8 =
        |text: Text<'_>| text.as_slice().is_ascii() || str::from_utf8(text.as_slice()).is_ok();
    match item.kind {
        ItemKind::Scalars(scalars) => {
            let is_bool = scalars.primitive == Primitive::Boolean && scalars.of_enum.is_none();
            is_bool && scalars.bytes.as_slice().iter().any(|&byte| byte > 1)
        }
        ItemKind::String(string) | ItemKind::Type(string) => !string.text.is_none_or(is_utf8),
        ItemKind::MemberName(name) => !name.text.is_some_and(|it| !it.is_empty() && is_utf8(it)),
        _ => false,
    }
}
