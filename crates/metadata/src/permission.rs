//! Permission sets (II.22.11), the blobs of declarative security.
//!
//! The layout is that of the Augments, which compilers write; the standard's own leaves out a
//! length. Only the frame is read here. Each attribute's arguments are for
//! [`Grammar::permission`](crate::attribute::Grammar::permission).
//!
//! ```
//! use clrlint_metadata::Bytes;
//! use clrlint_metadata::permission::PermissionSet;
//!
//! let set = PermissionSet::read(Bytes::new(b".\x01\x04Till\x01\x00", 0x4a0)).unwrap();
//! assert_eq!(set.permissions[0].type_name, "Till");
//! assert_eq!(set.permissions[0].arguments.span().start, 0x4a8);
//! assert!(set.error.is_none() && set.rest.is_empty());
//! ```

use crate::{Bytes, Cursor, Error, Result, Span, Text};

/// What could be read of a permission set in the binary form.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PermissionSet<'a> {
    /// The number of attributes that the set announces.
    pub count: u32,
    /// The bytes of that number.
    pub count_span: Span,
    /// The attributes that were read whole.
    pub permissions: Vec<Permission<'a>>,
    /// Why the count or the next attribute could not be read.
    pub error: Option<Error>,
    /// The bytes after the last thing that was read whole.
    pub rest: Bytes<'a>,
}

/// One attribute of a permission set.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Permission<'a> {
    /// The name of the attribute's type.
    pub type_name: Text<'a>,
    /// A compressed count and that many NamedArgs. Their length lies between the name and them.
    pub arguments: Bytes<'a>,
}

impl<'a> PermissionSet<'a> {
    /// Reads `blob`. `None` if it does not start with a full stop, as the binary form does; the
    /// other form, that of .NET Framework 1, is XML in UTF-16.
    pub fn read(blob: Bytes<'a>) -> Option<Self> {
        let mut cursor = blob.cursor();
        cursor.eat(b'.').then(|| {
            let mut set = Self { rest: cursor.rest(), ..Self::default() };
            set.error = set.fill(&mut cursor).err();
            set
        })
    }

    fn fill(&mut self, cursor: &mut Cursor<'a>) -> Result<()> {
        let start = cursor.offset();
        self.count = cursor.compressed("the number of permissions")?;
        (self.count_span, self.rest) = (cursor.span_from(start), cursor.rest());
        for _ in 0..self.count {
            let type_name = Text::new(cursor.length_prefixed("the type name of a permission")?);
            let arguments = cursor.length_prefixed("the argument list of a permission")?;
            self.permissions.push(Permission { type_name, arguments });
            self.rest = cursor.rest();
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ErrorKind;

    fn read(blob: &[u8]) -> Option<PermissionSet<'_>> {
        PermissionSet::read(Bytes::new(blob, 0))
    }

    #[test]
    fn xml_is_not_the_binary_form() {
        assert_eq!(read(b"<\0P\0"), None);
        assert_eq!(read(b""), None);
    }

    #[test]
    fn a_huge_count_only_runs_out_of_bytes() {
        let set = read(b".\xdf\xff\xff\xff\x01A\x01\x00\x01B\x05").unwrap();
        assert_eq!((set.count, set.permissions.len()), (0x1fff_ffff, 1));
        let kind = ErrorKind::Truncated("the argument list of a permission");
        assert_eq!(set.error, Some(kind.at(Span::new(11, 1))));
        assert_eq!(set.rest.as_slice(), b"\x01B\x05");
    }
}
