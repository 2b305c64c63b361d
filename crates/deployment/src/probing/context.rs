//! The places in which the references of one file are looked for.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::Arc;

use clrlint_loader::{Assembly, Located, References};
use clrlint_metadata::Version;
use clrlint_metadata::tables::AssemblyRef;
use foldhash::HashSet;

use super::Resolver;
use super::deployment::{Asset, Deployment};
use super::frameworks::{Lack, Platform};
use super::given::{Given, MAX_SUBFOLDERS};
use super::search::{Doubt, Place, Resolution, Search};
use super::target::{Target, is_framework_name};
use crate::files::{Cache, File, Folder};
use crate::kind::Kind;

/// The runtime's own core library. Only a self-contained application has it beside its files.
const RUNTIME_CORE: &str = "system.private.corelib";
const CORE_LIBRARIES: [&str; 3] = [RUNTIME_CORE, "mscorlib", "system.runtime"];

/// How much metadata is read at once for a search by type name. The first is for hints only.
const MAX_NEIGHBOURS_SIZE: usize = 32 << 20;
const MAX_WINDOWS_METADATA_SIZE: usize = 128 << 20;
/// How many files are tried for such a search.
const MAX_FILES_TRIED: usize = 1024;
/// How many of the folders that deps.json files give for one library are tried.
const MAX_ASSETS: usize = 16;

type Trace = BTreeMap<(String, Option<Version>), String>;

/// The [`References`] of one file.
pub(crate) struct LoadContext<'a> {
    resolver: &'a Resolver<'a>,
    file: &'a File,
    assembly: &'a Assembly,
    /// Its own folder, and those that count as such.
    near: Vec<(Arc<Folder>, Place)>,
    deployment: OnceCell<Option<Arc<Deployment>>>,
    platform: OnceCell<Option<Arc<Platform>>>,
    trace: Option<RefCell<Trace>>,
}

impl<'a> LoadContext<'a> {
    pub(crate) fn new(
        resolver: &'a Resolver<'a>,
        folder: &Arc<Folder>,
        file: &'a File,
        assembly: &'a Assembly,
        is_traced: bool,
    ) -> Self {
        let mut near = vec![(Arc::clone(folder), Place::Beside)];
        if is_satellite(assembly) {
            near.extend(folder.parent(resolver.disk).map(|parent| (parent, Place::Parent)));
        }
        let host = near.iter().find_map(|(folder, _)| folder.host().cloned());
        near.extend(host.map(|host| (host, Place::BesideBundle)));
        let (deployment, platform) = (OnceCell::new(), OnceCell::new());
        let trace = is_traced.then(RefCell::default);
        Self { resolver, file, assembly, near, deployment, platform, trace }
    }

    /// If traced: a line for each reference of the file, and for each other name that was asked for.
    pub(crate) fn into_resolutions(self) -> Vec<String> {
        if self.trace.is_some() {
            for reference in self.assembly.metadata().rows::<AssemblyRef<'_>>() {
                if let Ok(name) = reference.name() {
                    self.find(&name.to_string_lossy(), Some(reference.version()));
                }
            }
        }
        self.trace.unwrap_or_default().into_inner().into_values().collect()
    }

    fn resolve(&self, name: &str, version: Option<Version>) -> Resolution {
        let is_closed = self.resolver.is_closed;
        let mut search = Search::new(self.resolver.cache, name, version);
        _ = self.look_everywhere(&mut search);
        let name = search.name.clone();
        match search.finish() {
            Some(Resolution::Found(mut found)) => {
                // In a closed deployment an older version is the one that runs, unless a newer one
                // could come from somewhere that was not searched.
                if found.is_older && (!is_closed || self.unsearched_home(&name).is_some()) {
                    found.doubt.get_or_insert(Doubt::Older);
                }
                // Another input may be a part of another application's runtime, and trimmed.
                if matches!(found.place, Place::Input) && self.may_be_in_missing_framework(&name) {
                    found.doubt.get_or_insert(Doubt::MissingFramework);
                }
                Resolution::Found(found)
            }
            Some(resolution) => resolution,
            None if is_closed => self
                .unsearched_home(&name)
                .map_or(Resolution::Absent, |reason| Resolution::Unknown(Some(reason))),
            None => Resolution::Unknown(None),
        }
    }

    fn look_everywhere(&self, search: &mut Search<'_>) -> ControlFlow<()> {
        let Resolver { disk, cache, .. } = *self.resolver;
        for (folder, place) in &self.near {
            search.look_in(folder.index(), place)?;
        }
        for given in &self.resolver.given {
            let is_files = matches!(given, Given::Files { .. });
            let place = if is_files { Place::GivenFiles } else { Place::Given };
            search.look_in(given.top().1, &place)?;
            let below = || given.below(disk).map(|shelf| &shelf.index);
            if let Some(index) = given.by_manifest(cache).or_else(below) {
                search.look_in(index, &place)?;
            }
        }
        self.look_in_packages(search)?;
        if let Some(platform) = self.platform() {
            for framework in &platform.frameworks {
                let place = Place::Framework(Arc::clone(framework));
                for folder in &framework.folders {
                    search.look_in(folder.index(), &place)?;
                }
            }
            if !search.has_recent() {
                search.consider(&platform.cached(&search.name, disk), &Place::GlobalCache)?;
            }
        }
        if self.resolver.is_closed && search.is_empty() {
            search.look_in(self.resolver.inputs.index(), &Place::Input)?;
        }
        ControlFlow::Continue(())
    }

    fn look_in_packages(&self, search: &mut Search<'_>) -> ControlFlow<()> {
        let (Some(discovery), Some(deployment)) = (&self.resolver.discovery, self.deployment())
        else {
            return ControlFlow::Continue(());
        };
        let (mut packaged, mut local) = (Vec::new(), Vec::new());
        for asset in deployment.assets(&self.stem(), &search.name).take(MAX_ASSETS) {
            let (folder, files) = match asset {
                Asset::Package(package, path) => {
                    let root = discovery.machine().packages.as_ref();
                    (root.map(|root| root.join(package).join(path)), &mut packaged)
                }
                Asset::Local(path) => {
                    (deployment.folder().disk_path().map(|root| root.join(path)), &mut local)
                }
            };
            if let Some(folder) = folder {
                let folder = self.resolver.disk.folder(&folder);
                files.extend_from_slice(folder.index().get(&search.name));
            }
        }
        search.consider(&packaged, &Place::Package)?;
        search.consider(&local, &Place::RuntimeAsset)
    }

    /// Why `name` may be deployed although it was not found.
    fn unsearched_home(&self, name: &str) -> Option<String> {
        if self.may_be_in_missing_framework(name) {
            return Some("it may be part of a framework that is not at hand".to_owned());
        }
        let is_cut = self.resolver.given.iter().any(|given| given.is_too_deep(self.resolver.disk));
        is_cut.then(|| {
            format!("a reference has over {MAX_SUBFOLDERS} subfolders, too many to search")
        })
    }

    fn may_be_in_missing_framework(&self, name: &str) -> bool {
        match self.platform().map_or(Lack::Framework, |platform| platform.lack) {
            Lack::Nothing => false,
            Lack::Framework => is_framework_name(name) && !self.has_core_library(),
            Lack::NamedFramework => is_framework_name(name),
            Lack::CustomFramework => true,
        }
    }

    /// Whether the framework is among the siblings or the given references.
    fn has_core_library(&self) -> bool {
        let near = self.near.iter().map(|(folder, _)| folder.index());
        let given = self.resolver.given.iter().flat_map(|given| {
            [Some(given.top().1), given.below(self.resolver.disk).map(|shelf| &shelf.index)]
        });
        near.chain(given.flatten())
            .flat_map(|index| CORE_LIBRARIES.iter().filter_map(|name| index.get(name).first()))
            .any(|file| self.resolver.cache.load(file).is_ok_and(|it| it.is_core_library()))
    }

    fn stem(&self) -> String {
        self.file.stem().to_lowercase()
    }

    fn deployment(&self) -> Option<&Deployment> {
        let find = || {
            let discovery = self.resolver.discovery.as_ref()?;
            self.near.iter().find_map(|(folder, _)| discovery.deployment(folder))
        };
        self.deployment.get_or_init(find).as_deref()
    }

    /// The installed frameworks. A self-contained application has no use for them.
    fn platform(&self) -> Option<&Platform> {
        let find = || {
            let discovery = self.resolver.discovery.as_ref()?;
            // What lies beside a bundle is no runtime for it.
            let mut own = self.near.iter().filter(|(_, it)| !matches!(it, Place::BesideBundle));
            if own.any(|(folder, _)| !folder.index().get(RUNTIME_CORE).is_empty()) {
                return None;
            }
            let mut target = Target::of(self.assembly);
            if let Some(deployment) = self.deployment() {
                target = deployment.target(&self.stem(), target);
            }
            Some(discovery.platform(&target, self.resolver.disk))
        };
        self.platform.get_or_init(find).as_deref()
    }

    /// The files beside this one and those that the user has given, nearest first.
    fn at_hand(&self) -> impl Iterator<Item = &Arc<File>> {
        let given = self.resolver.given.iter().flat_map(|given| {
            let below = given.below(self.resolver.disk).into_iter().flat_map(|shelf| &shelf.files);
            given.top().0.iter().chain(below)
        });
        self.near.iter().flat_map(|(folder, _)| folder.files()).chain(given)
    }

    /// The first file of each name, until they add up to `max_size`.
    fn load_distinct<'f>(
        &self,
        files: impl Iterator<Item = &'f Arc<File>>,
        max_size: usize,
    ) -> Vec<Arc<Assembly>> {
        let mut names = HashSet::default();
        let mut size = 0;
        files
            .take(MAX_FILES_TRIED)
            .filter(|file| names.insert(file.path.name().to_lowercase()))
            .filter_map(|file| self.resolver.cache.load(file).ok())
            .take_while(|assembly| {
                size += Cache::size_of(assembly);
                size <= max_size
            })
            .collect()
    }
}

impl References for LoadContext<'_> {
    fn find(&self, name: &str, version: Option<Version>) -> Located {
        let resolution = self.resolve(name, version);
        if let Some(trace) = &self.trace {
            trace.borrow_mut().entry((name.to_lowercase(), version)).or_insert_with(|| {
                let version = version.map(|version| format!(" {version}")).unwrap_or_default();
                format!("{name}{version}: {resolution}")
            });
        }
        resolution.into()
    }

    fn find_module(&self, file_name: &str) -> Option<Arc<Assembly>> {
        let stem = Kind::stem(file_name).to_lowercase();
        let near = self.near.iter().map(|(folder, _)| folder.index());
        near.chain(self.resolver.given.iter().map(|given| given.top().1))
            .filter_map(|index| {
                index
                    .get(&stem)
                    .iter()
                    .find(|file| file.path.name().eq_ignore_ascii_case(file_name))
            })
            .find_map(|file| self.resolver.cache.load(file).ok())
    }

    fn windows_metadata(&self) -> Vec<Arc<Assembly>> {
        let at_hand = self.at_hand().filter(|file| file.kind == Kind::WindowsMetadata);
        let files = at_hand.chain(self.resolver.inputs.windows_metadata());
        let mut assemblies = self.load_distinct(files, MAX_WINDOWS_METADATA_SIZE);
        assemblies.retain(|assembly| assembly.metadata().is_windows_metadata());
        assemblies
    }

    fn neighbours(&self) -> Vec<Arc<Assembly>> {
        let frameworks = self.platform().into_iter().flat_map(|platform| &platform.frameworks);
        let frameworks = frameworks.filter(|framework| framework.is_targeted);
        let installed = frameworks.flat_map(|it| &it.folders).flat_map(|folder| folder.files());
        let files = self.at_hand().chain(installed).filter(|file| file.kind.may_be_image());
        self.load_distinct(files, MAX_NEIGHBOURS_SIZE)
    }

    fn is_closed(&self) -> bool {
        self.resolver.is_closed
    }
}

fn is_satellite(assembly: &Assembly) -> bool {
    let culture = assembly.metadata().assembly().and_then(|row| row.culture().ok());
    culture.is_some_and(|culture| !culture.is_empty())
}
