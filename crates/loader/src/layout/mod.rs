//! Where the fields of a type lie in memory (II.10.1.2, II.10.7), as CoreCLR places them.
//!
//! This is the layout that managed code and the garbage collector see, not the marshalled one.

mod by_ref_like;
mod contents;
mod declaration;
mod estimate;
mod placement;
mod recursion;

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use clrlint_metadata::tables::{ClassLayout, CustomAttribute, Field};

pub use self::contents::Content;
use self::contents::Contents;
pub use self::recursion::Embedding;
use crate::linker::RowKey;
use crate::type_key::TypeMap;
use crate::{Builtin, Definition, Form, Gap, Linker, Map, Type};

/// The largest offset that the runtime can give a field, a little less than 128 MiB.
const MAX_FIELD_OFFSET: u64 = (1 << 27) - 7;

/// The memory of one value, or of the fields of one object.
#[derive(Debug, Clone)]
pub struct Layout {
    size: u64,
    alignment: u64,
    contents: Contents,
    traits: Traits,
}

bitflags::bitflags! {
    #[derive(Debug, Clone, Copy)]
    struct Traits: u8 {
        /// Not a number, an enum, a pointer or a reference, but made of fields.
        const COMPOSITE = 1;
        const BY_REF_LIKE = 1 << 1;
        /// The fields lie in the order of their rows, so those of a derived class can too.
        const SEQUENTIAL = 1 << 2;
        /// Any byte that it has is there only so that its size is not 0. Derived fields may use it.
        const EMPTY = 1 << 3;
        const HAS_REFERENCE = 1 << 4;
        const HAS_AUTO_LAYOUT = 1 << 5;
        const HAS_INT128 = 1 << 6;
        const NEEDS_MARSHALLING = 1 << 7;
        /// What a type has if any of its fields or its base has it.
        const INHERITED = 0xf0;
    }
}

impl Layout {
    /// The number of bytes.
    pub const fn size(&self) -> u64 {
        self.size
    }

    /// Whether it is or holds an object reference.
    pub const fn has_reference(&self) -> bool {
        self.traits.contains(Traits::HAS_REFERENCE)
    }

    /// Whether it is or holds a type whose fields the runtime may reorder at will.
    pub const fn has_auto_layout(&self) -> bool {
        self.traits.contains(Traits::HAS_AUTO_LAYOUT)
    }

    /// Whether it is or holds a 128-bit integer.
    pub const fn has_int128(&self) -> bool {
        self.traits.contains(Traits::HAS_INT128)
    }

    /// Whether the runtime's marshalling would hand native code these very bytes.
    pub const fn is_blittable(&self) -> bool {
        !self.traits.contains(Traits::NEEDS_MARSHALLING)
    }

    const fn scalar(size: u64, content: Content, traits: Traits) -> Self {
        Self { size, alignment: size, contents: Contents::All(content), traits }
    }
}

/// Why a type has no [`Layout`].
///
/// All but `Unknown` are of the type's own making. One that merely holds or derives from a type
/// without a layout has a [`Gap::Fault`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Obstacle<'a> {
    /// The packing size is not a power of two up to 128.
    Packing(ClassLayout<'a>),
    /// An enum asks for sequential or explicit layout.
    EnumWithLayout,
    /// A generic type asks for explicit layout.
    GenericWithOffsets,
    /// The type asks for a layout, and this base type does not.
    BaseWithoutLayout(Type<'a>),
    /// The layout is explicit, and this field has no offset.
    NoOffset(Field<'a>),
    /// This field holds a reference, or is a ref struct, but is not on a pointer's boundary.
    Misaligned(Placed<'a>),
    /// The first field has a reference where the second has something else.
    Overlap(Box<Overlap<'a>>),
    /// The fields take more room than the runtime can address.
    TooLarge {
        /// The field whose offset is too large, unless the size of the type is.
        field: Option<Field<'a>>,
        /// That offset or size.
        bytes: u64,
        /// The largest that the runtime allows.
        limit: u64,
    },
    /// The type cannot be what this `[InlineArray]` asks for.
    InlineArray(CustomAttribute<'a>, InlineArrayMisfit),
    /// The type may well have a layout.
    Unknown(Gap),
}

/// How a type differs from an inline array.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum InlineArrayMisfit {
    /// It has this many instance fields, not one.
    Fields(usize),
    /// It has this length, which is not positive.
    Length(i32),
    /// It has explicit layout.
    Offsets,
    /// It has a size of its own, which .NET 10 and later refuse.
    Size,
}

/// A field of a type with explicit layout.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Placed<'a> {
    /// The row.
    pub field: Field<'a>,
    /// The field's type.
    pub ty: Type<'a>,
    /// The offset that it asks for.
    pub offset: u64,
    /// The size of the base type's fields, after which the offset counts.
    pub inherited: u64,
}

/// Two fields that disagree about what some bytes hold.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Overlap<'a> {
    /// The first such byte, counted as the offsets of the fields are.
    pub offset: u64,
    /// The fields, and what each has there. The first has a reference.
    pub fields: [(Placed<'a>, Content); 2],
}

impl<'a> Obstacle<'a> {
    const fn unless_within(limit: u64, bytes: u64, field: Option<Field<'a>>) -> Result<(), Self> {
        if bytes > limit { Err(Self::TooLarge { field, bytes, limit }) } else { Ok(()) }
    }

    /// The gap that this leaves in the checks of other types.
    pub fn gap(&self) -> Gap {
        match self {
            Self::Unknown(gap) => gap.clone(),
            _ => Gap::Fault,
        }
    }
}

impl From<Gap> for Obstacle<'_> {
    fn from(gap: Gap) -> Self {
        Self::Unknown(gap)
    }
}

#[derive(Default)]
pub(crate) struct Layouts<'a> {
    of_types: TypeMap<'a, Result<Layout, Rc<Obstacle<'a>>>>,
    obstacles: TypeMap<'a, Option<Rc<Obstacle<'a>>>>,
    by_ref_like: TypeMap<'a, bool>,
    /// The types of fields without arguments put in, by their assembly and the index of their blob.
    of_fields: RefCell<Map<RowKey, Type<'a>>>,
    pointer_size: OnceCell<u64>,
}

impl<'a> Linker<'a> {
    /// The size of a pointer where the subject runs: 4 if its image asks for that, and else 8.
    #[inline]
    pub fn pointer_size(&self) -> u64 {
        *self.layouts.pointer_size.get_or_init(|| self.find_pointer_size())
    }

    fn find_pointer_size(&self) -> u64 {
        let headers = self.subject.metadata().headers();
        let cli = headers.cli();
        let is_narrow = headers.pe().is_none_or(|pe| {
            const ARM: u16 = 0x1c4;
            // Only .NET Framework grants the wish, and only that of the program that starts.
            let is_preferred = cli.prefers_32_bits()
                && cli.entry_point.value != 0
                && matches!(self.runtime(), crate::Runtime::Framework(_));
            let is_required =
                cli.requires_32_bits() || !cli.is_il_only() || pe.machine.value == ARM;
            !pe.is_64_bit && (is_required || is_preferred)
        });
        if is_narrow { 4 } else { 8 }
    }

    /// The layout of a field, an array element or an argument of the type `ty`. A type parameter
    /// counts as a reference, as it does while the runtime loads a generic definition.
    pub fn layout_of_value(&self, ty: &Type<'a>) -> Result<Layout, Gap> {
        match self.scalar_layout(ty)? {
            Some(layout) => Ok(layout),
            None => self.layout_of_fields(ty).map_err(|obstacle| obstacle.gap()),
        }
    }

    /// The layout of the instance fields of `definition`, with those that it inherits.
    #[inline]
    pub fn layout(&self, definition: Definition<'a>) -> Result<Layout, Obstacle<'a>> {
        self.layout_of_fields(&Type::Defined(definition)).map_err(Rc::unwrap_or_clone)
    }

    /// Absent for structs and enums, which take a look at their fields.
    #[inline]
    fn scalar_layout(&self, ty: &Type<'a>) -> Result<Option<Layout>, Gap> {
        let word = |content, traits| Layout::scalar(self.pointer_size(), content, traits);
        let by_ref = || word(Content::ByRef, Traits::BY_REF_LIKE | Traits::NEEDS_MARSHALLING);
        Ok(Some(match ty {
            Type::Builtin(Builtin::Primitive(primitive)) => {
                Layout::scalar(primitive.size() as u64, Content::Data, Traits::empty())
            }
            Type::Builtin(Builtin::Void) => return Err(Gap::Fault),
            Type::Builtin(Builtin::TypedReference) => {
                let parts = [by_ref(), word(Content::Data, Traits::empty())];
                let (size, traits) = (2 * self.pointer_size(), Traits::COMPOSITE | by_ref().traits);
                let contents = Contents::of([0, size / 2].into_iter().zip(&parts), size, traits);
                Layout { size, contents, traits, ..by_ref() }
            }
            Type::Builtin(Builtin::IntPtr | Builtin::UIntPtr) | Type::Function => {
                word(Content::Data, Traits::empty())
            }
            _ if ty.constructed(Form::Pointer).is_some() => word(Content::Data, Traits::empty()),
            _ if ty.constructed(Form::ByRef).is_some() => by_ref(),
            _ if self.is_value_type(ty)? => return Ok(None),
            _ => word(Content::Reference, Traits::HAS_REFERENCE | Traits::NEEDS_MARSHALLING),
        }))
    }

    #[inline]
    fn layout_of_fields(&self, ty: &Type<'a>) -> Result<Layout, Rc<Obstacle<'a>>> {
        self.spend(ty.size()).map_err(|gap| Rc::new(gap.into()))?;
        self.layouts.of_types.get(self, ty).unwrap_or_else(|| self.lay_out(ty))
    }

    /// Types can nest to any depth, so this keeps a stack of its own.
    #[inline(never)]
    fn lay_out(&self, ty: &Type<'a>) -> Result<Layout, Rc<Obstacle<'a>>> {
        let known = &self.layouts.of_types;
        let settle = |ty, answer: Result<_, _>| known.insert(self, ty, answer.map_err(Rc::new));
        let (mut first, mut stack) = (Some(ty.clone()), Vec::new());
        while let Some((next, declared)) = first.take().map(|it| (it, None)).or_else(|| stack.pop())
        {
            match declared {
                Some(declared) => settle(next, self.place_fields(&declared)),
                None if known.contains(self, &next) => {}
                None => match self.layout_declaration(&next) {
                    Ok(declared) => {
                        let parts = declared.parts_with_fields();
                        let waiting: Vec<_> =
                            parts.filter(|it| !known.contains(self, it)).cloned().collect();
                        if waiting.is_empty() {
                            settle(next, self.place_fields(&declared));
                            continue;
                        }
                        // This is the answer for a type that turns out to contain itself.
                        settle(next.clone(), Err(Gap::Fault.into()));
                        stack.push((next, Some(declared)));
                        stack.extend(waiting.into_iter().map(|part| (part, None)));
                    }
                    // A type that grows without end may do so along countless other fields too.
                    Err(limit @ Obstacle::Unknown(Gap::Limit(_))) => {
                        let open = stack.drain(..).filter(|(_, declared)| declared.is_some());
                        open.for_each(|(outer, _)| settle(outer, Err(limit.clone())));
                        settle(next, Err(limit));
                    }
                    Err(obstacle) => settle(next, Err(obstacle)),
                },
            }
        }
        known.get(self, ty).unwrap_or_else(|| Err(Rc::new(Gap::Fault.into())))
    }
}
