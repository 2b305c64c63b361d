//! What lookups have to tell the user, although it is neither a finding nor a problem.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use clrlint_metadata::Version;

use super::given::Given;
use super::search::Candidate;
use crate::files::{Cache, File};
use crate::memo::{Memo, lock};

#[derive(Default)]
pub(super) struct Notes {
    texts: Mutex<BTreeSet<String>>,
    /// The versions of given files, by the address of the file and the name that was asked for.
    versions: Memo<(usize, String), Option<Version>>,
}

impl Notes {
    /// Each once, and sorted.
    pub(super) fn texts(&self) -> Vec<String> {
        lock(&self.texts).iter().cloned().collect()
    }

    pub(super) fn unreadable_list(&self, list: &File) {
        lock(&self.texts).insert(format!(
            "{} cannot be read as a list of dependencies, so the assemblies beside it only stand \
             in; build or publish again to replace it",
            list.path
        ));
    }

    /// Notes if `found` is a deployed copy that hides a later version among the `given` files.
    pub(super) fn compare(&self, found: &Candidate, name: &str, given: &[Given]) {
        if !found.place.is_deployed() {
            return;
        }
        let used = found.assembly.version().unwrap_or_default();
        let named = given.iter().filter(|it| matches!(it, Given::Files { .. }));
        for file in named.flat_map(|it| it.top().1.get(name)) {
            if let Some(offered) = self.version(file, name).filter(|&it| it > used) {
                lock(&self.texts).insert(format!(
                    "the copy {} ({used}) was used instead of the reference {} ({offered}); \
                     remove the copy to check against the reference",
                    found.file.path, file.path
                ));
            }
        }
    }

    fn version(&self, file: &Arc<File>, name: &str) -> Option<Version> {
        *self.versions.get((Arc::as_ptr(file).addr(), name.to_owned()), || {
            // A failure to read `file` itself would count as that of a reference that is needed.
            let twin = File::on_disk(file.path.disk.clone(), file.is_link());
            let assembly = Cache::read(&twin).ok()?;
            assembly.version().filter(|_| assembly.name().to_lowercase() == name)
        })
    }
}
