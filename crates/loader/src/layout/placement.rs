//! The three ways to place fields: in order, at given offsets, or as the runtime sees fit.

use super::contents::{Contents, first_conflict};
use super::declaration::{Arrangement, Declared, InstanceField};
use super::{Content, Layout, MAX_FIELD_OFFSET, Obstacle, Overlap, Placed, Traits};
use crate::{Builtin, Definition, Gap, Linker, Runtime, Type};

/// The types of the core library that need more alignment than their fields do.
const OVER_ALIGNED: [(&str, &str, u64); 5] = [
    ("System", "Int128", 16),
    ("System", "UInt128", 16),
    ("System.Runtime.Intrinsics", "Vector128`1", 16),
    ("System.Runtime.Intrinsics", "Vector256`1", 32),
    ("System.Runtime.Intrinsics", "Vector512`1", 64),
];

/// A field whose type has a layout.
struct Part<'d, 'a> {
    field: &'d InstanceField<'a>,
    layout: Layout,
    offset: u64,
}

/// One type while its fields are being placed.
struct Placement<'d, 'a> {
    declared: &'d Declared<'a>,
    parts: Vec<Part<'d, 'a>>,
    /// Where the fields of the base end.
    inherited: u64,
    base: Option<Layout>,
    traits: Traits,
    pointer_size: u64,
}

impl<'a> Linker<'a> {
    /// The layouts of the base and of the fields must have been worked out.
    pub(super) fn place_fields(&self, declared: &Declared<'a>) -> Result<Layout, Obstacle<'a>> {
        let (mut placement, unknown) = self.start_placement(declared)?;
        let is_in_order = placement.traits.contains(Traits::SEQUENTIAL)
            || !placement.traits.contains(Traits::NEEDS_MARSHALLING);
        let (size, alignment) = match declared.arrangement {
            Arrangement::Explicit => placement.at_offsets(self.runtime())?,
            _ if placement.traits.contains(Traits::SEQUENTIAL) => placement.in_order(),
            // A blittable class below an explicit one keeps its order, but hands down no alignment.
            _ if is_in_order => (placement.in_order().0, 1),
            _ => placement.automatically()?,
        };
        let Placement { parts, traits, .. } = placement;
        for part in &parts {
            Obstacle::unless_within(MAX_FIELD_OFFSET, part.offset, Some(part.field.row))?;
        }
        // What is wrong among the known fields stays wrong whatever the others are.
        unknown.map_or(Ok(()), Err)?;
        let definition = declared.definition;
        if definition.is_enum() {
            let [value] = &parts[..] else { return Err(Gap::Fault.into()) };
            return Ok(value.layout.clone());
        }
        let is_padded =
            definition.is_value_type() || declared.arrangement == Arrangement::Sequential;
        let size = size.max(is_padded.into());
        let contents = if definition.is_value_type() {
            Contents::of(parts.iter().map(|part| (part.offset, &part.layout)), size, traits)
        } else {
            // Objects are never embedded, so nobody asks what their bytes hold.
            Contents::All(Content::Data)
        };
        let mut layout = Layout { size, alignment, contents, traits };
        layout.adjust_for_core_type(definition);
        if let Some(length) = declared.length {
            let total = size.saturating_mul(length);
            Obstacle::unless_within(
                max_inline_array_size(self.runtime(), is_in_order),
                total,
                None,
            )?;
            layout = layout.repeated(length);
            // A struct with automatic layout is aligned by its size, unless its fields say otherwise.
            if !is_in_order && alignment == size.min(self.pointer_size()) {
                layout.alignment = total.min(self.pointer_size());
            }
        }
        self.spend(layout.contents.cost())?;
        Ok(layout)
    }

    /// Also says why some fields were left out.
    fn start_placement<'d>(
        &self,
        declared: &'d Declared<'a>,
    ) -> Result<(Placement<'d, 'a>, Option<Gap>), Gap> {
        let (mut traits, mut unknown) = (Traits::COMPOSITE, None);
        traits.set(Traits::SEQUENTIAL, declared.arrangement == Arrangement::Sequential);
        if declared.arrangement == Arrangement::Auto {
            traits |= Traits::HAS_AUTO_LAYOUT | Traits::NEEDS_MARSHALLING;
        }
        let base = declared.base.as_ref().and_then(|base| {
            self.layout_of_fields(base).map_err(|obstacle| unknown = Some(obstacle.gap())).ok()
        });
        if let Some(base) = &base {
            traits |= base.traits & Traits::INHERITED;
            traits &= base.traits | !Traits::SEQUENTIAL;
        }
        let inherited =
            base.as_ref().filter(|it| !it.traits.contains(Traits::EMPTY)).map_or(0, Layout::size);
        let is_empty = inherited == 0 && declared.fields.is_empty() && declared.size.is_none();
        traits.set(Traits::EMPTY, is_empty && declared.arrangement != Arrangement::Auto);
        let is_by_ref_like = self.is_by_ref_like(&Type::Defined(declared.definition))?;
        traits.set(Traits::BY_REF_LIKE, is_by_ref_like);
        let mut parts = Vec::with_capacity(declared.fields.len());
        for field in &declared.fields {
            match self.layout_of_value(&field.ty) {
                Ok(layout) if layout.traits.contains(Traits::BY_REF_LIKE) && !is_by_ref_like => {
                    unknown = Some(Gap::Fault);
                }
                Ok(layout) => {
                    self.spend(layout.contents.cost())?;
                    traits |= layout.traits & Traits::INHERITED;
                    if !traits.contains(Traits::NEEDS_MARSHALLING) {
                        let primitive = self.primitive_of(&field.ty)?.map(Builtin::Primitive);
                        let ty = primitive.map_or_else(|| field.ty.clone(), Type::Builtin);
                        traits.set(Traits::NEEDS_MARSHALLING, declared.converts(field.row, &ty));
                    }
                    parts.push(Part { field, layout, offset: 0 });
                }
                Err(gap) => unknown = unknown.or(Some(gap)),
            }
        }
        if traits.contains(Traits::HAS_REFERENCE) {
            traits.remove(Traits::SEQUENTIAL);
        }
        let pointer_size = self.pointer_size();
        Ok((Placement { declared, parts, inherited, base, traits, pointer_size }, unknown))
    }
}

const fn max_inline_array_size(runtime: Runtime, is_in_order: bool) -> u64 {
    match (runtime.is_core_since(8) && !runtime.is_core_since(9), is_in_order) {
        (true, true) => u32::MAX as u64,
        (true, false) => 1 << 20,
        (false, _) => MAX_FIELD_OFFSET,
    }
}

/// Each way gives the size and the alignment.
impl<'a> Placement<'_, 'a> {
    fn in_order(&mut self) -> (u64, u64) {
        let mut end = self.inherited;
        for part in &mut self.parts {
            part.offset = end.next_multiple_of(part.layout.alignment.min(self.declared.packing));
            end = part.offset + part.layout.size;
        }
        self.rounded(end)
    }

    fn at_offsets(&mut self, runtime: Runtime) -> Result<(u64, u64), Obstacle<'a>> {
        let inherited = self.inherited;
        for part in &mut self.parts {
            part.offset = inherited + part.field.offset;
        }
        // A base that is not at hand could end anywhere.
        if self.base.is_some() || self.declared.base.is_none() {
            self.keeps_references_apart()?;
        }
        let end = self.parts.iter().map(|part| part.offset + part.layout.size).max().unwrap_or(0);
        let (mut size, mut alignment) = self.rounded(end.max(inherited));
        let has_reference = self.parts.iter().any(|part| part.layout.has_reference());
        let word = if has_reference { self.pointer_size } else { 1 };
        // Older runtimes count the base twice in the size of a class, and do not round that.
        let counts_base_twice = match runtime {
            Runtime::Framework(_) => self.traits.contains(Traits::NEEDS_MARSHALLING),
            _ => !runtime.is_core_since(10),
        };
        if counts_base_twice && !self.declared.definition.is_value_type() {
            size = self.base.as_ref().map_or(0, Layout::size).next_multiple_of(word) + end;
        }
        if has_reference {
            alignment = word;
        }
        Ok((size.next_multiple_of(word), alignment))
    }

    fn keeps_references_apart(&self) -> Result<(), Obstacle<'a>> {
        let tracked = Traits::HAS_REFERENCE | Traits::BY_REF_LIKE;
        let is_tracked = |part: &&Part<'_, 'a>| part.layout.traits.intersects(tracked);
        let inherited = self.inherited;
        let placed = |part: &Part<'_, 'a>| {
            let InstanceField { row, ty, offset } = part.field;
            Placed { field: *row, ty: ty.clone(), offset: *offset, inherited }
        };
        let mut holders = self.parts.iter().filter(is_tracked).peekable();
        if holders.peek().is_none() {
            return Ok(());
        }
        if let Some(part) = holders.find(|part| part.offset % self.pointer_size != 0) {
            return Err(Obstacle::Misaligned(placed(part)));
        }
        let mut runs = Vec::new();
        for part in &self.parts {
            runs.extend(part.layout.runs(part.field.offset)?.map(|run| (run, part)));
        }
        first_conflict(runs).map_or(Ok(()), |(offset, pair)| {
            let fields = pair.map(|(run, part)| (placed(part), run.content));
            Err(Obstacle::Overlap(Box::new(Overlap { offset, fields })))
        })
    }

    /// A size that is given is taken as it is, unless the fields need more.
    fn rounded(&self, end: u64) -> (u64, u64) {
        let (inherited, base_alignment) =
            (self.inherited, self.base.as_ref().map_or(1, |it| it.alignment));
        let widest =
            self.parts.iter().map(|part| part.layout.alignment).fold(base_alignment, u64::max);
        let alignment = widest.min(self.declared.packing);
        let size = self.declared.size.map(|size| end.max(inherited + size));
        (size.unwrap_or_else(|| end.next_multiple_of(alignment)), alignment)
    }

    /// Scalars come first, the largest first and references before others of their size. Structs
    /// follow in their order. The packing and the size that are asked for count for nothing.
    fn automatically(&mut self) -> Result<(u64, u64), Obstacle<'a>> {
        self.parts.sort_by_key(|part| {
            let rank = 2 * part.layout.size + u64::from(part.layout.has_reference());
            std::cmp::Reverse(if part.is_struct() { 0 } else { 1 + rank })
        });
        self.fill_gap_after_base();
        let (mut end, mut widest) = (self.inherited, 1);
        for part in &mut self.parts {
            part.offset = end.next_multiple_of(part.layout.alignment);
            end = part.offset + part.layout.size;
            widest = widest.max(if part.is_struct() {
                part.layout.alignment
            } else {
                self.pointer_size
            });
        }
        let alignment = match end {
            _ if !self.declared.definition.is_value_type() => 1,
            _ if end <= self.pointer_size => end.next_power_of_two(),
            _ if self.traits.contains(Traits::HAS_REFERENCE) => self.pointer_size,
            _ => widest,
        };
        let size = end.next_multiple_of(alignment);
        Obstacle::unless_within(MAX_FIELD_OFFSET, size, None)?;
        Ok((size, alignment))
    }

    /// Moves small scalars to the front where the base ends short of a boundary for larger ones.
    fn fill_gap_after_base(&mut self) {
        let (mut end, mut moved, mut room) = (self.inherited, 0, 1);
        while room < self.pointer_size {
            if end % (2 * room) != 0 {
                let rest = &mut self.parts[moved..];
                let scalars = rest.iter().take_while(|part| !part.is_struct());
                let fitting = scalars
                    .map(|part| part.layout.size)
                    .enumerate()
                    .find(|&(_, size)| size <= room);
                // Nothing is gained unless a larger one would otherwise come first.
                let Some((position @ 1.., size)) = fitting else { return };
                rest[..=position].rotate_right(1);
                (end, moved, room) = (end.next_multiple_of(size) + size, moved + 1, size);
            }
            room *= 2;
        }
    }
}

impl Part<'_, '_> {
    fn is_struct(&self) -> bool {
        self.layout.traits.contains(Traits::COMPOSITE)
    }
}

impl Layout {
    fn adjust_for_core_type(&mut self, definition: Definition<'_>) {
        if !definition.assembly().is_core_library() {
            return;
        }
        let special = OVER_ALIGNED.iter().find(|(space, name, _)| definition.is_named(space, name));
        if let Some(&(namespace, _, alignment)) = special {
            self.alignment = alignment;
            self.traits.set(Traits::HAS_INT128, namespace == "System");
        }
    }
}
