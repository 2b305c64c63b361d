//! A file on disk or in an archive, and the way to its bytes.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, Weak};

use clrlint_metadata::Source;
use serde::de::DeserializeOwned;

use super::slot::Slot;
use crate::bytes::{Contents, Packing, Region};
use crate::kind::Kind;
use crate::memo::lock;
use crate::{Error, FilePath, limits};

#[derive(Debug)]
pub(super) enum Origin {
    Disk {
        is_link: bool,
    },
    /// The error is reported only if the entry is wanted.
    Entry {
        container: Arc<Container>,
        packing: Result<Packing, Error>,
    },
    #[cfg(feature = "fuzzing")]
    Memory(Region),
}

/// A file that is known by name. It has not necessarily been opened, and is never kept open.
#[derive(Debug)]
pub(crate) struct File {
    pub path: FilePath,
    pub kind: Kind,
    origin: Origin,
    pub(super) slot: Slot,
}

impl File {
    pub(super) fn new(path: FilePath, origin: Origin) -> Arc<Self> {
        let kind = Kind::of(path.name().as_bytes());
        Arc::new(Self { path, kind, origin, slot: Slot::default() })
    }

    pub(crate) fn on_disk(path: PathBuf, is_link: bool) -> Arc<Self> {
        Self::new(path.into(), Origin::Disk { is_link })
    }

    #[cfg(feature = "fuzzing")]
    pub(crate) fn in_memory(path: PathBuf, bytes: Region) -> Arc<Self> {
        Self::new(path.into(), Origin::Memory(bytes))
    }

    /// The name without the suffix of its kind.
    pub(crate) fn stem(&self) -> String {
        Kind::stem(&self.path.name()).to_owned()
    }

    pub(crate) fn is_link(&self) -> bool {
        matches!(self.origin, Origin::Disk { is_link: true })
    }

    /// The size, for scheduling. It is 0 if the file cannot be read.
    pub(crate) fn weigh(&self) -> u64 {
        match &self.origin {
            Origin::Entry { packing, .. } => packing.as_ref().map_or(0, |it| it.size() as u64),
            Origin::Disk { .. } => self.path.disk.metadata().map_or(0, |status| status.len()),
            #[cfg(feature = "fuzzing")]
            Origin::Memory(region) => region.size() as u64,
        }
    }

    pub(crate) fn open(&self) -> Result<Contents, Error> {
        match &self.origin {
            Origin::Disk { .. } => Region::open(&self.path.disk).map(Contents::plain),
            Origin::Entry { container, packing } => {
                let packing = packing.clone()?;
                Contents::entry(&container.open()?, packing)
            }
            #[cfg(feature = "fuzzing")]
            Origin::Memory(region) => Ok(Contents::plain(region.clone())),
        }
    }

    /// All of a file of settings, without a byte-order mark.
    pub(crate) fn read_text(&self) -> Result<Vec<u8>, Error> {
        const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
        let contents = self.open()?;
        limits::within(limits::TEXT_SIZE, contents.size())?;
        let mut bytes = contents.read_all()?;
        if bytes.starts_with(BYTE_ORDER_MARK) {
            bytes.drain(..BYTE_ORDER_MARK.len());
        }
        Ok(bytes)
    }

    /// A JSON file of the host's, which may have comments.
    pub(crate) fn read_json<T: DeserializeOwned>(&self) -> Option<T> {
        let mut text = self.read_text().ok()?;
        serde_json::from_slice(&text).ok().or_else(|| {
            json_strip_comments::strip_slice(&mut text).ok()?;
            serde_json::from_slice(&text).ok()
        })
    }

    /// Keeps the compressed archives around this file unpacked, for the sake of its neighbours.
    pub(crate) fn pin(&self) -> Pins {
        let Origin::Entry { container, .. } = &self.origin else { return Pins::default() };
        let mut pins = container.file.pin();
        if container.is_compressed() {
            // A failure is met again, and reported, when the file is opened.
            pins.0.extend(container.unpack().ok());
        }
        pins
    }
}

/// Unpacked archives, which stay in memory as long as this does.
#[derive(Debug, Default)]
pub(crate) struct Pins(Vec<Arc<Vec<u8>>>);

/// An archive or bundle whose entries are to be read.
#[derive(Debug)]
pub(super) struct Container {
    file: Arc<File>,
    unpacked: Mutex<Weak<Vec<u8>>>,
}

impl Container {
    pub(super) fn new(file: Arc<File>) -> Arc<Self> {
        Arc::new(Self { file, unpacked: Mutex::default() })
    }

    /// Entries need random access, so a container that is itself compressed is unpacked whole.
    pub(super) fn open(&self) -> Result<Region, Error> {
        if self.is_compressed() {
            return self.unpack().map(Region::from);
        }
        Ok(self.file.open()?.into_packed())
    }

    fn is_compressed(&self) -> bool {
        matches!(
            self.file.origin,
            Origin::Entry { packing: Ok(Packing { inflated_size: Some(_), .. }), .. }
        )
    }

    fn unpack(&self) -> Result<Arc<Vec<u8>>, Error> {
        let mut unpacked = lock(&self.unpacked);
        if let Some(bytes) = unpacked.upgrade() {
            return Ok(bytes);
        }
        let contents = self.file.open()?;
        limits::within(limits::INNER_ARCHIVE_SIZE, contents.size())?;
        let bytes = Arc::new(contents.read_all()?);
        *unpacked = Arc::downgrade(&bytes);
        Ok(bytes)
    }
}
