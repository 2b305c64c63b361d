//! What the lookups of all files share.

use std::sync::{Arc, OnceLock};

use super::frameworks::{Framework, Platform};
use super::given::Given;
use super::host::HostFiles;
use super::machine::{Environment, Machine};
use super::notes::Notes;
use super::target::Target;
use crate::Problem;
use crate::files::{Cache, Disk, File, Folder, Index};
use crate::kind::Kind;
use crate::memo::Memo;

/// How far above a file its application is looked for. `runtimes/win/lib/net8.0` takes four.
const MAX_LEVELS: usize = 5;

type Above = (Arc<HostFiles>, String);

/// What the lookups of a run have in common. Everything in it is worked out on first use.
pub(crate) struct Resolver<'a> {
    pub(super) disk: &'a Disk,
    pub(super) cache: &'a Cache,
    pub(super) given: Vec<Given>,
    /// The shared frameworks among those.
    pub(super) given_frameworks: Vec<Arc<Framework>>,
    pub(super) discovery: Option<Discovery<'a>>,
    pub(super) inputs: Inputs,
    pub(super) is_closed: bool,
    pub(super) notes: Notes,
    /// By the address of the folder, which the value keeps alive.
    host_files: Memo<usize, HostFiles>,
    above: Memo<usize, (Arc<Folder>, Option<Above>)>,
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
        let given_frameworks = given.iter().filter_map(|given| match given {
            Given::Folder { top, .. } => Framework::given(top).map(Arc::new),
            _ => None,
        });
        Self {
            disk,
            cache,
            given_frameworks: given_frameworks.collect(),
            given,
            discovery: None,
            inputs,
            is_closed: false,
            notes: Notes::default(),
            host_files: Memo::default(),
            above: Memo::default(),
        }
    }

    /// The references that the user named, and that have turned out to be unreadable.
    pub(crate) fn problems(&self) -> impl Iterator<Item = Problem> {
        self.given.iter().flat_map(Given::unreadable)
    }

    /// What the user should know about the lookups so far.
    pub(crate) fn notes(&self) -> Vec<String> {
        self.notes.texts()
    }

    /// Also looks for packages and frameworks, where `environment` suggests.
    pub(crate) fn discovering(self, environment: Option<&'a Environment>) -> Self {
        let discovery = environment.map(|environment| Discovery {
            environment,
            machine: OnceLock::new(),
            platforms: Memo::default(),
        });
        Self { discovery, ..self }
    }

    /// Says whether the inputs, the references and the framework are all that there is.
    pub(crate) fn closed(self, is_closed: bool) -> Self {
        Self { is_closed, ..self }
    }

    pub(super) fn host_files(&self, folder: &Arc<Folder>) -> Option<Arc<HostFiles>> {
        HostFiles::are_in(folder).then(|| {
            self.host_files.get(Arc::as_ptr(folder).addr(), || HostFiles::read(Arc::clone(folder)))
        })
    }

    /// The nearest such files above `folder`, and the way down from them.
    pub(super) fn host_files_above(&self, folder: &Arc<Folder>) -> Option<Above> {
        let climb = || {
            let (mut current, mut names) = (Arc::clone(folder), Vec::new());
            for _ in 0..MAX_LEVELS {
                names.insert(0, current.name()?);
                current = current.parent(self.disk)?;
                if let Some(files) = self.host_files(&current) {
                    return Some((files, names.join("/")));
                }
            }
            None
        };
        self.above.get(Arc::as_ptr(folder).addr(), || (Arc::clone(folder), climb())).1.clone()
    }
}

pub(super) struct Discovery<'a> {
    pub environment: &'a Environment,
    machine: OnceLock<Machine>,
    platforms: Memo<Target, Platform>,
}

impl Discovery<'_> {
    pub(super) fn machine(&self) -> &Machine {
        self.machine.get_or_init(|| Machine::new(self.environment))
    }

    pub(super) fn platform(&self, target: &Target, disk: &Disk) -> Arc<Platform> {
        self.platforms.get(target.clone(), || Platform::find(target, self.machine(), disk))
    }
}

/// The files that the run checks, wherever they are.
#[derive(Default)]
pub(super) struct Inputs {
    files: Vec<Arc<File>>,
    index: OnceLock<Index>,
    windows_metadata: OnceLock<Vec<Arc<File>>>,
}

impl Inputs {
    pub(super) fn index(&self) -> &Index {
        self.index.get_or_init(|| Index::new(&self.sorted(|_| true)))
    }

    pub(super) fn windows_metadata(&self) -> &[Arc<File>] {
        self.windows_metadata.get_or_init(|| self.sorted(|kind| kind == Kind::WindowsMetadata))
    }

    fn sorted(&self, is_wanted: impl Fn(Kind) -> bool) -> Vec<Arc<File>> {
        let mut files: Vec<_> =
            self.files.iter().filter(|file| is_wanted(file.kind)).cloned().collect();
        files.sort_by(|left, right| left.path.cmp(&right.path));
        files
    }
}
