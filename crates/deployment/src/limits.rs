//! What a file or an archive may ask for. docs/inputs.md lists these for users.

use clrlint_metadata::Limit;

use crate::Error;

pub(crate) const FILE_SIZE: Limit = Limit::new(4_000_000_000, "bytes in a file");
pub(crate) const TEXT_SIZE: Limit = Limit::new(16_000_000, "bytes in a JSON file");
pub(crate) const ENTRY_SIZE: Limit = Limit::new(1_000_000_000, "unpacked bytes in an entry");
pub(crate) const ENTRY_NAME: Limit = Limit::new(1024, "bytes in the name of an entry");
/// Lower than [`ENTRY_SIZE`], because such an archive is held in memory.
pub(crate) const INNER_ARCHIVE_SIZE: Limit =
    Limit::new(256_000_000, "unpacked bytes in an archive inside another");
/// A tar archive has no directory, so what may be needed of it is held in memory.
pub(crate) const TAR_SIZE: Limit = Limit::new(512_000_000, "bytes of binaries in a tar archive");
pub(crate) const TAR_HEADER: Limit = Limit::new(1_000_000, "bytes in the header of a tar entry");
/// Both a store and a compressed assembly are held in memory.
pub(crate) const ANDROID_SIZE: Limit =
    Limit::new(256_000_000, "bytes in an assembly or assembly store of Android");
pub(crate) const NESTING: Limit = Limit::new(4, "archives inside one another");
pub(crate) const WASM_SECTIONS: Limit = Limit::new(100_000, "sections in a WebAssembly module");

const ENTRIES: Limit = Limit::new(100_000, "entries in an archive");
const TOTAL_SIZE: Limit = Limit::new(4_000_000_000, "unpacked bytes in an archive");

/// `amount`, unless it is above `limit`.
pub(crate) fn within(limit: Limit, amount: impl TryInto<usize>) -> Result<usize, Error> {
    amount.try_into().ok().filter(|&amount| amount <= limit.get()).ok_or(Error::Limit(limit))
}

/// What an archive on disk has used so far, together with the archives inside it.
#[derive(Debug, Default)]
pub(crate) struct Budget {
    entries: usize,
    bytes: usize,
}

impl Budget {
    pub(crate) fn take_entries(&mut self, count: usize) -> Result<(), Error> {
        self.entries = self.entries.saturating_add(count);
        self.check()
    }

    pub(crate) fn take_bytes(&mut self, count: usize) -> Result<(), Error> {
        self.bytes = self.bytes.saturating_add(count);
        self.check()
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        within(ENTRIES, self.entries).and(within(TOTAL_SIZE, self.bytes)).map(drop)
    }
}
