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
    /// An addon of Node.js. One in C++/CLI is an assembly.
    Addon,
    /// An assembly in the guise of a shared library, which is all that Android installs.
    AndroidLibrary,
    /// All assemblies of an Android application, bare or in that guise.
    AndroidStore,
    Archive,
    /// An archive under a name that no package of assemblies has.
    Tarball,
    Dependencies,
    RuntimeConfig,
    Symbols,
    /// A file that the user names, or a single-file application for Linux or macOS.
    Other,
}

/// How a name starts and ends.
const PATTERNS: [(&str, &str, Kind); 30] = [
    ("", ".dll", Kind::Library),
    ("", ".exe", Kind::Executable),
    ("", ".wasm", Kind::Webcil),
    ("", ".webcil", Kind::Webcil),
    ("", ".winmd", Kind::WindowsMetadata),
    ("", ".netmodule", Kind::Module),
    ("", ".node", Kind::Addon),
    ("lib_", ".dll.so", Kind::AndroidLibrary),
    ("lib-", ".dll.so", Kind::AndroidLibrary),
    ("assemblies", ".blob", Kind::AndroidStore),
    ("libassemblies", ".blob.so", Kind::AndroidStore),
    ("libassembly-store", ".so", Kind::AndroidStore),
    ("assembly-store", ".so", Kind::AndroidStore),
    ("", ".nupkg", Kind::Archive),
    ("", ".vsix", Kind::Archive),
    ("", ".zip", Kind::Archive),
    ("", ".whl", Kind::Archive),
    ("", ".msix", Kind::Archive),
    ("", ".msixbundle", Kind::Archive),
    ("", ".appx", Kind::Archive),
    ("", ".appxbundle", Kind::Archive),
    ("", ".ipa", Kind::Archive),
    ("", ".apk", Kind::Archive),
    ("", ".aab", Kind::Archive),
    ("", ".tgz", Kind::Archive),
    ("", ".tar.gz", Kind::Tarball),
    ("", ".tar", Kind::Tarball),
    ("", ".deps.json", Kind::Dependencies),
    ("", ".runtimeconfig.json", Kind::RuntimeConfig),
    ("", ".pdb", Kind::Symbols),
];

impl Kind {
    /// The kind of the file with this name, or at the end of this path.
    pub(crate) fn of(name: &[u8]) -> Self {
        Self::split(name).1
    }

    /// `name` without the suffix of its kind.
    pub(crate) fn stem(name: &str) -> &str {
        &name[..Self::split(name.as_bytes()).0]
    }

    /// The length of the stem of `path`, and the kind that the rest stands for.
    fn split(path: &[u8]) -> (usize, Self) {
        let split = |&(prefix, suffix, kind): &(&str, &str, Self)| {
            let (stem, end) = path.split_at(path.len().checked_sub(suffix.len())?);
            let start = || last_part(stem).get(..prefix.len());
            (end.eq_ignore_ascii_case(suffix.as_bytes()) && start() == Some(prefix.as_bytes()))
                .then_some((stem.len(), kind))
        };
        PATTERNS.iter().find_map(split).unwrap_or((path.len(), Self::Other))
    }

    /// Whether a walk checks such files.
    pub(crate) fn is_input(self) -> bool {
        !matches!(self, Self::Dependencies | Self::RuntimeConfig | Self::Symbols | Self::Other)
    }

    /// Whether source trees use such names for other things too, as in `Dockerfile.node`. A file of
    /// no known format is then no cause for alarm.
    pub(crate) fn is_ambiguous(self) -> bool {
        matches!(self, Self::Addon | Self::Tarball)
    }

    /// Whether such a file may be an assembly or a module.
    pub(crate) fn may_be_image(self) -> bool {
        self == Self::Other
            || (self.is_input()
                && !matches!(self, Self::Archive | Self::Tarball | Self::AndroidStore))
    }

    /// Whether such a file is worth opening to see if it holds others.
    pub(crate) fn may_hold_files(self) -> bool {
        matches!(
            self,
            Self::Archive | Self::Tarball | Self::AndroidStore | Self::Executable | Self::Other
        )
    }
}

/// Whether `name` is that of an assembly, or of a file that is read along with assemblies.
pub fn is_deployed_name(name: &OsStr) -> bool {
    Kind::of(name.as_encoded_bytes()) != Kind::Other
}

/// Whether a file of no known [`Kind`] is worth opening to see if it is a single-file application.
///
/// Such an application is named after its assembly, as in `Shop.Cli`, and need not have kept its
/// permission to execute. So this can only rule out what source trees are full of. It does so in
/// lower case alone, which leaves `Shop.Json`.
pub(crate) fn may_name_bundle(path: &[u8]) -> bool {
    let name = last_part(path);
    let extension = memchr::memrchr(b'.', name).map(|dot| &name[dot + 1..]);
    !name.is_empty()
        && extension.is_none_or(|it| COMMON.binary_search_by_key(&it, |it| it.as_bytes()).is_err())
}

/// Whether a file of no known [`Kind`] is named like an archive that is not searched.
pub(crate) fn names_unread_archive(name: &str) -> bool {
    #[rustfmt::skip]
    const EXTENSIONS: [&str; 22] = [
        "7z", "aar", "br", "bz2", "cab", "deb", "dmg", "gz", "iso", "jar", "lz4", "lzma", "msi",
        "rar", "rpm", "tbz2", "txz", "unitypackage", "war", "xap", "xz", "zst",
    ];
    name.rsplit_once('.').is_some_and(|(_, extension)| EXTENSIONS.contains(&extension))
}

/// Sorted.
#[rustfmt::skip]
const COMMON: &[&str] = &[
    "a", "baml", "bat", "bmp", "c", "cache", "cc", "cjs", "class", "cmake", "config", "cpp", "cs",
    "cshtml", "csproj", "css", "csv", "d", "dylib", "editorconfig", "fs", "fsproj", "gif", "go",
    "h", "hpp", "htm", "html", "ico", "il", "inc", "ini", "java", "jpeg", "jpg", "js",
    "json", "jsx", "kt", "less", "lib", "lock", "log", "map", "md", "mjs", "nuspec", "o", "obj",
    "pdf", "php", "png", "props", "proto", "ps1", "py", "pyc", "pyi", "razor", "rb", "resources",
    "resx", "rlib", "rmeta", "rs", "rst", "scss", "sha512", "sln", "snap", "so", "sql", "svg",
    "targets", "toml", "ts", "tsx", "ttf", "txt", "vb", "vbproj", "vue", "webp", "woff", "woff2",
    "xaml", "xlf", "xml", "xsd", "yaml", "yml",
];

fn last_part(path: &[u8]) -> &[u8] {
    memchr::memrchr2(b'/', b'\\', path).map_or(path, |slash| &path[slash + 1..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn android_files_are_known_by_both_ends_of_their_name() {
        for (path, kind) in [
            ("lib/x86/lib_Shop.dll.so", Kind::AndroidLibrary),
            ("lib_x/libaot-Shop.dll.so", Kind::Other),
            ("lib/x86/libassemblies.x86.blob.so", Kind::AndroidStore),
            ("libassembly-store.so", Kind::AndroidStore),
            ("assemblies/assemblies.blob", Kind::AndroidStore),
            ("assemblies/rc.blob", Kind::Other),
        ] {
            assert_eq!(Kind::of(path.as_bytes()), kind, "{path}");
        }
    }

    #[test]
    fn only_common_extensions_rule_out_a_bundle() {
        assert!(COMMON.is_sorted());
        for path in ["shop", "a.cs/shop", "Shop.Json", "shop.cli", "shop-1.2", "shop.linux-x64"] {
            assert!(may_name_bundle(path.as_bytes()), "{path}");
        }
        for path in ["Shop.cs", "a/libshop.so", "folder/"] {
            assert!(!may_name_bundle(path.as_bytes()), "{path}");
        }
    }
}
