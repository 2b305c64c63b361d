//! One lookup: weighs the files that are offered for a name, and keeps the best.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use clrlint_loader::{Assembly, Located};
use clrlint_metadata::Version;

use super::frameworks::Framework;
use crate::files::{Cache, File, Index};
use crate::formats::Refusal;

/// How many files of one name are opened in one place.
const MAX_NAMESAKES: usize = 16;

/// Where a file was found.
#[derive(Debug, Clone)]
pub(super) enum Place {
    Beside,
    Parent,
    BesideBundle,
    /// Among files that the user named. They are in order, so the first of a name is meant.
    GivenFiles,
    Given,
    Package,
    /// Among the assets that an application has for particular operating systems.
    RuntimeAsset,
    Framework(Arc<Framework>),
    GlobalCache,
    Input,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Beside => "in the same folder",
            Self::Parent => "in the folder above this satellite",
            Self::BesideBundle => "beside the bundle",
            Self::GivenFiles | Self::Given => "given as a reference",
            Self::Package => "in a package that deps.json lists",
            Self::RuntimeAsset => "listed in deps.json",
            Self::Framework(framework) => return write!(f, "in {}", framework.title),
            Self::GlobalCache => "in the global assembly cache",
            Self::Input => "another input of this run",
        })
    }
}

/// Why what is missing from a file may be there at run time.
#[derive(Debug, Clone, Copy)]
pub(super) enum Doubt {
    Namesakes,
    OtherFramework,
    OtherPlatform,
    OtherMachine,
    MissingFramework,
    Older,
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Namesakes => "there are several of this name",
            Self::OtherFramework => "the file targets another framework",
            Self::OtherMachine => "other machines may have another",
            Self::MissingFramework => "a framework that is not at hand may have its own",
            Self::OtherPlatform => "it is for one operating system",
            Self::Older => "it is older than asked for",
        })
    }
}

#[derive(Debug)]
pub(super) struct Candidate {
    pub(super) file: Arc<File>,
    pub(super) assembly: Arc<Assembly>,
    pub(super) place: Place,
    pub(super) doubt: Option<Doubt>,
    pub(super) is_older: bool,
}

impl Candidate {
    /// Less is better. Of older ones the first is kept, as that is the one that would be loaded.
    fn rank(&self) -> (bool, bool) {
        (self.is_older, !self.is_older && self.doubt.is_some())
    }
}

/// The answer to a lookup, with its reasons.
#[derive(Debug)]
pub(super) enum Resolution {
    Found(Candidate),
    Unreadable(Arc<File>, Refusal),
    Absent,
    /// Under `--closed` there is a reason not to call it absent.
    Unknown(Option<String>),
}

impl From<Resolution> for Located {
    fn from(resolution: Resolution) -> Self {
        match resolution {
            Resolution::Found(Candidate { assembly, doubt: None, .. }) => Self::Found(assembly),
            Resolution::Found(Candidate { assembly, .. }) => Self::StandIn(assembly),
            Resolution::Unreadable(..) => Self::Unreadable,
            Resolution::Absent => Self::Absent,
            Resolution::Unknown(_) => Self::Unknown,
        }
    }
}

impl fmt::Display for Resolution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Found(Candidate { file, assembly, place, doubt, .. }) => {
                let version = assembly.version().unwrap_or_default();
                write!(f, "{} ({version}), {place}", file.path)?;
                doubt.map_or(Ok(()), |doubt| write!(f, "; a stand-in, as {doubt}"))
            }
            Self::Unreadable(file, refusal) => write!(f, "{} cannot be read: {refusal}", file.path),
            Self::Absent => f.write_str("not in the deployment"),
            Self::Unknown(None) => f.write_str("not found"),
            Self::Unknown(Some(reason)) => write!(f, "not found, but {reason}"),
        }
    }
}

/// A lookup in progress. Its methods break once nothing better can turn up.
pub(super) struct Search<'a> {
    cache: &'a Cache,
    /// In lower case.
    pub(super) name: String,
    version: Option<Version>,
    best: Option<Candidate>,
    unreadable: Option<(Arc<File>, Refusal)>,
}

impl<'a> Search<'a> {
    pub(super) fn new(cache: &'a Cache, name: &str, version: Option<Version>) -> Self {
        Self { cache, name: name.to_lowercase(), version, best: None, unreadable: None }
    }

    pub(super) fn look_in(&mut self, index: &Index, place: &Place) -> ControlFlow<()> {
        self.consider(index.get(&self.name), place)
    }

    /// Weighs the files that one place has for the name.
    pub(super) fn consider(&mut self, files: &[Arc<File>], place: &Place) -> ControlFlow<()> {
        let files = &files[..files.len().min(MAX_NAMESAKES)];
        for file in files {
            let assembly = match self.cache.load(file) {
                Ok(assembly) if self.is_named(&assembly) => assembly,
                Ok(_) | Err(Refusal::Foreign) => continue,
                Err(refusal) => {
                    self.unreadable.get_or_insert((Arc::clone(file), refusal));
                    continue;
                }
            };
            let has_namesake = files.iter().filter(|other| other.kind == file.kind).count() > 1;
            let doubt = match place {
                Place::Framework(framework) if !framework.is_targeted => {
                    Some(Doubt::OtherFramework)
                }
                Place::GlobalCache => Some(Doubt::OtherMachine),
                Place::RuntimeAsset => Some(Doubt::OtherPlatform),
                Place::GivenFiles => None,
                _ => has_namesake.then_some(Doubt::Namesakes),
            };
            let (file, is_older) = (Arc::clone(file), assembly.version() < self.version);
            let candidate = Candidate { file, assembly, place: place.clone(), doubt, is_older };
            if self.best.as_ref().is_none_or(|best| candidate.rank() < best.rank()) {
                self.best = Some(candidate);
            }
            if !is_older {
                return if doubt.is_none() {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                };
            }
        }
        ControlFlow::Continue(())
    }

    /// Whether a file of at least the version asked for has turned up.
    pub(super) fn has_recent(&self) -> bool {
        self.best.as_ref().is_some_and(|best| !best.is_older)
    }

    /// Whether nothing of the name has turned up.
    pub(super) fn is_empty(&self) -> bool {
        self.best.is_none() && self.unreadable.is_none()
    }

    pub(super) fn finish(self) -> Option<Resolution> {
        let unreadable = self.unreadable.map(|(file, why)| Resolution::Unreadable(file, why));
        self.best.map(Resolution::Found).or(unreadable)
    }

    fn is_named(&self, assembly: &Assembly) -> bool {
        assembly.version().is_some() && assembly.name().to_lowercase() == self.name
    }
}
