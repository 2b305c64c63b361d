//! Runtime identifiers (RIDs): on which operating systems and processors the host takes an asset.

use super::machine::Os;

/// For each system, the identifiers that its host accepts, best first. All accept `any` last.
const IDENTIFIERS: [&[&str]; 13] = [
    &["linux-x64", "linux", "unix-x64", "unix"],
    &["osx-arm64", "osx", "unix-arm64", "unix"],
    &["win-x64", "win"],
    &["linux-arm64", "linux", "unix-arm64", "unix"],
    &["linux-arm", "linux", "unix-arm", "unix"],
    &["linux-musl-x64", "linux-musl", "linux-x64", "linux", "unix-x64", "unix"],
    &["linux-musl-arm64", "linux-musl", "linux-arm64", "linux", "unix-arm64", "unix"],
    &["linux-bionic-arm64", "linux-bionic", "linux-arm64", "linux", "unix-arm64", "unix"],
    &["osx-x64", "osx", "unix-x64", "unix"],
    &["freebsd-x64", "freebsd", "unix-x64", "unix"],
    &["win-arm64", "win"],
    &["win-x86", "win"],
    &["browser-wasm", "browser"],
];

/// A set of systems, with a bit for each row of [`IDENTIFIERS`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Systems(u16);

impl Systems {
    pub(super) const ALL: Self = Self((1 << IDENTIFIERS.len()) - 1);

    /// The most common system with `os`.
    pub(super) fn usual(os: Os) -> Self {
        Self(match os {
            Os::Linux => 1,
            Os::Mac => 1 << 1,
            Os::Windows => 1 << 2,
        })
    }

    /// Where the host takes the assets for `identifier` from a package that has assets for those
    /// `offered`. Portable assets have no identifier, and are taken where no other fits.
    pub(super) fn taking(identifier: Option<&str>, offered: &[&str]) -> Self {
        Self::matching(|accepted| {
            accepted.iter().copied().chain(["any"]).find(|it| offered.contains(it)) == identifier
        })
    }

    /// Where a host that follows the RID graph may take the assets for an `identifier` with a
    /// version or a distribution, such as `win7-x64` or `debian`. Whether it does depends on the
    /// machine. For any other identifier, there is no such system.
    pub(super) fn perhaps_taking(identifier: &str) -> Self {
        const UNRELATED: [&str; 8] =
            ["android", "aot", "illumos", "ios", "maccatalyst", "solaris", "tvos", "wasi"];
        const FAMILIES: [&str; 4] = ["win", "osx", "freebsd", "browser"];
        const PROCESSORS: [&str; 4] = ["x64", "x86", "arm", "arm64"];
        let is_portable = Self::taking(Some(identifier), &[identifier]).overlaps(Self::ALL);
        let starts = |prefix: &&str| identifier.starts_with(prefix);
        if is_portable || UNRELATED.iter().chain(&["linux-", "unix-"]).any(starts) {
            return Self::default();
        }
        // Distributions of Linux have too many names to list.
        let family = FAMILIES.into_iter().find(starts).unwrap_or("linux");
        let processor = identifier.split('-').find(|part| PROCESSORS.contains(part));
        Self::matching(|accepted| {
            accepted.contains(&family)
                && processor.is_none_or(|it| accepted[0].rsplit('-').next() == Some(it))
        })
    }

    fn matching(holds: impl Fn(&[&str]) -> bool) -> Self {
        Self((0..).zip(IDENTIFIERS).map(|(bit, accepted)| u16::from(holds(accepted)) << bit).sum())
    }

    pub(super) fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub(super) fn overlaps(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_system_takes_the_most_specific_identifier() {
        let taken = |os, offered: &[&'static str]| {
            let all = offered.iter().copied().map(Some).chain([None]);
            all.filter(|&it| Systems::taking(it, offered).overlaps(Systems::usual(os)))
                .collect::<Vec<_>>()
        };
        assert_eq!(taken(Os::Linux, &["unix", "linux", "linux-arm64"]), [Some("linux")]);
        assert_eq!(taken(Os::Mac, &["unix", "linux", "any"]), [Some("unix")]);
        assert_eq!(taken(Os::Windows, &["unix", "any"]), [Some("any")]);
        assert_eq!(taken(Os::Windows, &["unix", "win7-x64"]), [None]);
    }
}
