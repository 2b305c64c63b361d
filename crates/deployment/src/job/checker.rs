//! Reads the files of a plan, and shows each to the visitor.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::input::{Input, Subject};
use super::outcome::{Checked, Outcome};
use super::panics;
use super::workers::Workers;
use crate::Problem;
use crate::files::{Batch, Cache, File, Folder, Pins};
use crate::formats::{self, Refusal};
use crate::probing::{LoadContext, Resolver};

/// Is told how far a run has come.
pub trait Progress: Sync {
    /// Called once, with the number of calls of [`advance`](Self::advance) that will follow.
    fn start(&self, files: usize);
    /// Called when a file is done.
    fn advance(&self);
}

/// For a run that nobody watches.
impl Progress for () {
    fn start(&self, _: usize) {}
    fn advance(&self) {}
}

pub(super) struct Checker<'a, T> {
    pub cache: &'a Cache,
    pub resolver: Resolver<'a>,
    pub is_traced: bool,
    pub reads_code: bool,
    pub visit: &'a (dyn Fn(Input<'_>, Subject<'_>) -> T + Sync),
}

impl<T: Send> Checker<'_, T> {
    pub(super) fn check_all(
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
            Cache::forget(file);
            if left.fetch_sub(1, Ordering::AcqRel) == 1 {
                self.cache.release(batch.folder.files().iter().chain(&batch.inputs));
            }
            progress.advance();
            match outcome.flatten() {
                Ok(checked) => {
                    checked.map_or_else(|| Outcome::Skipped(file.path.clone()), Outcome::Checked)
                }
                Err(message) => Outcome::Failed(Problem::of(file.path.clone(), &message)),
            }
        })
    }

    /// `None` for a file without .NET metadata.
    fn check(&self, folder: &Arc<Folder>, file: &File) -> Result<Option<Checked<T>>, String> {
        let visit = |subject: Subject<'_>| (self.visit)(Input { folder, file }, subject);
        // Code refers to nearly every neighbour, and attributes to few.
        let loaded = if self.reads_code {
            (self.cache.load(file))
                .and_then(|it| formats::read_code(it.metadata(), &file.open_image()?).map(|()| it))
        } else {
            self.cache.load_briefly(file)
        };
        let (result, resolutions) = match loaded {
            Ok(ref assembly) => {
                let references =
                    LoadContext::new(&self.resolver, folder, file, assembly, self.is_traced);
                let result = visit(Subject::Readable { assembly, references: &references });
                (result, references.into_resolutions())
            }
            Err(Refusal::Malformed(ref error)) => {
                let file = &file.open_image().map_err(|error| error.to_string())?;
                (visit(Subject::Malformed { error, file }), Vec::new())
            }
            Err(Refusal::Foreign) => return Ok(None),
            Err(Refusal::Failed(error)) => return Err(error.to_string()),
        };
        Ok(Some(Checked { path: file.path.clone(), result, resolutions }))
    }
}
