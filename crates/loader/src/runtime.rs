//! Which runtime a file is meant for, and which one it will meet.

use clrlint_metadata::Version;
use clrlint_metadata::tables::AssemblyRef;

use crate::{Assembly, Linker};

/// The core library of every release of .NET and .NET Core.
const CORE_LIBRARY: &str = "System.Private.CoreLib";

/// A family of runtimes. Where they differ, this decides.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Runtime {
    /// This release of .NET or .NET Core.
    Core(Version),
    /// This release of .NET Framework.
    Framework(Version),
    /// Any runtime: the target is .NET Standard or a portable profile.
    Portable,
    /// Another, such as Silverlight or Xamarin.
    Other,
}

impl Runtime {
    /// Whether this is .NET or .NET Core with a major version of at least `major`.
    pub const fn is_core_since(self, major: u16) -> bool {
        matches!(self, Self::Core(Version([own, ..])) if own >= major)
    }

    /// Reads a name such as `.NETFramework,Version=v4.0,Profile=Client`.
    fn parse(moniker: &str) -> Option<Self> {
        let mut parts = moniker.split(',').map(str::trim);
        let family = parts.next()?;
        let version = parts.find_map(|part| part.strip_prefix("Version="))?.trim_start_matches('v');
        let mut numbers = version.split('.').map(|number| number.parse().ok());
        let (major, minor) = (numbers.next()??, numbers.next()??);
        Some(match family {
            ".NETCoreApp" => Self::Core(Version([major, minor, 0, 0])),
            ".NETFramework" => {
                Self::Framework(Version([major, minor, numbers.next().unwrap_or(Some(0))?, 0]))
            }
            ".NETStandard" | ".NETPortable" => Self::Portable,
            _ => Self::Other,
        })
    }

    /// Goes by the core library that `assembly` was compiled against.
    fn infer(assembly: &Assembly) -> Self {
        let version_of = |name: &str| {
            let mut references = assembly.metadata().rows::<AssemblyRef<'_>>();
            references.find(|row| row.name().is_ok_and(|it| it == name)).map(|row| row.version().0)
        };
        let core = version_of("System.Runtime").or_else(|| version_of(CORE_LIBRARY));
        match (core, version_of("mscorlib")) {
            (Some([major @ 5..0xff, ..]), _) => Self::Core(Version([major, 0, 0, 0])),
            (Some([4, 2, 2, _]), _) => Self::Core(Version([3, 1, 0, 0])),
            // Several releases of .NET Core share these versions.
            (Some([4, 2, ..]), _) => Self::Portable,
            // Portable and Silverlight libraries refer to an mscorlib of other versions.
            (_, Some(version @ [2 | 4, 0, 0, 0])) => Self::Framework(Version(version)),
            (None, Some(_)) => Self::Other,
            _ => Self::Portable,
        }
    }
}

impl Assembly {
    /// The runtime that `[TargetFramework]` names or, without that, that its references show.
    pub fn target(&self) -> Runtime {
        self.target_framework().and_then(Runtime::parse).unwrap_or_else(|| Runtime::infer(self))
    }
}

impl Linker<'_> {
    /// The runtime that the subject will run on: the one whose core library it binds to, else the
    /// one that its deployment names, else its own target.
    pub fn runtime(&self) -> Runtime {
        *self.runtime.get_or_init(|| {
            let declared = self.references.runtime().unwrap_or_else(|| self.subject.target());
            let core = self.core_library().ok().filter(|core| core.stand_in.is_none());
            match core.map(|core| core.assembly).filter(|core| core.name() == CORE_LIBRARY) {
                Some(core) => match core.version().unwrap_or_default().0 {
                    [major @ 5..=u16::MAX, ..] => Runtime::Core(Version([major, 0, 0, 0])),
                    // Up to .NET Core 3.1, the version of the core library never changed.
                    _ if matches!(declared, Runtime::Core(_)) => declared,
                    _ => Runtime::Core(Version([3, 1, 0, 0])),
                },
                None => declared,
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Reference, class, mscorlib};

    use super::*;
    use crate::testing::open;
    use crate::{Siblings, with_linker};

    const fn core(major: u16, minor: u16) -> Runtime {
        Runtime::Core(Version([major, minor, 0, 0]))
    }

    fn built_against(name: &str, version: &str) -> Assembly {
        let core = Reference::new(name).version(version);
        open(&clrlint_fixture::Assembly::new("A").core_library(core).class(class("C")))
    }

    #[test]
    fn reads_target_framework_names() {
        let framework = |version| Some(Runtime::Framework(Version(version)));
        for (moniker, target) in [
            (".NETCoreApp,Version=v10.0", Some(core(10, 0))),
            (".NETFramework,Version=v4.7.2", framework([4, 7, 2, 0])),
            (".NETFramework, Version=4.0, Profile=Client", framework([4, 0, 0, 0])),
            (".NETStandard,Version=v2.0", Some(Runtime::Portable)),
            ("MonoAndroid,Version=v9.0", Some(Runtime::Other)),
            (".NETCoreApp,Version=v../x", None),
            ("", None),
        ] {
            assert_eq!(Runtime::parse(moniker), target, "{moniker}");
        }
    }

    #[test]
    fn infers_the_target_from_the_core_library() {
        for (name, version, target) in [
            ("System.Runtime", "8.0", core(8, 0)),
            ("System.Private.CoreLib", "9.0", core(9, 0)),
            ("System.Runtime", "4.2.2", core(3, 1)),
            ("System.Runtime", "4.2.1", Runtime::Portable),
            ("System.Runtime", "4.0.20", Runtime::Portable),
            ("netstandard", "2.0", Runtime::Portable),
            ("mscorlib", "4.0", Runtime::Framework(Version([4, 0, 0, 0]))),
            ("mscorlib", "2.0.5", Runtime::Other),
        ] {
            assert_eq!(built_against(name, version).target(), target, "{name} {version}");
        }
    }

    #[test]
    fn the_core_library_at_hand_decides_unless_it_is_too_old() {
        let on = |version| {
            let references = Siblings::new([open(&mscorlib().name(CORE_LIBRARY).version(version))]);
            with_linker(&built_against(CORE_LIBRARY, "8.0"), &references, |linker| {
                Some(linker.runtime())
            })
        };
        assert_eq!(on("9.0"), Some(core(9, 0)));
        assert_eq!(on("6.0"), Some(core(8, 0)));
    }
}
