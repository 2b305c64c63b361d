//! Lists the archives among the files of a job, and works out in which order to start them all.

use std::cmp::Reverse;
use std::sync::Arc;

use super::finder::{self, Reached};
use super::outcome::Notes;
use super::workers::Workers;
use super::{Job, panics};
use crate::Problem;
use crate::files::{Archive, Batch, Disk, Exclude};

/// The files to check, folder by folder. The largest come first, so that none is left to run alone.
pub(super) fn plan(job: &Job, disk: &Disk, workers: &Workers, notes: &mut Notes) -> Vec<Batch> {
    let files = finder::find(job, disk, workers, notes);
    let groups = files.chunk_by(|left, right| Arc::ptr_eq(&left.folder, &right.folder));

    let mut weighed = Vec::new();
    for part in workers.map(groups.collect(), |(), group| Part::of(group, disk, &job.excludes)) {
        weighed.extend(part.batches);
        notes.absorb(part.notes);
    }
    weighed.sort_by_key(|&(weight, _)| Reverse(weight));
    weighed.into_iter().map(|(_, batch)| batch).collect()
}

/// What the files of one folder come to, once the archives among them are listed.
#[derive(Default)]
struct Part {
    /// Each with the size of its largest file on disk. Those of an archive weigh the same, so that
    /// sorting keeps them together.
    batches: Vec<(u64, Batch)>,
    notes: Notes,
}

impl Part {
    fn of(group: &[Reached], disk: &Disk, excludes: &[Exclude]) -> Self {
        let mut part = Self::default();
        let mut plain = Vec::new();
        for Reached { folder, file, is_named, .. } in group {
            let list =
                || Archive::list(file, folder, disk, excludes).map_err(|error| error.to_string());
            let is_listed = *is_named || file.kind.may_hold_files();
            match if is_listed { panics::catch(list).flatten() } else { Ok(None) } {
                Ok(None) => plain.push(Arc::clone(file)),
                Ok(Some(archive)) => {
                    let weight = file.weigh();
                    let batches = archive.batches.into_iter();
                    part.batches.extend(batches.map(|batch| (weight, largest_first(batch).1)));
                    part.notes.problems.extend(archive.problems);
                    part.notes.passed_over.extend(archive.passed_over);
                }
                Err(message) => part.notes.problems.push(Problem::of(file.path.clone(), &message)),
            }
        }
        if let Some(first) = group.first().filter(|_| !plain.is_empty()) {
            let folder = Arc::clone(&first.folder);
            part.batches.push(largest_first(Batch { folder, inputs: plain }));
        }
        part
    }
}

/// Sorts the files of `batch`, and gives the size of the first.
fn largest_first(Batch { folder, inputs }: Batch) -> (u64, Batch) {
    let mut weighed: Vec<_> = inputs.into_iter().map(|file| (file.weigh(), file)).collect();
    weighed.sort_by_key(|&(weight, _)| Reverse(weight));
    let largest = weighed.first().map_or(0, |&(weight, _)| weight);
    (largest, Batch { folder, inputs: weighed.into_iter().map(|(_, file)| file).collect() })
}
