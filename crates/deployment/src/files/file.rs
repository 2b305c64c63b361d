//! A file on disk or in an archive, and the way to its bytes.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, Weak};

use clrlint_metadata::Source;
use serde::de::DeserializeOwned;

use super::slot::Slot;
use crate::bytes::{Contents, Packing, Region};
use crate::formats::{Entry, android, tar};
use crate::kind::Kind;
use crate::limits::Budget;
use crate::memo::lock;
use crate::path::child;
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

    /// The file `name` of a folder on disk, if it is of a known kind.
    pub(super) fn listed(folder: &Path, name: &OsStr, is_link: bool) -> Option<Arc<Self>> {
        let kind = Kind::of(name.as_encoded_bytes());
        (kind != Kind::Other).then(|| {
            let (path, origin) = (child(folder, name).into(), Origin::Disk { is_link });
            Arc::new(Self { path, kind, origin, slot: Slot::default() })
        })
    }

    #[cfg(feature = "fuzzing")]
    pub(crate) fn in_memory(path: PathBuf, bytes: Region) -> Arc<Self> {
        Self::new(path.into(), Origin::Memory(bytes))
    }

    /// The name without the suffix of its kind.
    pub(crate) fn stem(&self) -> String {
        Kind::stem(&self.path.name()).to_owned()
    }

    /// Whether it is a part of an Android application.
    pub(crate) fn is_for_android(&self) -> bool {
        let name = self.path.name();
        let extension = name.rsplit_once('.').map_or("", |(_, extension)| extension);
        matches!(self.kind, Kind::AndroidLibrary | Kind::AndroidStore)
            || ["apk", "aab"].iter().any(|it| extension.eq_ignore_ascii_case(it))
            || matches!(&self.origin, Origin::Entry { container, .. } if container.file.is_for_android())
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
        let contents = self.open_as_stored()?;
        let is_android = matches!(self.kind, Kind::AndroidLibrary | Kind::AndroidStore);
        if is_android { android::payload(contents) } else { Ok(contents) }
    }

    /// The bytes that the offsets in its metadata count in.
    pub(crate) fn open_image(&self) -> Result<Contents, Error> {
        android::image(self.open()?)
    }

    fn open_as_stored(&self) -> Result<Contents, Error> {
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

    /// A JSON file of the host's, which may have comments, and anything after its value.
    pub(crate) fn read_json<T: DeserializeOwned>(&self) -> Option<T> {
        let parse = |text: &[u8]| T::deserialize(&mut serde_json::Deserializer::from_slice(text));
        let mut text = self.read_text().ok()?;
        parse(&text).ok().or_else(|| {
            // It works in place, so a failure after the value does no harm.
            _ = json_strip_comments::strip_slice(&mut text);
            parse(&text).ok()
        })
    }

    /// Keeps the compressed archives around this file unpacked, for the sake of its neighbours.
    pub(crate) fn pin(&self) -> Pins {
        let Origin::Entry { container, .. } = &self.origin else { return Pins::default() };
        let mut pins = container.file.pin();
        if container.is_held() {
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
    is_tar: bool,
    unpacked: Mutex<Weak<Vec<u8>>>,
}

impl Container {
    /// The container, and its bytes. It stays unpacked as long as those are kept.
    pub(super) fn new(file: &Arc<File>) -> Result<(Arc<Self>, Region), Error> {
        let container = Self { file: Arc::clone(file), is_tar: false, unpacked: Mutex::default() };
        let region = container.open()?;
        Ok((Arc::new(container), region))
    }

    /// The same for a tar archive, which has to be unpacked in order to be listed.
    pub(super) fn tar(
        file: &Arc<File>,
        budget: &mut Budget,
    ) -> Result<(Arc<Self>, Region, Vec<Entry>), Error> {
        let tar::Unpacked { entries, bytes, .. } = tar::unpack(&file.open()?, budget)?;
        let bytes = Arc::new(bytes);
        let unpacked = Mutex::new(Arc::downgrade(&bytes));
        Ok((
            Arc::new(Self { file: Arc::clone(file), is_tar: true, unpacked }),
            bytes.into(),
            entries,
        ))
    }

    fn open(&self) -> Result<Region, Error> {
        if self.is_held() {
            return self.unpack().map(Region::from);
        }
        Ok(self.file.open()?.into_packed())
    }

    /// Entries need random access, so a container that does not allow that is held in memory.
    fn is_held(&self) -> bool {
        let is_deflated = matches!(
            self.file.origin,
            Origin::Entry { packing: Ok(Packing { inflated_size: Some(_), .. }), .. }
        );
        is_deflated || self.is_tar || self.file.kind == Kind::AndroidStore
    }

    fn unpack(&self) -> Result<Arc<Vec<u8>>, Error> {
        let mut unpacked = lock(&self.unpacked);
        if let Some(bytes) = unpacked.upgrade() {
            return Ok(bytes);
        }
        let contents = self.file.open()?;
        let bytes = Arc::new(if self.is_tar {
            tar::unpack(&contents, &mut Budget::default())?.bytes
        } else {
            limits::within(limits::INNER_ARCHIVE_SIZE, contents.size())?;
            contents.read_all()?
        });
        *unpacked = Arc::downgrade(&bytes);
        Ok(bytes)
    }
}
