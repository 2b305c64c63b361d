//! Which framework a file is meant for.

use std::fmt;

use clrlint_loader::{Assembly, Runtime};
use clrlint_metadata::Version;
use clrlint_metadata::tables::TypeDef;

/// The shared framework that all others build on.
pub(super) const BASE: &str = "Microsoft.NETCore.App";
pub(super) const DESKTOP: &str = "Microsoft.WindowsDesktop.App";
/// Those that a library may need without saying so anywhere.
pub(super) const EXTRAS: [&str; 2] = ["Microsoft.AspNetCore.App", DESKTOP];

/// The assemblies of [`DESKTOP`] for which [`BASE`] has a placeholder, and its major version.
const PLACEHOLDERS: [(&str, u16); 3] =
    [("windowsbase", 4), ("system.drawing", 4), ("microsoft.visualbasic", 10)];

/// Shared frameworks, with [`BASE`] last.
pub(super) type Frameworks = Vec<(String, Release)>;

/// The first two numbers of a version of .NET. Its patches all have the same API.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Release(pub(super) u16, pub(super) u16);

impl Release {
    /// Reads the start of a version such as `8.0.4` or `10.0.0-rc.1`.
    pub(super) fn parse(version: &str) -> Option<Self> {
        let mut numbers = version.split('.').map(|number| number.parse().ok());
        Some(Self(numbers.next()??, numbers.next()??))
    }
}

impl fmt::Display for Release {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.0, self.1)
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) enum Target {
    /// The shared frameworks that a runtimeconfig.json names.
    Application(Frameworks),
    /// .NET or .NET Core, with no word on which shared frameworks.
    Core(Release),
    /// .NET Framework, and the third number of a version such as 4.7.2.
    Framework(Release, u16),
    /// .NET Standard, or a portable profile: any runtime will do.
    Portable,
    /// Such as Silverlight or Xamarin.
    Other,
}

impl Target {
    /// What the assembly itself says or shows.
    pub(super) fn of(assembly: &Assembly) -> Self {
        match assembly.target() {
            Runtime::Core(Version([major, minor, ..])) => Self::Core(Release(major, minor)),
            Runtime::Framework(Version([major, minor, patch, _])) => {
                Self::Framework(Release(major, minor), patch)
            }
            Runtime::Portable => Self::Portable,
            _ => Self::Other,
        }
    }

    /// The release of .NET, if the target is one.
    pub(super) fn release(&self) -> Option<Release> {
        match self {
            Self::Application(frameworks) => frameworks.last().map(|&(_, release)| release),
            Self::Core(release) => Some(*release),
            Self::Framework(..) | Self::Portable | Self::Other => None,
        }
    }

    /// Whether the Windows Desktop framework may be there. A library does not say.
    pub(super) fn may_have_desktop(&self) -> bool {
        match self {
            Self::Application(frameworks) => frameworks.iter().any(|(name, _)| name == DESKTOP),
            _ => true,
        }
    }

    /// Whether an application on `release` of .NET is meant to load such a library.
    pub(super) fn runs_on(&self, release: Release) -> bool {
        match self {
            Self::Core(needed) => *needed <= release,
            Self::Portable => true,
            Self::Application(_) | Self::Framework(..) | Self::Other => false,
        }
    }
}

/// Whether the base framework has a placeholder with this lower-case name.
pub(super) fn has_placeholder(name: &str) -> bool {
    PLACEHOLDERS.iter().any(|&(placeholder, _)| placeholder == name)
}

/// Whether `assembly` is a facade of the base framework that Windows Desktop replaces. Those of
/// .NET Framework have the same versions, but define types.
pub(super) fn is_placeholder(assembly: &Assembly) -> bool {
    PLACEHOLDERS.iter().any(|&(name, major)| {
        assembly.name().eq_ignore_ascii_case(name)
            && assembly.version() == Some(Version([major, 0, 0, 0]))
            && assembly.metadata().rows::<TypeDef<'_>>().nth(1).is_none()
    })
}

/// Whether a framework may have an assembly with this lower-case name.
///
/// This is asked only about a framework that is not at hand, so it has to go by how they name
/// their assemblies. A wrong yes leaves rows unchecked; it causes no finding.
pub(super) fn is_framework_name(name: &str) -> bool {
    const FAMILIES: [&str; 7] =
        ["system", "microsoft", "windows", "mono", "i18n", "java", "xamarin"];
    const PREFIXES: [&str; 4] = ["presentation", "uiautomation", "windowsforms", "windowsbase"];
    const OTHERS: [&str; 10] = [
        "accessibility",
        "custommarshalers",
        "directwriteforwarder",
        "isymwrapper",
        "mscorlib",
        "netstandard",
        "reachframework",
        "smdiagnostics",
        "sysglobl",
        "xamlbuildtask",
    ];
    FAMILIES.contains(&name.split_once('.').map_or(name, |(family, _)| family))
        || PREFIXES.iter().any(|prefix| name.starts_with(prefix))
        || OTHERS.contains(&name)
}
