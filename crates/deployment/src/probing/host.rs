//! Which application a file belongs to, going by the JSON files that the .NET host reads.
//!
//! A JSON file that cannot be read says nothing: lookups then have less to go on, and claim less.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::dependencies::{Asset, Dependencies};
use super::runtime_config::RuntimeConfig;
use super::systems::Systems;
use super::target::Target;
use crate::files::{Cache, File, Folder};
use crate::kind::Kind;

/// How many of the assets that the lists have for one name are tried.
const MAX_ASSETS: usize = 16;

/// The JSON files with one stem. An application has a `config`; a library has only a list.
#[derive(Debug, Default)]
struct Component {
    config: Option<RuntimeConfig>,
    list: Option<Dependencies>,
    /// The deps.json, if there is one that cannot be read.
    unreadable_list: Option<Arc<File>>,
}

impl Component {
    fn assets(&self, name: &str) -> &[Asset] {
        self.list.as_ref().map_or(&[], |list| list.get(name))
    }

    /// The asset that the file `stem` in the folder `below` is.
    fn asset_at(&self, stem: &str, below: &str) -> Option<&Asset> {
        let is_here = |local: &String| local.eq_ignore_ascii_case(below);
        self.assets(stem).iter().find(|asset| asset.local.as_ref().is_some_and(is_here))
    }
}

/// The `*.runtimeconfig.json` and `*.deps.json` files of one folder.
#[derive(Debug)]
pub(super) struct HostFiles {
    folder: Arc<Folder>,
    /// By their stem, in lower case.
    components: BTreeMap<String, Arc<Component>>,
}

impl HostFiles {
    pub(super) fn are_in(folder: &Folder) -> bool {
        [Kind::Dependencies, Kind::RuntimeConfig].iter().any(|&it| !folder.files_of(it).is_empty())
    }

    pub(super) fn read(folder: Arc<Folder>) -> Self {
        let mut components = BTreeMap::<_, Component>::new();
        for file in folder.files_of(Kind::RuntimeConfig) {
            components.entry(file.stem().to_lowercase()).or_default().config =
                RuntimeConfig::read(file);
        }
        for file in folder.files_of(Kind::Dependencies) {
            let component = components.entry(file.stem().to_lowercase()).or_default();
            component.list = Dependencies::read(file, component.config.as_ref());
            component.unreadable_list = component.list.is_none().then(|| Arc::clone(file));
        }
        let components = components.into_iter().map(|(stem, it)| (stem, Arc::new(it))).collect();
        Self { folder, components }
    }

    /// Whether some list puts the file `stem` into the folder `below` this one.
    pub(super) fn place(&self, stem: &str, below: &str) -> bool {
        self.components.values().any(|component| component.asset_at(stem, below).is_some())
    }
}

/// What the host's files say about one assembly.
#[derive(Debug)]
pub(super) struct Hosting {
    files: Arc<HostFiles>,
    own: Option<Arc<Component>>,
    /// The applications whose host loads the assembly, with their stems. There are none for a
    /// plugin that no application lists, or in the output of a library.
    applications: Vec<(String, Arc<Component>)>,
    /// The systems on which it is loaded.
    systems: Systems,
    /// The frameworks that it runs on.
    pub config: Option<RuntimeConfig>,
}

impl Hosting {
    /// For the file `stem` in the folder `below` that of `files`, which was built for `target`.
    pub(super) fn new(files: Arc<HostFiles>, stem: &str, below: &str, target: &Target) -> Self {
        let own = files.components.get(stem).cloned();
        let is_application = own.as_ref().is_some_and(|own| own.config.is_some());
        let loads_it = |(name, component): &(&String, &Arc<Component>)| match &component.config {
            None => false,
            Some(_) if is_application => *name == stem,
            Some(_) if component.list.is_some() => component.asset_at(stem, below).is_some(),
            Some(config) => target.runs_on(config.release),
        };
        let applications = files.components.iter().filter(loads_it);
        let applications: Vec<_> =
            applications.map(|(stem, it)| (stem.clone(), Arc::clone(it))).collect();

        let config = if applications.is_empty() {
            let beside = files.components.values().filter_map(|it| it.config.as_ref());
            RuntimeConfig::merged(beside).filter(|config| target.runs_on(config.release))
        } else {
            RuntimeConfig::merged(applications.iter().filter_map(|(_, it)| it.config.as_ref()))
        };
        let listed = files.components.values().filter_map(|it| it.asset_at(stem, below));
        let systems = listed.map(|asset| asset.systems).reduce(Systems::union);
        let systems = systems.filter(|it| it.overlaps(Systems::ALL)).unwrap_or(Systems::ALL);
        Self { files, own, applications, systems, config }
    }

    /// The folder of the application.
    pub(super) fn folder(&self) -> &Arc<Folder> {
        &self.files.folder
    }

    /// Whether `stem` is that of an application which loads the assembly.
    pub(super) fn is_application(&self, stem: &str) -> bool {
        self.applications.iter().any(|(application, _)| application == stem)
    }

    /// Whether the host offers nothing but what is listed.
    pub(super) fn is_listed_only(&self) -> bool {
        self.all_applications(|_, application| application.list.is_some())
    }

    /// Whether the host offers the whole folder, and knows no version of anything in it.
    pub(super) fn has_no_list(&self) -> bool {
        self.all_applications(|_, it| it.list.is_none() && it.unreadable_list.is_none())
    }

    /// The deps.json files that would say what goes with the assembly, but cannot be read.
    pub(super) fn unreadable_lists(&self) -> impl Iterator<Item = &Arc<File>> {
        let own = self.own.iter().filter(|_| self.applications.is_empty());
        let components = self.applications.iter().map(|(_, it)| it).chain(own);
        components.filter_map(|it| it.unreadable_list.as_ref())
    }

    /// Whether the lists are those of programs. A plugin has the same JSON files, but it also
    /// gets assemblies from the program that loads it.
    pub(super) fn is_whole_program(&self, cache: &Cache) -> bool {
        self.is_listed_only()
            && self.all_applications(|stem, _| {
                let files = self.folder().index().get(stem).iter();
                let mut assemblies = files.filter_map(|file| cache.load(file).ok());
                assemblies.any(|it| it.metadata().headers().cli().entry_point.value != 0)
            })
    }

    fn all_applications(&self, holds: impl Fn(&str, &Component) -> bool) -> bool {
        !self.applications.is_empty() && self.applications.iter().all(|(stem, it)| holds(stem, it))
    }

    /// The assets called `name` that go with the assembly, on the system `preferred` if it can run
    /// there. Failing those, the ones for other systems: [`serves`](Self::serves) tells them apart.
    pub(super) fn assets(&self, name: &str, preferred: Option<Systems>) -> Vec<&Asset> {
        let mut assets: Vec<_> = if self.applications.is_empty() {
            match self.own.as_ref().map(|own| own.assets(name)) {
                Some(assets @ [_, ..]) => assets.iter().collect(),
                _ => self.files.components.values().flat_map(|it| it.assets(name)).collect(),
            }
        } else {
            self.applications.iter().flat_map(|(_, it)| it.assets(name)).collect()
        };
        let choices = preferred.filter(|it| it.overlaps(self.systems)).into_iter();
        let is_served = |systems: &Systems| assets.iter().any(|it| it.systems.overlaps(*systems));
        if let Some(systems) = choices.chain([self.systems]).find(is_served) {
            assets.retain(|asset| asset.systems.overlaps(systems));
            // Of the packages that offer one name to one host, the highest version wins.
            if Some(systems) == preferred
                && self.applications.len() == 1
                && !assets.iter().any(|asset| asset.is_conditional)
            {
                let highest = assets.iter().map(|asset| asset.versions).max();
                assets.retain(|asset| Some(asset.versions) == highest);
            }
        }
        assets.truncate(MAX_ASSETS);
        assets
    }

    /// Whether one of `assets` is for the system on which the assembly is checked: `preferred`, if
    /// it can run there.
    pub(super) fn serves(&self, assets: &[&Asset], preferred: Option<Systems>) -> bool {
        let systems = preferred.filter(|it| it.overlaps(self.systems)).unwrap_or(self.systems);
        assets.iter().any(|asset| asset.systems.overlaps(systems))
    }

    /// Whether the host takes `asset` on some system on which it takes the assembly.
    pub(super) fn takes(&self, asset: &Asset) -> bool {
        asset.systems.overlaps(self.systems)
    }
}
