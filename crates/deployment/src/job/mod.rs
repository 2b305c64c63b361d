//! Gets from paths to visited assemblies.

mod checker;
mod finder;
mod input;
mod outcome;
mod panics;
mod plan;
mod project;
#[cfg(test)]
mod tests;
mod walk;
mod workers;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use self::checker::Checker;
pub use self::checker::Progress;
pub use self::input::{Input, Subject};
use self::outcome::Notes;
pub use self::outcome::{Checked, Run};
use self::workers::Workers;
use crate::files::{Cache, Disk, Exclude};
use crate::probing::{Environment, Given, Resolver};

/// What to check, and against what.
#[derive(Debug, Default)]
#[non_exhaustive]
#[expect(clippy::struct_excessive_bools, reason = "they are independent switches")]
pub struct Job {
    /// Files, folders and wildcards.
    pub paths: Vec<PathBuf>,
    /// The files among them to leave out.
    pub excludes: Vec<Exclude>,
    /// Files, folders and wildcards to resolve against. They are not checked.
    pub references: Vec<PathBuf>,
    /// Whether to look for packages and frameworks on this machine.
    pub discovery: bool,
    /// Whether inputs, references and the framework are the whole deployment.
    pub closed: bool,
    /// The number of threads, or else one for each core.
    pub jobs: Option<NonZeroUsize>,
    /// Whether to fill in [`Checked::resolutions`].
    pub trace: bool,
    /// Whether to read the method bodies of the files that are checked.
    pub code: bool,
}

impl Job {
    /// Shows every managed file to `visit`, on several threads. If that panics, the file becomes
    /// one of the [problems](Run::problems).
    pub fn run<T: Send>(
        &self,
        progress: &dyn Progress,
        visit: impl Fn(Input<'_>, Subject<'_>) -> T + Sync,
    ) -> Run<T> {
        self.run_in(self.discovery.then(Environment::current).as_ref(), progress, visit)
    }

    /// Like [`run`](Self::run), with discovery if there is an `environment`.
    pub(crate) fn run_in<T: Send>(
        &self,
        environment: Option<&Environment>,
        progress: &dyn Progress,
        visit: impl Fn(Input<'_>, Subject<'_>) -> T + Sync,
    ) -> Run<T> {
        workers::with_large_stack(|| {
            let (disk, cache, workers) =
                (Disk::default(), Cache::default(), Workers::new(self.jobs));
            let mut notes = Notes::default();
            let batches = plan::plan(self, &disk, &workers, &mut notes);
            let given = Given::list(&self.references, &disk, &mut notes.problems);
            let inputs = batches.iter().flat_map(|batch| &batch.inputs).cloned().collect();
            let resolver = Resolver::new(&disk, &cache, given, inputs)
                .discovering(environment)
                .closed(self.closed);
            let checker = Checker {
                cache: &cache,
                resolver,
                is_traced: self.trace,
                reads_code: self.code,
                visit: &visit,
            };
            let outcomes = checker.check_all(&batches, &workers, progress);
            notes.problems.extend(checker.resolver.problems());
            Run { notes: checker.resolver.notes(), ..Run::new(outcomes, notes) }
        })
    }
}
