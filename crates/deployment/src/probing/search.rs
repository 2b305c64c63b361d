//! One lookup: weighs the files that are offered for a name, and keeps the best.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use clrlint_loader::{Assembly, Located};
use clrlint_metadata::Version;

use super::dependencies::Versions;
use super::frameworks::Framework;
use super::target::{has_placeholder, is_placeholder};
use crate::files::{Cache, File, Index};
use crate::formats::Refusal;

/// How many files of one name are opened in one place.
const MAX_NAMESAKES: usize = 16;

/// Where a file was found.
#[derive(Debug, Clone)]
pub(super) enum Place {
    Beside,
    Parent,
    /// The folder of the application that has the file in a folder below.
    Application,
    BesideBundle,
    /// Where a deps.json says, in or below its folder.
    Listed,
    /// The same, but for systems on which the file is not loaded.
    ListedForOthers,
    /// Near the file, but not in the deps.json of its application.
    Unlisted,
    /// Near the file, while a deps.json that may say otherwise cannot be read.
    PerhapsListed,
    /// Among files that the user named. They are in order, so the first of a name is meant.
    GivenFiles,
    Given,
    Package,
    Framework(Arc<Framework>),
    GlobalCache,
    Input,
}

impl Place {
    /// Whether what is here comes with the file, rather than with the machine or from the user.
    pub(super) fn is_deployed(&self) -> bool {
        matches!(
            self,
            Self::Beside
                | Self::Parent
                | Self::Application
                | Self::BesideBundle
                | Self::Listed
                | Self::Package
        )
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Beside => "in the same folder",
            Self::Parent => "in the folder above this satellite",
            Self::Application | Self::Unlisted | Self::PerhapsListed => {
                "in the folder of the application"
            }
            Self::BesideBundle => "beside the bundle",
            Self::GivenFiles | Self::Given => "given as a reference",
            Self::Package => "in a package that deps.json lists",
            Self::Listed | Self::ListedForOthers => "listed in deps.json",
            Self::Framework(framework) => return write!(f, "in {}", framework.title),
            Self::GlobalCache => "in the global assembly cache",
            Self::Input => "another input of this run",
        })
    }
}

/// Why what is missing from a file may be there at run time.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum StandIn {
    Namesakes,
    OtherFramework,
    OtherPlatform,
    OtherMachine,
    MissingFramework,
    Older,
    Unlisted,
    UnreadableList,
    ListedIsMissing,
    Placeholder,
    Optional,
    Unified,
}

impl fmt::Display for StandIn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Namesakes => "there are several of this name",
            Self::OtherFramework => "the file targets another framework",
            Self::OtherMachine => "other machines may have another",
            Self::MissingFramework => "a framework that is not at hand may have its own",
            Self::OtherPlatform => "it is for another system",
            Self::Unlisted => "deps.json does not list it",
            Self::UnreadableList => "deps.json cannot be read",
            Self::ListedIsMissing => "deps.json lists a later one, which was not found",
            Self::Placeholder => "the Windows Desktop framework replaces it",
            Self::Unified => ".NET Framework may use its own instead",
            Self::Optional => "a library may get it from a package instead",
            Self::Older => "it is older than asked for",
        })
    }
}

#[derive(Debug)]
pub(super) struct Candidate {
    pub(super) file: Arc<File>,
    pub(super) assembly: Arc<Assembly>,
    pub(super) place: Place,
    pub(super) stand_in: Option<StandIn>,
    pub(super) is_older: bool,
}

impl Candidate {
    /// Less is better. Of older ones the first is kept, as that is the one that would be loaded.
    fn rank(&self) -> (bool, bool, bool) {
        let is_placeholder = self.stand_in == Some(StandIn::Placeholder);
        (is_placeholder, self.is_older, !self.is_older && self.stand_in.is_some())
    }

    /// Whether this is the assembly that runs in place of the reference assembly `other`.
    fn implements(&self, other: &Self) -> bool {
        self.stand_in.is_none()
            && !self.is_older
            && self.assembly.version() >= other.assembly.version()
            && other.assembly.is_reference_assembly()
            && !self.assembly.is_reference_assembly()
    }

    /// The version in its manifest, in the form of a deps.json.
    pub(super) fn own_versions(&self) -> Versions {
        Versions { assembly: self.assembly.version().map(|it| it.0.map(u32::from)), file: None }
    }

    /// The versions that the host knows of an assembly of a framework.
    pub(super) fn versions_in_framework(&self) -> Versions {
        let Place::Framework(framework) = &self.place else { return self.own_versions() };
        let listed = framework.versions(&self.assembly.name().to_lowercase());
        // A targeting pack has no list. The runtime behind it gets patches, so it wins a tie.
        listed.unwrap_or(Versions { file: Some([u32::MAX; 4]), ..self.own_versions() })
    }
}

/// The answer to a lookup, with its reasons.
#[derive(Debug)]
pub(super) enum Resolution {
    Found(Candidate),
    Unreadable(Arc<File>, Refusal),
    /// With a file of the name that the host would not load, if there is one.
    Absent(Option<Arc<File>>),
    /// Under `--closed` there is a reason not to call it absent.
    Unknown(Option<String>),
}

impl From<Resolution> for Located {
    fn from(resolution: Resolution) -> Self {
        match resolution {
            Resolution::Found(Candidate { assembly, stand_in: None, .. }) => Self::Found(assembly),
            Resolution::Found(Candidate { assembly, .. }) => Self::StandIn(assembly),
            Resolution::Unreadable(..) => Self::Unreadable,
            Resolution::Absent(_) => Self::Absent,
            Resolution::Unknown(_) => Self::Unknown,
        }
    }
}

impl fmt::Display for Resolution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Found(Candidate { file, assembly, place, stand_in, .. }) => {
                let version = assembly.version().unwrap_or_default();
                write!(f, "{} ({version}), {place}", file.path)?;
                stand_in.map_or(Ok(()), |stand_in| write!(f, "; a stand-in, as {stand_in}"))
            }
            Self::Unreadable(file, refusal) => write!(f, "{} cannot be read: {refusal}", file.path),
            Self::Absent(None) => f.write_str("not in the deployment"),
            Self::Absent(Some(file)) => {
                write!(f, "not in the deployment, as deps.json does not list {}", file.path)
            }
            Self::Unknown(None) => f.write_str("not found"),
            Self::Unknown(Some(reason)) => write!(f, "not found, but {reason}"),
        }
    }
}

/// What the file that asks makes of certain answers.
#[derive(Debug, Clone, Copy)]
pub(super) struct Wants {
    /// Whether the Windows Desktop framework may be there, in place of the base's placeholders.
    pub desktop: bool,
    /// Whether to look on past a reference assembly, for the one that runs.
    pub implementation: bool,
}

/// A lookup in progress. Its methods break once nothing better can turn up.
pub(super) struct Search<'a> {
    cache: &'a Cache,
    /// In lower case.
    pub(super) name: &'a str,
    version: Option<Version>,
    wants: Wants,
    best: Option<Candidate>,
    unreadable: Option<(Arc<File>, Refusal)>,
}

impl<'a> Search<'a> {
    pub(super) fn new(
        cache: &'a Cache,
        name: &'a str,
        version: Option<Version>,
        wants: Wants,
    ) -> Self {
        Self { cache, name, version, wants, best: None, unreadable: None }
    }

    /// Another lookup of the same.
    pub(super) fn afresh(&self) -> Self {
        Self::new(self.cache, self.name, self.version, self.wants)
    }

    pub(super) fn look_in(&mut self, index: &Index, place: &Place) -> ControlFlow<()> {
        self.consider(index.get(self.name), place)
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
            let stand_in = self.why_stand_in(&assembly, place, has_namesake);
            let (file, is_older) = (Arc::clone(file), assembly.version() < self.version);
            let is_final = stand_in.is_none()
                && !is_older
                && !(self.wants.implementation && assembly.is_reference_assembly());
            let new = Candidate { file, assembly, place: place.clone(), stand_in, is_older };
            if self
                .best
                .as_ref()
                .is_none_or(|best| new.rank() < best.rank() || new.implements(best))
            {
                self.best = Some(new);
            }
            if is_final {
                return ControlFlow::Break(());
            } else if !is_older {
                break;
            }
        }
        ControlFlow::Continue(())
    }

    fn why_stand_in(
        &self,
        assembly: &Assembly,
        place: &Place,
        has_namesake: bool,
    ) -> Option<StandIn> {
        match place {
            _ if self.wants.desktop && !place.is_deployed() && is_placeholder(assembly) => {
                Some(StandIn::Placeholder)
            }
            Place::Framework(framework) if !framework.is_targeted => Some(StandIn::OtherFramework),
            // No package replaces a placeholder.
            Place::Framework(framework) if framework.is_optional && !has_placeholder(self.name) => {
                Some(StandIn::Optional)
            }
            Place::GlobalCache => Some(StandIn::OtherMachine),
            Place::ListedForOthers => Some(StandIn::OtherPlatform),
            Place::Unlisted => Some(StandIn::Unlisted),
            Place::PerhapsListed => Some(StandIn::UnreadableList),
            Place::GivenFiles => None,
            _ => has_namesake.then_some(StandIn::Namesakes),
        }
    }

    /// Weighs what `frameworks` have. Of two that are certain, the host takes the higher version,
    /// and in a tie the later framework.
    pub(super) fn look_in_frameworks(&mut self, frameworks: &[Arc<Framework>]) -> ControlFlow<()> {
        let name = self.name;
        let files = |framework: &Framework| -> Vec<_> {
            let mut all = framework.folders.iter().map(|folder| folder.index().get(name));
            all.find(|files| !files.is_empty()).unwrap_or_default().to_vec()
        };
        let mut holders: Vec<_> = frameworks.iter().map(|it| (it, files(it))).collect();
        holders.retain(|(_, files)| !files.is_empty());
        if holders.len() > 1 && holders.iter().all(|(it, _)| it.versions(name).is_some()) {
            holders.sort_by_key(|(framework, _)| framework.versions(name));
            holders.reverse();
        }
        holders.into_iter().try_for_each(|(framework, files)| {
            self.consider(&files, &Place::Framework(Arc::clone(framework)))
        })
    }

    /// Whether a file of at least the version asked for has turned up.
    pub(super) fn has_recent(&self) -> bool {
        self.best.as_ref().is_some_and(|best| !best.is_older)
    }

    /// Whether a file that is no stand-in has turned up.
    pub(super) fn has_certain(&self) -> bool {
        self.best.as_ref().is_some_and(|best| best.stand_in.is_none())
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
