//! Tells from its bytes whether a file holds others.

use clrlint_metadata::{Metadata, ReadError};

use super::File;
use crate::formats::Format;
use crate::formats::bundle::{self, Bundle};
use crate::kind::{Kind, names_unread_archive};
use crate::passed_over::Reason;
use crate::{Contents, Error};

pub(super) enum Layout {
    Zip,
    Tar,
    Store,
    /// At least one.
    Bundles(Vec<Bundle>),
}

impl Layout {
    /// `None` for any other known kind of file.
    pub(super) fn of(file: &File) -> Result<Option<Self>, Error> {
        let contents = file.open()?;
        let is_host = match Format::of(&contents)? {
            Format::Zip => return Ok(Some(Self::Zip)),
            Format::Tar => return Ok(Some(Self::Tar)),
            Format::Store => return Ok(Some(Self::Store)),
            _ if file.kind == Kind::AndroidStore => return Err(Error::Unrecognized),
            _ if file.kind == Kind::Library => false,
            Format::Executable => true,
            Format::Pe => is_native(&contents),
            Format::Webcil | Format::Wasm | Format::Compressed | Format::Companion => false,
        };
        let bundles = if is_host { bundle::find(&contents)? } else { Vec::new() };
        Ok((!bundles.is_empty()).then_some(Self::Bundles(bundles)))
    }
}

/// What a file whose name promises nothing has turned out to be.
#[derive(Debug)]
pub(crate) enum Unmarked {
    Bundle,
    /// Something that a user may have expected to be checked.
    PassedOver(Reason),
    Unrelated,
}

impl Unmarked {
    /// Looks into `file`. `will_scan` is called before more than its start is read.
    pub(crate) fn of(file: &File, will_scan: impl FnOnce() -> Result<(), Error>) -> Self {
        if names_unread_archive(&file.path.name()) {
            return Self::PassedOver(Reason::UnreadArchive);
        }
        let look = || {
            let contents = file.open()?;
            match Format::starting_with(&contents.start(Format::PREFIX_LEN)?) {
                Ok(Format::Pe) if Metadata::locate(&contents, 0).is_ok() => {
                    return Ok(Self::PassedOver(Reason::Misnamed));
                }
                Ok(Format::Pe) if is_native(&contents) => {}
                Ok(Format::Executable) => {}
                _ => return Ok(Self::Unrelated),
            }
            will_scan()?;
            let is_bundle = !bundle::find(&contents)?.is_empty();
            Ok(if is_bundle { Self::Bundle } else { Self::PassedOver(Reason::NoBundle) })
        };
        look()
            .unwrap_or_else(|error: Error| Self::PassedOver(Reason::Unreadable(error.to_string())))
    }
}

fn is_native(contents: &Contents) -> bool {
    matches!(Metadata::locate(contents, 0), Err(ReadError::Native))
}
