//! What the rows of a type say about its layout.

use clrlint_metadata::signature::{self, Signature, TypeKind};
use clrlint_metadata::tables::{
    AnyRow, ClassLayout, CustomAttribute, Field, FieldLayout, FieldMarshal, TypeDef,
};
use clrlint_metadata::{Bytes, Primitive};

use super::{InlineArrayMisfit, Obstacle};
use crate::linker::cached;
use crate::{Assembly, Builtin, Definition, Gap, Linker, Lookup, Runtime, Type};

/// Without a packing size, no alignment is cut short.
const DEFAULT_PACKING: u64 = 64;
const MAX_PACKING: u16 = 128;

/// The layout that a type's flags ask for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Arrangement {
    Auto,
    Sequential,
    Explicit,
}

impl Arrangement {
    /// Absent for extended layout, which an attribute describes.
    pub(super) fn of(row: TypeDef<'_>) -> Option<Self> {
        match row.flags() & 0x18 {
            0x00 => Some(Self::Auto),
            0x08 => Some(Self::Sequential),
            0x10 => Some(Self::Explicit),
            _ => None,
        }
    }
}

pub(super) struct Declared<'a> {
    pub(super) definition: Definition<'a>,
    pub(super) arrangement: Arrangement,
    pub(super) packing: u64,
    /// The least size, if one is given.
    pub(super) size: Option<u64>,
    /// How often an inline array repeats its field.
    pub(super) length: Option<u64>,
    /// Absent for the bases that have no fields: `Object`, `ValueType` and `Enum`.
    pub(super) base: Option<Type<'a>>,
    pub(super) fields: Vec<InstanceField<'a>>,
}

pub(super) struct InstanceField<'a> {
    pub(super) row: Field<'a>,
    /// With the type arguments put in. Any class is `object`, as its name makes no difference.
    pub(super) ty: Type<'a>,
    /// Only explicit layout has them.
    pub(super) offset: u64,
}

impl<'a> Linker<'a> {
    pub(super) fn layout_declaration(&self, ty: &Type<'a>) -> Result<Declared<'a>, Obstacle<'a>> {
        self.spend(16 + ty.size())?;
        ty.within_growth_limits()?;
        let definition = self.definition_of(ty)?.ok_or(Gap::Fault)?;
        // An enum has no field to hide, and never changes its size without a fault of its own.
        if let Some(gap) = definition.why_incomplete().filter(|_| !definition.is_enum())
            && !self.is_subject(definition.assembly())
        {
            return Err(gap.into());
        }
        let (row, metadata) = (definition.row(), definition.assembly().metadata());
        let arrangement = Arrangement::of(row).ok_or(Gap::Fault)?;
        let base = self.base_with_fields(definition, ty.arguments())?;
        let mut declared = Declared {
            definition,
            arrangement,
            packing: DEFAULT_PACKING,
            size: None,
            length: None,
            base,
            fields: self.instance_fields(definition, ty.arguments())?,
        };
        if arrangement != Arrangement::Auto {
            declared.can_have_layout()?;
            if let Some(class) = metadata.rows_of::<ClassLayout<'_>>(row.token()).next() {
                declared.packing = match class.packing_size() {
                    0 => DEFAULT_PACKING,
                    size @ ..=MAX_PACKING if size.is_power_of_two() => size.into(),
                    _ => return Err(Obstacle::Packing(class)),
                };
                declared.size = Some(class.class_size().into()).filter(|&size| size > 0);
            }
        }
        declared.length = self.inline_array_length(&declared)?;
        if arrangement == Arrangement::Explicit {
            for field in &mut declared.fields {
                let layout = metadata.rows_of::<FieldLayout<'_>>(field.row.token()).next();
                field.offset = layout.ok_or(Obstacle::NoOffset(field.row))?.offset().into();
            }
        }
        // Only the instances of a generic type have the layout that it asks for.
        if ty.arguments().is_empty() && definition.is_generic() {
            declared.arrangement = Arrangement::Auto;
        }
        Ok(declared)
    }

    /// The base, unless it is one of those that have no fields.
    pub(super) fn base_with_fields(
        &self,
        heir: Definition<'a>,
        arguments: &[Type<'a>],
    ) -> Lookup<Type<'a>> {
        let is_root = |base: &Type<'_>| {
            base.is_named("System", "Object")
                || base.is_named("System", "ValueType")
                || base.is_named("System", "Enum")
        };
        Ok(self.base_of(heir, arguments)?.filter(|base| !is_root(base)))
    }

    pub(super) fn instance_fields(
        &self,
        owner: Definition<'a>,
        arguments: &[Type<'a>],
    ) -> Result<Vec<InstanceField<'a>>, Gap> {
        let (rows, mut fields) = (owner.row().fields(), Vec::new());
        self.spend(2 * rows.size_hint().1.unwrap_or_default())?;
        for row in rows {
            if !row.is_static() && !row.is_literal() {
                let ty = self.storage_type(owner, row, arguments);
                fields.push(InstanceField { row, ty, offset: 0 });
            }
        }
        Ok(fields)
    }

    /// The type of a field of `owner`, with `arguments` put in, as far as it matters for its
    /// storage: any class or array is `object`, and so need not be found.
    #[inline]
    pub fn storage_type(
        &self,
        owner: Definition<'a>,
        field: Field<'a>,
        arguments: &[Type<'a>],
    ) -> Type<'a> {
        let (assembly, index) = (owner.assembly(), field.cell(Field::SIGNATURE).raw());
        // Most fields need no parsing.
        match AnyRow::from(field).metadata().blob(index).map_or(&[][..], Bytes::as_slice) {
            // STRING, CLASS, OBJECT, SZARRAY, and GENERICINST CLASS.
            [_, 0x0e | 0x12 | 0x1c | 0x1d, ..] | [_, 0x15, 0x12, ..] => {
                return Type::Builtin(Builtin::Object);
            }
            &[_, code] => {
                if let Some(primitive) = Primitive::from_code(code) {
                    return Type::Builtin(Builtin::Primitive(primitive));
                }
            }
            _ => {}
        }
        self.parsed_storage_type(assembly, field, arguments)
    }

    #[inline(never)]
    fn parsed_storage_type(
        &self,
        assembly: &'a Assembly,
        field: Field<'a>,
        arguments: &[Type<'a>],
    ) -> Type<'a> {
        let parse = || {
            let blob = self.read(assembly, field.signature())?;
            self.spend(blob.len())?;
            match Signature::read(&mut blob.cursor()) {
                Ok(Signature::Field(ty)) => Ok(self.storage_of(assembly, &ty, arguments)),
                Err(error) if !self.is_subject(assembly) => Err(self.unreadable(assembly, error)),
                // The rules about signatures say better what is wrong with it.
                _ => Err(Gap::Fault),
            }
        };
        let resolve = || parse().unwrap_or_else(Type::unknown);
        let index = field.cell(Field::SIGNATURE).raw();
        // An index that leads to no blob is damage in each row that has it.
        if !arguments.is_empty() || assembly.metadata().blob(index).is_err() {
            return resolve();
        }
        let key = (std::ptr::from_ref(assembly).addr(), index);
        let ty = cached(&self.layouts.of_fields, key, resolve);
        // Whoever asks may look at every part.
        self.spend(ty.size()).map_or_else(Type::unknown, |()| ty)
    }

    /// As [`storage_type`](Self::storage_type), for a type in any signature of `assembly`.
    pub fn storage_of(
        &self,
        assembly: &'a Assembly,
        ty: &signature::Type,
        arguments: &[Type<'a>],
    ) -> Type<'a> {
        let resolve = || self.resolve_signature(assembly, ty, arguments);
        match ty.unmodified().kind {
            _ if self.is_subject(assembly) && !ty.has_valid_tokens(assembly.metadata()) => {
                Type::unknown(Gap::Fault)
            }
            TypeKind::Named(named) | TypeKind::Instance(named, _) if named.is_value_type => {
                let is_mistaken = |ty: &Type<'a>| self.is_value_type(ty) == Ok(false);
                Some(resolve())
                    .filter(|ty| !is_mistaken(ty))
                    .unwrap_or_else(|| Type::unknown(Gap::Fault))
            }
            TypeKind::Named(_)
            | TypeKind::Instance(..)
            | TypeKind::Vector(_)
            | TypeKind::Array(..) => Type::Builtin(Builtin::Object),
            _ => resolve(),
        }
    }

    fn inline_array_length(&self, declared: &Declared<'a>) -> Result<Option<u64>, Obstacle<'a>> {
        let (definition, runtime) = (declared.definition, self.runtime());
        if !definition.is_value_type()
            || !(runtime.is_core_since(8) || runtime == Runtime::Portable)
        {
            return Ok(None);
        }
        let (assembly, token) = (definition.assembly(), definition.row().token());
        let (namespace, name) = ("System.Runtime.CompilerServices", "InlineArrayAttribute");
        let Some(attribute) = self.attributes_named(assembly, token, namespace, name).next() else {
            return Ok(None);
        };
        let misfit = match (declared.fields.len(), first_argument(attribute)) {
            (1, None) => return Ok(None),
            (1, Some(length @ ..=0)) => InlineArrayMisfit::Length(length),
            (1, _) if declared.arrangement == Arrangement::Explicit => InlineArrayMisfit::Offsets,
            (1, _) if declared.size.is_some() && runtime.is_core_since(10) => {
                InlineArrayMisfit::Size
            }
            (1, Some(length)) => return Ok(Some(length.unsigned_abs().into())),
            (count, _) => InlineArrayMisfit::Fields(count),
        };
        Err(Obstacle::InlineArray(attribute, misfit))
    }
}

/// The runtime reads the four bytes after the prolog, whatever the constructor is.
fn first_argument(attribute: CustomAttribute<'_>) -> Option<i32> {
    Some(i32::from_le_bytes(*attribute.value().ok()?.as_slice().get(2..)?.first_chunk()?))
}

impl<'a> Declared<'a> {
    /// The types that have to be laid out first.
    pub(super) fn parts_with_fields(&self) -> impl Iterator<Item = &Type<'a>> {
        let types = self.fields.iter().map(|field| &field.ty);
        let structs = types.filter(|ty| ty.found().is_some_and(Definition::is_value_type));
        structs.chain(&self.base)
    }

    fn can_have_layout(&self) -> Result<(), Obstacle<'a>> {
        if self.definition.is_enum() {
            return Err(Obstacle::EnumWithLayout);
        }
        let is_generic = self.definition.is_generic();
        if self.arrangement == Arrangement::Explicit && is_generic {
            return Err(Obstacle::GenericWithOffsets);
        }
        // A core library comes with its runtime, and Mono does not mind the base.
        let is_held_to_base = !self.definition.assembly().is_core_library();
        let Some(base) = self.base.as_ref().filter(|_| is_held_to_base) else { return Ok(()) };
        match base.found() {
            Some(found) if Arrangement::of(found.row()) == Some(Arrangement::Auto) => Err(found
                .why_incomplete()
                .map_or_else(|| Obstacle::BaseWithoutLayout(base.clone()), Obstacle::Unknown)),
            _ => Ok(()),
        }
    }

    /// Whether marshalling converts a field, here or in any case, though its type may be blittable.
    pub(super) fn converts(&self, field: Field<'a>, ty: &Type<'a>) -> bool {
        const CHARACTER_SET: u32 = 0x3_0000;
        let metadata = self.definition.assembly().metadata();
        let descriptor = metadata.rows_of::<FieldMarshal<'_>>(field.token()).next();
        let given = descriptor.and_then(|row| row.native_type().ok()?.cursor().peek());
        // The native types (II.23.4) that have the same bytes.
        let unchanged: &[u8] = match ty {
            Type::Builtin(Builtin::Primitive(primitive)) => match primitive {
                Primitive::Boolean => return true,
                Primitive::Char if given.is_none() => {
                    return self.definition.row().flags() & CHARACTER_SET == 0;
                }
                Primitive::SByte | Primitive::Byte => &[0x03, 0x04],
                Primitive::Char | Primitive::Int16 | Primitive::UInt16 => &[0x05, 0x06],
                Primitive::Int32 | Primitive::UInt32 => &[0x07, 0x08, 0x2d],
                Primitive::Int64 | Primitive::UInt64 => &[0x09, 0x0a],
                Primitive::Single => &[0x0b],
                Primitive::Double => &[0x0c],
            },
            Type::Builtin(Builtin::IntPtr | Builtin::UIntPtr) => &[0x1f, 0x20],
            Type::Function => &[0x26],
            // Its native form is aligned differently.
            _ if ty.is_named("System", "Decimal") => return true,
            _ => &[0x1b],
        };
        given.is_some_and(|code| !unchanged.contains(&code))
    }
}
