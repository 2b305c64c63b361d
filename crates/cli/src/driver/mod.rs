//! Gets from paths to checked assemblies.

mod panics;
mod plan;
#[cfg(test)]
mod tests;
mod workers;

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use clrlint_engine::{Assembly, References};

use self::workers::Workers;
use crate::input::{Batch, Cache, Contents, Disk, File, Folder, Pins, Refusal};
pub(crate) use crate::input::{Exclude, FilePath, Problem};
use crate::references::{Environment, Given, Resolver, Surroundings};

/// What to check, and against what.
#[derive(Debug, Default)]
pub(crate) struct Job {
    /// Files, folders and wildcards.
    pub paths: Vec<PathBuf>,
    pub excludes: Vec<Exclude>,
    /// Files, folders and wildcards to resolve against. They are not checked.
    pub references: Vec<PathBuf>,
    /// Whether to look for packages and frameworks on this machine.
    pub discovery: bool,
    /// Whether inputs, references and the framework are the whole deployment.
    pub closed: bool,
    pub jobs: Option<NonZeroUsize>,
    /// Whether to fill in [`Checked::resolutions`].
    pub trace: bool,
}

/// A managed file.
#[derive(Clone, Copy)]
pub(crate) enum Subject<'a> {
    Readable { assembly: &'a Assembly, references: &'a dyn References },
    Malformed { error: &'a clrlint_metadata::Error, file: &'a Contents },
}

/// Is told how far a run has come.
pub(crate) trait Progress: Sync {
    /// Called once, with the number of calls of [`advance`](Self::advance) that will follow.
    fn start(&self, files: usize);
    fn advance(&self);
}

/// What the visitor made of one file.
#[derive(Debug)]
pub(crate) struct Checked<T> {
    pub path: FilePath,
    pub result: T,
    /// A line for each reference: what it resolved to, and why.
    pub resolutions: Vec<String>,
}

/// The results, in an order that depends only on the paths.
#[derive(Debug)]
pub(crate) struct Run<T> {
    pub files: Vec<Checked<T>>,
    /// The files that turned out to hold no .NET code.
    pub skipped: usize,
    pub problems: Vec<Problem>,
}

/// Shows every managed file of `job` to `visit`.
pub(crate) fn run<T: Send>(
    job: &Job,
    progress: &dyn Progress,
    visit: impl Fn(&FilePath, Subject<'_>) -> T + Sync,
) -> Run<T> {
    run_in(job.discovery.then(Environment::current).as_ref(), job, progress, visit)
}

/// Like [`run`], with discovery if there is an `environment`.
pub(crate) fn run_in<T: Send>(
    environment: Option<&Environment>,
    job: &Job,
    progress: &dyn Progress,
    visit: impl Fn(&FilePath, Subject<'_>) -> T + Sync,
) -> Run<T> {
    workers::with_large_stack(|| {
        let (disk, cache, workers) = (Disk::default(), Cache::default(), Workers::new(job.jobs));
        let mut problems = Vec::new();
        let batches = plan::plan(job, &disk, &workers, &mut problems);
        let given = Given::list(&job.references, &disk, &mut problems);
        let inputs = batches.iter().flat_map(|batch| &batch.inputs).cloned().collect();
        let resolver =
            Resolver::new(&disk, &cache, given, inputs).discovering(environment).closed(job.closed);
        let checker = Checker { cache: &cache, resolver, is_traced: job.trace, visit: &visit };
        let outcomes = checker.check_all(&batches, &workers, progress);
        problems.extend(checker.resolver.problems());
        Run::new(outcomes, problems)
    })
}

/// What became of one file.
enum Outcome<T> {
    Checked(Checked<T>),
    Skipped,
    Failed(Problem),
}

impl<T> Run<T> {
    fn new(outcomes: Vec<Outcome<T>>, problems: Vec<Problem>) -> Self {
        let mut run = Self { files: Vec::with_capacity(outcomes.len()), skipped: 0, problems };
        for outcome in outcomes {
            match outcome {
                Outcome::Checked(checked) => run.files.push(checked),
                Outcome::Skipped => run.skipped += 1,
                Outcome::Failed(problem) => run.problems.push(problem),
            }
        }
        if run.files.is_empty() && run.problems.is_empty() {
            let aside = match run.skipped {
                0 => String::new(),
                1 => ", only a file without .NET metadata".to_owned(),
                count => format!(", only {count} files without .NET metadata"),
            };
            let message = format!("no .NET assembly was found{aside}");
            run.problems.push(Problem { path: None, message });
        }
        run.files.sort_by(|left, right| left.path.cmp(&right.path));
        run.problems.sort();
        run.problems.dedup();
        run
    }
}

struct Checker<'a, T> {
    cache: &'a Cache,
    resolver: Resolver<'a>,
    is_traced: bool,
    visit: &'a (dyn Fn(&FilePath, Subject<'_>) -> T + Sync),
}

impl<T: Send> Checker<'_, T> {
    fn check_all(
        &self,
        batches: &[Batch],
        workers: &Workers,
        progress: &dyn Progress,
    ) -> Vec<Outcome<T>> {
        let batches: Vec<_> =
            batches.iter().map(|batch| (batch, AtomicUsize::new(batch.inputs.len()))).collect();
        let tasks: Vec<_> = batches
            .iter()
            .flat_map(|(batch, left)| batch.inputs.iter().map(move |file| (*batch, left, file)))
            .collect();
        progress.start(tasks.len());
        workers.map(tasks, |pins: &mut Pins, (batch, left, file)| {
            // The old pins go only now, so an inner archive stays unpacked from one file to the next.
            *pins = file.pin();
            let outcome = panics::catch(|| self.check(&batch.folder, file));
            if left.fetch_sub(1, Ordering::AcqRel) == 1 {
                self.cache.release(batch.folder.files().iter().chain(&batch.inputs));
            }
            progress.advance();
            match outcome.flatten() {
                Ok(checked) => checked.map_or(Outcome::Skipped, Outcome::Checked),
                Err(message) => Outcome::Failed(Problem::of(file.path.clone(), &message)),
            }
        })
    }

    /// `None` for a file without .NET metadata.
    fn check(&self, folder: &Arc<Folder>, file: &File) -> Result<Option<Checked<T>>, String> {
        let visit = |subject: Subject<'_>| (self.visit)(&file.path, subject);
        let (result, resolutions) = match self.cache.load(file) {
            Ok(ref assembly) => {
                let references =
                    Surroundings::new(&self.resolver, folder, file, assembly, self.is_traced);
                let result = visit(Subject::Readable { assembly, references: &references });
                (result, references.into_resolutions())
            }
            Err(Refusal::Malformed(ref error)) => {
                let file = &file.open().map_err(|error| error.to_string())?;
                (visit(Subject::Malformed { error, file }), Vec::new())
            }
            Err(Refusal::Foreign) => return Ok(None),
            Err(Refusal::Failed(error)) => return Err(error.to_string()),
        };
        Ok(Some(Checked { path: file.path.clone(), result, resolutions }))
    }
}
