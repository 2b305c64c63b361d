//! Lists what a zip archive or a single-file bundle holds, as folders.

use std::collections::BTreeMap;
use std::sync::Arc;

use clrlint_metadata::{Metadata, ReadError};

use super::file::{Container, Origin};
use super::{Batch, Disk, Exclude, File, Folder};
use crate::formats::{Entry, Format, bundle, zip};
use crate::kind::Kind;
use crate::limits::{self, Budget};
use crate::{Error, Problem};

/// The contents of an archive or bundle, and of those inside it.
#[derive(Debug, Default)]
pub(crate) struct Archive {
    /// Those of one inner archive stand together, so that it has to be unpacked only once.
    pub batches: Vec<Batch>,
    pub problems: Vec<Problem>,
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

#[derive(Clone, Copy, PartialEq, Eq)]
enum Layout {
    Zip,
    Bundle { manifest: u64 },
}

impl Layout {
    fn of(file: &File) -> Result<Option<Self>, Error> {
        let contents = file.open()?;
        let may_be_host = match Format::of(&contents)? {
            Format::Zip => return Ok(Some(Self::Zip)),
            _ if file.kind == Kind::Library => false,
            Format::Executable => true,
            Format::Pe => matches!(Metadata::locate(&contents, 0), Err(ReadError::Native)),
            Format::Webcil | Format::Wasm | Format::Companion => false,
        };
        let manifest = if may_be_host { bundle::find_manifest(&contents)? } else { None };
        Ok(manifest.map(|manifest| Self::Bundle { manifest }))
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
        let Some(layout) = Layout::of(file)? else { return Ok(false) };
        limits::within(limits::NESTING, file.path.entries.len() + 1)?;
        let container = Container::new(Arc::clone(file));
        // This keeps a compressed container unpacked while those inside it are listed.
        let region = container.open()?;
        let entries = match layout {
            Layout::Zip => zip::entries(&region, &mut self.budget)?,
            Layout::Bundle { manifest } => bundle::entries(&region, manifest, &mut self.budget)?,
        };

        let mut files = BTreeMap::<String, Vec<_>>::from([(String::new(), Vec::new())]);
        for Entry { name, packing } in entries {
            let origin = Origin::Entry { container: Arc::clone(&container), packing };
            let inner = File::new(file.path.entry(&name), origin);
            files.entry(parent(&name).to_owned()).or_default().push(inner);
        }
        for (name, files) in files {
            let host = (name.is_empty() && layout != Layout::Zip).then_some(home);
            self.add(self.disk.add(file.path.entry(&name), host, files))?;
        }
        Ok(true)
    }

    fn add(&mut self, folder: Arc<Folder>) -> Result<(), Error> {
        let mut inputs = Vec::new();
        for file in folder.files() {
            if !file.kind.is_input() || self.excludes.iter().any(|it| it.matches(&file.path)) {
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
}

fn parent(name: &str) -> &str {
    name.rsplit_once('/').map_or("", |(parent, _)| parent)
}
