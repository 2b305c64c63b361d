use std::fmt;
use std::sync::Arc;

use clrlint_metadata::Limit;

/// The three results of looking for something: found, certainly absent, or unknown. Only the
/// second is grounds for a finding.
pub type Lookup<T> = Result<Option<T>, Gap>;

/// Why a question could not be settled. A row that meets a gap counts as unchecked.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Gap {
    /// The assembly or module with this name was not found.
    NotFound(Arc<str>),
    /// It was found, but cannot be read.
    Unreadable(Arc<str>),
    /// Only a stand-in was found: an older version, or a part of another framework.
    StandIn(Arc<str>),
    /// Only a reference assembly was found, which leaves out what is not public.
    ReferenceOnly(Arc<str>),
    /// A type may be in a Windows metadata file that was not supplied.
    WindowsMetadata,
    /// A type may be in another module of the assembly that this netmodule belongs to.
    Netmodule,
    /// The assembly with this name is certainly not part of the deployment.
    NotDeployed(Arc<str>),
    /// The assembly with this name certainly lacks a type that was looked for in it.
    MissingType(Arc<str>),
    /// Settling it would pass this limit.
    Limit(Limit),
    /// A fault of the file itself is in the way. That is a finding of its own, so this gap is
    /// not counted.
    Fault,
}

impl Gap {
    /// The assembly that would close the gap.
    pub fn assembly(&self) -> Option<&str> {
        match self {
            Self::NotFound(name)
            | Self::Unreadable(name)
            | Self::StandIn(name)
            | Self::ReferenceOnly(name)
            | Self::NotDeployed(name)
            | Self::MissingType(name) => Some(name),
            _ => None,
        }
    }

    /// Whether something is in the way that is certainly wrong, rather than unknown.
    pub const fn is_fault(&self) -> bool {
        matches!(self, Self::Fault | Self::NotDeployed(_) | Self::MissingType(_))
    }
}

impl fmt::Display for Gap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotFound(name) => write!(f, "{name} was not found"),
            Self::Unreadable(name) => write!(f, "{name} cannot be read"),
            Self::StandIn(name) => write!(f, "only a stand-in for {name} was found"),
            Self::ReferenceOnly(name) => write!(f, "{name} is a reference assembly"),
            Self::WindowsMetadata => f.write_str("a Windows metadata file was not found"),
            Self::Netmodule => f.write_str("a netmodule depends on the rest of its assembly"),
            Self::NotDeployed(name) => write!(f, "{name} is not deployed"),
            Self::MissingType(name) => write!(f, "a type is missing from {name}"),
            Self::Limit(limit) => write!(f, "{limit} was reached"),
            Self::Fault => f.write_str("another fault is in the way"),
        }
    }
}

/// The first thing that is found. It outweighs what is unknown of the other `answers`.
pub(crate) fn first_of<T>(answers: impl IntoIterator<Item = Lookup<T>>) -> Lookup<T> {
    let mut unknown = None;
    for answer in answers {
        match answer {
            Ok(None) => {}
            // To go on past a limit would only meet it again.
            Err(gap) if !matches!(gap, Gap::Limit(_)) => unknown = unknown.or(Some(gap)),
            settled => return settled,
        }
    }
    unknown.map_or(Ok(None), Err)
}

/// Whether some item passes `test`. One that does settles it, whatever is unknown of the others.
pub(crate) fn any<T>(
    items: impl IntoIterator<Item = T>,
    mut test: impl FnMut(T) -> Result<bool, Gap>,
) -> Result<bool, Gap> {
    Ok(first_of(items.into_iter().map(|item| Ok(test(item)?.then_some(()))))?.is_some())
}

/// Whether every item passes `test`. One that fails settles it, whatever is unknown of the others.
pub(crate) fn all<T>(
    items: impl IntoIterator<Item = T>,
    mut test: impl FnMut(T) -> Result<bool, Gap>,
) -> Result<bool, Gap> {
    any(items, |item| Ok(!test(item)?)).map(|fails| !fails)
}
