//! Answers the loader's questions about the references of one file.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;
use std::sync::Arc;

use clrlint_loader::{Assembly, Located, References, Runtime};
use clrlint_metadata::Version;
use clrlint_metadata::tables::AssemblyRef;
use foldhash::HashSet;

use super::lookup::Lookup;
use super::resolver::Resolver;
use crate::files::{Cache, File, Folder};
use crate::kind::Kind;

/// How much metadata is read at once for a search by type name. The first is for hints only.
const MAX_NEIGHBOURS_SIZE: usize = 32 << 20;
const MAX_WINDOWS_METADATA_SIZE: usize = 128 << 20;
/// How many files are tried for such a search.
const MAX_FILES_TRIED: usize = 1024;

type Trace = BTreeMap<(String, Option<Version>), String>;

/// The [`References`] of one file.
pub(crate) struct LoadContext<'a> {
    resolver: &'a Resolver<'a>,
    folder: &'a Arc<Folder>,
    file: &'a File,
    assembly: &'a Assembly,
    lookup: OnceCell<Lookup<'a>>,
    trace: Option<RefCell<Trace>>,
}

impl<'a> LoadContext<'a> {
    pub(crate) fn new(
        resolver: &'a Resolver<'a>,
        folder: &'a Arc<Folder>,
        file: &'a File,
        assembly: &'a Assembly,
        is_traced: bool,
    ) -> Self {
        let trace = is_traced.then(RefCell::default);
        Self { resolver, folder, file, assembly, lookup: OnceCell::new(), trace }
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

    fn lookup(&self) -> &Lookup<'a> {
        self.lookup
            .get_or_init(|| Lookup::new(self.resolver, self.folder, self.file, self.assembly))
    }

    /// The files beside this one and those that the user has given, nearest first.
    fn at_hand(&self) -> impl Iterator<Item = &Arc<File>> {
        let given = self.resolver.given.iter().flat_map(|given| {
            let below = given.below(self.resolver.disk).into_iter().flat_map(|shelf| &shelf.files);
            given.top().0.iter().chain(below)
        });
        self.lookup().near().flat_map(|folder| folder.files()).chain(given)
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
        let resolution = self.lookup().resolve(name, version);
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
        let near = self.lookup().near().map(|folder| folder.index());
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
        let frameworks =
            self.lookup().platform().into_iter().flat_map(|platform| &platform.frameworks);
        let frameworks = frameworks.filter(|it| it.is_targeted && !it.is_optional);
        let installed = frameworks.flat_map(|it| &it.folders).flat_map(|folder| folder.files());
        let files = self.at_hand().chain(installed).filter(|file| file.kind.may_be_image());
        self.load_distinct(files, MAX_NEIGHBOURS_SIZE)
    }

    fn is_checked(&self, name: &str) -> bool {
        !self.resolver.inputs.index().get(&name.to_lowercase()).is_empty()
    }

    fn is_closed(&self) -> bool {
        self.resolver.is_closed
    }

    /// An older version that may yet be replaced has been made a stand-in.
    fn runs_older_versions(&self) -> bool {
        true
    }

    fn runtime(&self) -> Option<Runtime> {
        self.lookup().runtime()
    }
}
