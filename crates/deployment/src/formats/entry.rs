//! What the readers of all containers yield.

use crate::Error;
use crate::bytes::Packing;
use crate::kind::{Kind, may_name_bundle};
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
        let may_be_bundle =
            may_name_bundle(name.as_bytes()) && name.len() <= limits::ENTRY_NAME.get();
        if kind == Kind::Other && !may_be_bundle {
            return Ok(None);
        }
        limits::within(limits::ENTRY_NAME, name.len())?;
        let packing = packing().and_then(|packing| {
            // A deflate stream can be long and still yield nothing.
            let size = limits::within(limits::ENTRY_SIZE, packing.size().max(packing.span.len()))?;
            Ok((packing, size))
        });
        // Few of these are ever unpacked, and some are huge.
        if !matches!(kind, Kind::Symbols | Kind::Other) {
            budget.take_bytes(packing.as_ref().map_or(0, |&(_, size)| size))?;
        }
        Ok(Some(Self { name: tidy_name(name), packing: packing.map(|(packing, _)| packing) }))
    }

    /// The same entry, as if its container had it in `folder`.
    pub(super) fn inside(mut self, folder: &str) -> Self {
        if !folder.is_empty() {
            self.name = format!("{folder}/{}", self.name);
        }
        self
    }
}

pub(super) fn tidy_name(name: &str) -> String {
    let parts = name.split(['/', '\\']).filter(|part| !matches!(*part, "" | "."));
    parts.collect::<Vec<_>>().join("/")
}
