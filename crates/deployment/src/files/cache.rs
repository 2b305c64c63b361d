//! Reads each file once while it is wanted, and shares the assembly between threads.
//!
//! What is in the cache changes how often a file is read, and never a result.

use std::collections::BTreeMap;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, Weak};

use clrlint_loader::Assembly;
use foldhash::HashSet;

use super::File;
use crate::Error;
use crate::formats::{self, Refusal};
use crate::memo::lock;

/// More than the metadata of the .NET runtime and a large application together.
const CAPACITY: usize = 48 << 20;

/// Keeps the most recently used assemblies alive, up to a total size.
#[derive(Debug)]
pub(crate) struct Cache {
    capacity: usize,
    kept: Mutex<Kept>,
}

#[derive(Debug, Default)]
struct Kept {
    by_age: BTreeMap<u64, Arc<Assembly>>,
    clock: u64,
    size: usize,
    /// The names of all that have been kept. A tree has many versions of the same libraries.
    popular: HashSet<Box<str>>,
}

impl Kept {
    fn remove(&mut self, age: u64) -> Option<Arc<Assembly>> {
        self.by_age.remove(&age).inspect(|assembly| self.size -= Cache::size_of(assembly))
    }
}

impl Default for Cache {
    fn default() -> Self {
        Self { capacity: CAPACITY, kept: Mutex::default() }
    }
}

impl Cache {
    /// Roughly the memory that an assembly takes.
    pub(crate) fn size_of(assembly: &Assembly) -> usize {
        const OVERHEAD: usize = 8 << 10;
        assembly.metadata().bytes().len() + OVERHEAD
    }

    pub(crate) fn load(&self, file: &File) -> Result<Arc<Assembly>, Refusal> {
        Self::read(file).inspect(|assembly| self.keep(file, assembly))
    }

    /// As [`load`](Self::load), for a file that others are unlikely to want. Its memory is free for
    /// the next file, which is cheaper than fresh pages by more than the few second readings cost.
    pub(crate) fn load_briefly(&self, file: &File) -> Result<Arc<Assembly>, Refusal> {
        let assembly = Self::read(file)?;
        let is_popular = || lock(&self.kept).popular.contains(assembly.name());
        if !file.path.entries.is_empty() || assembly.is_core_library() || is_popular() {
            self.keep(file, &assembly);
        }
        Ok(assembly)
    }

    /// The assembly that some thread holds, or else a new one.
    pub(crate) fn read(file: &File) -> Result<Arc<Assembly>, Refusal> {
        let mut loaded = lock(&file.slot.loaded);
        if let Some(assembly) = loaded.as_ref().map_err(Refusal::clone)?.upgrade() {
            return Ok(assembly);
        }
        let read = || Ok(Arc::new(Assembly::new(formats::read_metadata(&file.open()?)?)));
        let outcome = match read() {
            Err(Refusal::Failed(Error::Unrecognized | Error::Empty | Error::Misnamed(_)))
                if file.kind.is_ambiguous() =>
            {
                Err(Refusal::Foreign)
            }
            outcome => outcome,
        };
        *loaded = outcome.as_ref().map(Arc::downgrade).map_err(Refusal::clone);
        outcome
    }

    /// Why a file that was wanted could not be read.
    pub(crate) fn failure(file: &File) -> Option<Refusal> {
        lock(&file.slot.loaded)
            .as_ref()
            .err()
            .filter(|refusal| !matches!(refusal, Refusal::Foreign))
            .cloned()
    }

    /// Lets go of files that are unlikely to be wanted again.
    pub(crate) fn release<'a>(&self, files: impl IntoIterator<Item = &'a Arc<File>>) {
        for file in files {
            // Freeing takes a while, and happens once the lock is gone.
            let released = lock(&self.kept).remove(file.slot.last_use.load(Ordering::Relaxed));
            drop(released);
            Self::forget(file);
        }
    }

    /// Frees the last of an assembly that nothing holds. Even a dead `Weak` keeps some memory.
    pub(crate) fn forget(file: &File) {
        if let Ok(Ok(weak)) = file.slot.loaded.try_lock().as_deref_mut()
            && weak.strong_count() == 0
        {
            *weak = Weak::new();
        }
    }

    fn keep(&self, file: &File, assembly: &Arc<Assembly>) {
        let mut kept = lock(&self.kept);
        if !kept.popular.contains(assembly.name()) {
            kept.popular.insert(assembly.name().into());
        }
        kept.clock += 1;
        let now = kept.clock;
        kept.remove(file.slot.last_use.swap(now, Ordering::Relaxed));
        while kept.size + Self::size_of(assembly) > self.capacity
            && let Some(&oldest) = kept.by_age.keys().next()
        {
            kept.remove(oldest);
        }
        kept.size += Self::size_of(assembly);
        kept.by_age.insert(now, Arc::clone(assembly));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_what_was_used_last_until_it_is_released() {
        let folder = tempfile::tempdir().unwrap();
        let files = ["A", "B", "C"].map(|name| {
            File::on_disk(clrlint_fixture::Assembly::new(name).write_to(&folder), false)
        });
        let size = Cache::size_of(&Cache::default().load(&files[0]).unwrap());
        let cache = Cache { capacity: size * 5 / 2, ..Cache::default() };
        let load = |index: usize| Arc::downgrade(&cache.load(&files[index]).unwrap());

        let [a, b, again, c] = [0, 1, 0, 2].map(load);
        let alive = || [&a, &b, &c].map(|assembly| assembly.strong_count() > 0);
        assert!(a.ptr_eq(&again));
        assert_eq!(alive(), [true, false, true]);

        cache.release(&files[..2]);
        assert_eq!(alive(), [false, false, true]);
        assert_eq!(cache.load(&files[1]).unwrap().name(), "B");
    }

    #[test]
    fn keeps_a_file_that_was_loaded_briefly_only_if_one_of_its_name_was_needed() {
        let [old, new] = [(); 2].map(|()| tempfile::tempdir().unwrap());
        let write = |name, folder| {
            File::on_disk(clrlint_fixture::Assembly::new(name).write_to(folder), false)
        };
        let cache = Cache::default();
        cache.load(&write("Common", &old)).unwrap();

        let is_kept = |file| Arc::strong_count(&cache.load_briefly(file).unwrap()) > 1;
        let [common, rare] = ["Common", "Rare"].map(|name| write(name, &new));
        assert!(is_kept(&common));
        assert!(!is_kept(&rare));
    }
}
