//! Marshalling descriptors (II.23.4), which say how a field or parameter is passed to native code.
//!
//! The layouts are those that compilers write and CoreCLR reads; the standard lists only a few of
//! them. Any number is taken as a native type, defined or not. Reading stops at the end of the
//! descriptor: bytes left over stay in the cursor.
//!
//! ```
//! use clrlint_metadata::Bytes;
//! use clrlint_metadata::marshal::{Descriptor, Details};
//!
//! // [MarshalAs(UnmanagedType.LPArray, ArraySubType = UnmanagedType.I4, SizeParamIndex = 1)]
//! let descriptor = Descriptor::read(&mut Bytes::new(&[0x2a, 0x07, 0x01], 0x4a0).cursor())?;
//! assert_eq!(descriptor.native_type.name(), Some("LPArray"));
//! let Details::Array { size_parameter: Some(index), .. } = descriptor.details else { panic!() };
//! assert_eq!((index.value, index.span.start), (1, 0x4a2));
//! # Ok::<(), clrlint_metadata::Error>(())
//! ```

use crate::{Cursor, Result, Span, Text};

/// The contents of a FieldMarshal row's blob.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Descriptor<'a> {
    /// The first byte.
    pub native_type: NativeType,
    /// What follows it.
    pub details: Details<'a>,
}

/// The parts that follow a native type.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Details<'a> {
    /// The native type has none, or is not defined.
    None,
    /// `ByValTStr`: a string inside a structure.
    FixedString {
        /// The number of characters.
        size: Number,
    },
    /// `ByValArray`: an array inside a structure.
    FixedArray {
        /// The number of elements.
        size: Number,
        /// Their native type.
        element: Option<NativeType>,
    },
    /// `LPArray`: a pointer to the first element.
    Array {
        /// The native type of the elements.
        element: Option<NativeType>,
        /// The parameter that holds their number, counted from 0. `None` also where the index only
        /// fills the place before `size`.
        size_parameter: Option<Number>,
        /// A constant to add to that number.
        size: Option<Number>,
    },
    /// `SafeArray`: a COM array.
    SafeArray {
        /// The `VARTYPE` of the elements.
        variant_type: Option<Number>,
        /// The name of their managed type, which may be empty.
        element_name: Option<Text<'a>>,
    },
    /// `IUnknown`, `IDispatch` or `Interface`.
    Interface {
        /// The parameter that holds the interface's GUID, counted from 0.
        iid_parameter: Option<Number>,
    },
    /// `CustomMarshaler`. Two strings that no runtime uses come first, and are left out here.
    Custom {
        /// The name of the type that does the marshalling.
        marshaler: Text<'a>,
        /// The text that is handed to it.
        cookie: Text<'a>,
    },
}

/// A compressed integer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Number {
    /// Its bytes.
    pub span: Span,
    /// Its value.
    pub value: u32,
}

/// A number that stands for a native type.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct NativeType {
    /// Its bytes.
    pub span: Span,
    /// Its value.
    pub code: u32,
}

/// Indexed by code. An empty name marks a gap.
#[rustfmt::skip]
const NAMES: [&str; 0x31] = [
    "End", "Void", "Bool", "I1", "U1", "I2", "U2", "I4",
    "U4", "I8", "U8", "R4", "R8", "SysChar", "Variant", "Currency",
    "Ptr", "Decimal", "Date", "BStr", "LPStr", "LPWStr", "LPTStr", "ByValTStr",
    "ObjectRef", "IUnknown", "IDispatch", "Struct", "Interface", "SafeArray", "ByValArray", "SysInt",
    "SysUInt", "NestedStruct", "VBByRefStr", "AnsiBStr", "TBStr", "VariantBool", "FunctionPtr", "",
    "AsAny", "", "LPArray", "LPStruct", "CustomMarshaler", "Error", "IInspectable", "HString",
    "LPUTF8Str",
];

impl NativeType {
    /// The name, if the code is defined: that in .NET's `UnmanagedType`, unless it is too old to
    /// be there.
    pub fn name(self) -> Option<&'static str> {
        NAMES.get(self.code as usize).copied().filter(|name| !name.is_empty())
    }
}

impl<'a> Descriptor<'a> {
    /// Reads a descriptor. An optional part is read if any byte is left for it.
    pub fn read(cursor: &mut Cursor<'a>) -> Result<Self> {
        let start = cursor.offset();
        let code = cursor.u8("the native type")?.into();
        let native_type = NativeType { span: cursor.span_from(start), code };
        let details = match code {
            0x17 => Details::FixedString { size: number(cursor, "the number of characters")? },
            0x19 | 0x1a | 0x1c => Details::Interface {
                iid_parameter: optional(cursor, "the index of the IID parameter", number)?,
            },
            0x1d => Details::SafeArray {
                variant_type: optional(cursor, "the variant type", number)?,
                element_name: optional(cursor, "the name of the element type", text)?,
            },
            0x1e => Details::FixedArray {
                size: number(cursor, "the number of elements")?,
                element: element(cursor)?,
            },
            0x2a => array(cursor)?,
            0x2c => {
                text(cursor, "the GUID of the custom marshaler")?;
                text(cursor, "the name of the native type")?;
                Details::Custom {
                    marshaler: text(cursor, "the name of the custom marshaler")?,
                    cookie: text(cursor, "the cookie of the custom marshaler")?,
                }
            }
            _ => Details::None,
        };
        Ok(Self { native_type, details })
    }
}

fn array<'a>(cursor: &mut Cursor<'a>) -> Result<Details<'a>> {
    const HAS_PARAMETER: u32 = 0x1;
    let element = element(cursor)?;
    let index = optional(cursor, "the index of the size parameter", number)?;
    let size = optional(cursor, "the number of elements", number)?;
    let flags = optional(cursor, "the flags of the array", number)?;
    let is_real = flags.is_none_or(|flags| flags.value & HAS_PARAMETER != 0);
    Ok(Details::Array { element, size_parameter: index.filter(|_| is_real), size })
}

fn element(cursor: &mut Cursor<'_>) -> Result<Option<NativeType>> {
    const NOT_GIVEN: u32 = 0x50;
    let written = optional(cursor, "the element type", number)?;
    let given = written.filter(|element| element.value != NOT_GIVEN);
    Ok(given.map(|Number { span, value }| NativeType { span, code: value }))
}

fn optional<'a, T>(
    cursor: &mut Cursor<'a>,
    what: &'static str,
    read: fn(&mut Cursor<'a>, &'static str) -> Result<T>,
) -> Result<Option<T>> {
    (!cursor.is_at_end()).then(|| read(cursor, what)).transpose()
}

fn number(cursor: &mut Cursor<'_>, what: &'static str) -> Result<Number> {
    let start = cursor.offset();
    let value = cursor.compressed(what)?;
    Ok(Number { span: cursor.span_from(start), value })
}

fn text<'a>(cursor: &mut Cursor<'a>, what: &'static str) -> Result<Text<'a>> {
    cursor.length_prefixed(what).map(Text::new)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Bytes, ErrorKind};

    fn read(blob: &[u8]) -> Result<Details<'_>> {
        Descriptor::read(&mut Bytes::new(blob, 0).cursor()).map(|descriptor| descriptor.details)
    }

    #[test]
    fn names_line_up_with_their_codes() {
        let name = |code| NativeType { span: Span::default(), code }.name().unwrap_or("?");
        assert_eq!(
            [0x02, 0x13, 0x1e, 0x27, 0x28, 0x29, 0x2c, 0x30, 0x31].map(name).join(" "),
            "Bool BStr ByValArray ? AsAny ? CustomMarshaler LPUTF8Str ?"
        );
    }

    #[test]
    fn an_index_that_only_fills_a_place_is_no_parameter() {
        let size = Some(Number { span: Span::new(3, 2), value: 0x100 });
        let expected = Details::Array { element: None, size_parameter: None, size };
        assert_eq!(read(&[0x2a, 0x50, 0x00, 0x81, 0x00, 0x00]), Ok(expected));
    }

    #[test]
    fn reads_a_custom_marshaler() {
        let Ok(Details::Custom { marshaler, cookie }) = read(b"\x2c\0\0\x01M\x02hi") else {
            panic!()
        };
        assert!(marshaler == "M" && cookie == "hi");
        assert_eq!(marshaler.span(), Span::new(4, 1));
    }

    #[test]
    fn names_the_part_that_is_missing() {
        let error = ErrorKind::Truncated("the number of elements").at(Span::new(1, 0));
        assert_eq!(read(&[0x1e]), Err(error));
    }
}
