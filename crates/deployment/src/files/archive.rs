//! Lists what an archive, a single-file bundle or an assembly store holds, as folders.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::file::{Container, Origin};
use super::layout::{Layout, Unmarked};
use super::{Batch, Disk, Exclude, File, Folder};
use crate::formats::{Entry, store, zip};
use crate::kind::Kind;
use crate::limits::{self, Budget};
use crate::passed_over::Reason;
use crate::{Error, PassedOver, Problem};

/// The contents of an archive or bundle, and of those inside it.
#[derive(Debug, Default)]
pub(crate) struct Archive {
    /// Those of one inner archive stand together, so that it has to be unpacked only once.
    pub batches: Vec<Batch>,
    pub problems: Vec<Problem>,
    pub passed_over: Vec<PassedOver>,
}

impl Archive {
    /// Lists `file`, which lies in `home`. The result is `None` for any other known kind of file.
    pub(crate) fn list(
        file: &Arc<File>,
        home: &Arc<Folder>,
        disk: &Disk,
        excludes: &[Exclude],
    ) -> Result<Option<Self>, Error> {
        let mut lister =
            Lister { disk, excludes, budget: Budget::default(), archive: Self::default() };
        Ok(lister.list(file, home)?.then_some(lister.archive))
    }
}

struct Lister<'a> {
    disk: &'a Disk,
    excludes: &'a [Exclude],
    budget: Budget,
    archive: Archive,
}

impl Lister<'_> {
    /// Adds the contents of `file`, and tells whether it has any.
    fn list(&mut self, file: &Arc<File>, home: &Arc<Folder>) -> Result<bool, Error> {
        match self.list_if_known(file, home) {
            Err(Error::Unrecognized | Error::Empty) if file.kind.is_ambiguous() => Ok(false),
            outcome => outcome,
        }
    }

    fn list_if_known(&mut self, file: &Arc<File>, home: &Arc<Folder>) -> Result<bool, Error> {
        let Some(layout) = Layout::of(file)? else { return Ok(false) };
        limits::within(limits::NESTING, file.path.entries.len() + 1)?;
        let budget = &mut self.budget;
        // The region keeps a compressed container unpacked while those inside it are listed.
        let (container, _region, entries) = if let Layout::Tar = layout {
            Container::tar(file, budget)?
        } else {
            let (container, region) = Container::new(file)?;
            let entries = match &layout {
                Layout::Bundles(bundles) => {
                    let each = bundles.iter().map(|bundle| bundle.entries(&region, budget));
                    each.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect()
                }
                Layout::Store => store::entries(&region, budget)?,
                _ => zip::entries(&region, budget)?,
            };
            (container, region, entries)
        };

        let mut files = BTreeMap::<String, Vec<_>>::from([(String::new(), Vec::new())]);
        for Entry { name, packing } in entries {
            let origin = Origin::Entry { container: Arc::clone(&container), packing };
            let inner = File::new(file.path.entry(&name), origin);
            files.entry(parent(&name).to_owned()).or_default().push(inner);
        }
        for (name, mut files) in files {
            let is_top_of_bundle =
                matches!(&layout, Layout::Bundles(all) if all.iter().any(|it| it.folder == name));
            let unmarked: Vec<_> = files.extract_if(.., |file| file.kind == Kind::Other).collect();
            let host = is_top_of_bundle.then_some(home);
            self.add(self.disk.add(file.path.entry(&name), host, files), &unmarked)?;
        }
        Ok(true)
    }

    fn add(&mut self, folder: Arc<Folder>, unmarked: &[Arc<File>]) -> Result<(), Error> {
        let mut inputs = Vec::new();
        for file in folder.files().iter().filter(|file| file.kind.is_input()).chain(unmarked) {
            if file.kind == Kind::Other && !self.is_bundle(file)? {
                continue;
            }
            if self.excludes.iter().any(|exclude| exclude.matches(&file.path)) {
                self.archive.passed_over.push(PassedOver::new(file.path.clone(), Reason::Excluded));
                continue;
            }
            match file.kind.may_hold_files().then(|| self.list(file, &folder)) {
                None | Some(Ok(false)) => inputs.push(Arc::clone(file)),
                Some(Ok(true)) => {}
                Some(Err(error)) => {
                    // The budget is that of the outermost archive, which takes the blame once.
                    self.budget.check()?;
                    self.archive.problems.push(Problem::of(file.path.clone(), &error));
                }
            }
        }
        if !inputs.is_empty() {
            self.archive.batches.push(Batch { folder, inputs });
        }
        Ok(())
    }

    fn is_bundle(&mut self, file: &File) -> Result<bool, Error> {
        let size = usize::try_from(file.weigh()).unwrap_or(usize::MAX);
        let found = Unmarked::of(file, || self.budget.take_bytes(size));
        self.budget.check()?;
        if let Unmarked::PassedOver(reason) = &found {
            self.archive.passed_over.push(PassedOver::new(file.path.clone(), reason.clone()));
        }
        Ok(matches!(found, Unmarked::Bundle))
    }
}

fn parent(name: &str) -> &str {
    name.rsplit_once('/').map_or("", |(parent, _)| parent)
}
