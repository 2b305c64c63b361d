//! Finds the assemblies that a file refers to. docs/references.md gives the order.
//!
//! A name from an assembly is only ever compared with the listing of a folder. It never becomes
//! part of a path.

mod context;
mod deployment;
mod frameworks;
mod given;
mod machine;
mod search;
mod target;
#[cfg(test)]
mod tests;

use std::sync::{Arc, OnceLock};

pub(crate) use self::context::LoadContext;
use self::deployment::Deployment;
use self::frameworks::Platform;
pub(crate) use self::given::Given;
pub(crate) use self::machine::Environment;
use self::machine::Machine;
use self::target::Target;
use crate::Problem;
use crate::files::{Cache, Disk, File, Folder, Index};
use crate::kind::Kind;
use crate::memo::Memo;

/// What the lookups of a run have in common. Everything in it is worked out on first use.
pub(crate) struct Resolver<'a> {
    disk: &'a Disk,
    cache: &'a Cache,
    given: Vec<Given>,
    discovery: Option<Discovery<'a>>,
    inputs: Inputs,
    is_closed: bool,
}

impl<'a> Resolver<'a> {
    /// A resolver that looks beside a file and in `given`. `inputs` are the files of the run.
    pub(crate) fn new(
        disk: &'a Disk,
        cache: &'a Cache,
        given: Vec<Given>,
        inputs: Vec<Arc<File>>,
    ) -> Self {
        let inputs = Inputs { files: inputs, ..Inputs::default() };
        Self { disk, cache, given, discovery: None, inputs, is_closed: false }
    }

    /// The references that the user named, and that have turned out to be unreadable.
    pub(crate) fn problems(&self) -> impl Iterator<Item = Problem> {
        self.given.iter().flat_map(Given::unreadable)
    }

    /// Also looks for packages and frameworks, where `environment` suggests.
    pub(crate) fn discovering(self, environment: Option<&'a Environment>) -> Self {
        let discovery = environment.map(|environment| Discovery {
            environment,
            machine: OnceLock::new(),
            deployments: Memo::default(),
            platforms: Memo::default(),
        });
        Self { discovery, ..self }
    }

    /// Says whether the inputs, the references and the framework are all that there is.
    pub(crate) fn closed(self, is_closed: bool) -> Self {
        Self { is_closed, ..self }
    }
}

struct Discovery<'a> {
    environment: &'a Environment,
    machine: OnceLock<Machine>,
    /// By the address of the folder, which the deployment keeps alive.
    deployments: Memo<usize, Deployment>,
    platforms: Memo<Target, Platform>,
}

impl Discovery<'_> {
    fn machine(&self) -> &Machine {
        self.machine.get_or_init(|| Machine::new(self.environment))
    }

    fn deployment(&self, folder: &Arc<Folder>) -> Option<Arc<Deployment>> {
        let has = |kind| !folder.files_of(kind).is_empty();
        (has(Kind::Dependencies) || has(Kind::RuntimeConfig)).then(|| {
            self.deployments.get(Arc::as_ptr(folder).addr(), || Deployment::new(Arc::clone(folder)))
        })
    }

    fn platform(&self, target: &Target, disk: &Disk) -> Arc<Platform> {
        self.platforms.get(target.clone(), || Platform::find(target, self.machine(), disk))
    }
}

/// The files that the run checks, wherever they are.
#[derive(Default)]
struct Inputs {
    files: Vec<Arc<File>>,
    index: OnceLock<Index>,
    windows_metadata: OnceLock<Vec<Arc<File>>>,
}

impl Inputs {
    fn index(&self) -> &Index {
        self.index.get_or_init(|| Index::new(&self.sorted(|_| true)))
    }

    fn windows_metadata(&self) -> &[Arc<File>] {
        self.windows_metadata.get_or_init(|| self.sorted(|kind| kind == Kind::WindowsMetadata))
    }

    fn sorted(&self, is_wanted: impl Fn(Kind) -> bool) -> Vec<Arc<File>> {
        let mut files: Vec<_> =
            self.files.iter().filter(|file| is_wanted(file.kind)).cloned().collect();
        files.sort_by(|left, right| left.path.cmp(&right.path));
        files
    }
}
