//! What the readers of all containers yield.

use crate::Error;
use crate::bytes::Packing;
use crate::kind::Kind;
use crate::limits::{self, Budget};

/// A file in an archive's directory.
#[derive(Debug)]
pub(crate) struct Entry {
    /// With forward slashes. It is only ever shown and compared, never used as a path on disk.
    pub name: String,
    pub packing: Result<Packing, Error>,
}

impl Entry {
    /// The entry called `name`, if such a file is of any use.
    pub(super) fn new(
        name: &str,
        budget: &mut Budget,
        packing: impl FnOnce() -> Result<Packing, Error>,
    ) -> Result<Option<Self>, Error> {
        let kind = Kind::of(name.as_bytes());
        if kind == Kind::Other {
            return Ok(None);
        }
        limits::within(limits::ENTRY_NAME, name.len())?;
        let packing = packing().and_then(|packing| {
            // A deflate stream can be long and still yield nothing.
            let size = limits::within(limits::ENTRY_SIZE, packing.size().max(packing.span.len()))?;
            Ok((packing, size))
        });
        // Few PDBs are ever opened, and those of native code are huge.
        if kind != Kind::Symbols {
            budget.take_bytes(packing.as_ref().map_or(0, |&(_, size)| size))?;
        }
        let parts = name.split(['/', '\\']).filter(|part| !matches!(*part, "" | "."));
        let name = parts.collect::<Vec<_>>().join("/");
        Ok(Some(Self { name, packing: packing.map(|(packing, _)| packing) }))
    }
}
