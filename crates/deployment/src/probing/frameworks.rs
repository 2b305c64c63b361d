//! Chooses among the installed frameworks.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::dependencies::{Dependencies, Versions};
use super::machine::Machine;
use super::target::{BASE, EXTRAS, Release, Target};
use crate::files::{Disk, File, Folder};
use crate::kind::Kind;

/// One installed framework, or a pack of its reference assemblies.
#[derive(Debug)]
pub(super) struct Framework {
    pub(super) title: String,
    pub(super) folders: Vec<Arc<Folder>>,
    /// Whether it is the one that the file is meant for, rather than a stand-in.
    pub(super) is_targeted: bool,
    /// Whether it has every assembly of the framework, as a pack does not.
    is_whole: bool,
    /// Whether the file may run without it, and get the same assemblies from packages.
    pub(super) is_optional: bool,
    list: OnceLock<Dependencies>,
}

/// What a file may count on that is not installed here. Later ones include earlier ones.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Lack {
    #[default]
    Nothing,
    /// Its framework, or a part of it. A core library among the references makes up for that.
    Framework,
    /// A further framework of Microsoft's that its runtimeconfig.json names.
    NamedFramework,
    /// A framework of somebody else's, whose assemblies could have any name.
    CustomFramework,
}

/// What is installed for one target.
///
/// It is all of one family: a core library of one with a facade of another would define types twice.
#[derive(Debug, Default)]
pub(super) struct Platform {
    pub(super) frameworks: Vec<Arc<Framework>>,
    /// Global assembly caches, laid out as `Name/version/Name.dll`.
    caches: Vec<PathBuf>,
    pub(super) lack: Lack,
}

impl Platform {
    pub(super) fn find(target: &Target, machine: &Machine, disk: &Disk) -> Self {
        const NEWEST: Release = Release(u16::MAX, 0);
        let installed = Installed { machine, disk };
        let any_core = || installed.core(NEWEST);
        let any_classic =
            || installed.windows(Release(4, 0)).map(Self::standing_in).or_else(|| installed.mono());
        let platform = match *target {
            Target::Application(ref frameworks) => {
                let platform = installed.application(frameworks);
                let other = platform.frameworks.is_empty().then(any_classic).flatten();
                Some(Self { lack: platform.lack, ..other.unwrap_or(platform) })
            }
            Target::Core(release) => installed.core(release).or_else(any_classic),
            Target::Framework(release, patch) => installed
                .windows(release)
                .or_else(|| installed.targeting_pack(release, patch))
                .or_else(any_classic)
                .or_else(any_core),
            Target::Portable => any_core().or_else(any_classic),
            Target::Other => any_classic().or_else(any_core),
        };
        platform.unwrap_or(Self { lack: Lack::Framework, ..Self::default() })
    }

    /// The files of the global assembly caches for `name`, which is in lower case.
    pub(super) fn cached(&self, name: &str, disk: &Disk) -> Vec<Arc<File>> {
        let mut files = Vec::new();
        for cache in &self.caches {
            if let Some(entry) =
                disk.subfolders(cache).iter().find(|it| it.eq_ignore_ascii_case(name))
            {
                let entry = cache.join(entry);
                for version in disk.subfolders(&entry).iter().rev() {
                    files.extend_from_slice(disk.folder(&entry.join(version)).index().get(name));
                }
            }
        }
        files
    }

    fn of(framework: Framework, caches: Vec<PathBuf>) -> Self {
        let lack = if framework.is_complete() { Lack::Nothing } else { Lack::Framework };
        Self { frameworks: vec![Arc::new(framework)], caches, lack }
    }

    fn standing_in(mut self) -> Self {
        for framework in self.frameworks.iter_mut().filter_map(Arc::get_mut) {
            framework.is_targeted = false;
        }
        Self { lack: Lack::Framework, ..self }
    }
}

impl Framework {
    fn stand_in(title: String, folders: Vec<Arc<Folder>>) -> Self {
        let list = OnceLock::new();
        Self { title, folders, is_targeted: false, is_whole: false, is_optional: false, list }
    }

    /// The shared framework of Microsoft's in `folder`, which the user has given as a reference.
    pub(super) fn given(folder: &Arc<Folder>) -> Option<Self> {
        let mut stems = folder.files_of(Kind::Dependencies).iter().map(|file| file.stem());
        let name = stems.find(|stem| stem == BASE || EXTRAS.contains(&stem.as_str()))?;
        let found =
            Self::stand_in(format!("{name}, given as a reference"), vec![Arc::clone(folder)]);
        Some(Self { is_targeted: true, is_whole: true, ..found })
    }

    /// What its own deps.json says of the assembly `name`, which is in lower case.
    pub(super) fn versions(&self, name: &str) -> Option<Versions> {
        let read = || {
            Dependencies::read(self.folders.first()?.files_of(Kind::Dependencies).first()?, None)
        };
        let list = self.list.get_or_init(|| read().unwrap_or_default());
        list.get(name).first().map(|asset| asset.versions)
    }

    fn is_complete(&self) -> bool {
        self.is_targeted && self.is_whole
    }
}

/// A folder whose name is a version, such as `8.0.4` or `10.0.0-rc.1`.
struct Versioned {
    release: Release,
    is_final: bool,
    patch: u32,
    name: String,
    path: PathBuf,
}

struct Installed<'a> {
    machine: &'a Machine,
    disk: &'a Disk,
}

impl Installed<'_> {
    fn application(&self, frameworks: &[(String, Release)]) -> Platform {
        let mut platform = Platform::default();
        for (name, release) in frameworks {
            let framework = self.shared(name, *release);
            if !framework.as_ref().is_some_and(Framework::is_complete) {
                platform.lack = platform.lack.max(match name.as_str() {
                    BASE => Lack::Framework,
                    name if EXTRAS.contains(&name) => Lack::NamedFramework,
                    _ => Lack::CustomFramework,
                });
            }
            platform.frameworks.extend(framework.map(Arc::new));
        }
        platform
    }

    /// For a library, which does not say what it needs besides the base.
    fn core(&self, release: Release) -> Option<Platform> {
        let mut platform = Platform::of(self.shared(BASE, release)?, Vec::new());
        for name in EXTRAS {
            let extra = self.shared(name, release);
            if !extra.as_ref().is_some_and(Framework::is_complete) {
                platform.lack = Lack::Framework;
            }
            let extra = extra.map(|extra| Arc::new(Framework { is_optional: true, ..extra }));
            platform.frameworks.extend(extra);
        }
        Some(platform)
    }

    /// The best that there is of one shared framework: the runtime of the release, its pack, the
    /// nearest later release, or the nearest earlier one.
    fn shared(&self, name: &str, wanted: Release) -> Option<Framework> {
        let roots = || self.machine.dotnet.iter();
        let runtimes = roots().flat_map(|root| self.versions(&root.join("shared"), name));
        let packs = roots()
            .map(|root| root.join("packs"))
            .chain(self.machine.packages.clone())
            .flat_map(|folder| self.versions(&folder, &format!("{name}.Ref")));
        let open = |(version, is_whole): &(Versioned, bool)| {
            let is_targeted = version.release == wanted && version.is_final;
            let (title, path) = if *is_whole {
                (format!("{name} {}", version.name), version.path.clone())
            } else {
                let folder = version.path.join("ref");
                let moniker = self.disk.subfolders(&folder).first()?.clone();
                (format!("{name}.Ref {}", version.name), folder.join(moniker))
            };
            Some(Framework {
                is_targeted,
                is_whole: *is_whole,
                ..self.framework(title, &path, &[])?
            })
        };

        let mut others = Vec::new();
        for found in runtimes.map(|it| (it, true)).chain(packs.map(|it| (it, false))) {
            if found.0.release != wanted || !found.0.is_final {
                others.push(found);
            } else if let Some(framework) = open(&found) {
                return Some(framework);
            }
        }
        others.sort_by_key(
            |(Versioned { release, .. }, _)| {
                if *release >= wanted { Ok(*release) } else { Err(Reverse(*release)) }
            },
        );
        others.iter().find_map(open)
    }

    /// The versions of `name` in `folder`, newest first.
    fn versions(&self, folder: &Path, name: &str) -> Vec<Versioned> {
        let products = self.disk.subfolders(folder);
        let Some(product) = products.iter().find(|it| it.eq_ignore_ascii_case(name)) else {
            return Vec::new();
        };
        let folder = folder.join(product);
        let parse = |name: &String| {
            let numbers = name.split_once('-').map_or(&**name, |(numbers, _)| numbers);
            Some(Versioned {
                release: Release::parse(numbers)?,
                is_final: numbers == name,
                patch: numbers.split('.').nth(2)?.parse().ok()?,
                name: name.clone(),
                path: folder.join(name),
            })
        };
        let mut versions: Vec<_> = self.disk.subfolders(&folder).iter().filter_map(parse).collect();
        versions.sort_by_key(|version| (version.release, version.is_final, version.patch));
        versions.reverse();
        versions
    }

    /// .NET Framework itself. Every 4.x replaces the last in place, and 3.x adds to 2.0.
    fn windows(&self, Release(major, _): Release) -> Option<Platform> {
        let windows = self.machine.windows.as_ref()?;
        let home = windows.join("Microsoft.NET");
        let (version, caches) = match major {
            2 | 3 => ("v2.0.50727", windows.join("assembly")),
            4 => ("v4.0.30319", home.join("assembly")),
            _ => return None,
        };
        let framework =
            ["Framework64", "FrameworkArm64", "Framework"].iter().find_map(|folder| {
                let path = home.join(folder).join(version);
                let framework =
                    self.framework(format!(".NET Framework {version}"), &path, &["WPF"])?;
                // Windows keeps the folder of a version that is switched off, without its libraries.
                (!framework.folders[0].index().get("mscorlib").is_empty()).then_some(framework)
            })?;
        let caches = ["GAC_MSIL", "GAC_64", "GAC_32", "GAC"].map(|name| caches.join(name));
        Some(Platform::of(
            Framework { is_targeted: true, is_whole: true, ..framework },
            caches.into(),
        ))
    }

    /// The reference assemblies of .NET Framework, from Visual Studio or from NuGet.
    fn targeting_pack(&self, release: Release, patch: u16) -> Option<Platform> {
        let version = if patch == 0 { release.to_string() } else { format!("{release}.{patch}") };
        let package =
            format!("Microsoft.NETFramework.ReferenceAssemblies.net{}", version.replace('.', ""));
        let packages = self.machine.packages.iter().flat_map(|it| self.versions(it, &package));
        let packages = packages.map(|package| package.path.join("build").join(".NETFramework"));
        let pack =
            self.machine.targeting_packs.iter().cloned().chain(packages).find_map(|folder| {
                let title = format!("the reference assemblies of .NET Framework {version}");
                self.framework(title, &folder.join(format!("v{version}")), &["Facades"])
            })?;
        Some(Platform::of(Framework { is_targeted: true, ..pack }, Vec::new()))
    }

    /// Mono runs everything on its one profile, whatever it was compiled for.
    fn mono(&self) -> Option<Platform> {
        self.machine.mono.iter().find_map(|home| {
            let framework = self.framework("Mono".into(), &home.join("4.5"), &["Facades"])?;
            Some(Platform::of(framework, vec![home.join("gac")]))
        })
    }

    /// A stand-in at `path` and in these subfolders. An uninstaller may leave an empty folder.
    fn framework(&self, title: String, path: &Path, subfolders: &[&str]) -> Option<Framework> {
        let top = Some(self.disk.folder(path)).filter(|folder| !folder.files().is_empty())?;
        let below = subfolders.iter().map(|name| self.disk.folder(&path.join(name)));
        let folders = [top].into_iter().chain(below).collect();
        Some(Framework::stand_in(title, folders))
    }
}
