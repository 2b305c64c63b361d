//! Finds one assembly for one file, in the order that docs/references.md gives.

mod two_copies;

use std::cell::OnceCell;
use std::ops::ControlFlow;
use std::sync::Arc;

use clrlint_loader::{Assembly, Runtime};
use clrlint_metadata::Version;

use super::dependencies::Asset;
use super::frameworks::{Lack, Platform};
use super::given::{Given, MAX_SUBFOLDERS};
use super::host::Hosting;
use super::resolver::Resolver;
use super::search::{Candidate, Place, Resolution, Search, StandIn, Wants};
use super::systems::Systems;
use super::target::{Release, Target, is_framework_name};
use crate::files::{File, Folder};
use crate::path::native;

/// The runtime's own core library. Only a self-contained application has it beside its files.
const RUNTIME_CORE: &str = "system.private.corelib";
const CORE_LIBRARIES: [&str; 3] = [RUNTIME_CORE, "mscorlib", "system.runtime"];

/// Where one file stands: its folders, its application and its framework.
pub(super) struct Lookup<'a> {
    resolver: &'a Resolver<'a>,
    /// Its own folder, and those that count as such.
    near: Vec<(Arc<Folder>, Place)>,
    hosting: Option<Hosting>,
    target: Target,
    wants: Wants,
    platform: OnceCell<Option<Arc<Platform>>>,
}

impl<'a> Lookup<'a> {
    pub(super) fn new(
        resolver: &'a Resolver<'a>,
        folder: &Arc<Folder>,
        file: &File,
        assembly: &Assembly,
    ) -> Self {
        let mut near = vec![(Arc::clone(folder), Place::Beside)];
        let mut stem = file.stem().to_lowercase();
        if is_satellite(assembly) {
            near.extend(folder.parent(resolver.disk).map(|parent| (parent, Place::Parent)));
            stem.truncate(stem.trim_end_matches(".resources").len());
        }
        let mut target = Target::of(assembly);
        if file.is_for_android() && target.release().is_some() {
            // It brings a runtime of its own, for which an installed one can only stand in.
            target = Target::Portable;
        }
        let hosting = find_hosting(resolver, &near[near.len() - 1].0, &stem, &target);
        if let Some(hosting) = &hosting {
            hosting.unreadable_lists().for_each(|list| resolver.notes.unreadable_list(list));
            if !near.iter().any(|(folder, _)| Arc::ptr_eq(folder, hosting.folder())) {
                near.push((Arc::clone(hosting.folder()), Place::Application));
            }
            if let Some(config) = hosting.config.as_ref().filter(|it| !it.frameworks.is_empty()) {
                target = Target::Application(config.frameworks.clone());
            }
        }
        let host = near.iter().find_map(|(folder, _)| folder.host().cloned());
        near.extend(host.map(|host| (host, Place::BesideBundle)));
        let wants = Wants {
            desktop: target.may_have_desktop(),
            implementation: !assembly.is_reference_assembly(),
        };
        Self { resolver, near, hosting, target, wants, platform: OnceCell::new() }
    }

    pub(super) fn near(&self) -> impl Iterator<Item = &Arc<Folder>> {
        self.near.iter().map(|(folder, _)| folder)
    }

    pub(super) fn resolve(&self, name: &str, version: Option<Version>) -> Resolution {
        let name = &name.to_lowercase();
        let system = self.system();
        let assets = self.hosting.as_ref().map(|it| it.assets(name, system)).unwrap_or_default();
        let mut search = Search::new(self.resolver.cache, name, version, self.wants);
        let in_frameworks = search.afresh();
        _ = self.look_everywhere(&mut search, &assets);
        match search.finish() {
            // The file could run with it elsewhere, but on this system it would not be loaded.
            Some(Resolution::Found(Candidate { place: Place::ListedForOthers, .. }))
                if self.hosting.as_ref().is_some_and(|it| it.serves(&assets, None)) =>
            {
                Resolution::Unknown(Some("deps.json lists it for other systems".to_owned()))
            }
            Some(Resolution::Found(found)) => {
                let found = self.weigh_against_frameworks(found, &assets, in_frameworks);
                self.resolver.notes.compare(&found, name, &self.resolver.given);
                self.conclude(found, name)
            }
            Some(resolution) => resolution,
            None if !self.resolver.is_closed => Resolution::Unknown(None),
            None if assets.iter().any(|asset| asset.local.is_none()) => {
                Resolution::Unknown(Some("deps.json puts it outside the application".to_owned()))
            }
            None => self.absent(name, None),
        }
    }

    /// The system whose assets are preferred.
    fn system(&self) -> Option<Systems> {
        self.resolver.discovery.as_ref().map(|it| Systems::usual(it.environment.os))
    }

    fn look_everywhere(&self, search: &mut Search<'_>, assets: &[&Asset]) -> ControlFlow<()> {
        let Resolver { disk, is_closed, .. } = *self.resolver;
        // The host needs no list to find the core library, or the program itself.
        let hosting = (self.hosting.as_ref())
            .filter(|it| search.name != RUNTIME_CORE && !it.is_application(search.name));
        let is_listed_only = hosting.is_some_and(Hosting::is_listed_only);
        let is_in_doubt = hosting.is_some_and(|it| it.unreadable_lists().next().is_some());
        // The runtime looks in a bundle before it asks the host.
        let is_bundle = |(folder, _): &&(Arc<Folder>, Place)| folder.host().is_some();
        for (folder, place) in self.near.iter().filter(is_bundle) {
            search.look_in(folder.index(), place)?;
        }
        self.look_where_listed(search, assets)?;
        if !is_listed_only {
            for (folder, place) in &self.near {
                let place = if is_in_doubt { &Place::PerhapsListed } else { place };
                search.look_in(folder.index(), place)?;
            }
        } else if search.has_certain() && self.is_whole_program() {
            // Even if it is older than asked for, there will be no other.
            return ControlFlow::Break(());
        }
        self.look_in_given(search)?;
        self.look_in_packages(search, assets)?;
        if let Some(platform) = self.platform() {
            search.look_in_frameworks(&platform.frameworks)?;
            if !search.has_recent() {
                search.consider(&platform.cached(search.name, disk), &Place::GlobalCache)?;
            }
        }
        if is_listed_only && search.is_empty() {
            self.near().try_for_each(|folder| search.look_in(folder.index(), &Place::Unlisted))?;
        }
        if is_closed && search.is_empty() && !self.is_whole_program() {
            search.look_in(self.resolver.inputs.index(), &Place::Input)?;
        }
        ControlFlow::Continue(())
    }

    fn look_where_listed(&self, search: &mut Search<'_>, assets: &[&Asset]) -> ControlFlow<()> {
        let Some(hosting) = &self.hosting else { return ControlFlow::Continue(()) };
        let is_taken = hosting.serves(assets, self.system());
        let place = if is_taken { Place::Listed } else { Place::ListedForOthers };
        for root in [Some(hosting.folder()), hosting.folder().host()].into_iter().flatten() {
            let below = assets.iter().filter_map(|asset| asset.local.as_ref());
            let folders = below.map(|below| root.below(below, self.resolver.disk));
            search.consider(&self.distinct(folders, search.name), &place)?;
        }
        ControlFlow::Continue(())
    }

    fn look_in_given(&self, search: &mut Search<'_>) -> ControlFlow<()> {
        let Resolver { disk, cache, .. } = *self.resolver;
        for given in &self.resolver.given {
            let is_files = matches!(given, Given::Files { .. });
            let place = if is_files { Place::GivenFiles } else { Place::Given };
            search.look_in(given.top().1, &place)?;
            // These two take a while, and are not worth it to improve on a reference assembly.
            let below = || given.below(disk).map(|shelf| &shelf.index);
            if !(search.has_recent() && search.has_certain())
                && let Some(index) = given.by_manifest(cache).or_else(below)
            {
                search.look_in(index, &place)?;
            }
        }
        ControlFlow::Continue(())
    }

    fn look_in_packages(&self, search: &mut Search<'_>, assets: &[&Asset]) -> ControlFlow<()> {
        let (Some(discovery), Some(hosting)) = (&self.resolver.discovery, &self.hosting) else {
            return ControlFlow::Continue(());
        };
        let folders = assets.iter().filter(|asset| hosting.takes(asset)).filter_map(|asset| {
            let (package, folder) = asset.packaged.as_ref()?;
            let below = native(package).join(native(folder));
            Some(self.resolver.disk.folder(&discovery.machine().packages.as_ref()?.join(below)))
        });
        let is_taken = hosting.serves(assets, self.system());
        let place = if is_taken { Place::Package } else { Place::ListedForOthers };
        search.consider(&self.distinct(folders, search.name), &place)
    }

    /// The files for `name` in `folders`. Of copies in different folders, only the first is kept.
    fn distinct(&self, folders: impl Iterator<Item = Arc<Folder>>, name: &str) -> Vec<Arc<File>> {
        let is_copy = |one: &Arc<File>, other: &Arc<File>| {
            let load = |file| self.resolver.cache.load(file).ok();
            Arc::ptr_eq(one, other)
                || (load(one).zip(load(other))).is_some_and(|(one, other)| {
                    one.metadata().bytes().as_slice() == other.metadata().bytes().as_slice()
                })
        };
        let mut files = Vec::new();
        for folder in folders {
            for file in folder.index().get(name) {
                if !files.iter().any(|kept| is_copy(kept, file)) {
                    files.push(Arc::clone(file));
                }
            }
        }
        files
    }

    fn conclude(&self, mut found: Candidate, name: &str) -> Resolution {
        if self.resolver.is_closed
            && let Place::Unlisted = found.place
            && let absent @ Resolution::Absent(_) = self.absent(name, Some(&found.file))
        {
            return absent;
        }
        if found.is_older && !self.runs_although_older(&found, name) {
            found.stand_in.get_or_insert(StandIn::Older);
        }
        // Another input may be a part of another application's runtime, and trimmed.
        if matches!(found.place, Place::Input) && self.may_be_in_missing_framework(name) {
            found.stand_in.get_or_insert(StandIn::MissingFramework);
        }
        Resolution::Found(found)
    }

    /// Whether no newer version can come from somewhere that was not searched.
    fn runs_although_older(&self, found: &Candidate, name: &str) -> bool {
        let is_hosts_choice =
            found.place.is_deployed() || matches!(found.place, Place::Framework(_));
        (self.resolver.is_closed || (is_hosts_choice && self.is_whole_program()))
            && self.unsearched_home(name).is_none()
    }

    fn is_whole_program(&self) -> bool {
        self.hosting.as_ref().is_some_and(|it| it.is_whole_program(self.resolver.cache))
    }

    /// The answer for a name that a closed deployment does not offer.
    fn absent(&self, name: &str, unlisted: Option<&Arc<File>>) -> Resolution {
        match self.unsearched_home(name) {
            None => Resolution::Absent(unlisted.cloned()),
            reason => Resolution::Unknown(reason),
        }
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

    /// The core library of a self-contained application.
    fn own_runtime(&self) -> Option<&Arc<File>> {
        // What lies beside a bundle is no runtime for it.
        let mut own = self.near.iter().filter(|(_, it)| !matches!(it, Place::BesideBundle));
        own.find_map(|(folder, _)| folder.index().get(RUNTIME_CORE).first())
    }

    /// The installed frameworks. A self-contained application has no use for them.
    pub(super) fn platform(&self) -> Option<&Platform> {
        let find = || {
            let discovery = self.resolver.discovery.as_ref()?;
            self.own_runtime()
                .is_none()
                .then(|| discovery.platform(&self.target, self.resolver.disk))
        };
        self.platform.get_or_init(find).as_deref()
    }

    /// What a runtimeconfig.json names, or else what the core library beside the file is.
    pub(super) fn runtime(&self) -> Option<Runtime> {
        let config = self.hosting.as_ref().and_then(|hosting| hosting.config.as_ref());
        let Release(major, minor) = config.map(|config| config.release).or_else(|| {
            let core = self.resolver.cache.load(self.own_runtime()?).ok()?;
            // Up to 3.1, every core library had version 4.
            let [major, ..] = core.version()?.0;
            Some(if major < 5 { Release(3, 1) } else { Release(major, 0) })
        })?;
        Some(Runtime::Core(Version([major, minor, 0, 0])))
    }
}

/// Looks for the host's files in `folder`, and then above it for a list that puts `stem` there.
fn find_hosting(
    resolver: &Resolver<'_>,
    folder: &Arc<Folder>,
    stem: &str,
    target: &Target,
) -> Option<Hosting> {
    if let Some(files) = resolver.host_files(folder) {
        return Some(Hosting::new(files, stem, "", target));
    }
    let (files, below) = resolver.host_files_above(folder)?;
    files.place(stem, &below).then(|| Hosting::new(files, stem, &below, target))
}

fn is_satellite(assembly: &Assembly) -> bool {
    let culture = assembly.metadata().assembly().and_then(|row| row.culture().ok());
    culture.is_some_and(|culture| !culture.is_empty())
}
