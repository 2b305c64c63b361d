//! What the name of a file says about it.

use std::ffi::OsStr;

/// What a file's name promises. Of several files with one stem, the first kind is tried first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    Library,
    Executable,
    Webcil,
    WindowsMetadata,
    Module,
    Archive,
    Dependencies,
    RuntimeConfig,
    Symbols,
    /// Only a file that the user names can be of this kind.
    Other,
}

const SUFFIXES: [(&str, Kind); 12] = [
    (".dll", Kind::Library),
    (".exe", Kind::Executable),
    (".wasm", Kind::Webcil),
    (".webcil", Kind::Webcil),
    (".winmd", Kind::WindowsMetadata),
    (".netmodule", Kind::Module),
    (".nupkg", Kind::Archive),
    (".vsix", Kind::Archive),
    (".zip", Kind::Archive),
    (".deps.json", Kind::Dependencies),
    (".runtimeconfig.json", Kind::RuntimeConfig),
    (".pdb", Kind::Symbols),
];

impl Kind {
    pub(crate) fn of(name: &[u8]) -> Self {
        Self::split(name).1
    }

    /// `name` without the suffix of its kind.
    pub(crate) fn stem(name: &str) -> &str {
        &name[..Self::split(name.as_bytes()).0]
    }

    /// The length of the stem of `name`, and the kind that the rest stands for.
    fn split(name: &[u8]) -> (usize, Self) {
        let split = |&(suffix, kind): &(&str, Self)| {
            let stem = name.len().checked_sub(suffix.len())?;
            name[stem..].eq_ignore_ascii_case(suffix.as_bytes()).then_some((stem, kind))
        };
        SUFFIXES.iter().find_map(split).unwrap_or((name.len(), Self::Other))
    }

    /// Whether a walk checks such files.
    pub(crate) fn is_input(self) -> bool {
        !matches!(self, Self::Dependencies | Self::RuntimeConfig | Self::Symbols | Self::Other)
    }

    /// Whether such a file may be an assembly or a module.
    pub(crate) fn may_be_image(self) -> bool {
        !matches!(self, Self::Archive | Self::Dependencies | Self::RuntimeConfig | Self::Symbols)
    }

    /// Whether such a file is worth opening to see if it holds others.
    pub(crate) fn may_hold_files(self) -> bool {
        matches!(self, Self::Archive | Self::Executable)
    }
}

/// Whether `name` is that of an assembly, or of a file that is read along with assemblies.
pub fn is_deployed_name(name: &OsStr) -> bool {
    Kind::of(name.as_encoded_bytes()) != Kind::Other
}
