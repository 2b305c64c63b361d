//! Which framework a file is meant for.

use std::fmt;

use clrlint_loader::Assembly;
use clrlint_metadata::tables::AssemblyRef;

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
    /// The shared frameworks that a runtimeconfig.json names, with the most basic one last.
    Application(Vec<(String, Release)>),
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
        assembly.target_framework().and_then(Self::parse).unwrap_or_else(|| Self::infer(assembly))
    }

    /// Reads a name such as `.NETFramework,Version=v4.0,Profile=Client`.
    fn parse(moniker: &str) -> Option<Self> {
        let mut parts = moniker.split(',').map(str::trim);
        let family = parts.next()?;
        let version = parts.find_map(|part| part.strip_prefix("Version="))?.trim_start_matches('v');
        let release = Release::parse(version)?;
        Some(match family {
            ".NETCoreApp" => Self::Core(release),
            ".NETFramework" => {
                Self::Framework(release, version.split('.').nth(2).map_or(Ok(0), str::parse).ok()?)
            }
            ".NETStandard" | ".NETPortable" => Self::Portable,
            _ => Self::Other,
        })
    }

    /// Goes by the core library that the assembly was compiled against.
    fn infer(assembly: &Assembly) -> Self {
        let version_of = |name: &str| {
            let mut references = assembly.metadata().rows::<AssemblyRef<'_>>();
            let reference = references.find(|row| row.name().is_ok_and(|it| it == name));
            reference.map(|row| row.version().0)
        };
        let core = version_of("System.Runtime").or_else(|| version_of("System.Private.CoreLib"));
        match (core, version_of("mscorlib")) {
            (Some([major @ 5..0xff, ..]), _) => Self::Core(Release(major, 0)),
            (Some([4, 2, 2, _]), _) => Self::Core(Release(3, 1)),
            // Several releases of .NET Core share these versions.
            (Some([4, 2, ..]), _) => Self::Portable,
            // Portable and Silverlight libraries refer to an mscorlib of other versions.
            (_, Some([major @ (2 | 4), 0, 0, 0])) => Self::Framework(Release(major, 0), 0),
            (None, Some(_)) => Self::Other,
            _ => Self::Portable,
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

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Reference, class};
    use clrlint_metadata::Metadata;

    use super::*;

    #[test]
    fn reads_target_framework_names() {
        for (moniker, target) in [
            (".NETCoreApp,Version=v10.0", Some(Target::Core(Release(10, 0)))),
            (".NETFramework,Version=v4.7.2", Some(Target::Framework(Release(4, 7), 2))),
            (
                ".NETFramework, Version=4.0, Profile=Client",
                Some(Target::Framework(Release(4, 0), 0)),
            ),
            (".NETStandard,Version=v2.0", Some(Target::Portable)),
            ("MonoAndroid,Version=v9.0", Some(Target::Other)),
            (".NETCoreApp,Version=v../x", None),
            ("", None),
        ] {
            assert_eq!(Target::parse(moniker), target, "{moniker}");
        }
    }

    #[test]
    fn infers_the_target_from_the_core_library() {
        for (name, version, target) in [
            ("System.Runtime", "8.0", Target::Core(Release(8, 0))),
            ("System.Private.CoreLib", "9.0", Target::Core(Release(9, 0))),
            ("System.Runtime", "4.2.2", Target::Core(Release(3, 1))),
            ("System.Runtime", "4.2.1", Target::Portable),
            ("System.Runtime", "4.0.20", Target::Portable),
            ("netstandard", "2.0", Target::Portable),
            ("mscorlib", "4.0", Target::Framework(Release(4, 0), 0)),
            ("mscorlib", "2.0.5", Target::Other),
        ] {
            let core = Reference::new(name).version(version);
            let file = clrlint_fixture::Assembly::new("A").core_library(core).class(class("C"));
            let assembly = Assembly::new(Metadata::parse(&file.build()).unwrap().into_owned());
            assert_eq!(Target::of(&assembly), target, "{name} {version}");
        }
    }
}
