//! Looks for the documents of PDBs among the user's files.
//!
//! The name of a document is untrusted, and on Windows merely asking about `\\host\share` logs in
//! to that host. So a name is never given to the system: only its plain components are, behind a
//! folder of the checkout.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Component, Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use std::{env, iter};

use clrlint_deployment::{FilePath, normalize};
use clrlint_metadata::pdb::{Checksum, Document, HashAlgorithm};
use foldhash::HashMap;

use super::checksum::digests_of_text;
use super::{Location, Place, Places, SourceFile, Text};
use crate::files::paths::Anchor;

/// What a deterministic build writes for the root of its repository.
const REPOSITORY_ROOT: &str = "/_/";
/// No more than this many components at the end of a name are tried.
const MAX_DEPTH: usize = 32;
const MAX_FILE_SIZE: u64 = 8 << 20;
/// For the whole run, in bytes that are read.
const BUDGET: u64 = 256 << 20;
/// What it costs to ask whether a file exists.
const LOOKUP_COST: u64 = 128;

/// Why the text of a document is not shown, worded to follow its path.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Withheld {
    #[error("is not under the working folder")]
    Elsewhere,
    #[error("has changed since it was compiled")]
    Changed,
    #[error("has no checksum in the PDB")]
    NoChecksum,
    #[error("cannot be read, or is larger than {} MiB", MAX_FILE_SIZE >> 20)]
    Unreadable,
    #[error("was not looked for, since too many other files were")]
    Exhausted,
}

/// The checkout, which is the working folder or lies around it.
#[derive(Debug)]
pub(crate) struct Tree {
    checkout: Anchor,
    /// The checkout and the working folder, without links. `None` if they cannot be resolved.
    real: Option<(PathBuf, PathBuf)>,
    /// The hashes that each file could have been compiled under.
    digests: HashMap<(PathBuf, HashAlgorithm), Vec<Vec<u8>>>,
    texts: HashMap<PathBuf, Rc<Text>>,
    budget: u64,
}

impl Tree {
    pub(crate) fn new() -> Self {
        let checkout = Anchor::checkout();
        let real = |folder: &Path| folder.canonicalize().ok();
        let real = real(checkout.folder()).zip(env::current_dir().ok().as_deref().and_then(real));
        let (digests, texts) = Default::default();
        Self { checkout, real, digests, texts, budget: BUDGET }
    }

    /// The location of each finding of `assembly`, if any has one, and what `--verbose` should say.
    pub(crate) fn locate(
        &mut self,
        assembly: &FilePath,
        places: Places,
    ) -> (Vec<Option<Location>>, Vec<String>) {
        let mut notes = Vec::from_iter(places.note);
        let mut folders = None;
        let mut files = HashMap::<Arc<Document>, Rc<SourceFile>>::default();
        let mut locate = |Place { document, statement, assumes_one_part }| {
            let file = files.entry(document).or_insert_with_key(|document| {
                let folders = folders.get_or_insert_with(|| self.folders_around(assembly));
                let file = self.find(document, folders);
                if let Err(why) = file.text {
                    notes.push(format!("no source text: {} {why}", file.path));
                }
                Rc::new(file)
            });
            let is_doubtful =
                assumes_one_part && file.text.as_ref().is_ok_and(|it| it.mentions_partial);
            (!is_doubtful).then(|| Location { file: Rc::clone(file), statement })
        };
        let locations =
            places.of_findings.into_iter().map(|place| place.and_then(&mut locate)).collect();
        (locations, notes)
    }

    /// The folders in which the sources of `assembly` may start, the likeliest first.
    fn folders_around(&self, assembly: &FilePath) -> Vec<PathBuf> {
        let Some((checkout, working)) = &self.real else { return Vec::new() };
        let assembly = assembly.disk.canonicalize().unwrap_or_default();
        let mut folders = Vec::new();
        for folder in assembly.ancestors().skip(1).chain(working.ancestors()) {
            if folder.starts_with(checkout) && !folders.iter().any(|known| known == folder) {
                folders.push(folder.to_owned());
            }
        }
        folders
    }

    /// A file is the document if its path ends as the document's does, and it has its checksum.
    /// Failing that, it is if the name leads straight to it.
    fn find(&mut self, document: &Document, folders: &[PathBuf]) -> SourceFile {
        let name = document.name.replace('\\', "/");
        let stated = self.stated_path(&name);
        let stated_file = stated.as_deref().and_then(|path| self.existing(path));
        let mut why =
            if stated_file.is_some() { Withheld::NoChecksum } else { Withheld::Elsewhere };

        if let Some(checksum) = &document.checksum {
            match stated_file.as_deref().map(|file| (file, self.text_of(file, checksum))) {
                Some((file, Ok(text))) => return self.own_file(file, Ok(text)),
                Some((_, Err(refusal))) => why = refusal,
                None => {}
            }
            for path in endings(&name).flat_map(|end| folders.iter().map(move |it| it.join(&end))) {
                if self.spend(LOOKUP_COST).is_err() {
                    why = Withheld::Exhausted;
                    break;
                }
                if let Some(file) = self.existing(&path)
                    && let Ok(text) = self.text_of(&file, checksum)
                {
                    return self.own_file(&file, Ok(text));
                }
            }
        }
        match stated_file {
            Some(file) => self.own_file(&file, Err(why)),
            None => SourceFile {
                path: document.name.clone(),
                portable: name,
                is_in_checkout: false,
                text: Err(why),
            },
        }
    }

    /// Where `name` leads in the checkout, if it is relative, deterministic or of this machine.
    fn stated_path(&self, name: &str) -> Option<PathBuf> {
        let (checkout, working) = self.real.as_ref()?;
        let normal = normalize(Path::new(name));
        let (folder, rest) = match normal.strip_prefix(REPOSITORY_ROOT) {
            Ok(rest) => (checkout, rest),
            Err(_) if name.starts_with('/') || has_drive(name) => {
                (checkout, normal.strip_prefix(self.checkout.folder()).ok()?)
            }
            Err(_) => (working, &*normal),
        };
        rest.iter().all(|part| part.to_str().is_some_and(is_plain)).then(|| folder.join(rest))
    }

    /// `path` without links, if that is a plain file of the checkout.
    fn existing(&self, path: &Path) -> Option<PathBuf> {
        let (checkout, _) = self.real.as_ref()?;
        path.canonicalize().ok().filter(|real| real.starts_with(checkout) && real.is_file())
    }

    /// A file is read once for its hashes, and its text is kept only once a document has one.
    fn text_of(&mut self, file: &Path, checksum: &Checksum) -> Result<Rc<Text>, Withheld> {
        let key = (file.to_owned(), checksum.algorithm);
        match (self.digests.get(&key), self.texts.get(file)) {
            (Some(digests), _) if !digests.contains(&checksum.digest) => {
                return Err(Withheld::Changed);
            }
            (Some(_), Some(text)) => return Ok(Rc::clone(text)),
            _ => {}
        }
        let bytes = self.read(file)?;
        let digests = digests_of_text(checksum.algorithm, &bytes);
        let is_same = digests.contains(&checksum.digest);
        self.digests.insert(key, digests);
        let text = Rc::new(is_same.then(|| Text::decode(&bytes)).ok_or(Withheld::Changed)?);
        self.texts.insert(file.to_owned(), Rc::clone(&text));
        Ok(text)
    }

    fn read(&mut self, file: &Path) -> Result<Vec<u8>, Withheld> {
        let size = fs::metadata(file).ok().map(|status| status.len());
        let size = size.filter(|&size| size <= MAX_FILE_SIZE).ok_or(Withheld::Unreadable)?;
        self.spend(size)?;
        let mut bytes = Vec::new();
        let read = File::open(file).and_then(|file| file.take(size).read_to_end(&mut bytes));
        read.map(|_| bytes).map_err(|_| Withheld::Unreadable)
    }

    fn spend(&mut self, cost: u64) -> Result<(), Withheld> {
        self.budget = self.budget.checked_sub(cost).ok_or(Withheld::Exhausted)?;
        Ok(())
    }

    /// `file` is a result of [`existing`](Self::existing).
    fn own_file(&self, file: &Path, text: Result<Rc<Text>, Withheld>) -> SourceFile {
        let (checkout, working) = self.real.clone().unwrap_or_default();
        let shared = iter::zip(file, &working).take_while(|(left, right)| left == right).count();
        let up = working.components().skip(shared).map(|_| Component::ParentDir);
        SourceFile {
            path: with_slashes(up.chain(file.components().skip(shared))),
            portable: with_slashes(file.components().skip(checkout.components().count())),
            is_in_checkout: true,
            text: if file.starts_with(&working) { text } else { Err(Withheld::Elsewhere) },
        }
    }
}

/// Whether `path` starts like `C:\`, on whichever system this runs.
pub(crate) fn has_drive(path: &str) -> bool {
    matches!(path.as_bytes(), [letter, b':', b'/' | b'\\', ..] if letter.is_ascii_alphabetic())
}

/// Whether `part` can only name something inside the folder that it is joined to.
fn is_plain(part: &str) -> bool {
    !matches!(part, "" | "." | "..") && !part.contains([':', '/', '\\'])
}

/// The relative paths that `name` ends with, the longest first.
fn endings(name: &str) -> impl Iterator<Item = PathBuf> {
    let parts = name.rsplit('/').filter(|part| !matches!(*part, "" | "."));
    let parts: Vec<_> = parts.take_while(|part| is_plain(part)).take(MAX_DEPTH).collect();
    (1..=parts.len()).rev().map(move |len| parts[..len].iter().rev().collect())
}

fn with_slashes<'a>(components: impl Iterator<Item = Component<'a>>) -> String {
    components.map(|part| part.as_os_str().to_string_lossy()).collect::<Vec<_>>().join("/")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn endings_stop_at_whatever_could_lead_outside() {
        let of = |name| endings(name).map(|it| with_slashes(it.components())).collect::<Vec<_>>();
        assert_eq!(of("/_/./a//b.cs"), ["_/a/b.cs", "a/b.cs", "b.cs"]);
        assert_eq!(of("C:/a/b.cs"), ["a/b.cs", "b.cs"]);
        assert_eq!(of("/x/../b.cs"), ["b.cs"]);
        assert_eq!(of("//host/share"), ["host/share", "share"]);
        assert!(of("a/..").is_empty() && of("a/b.cs:stream").is_empty());
    }
}
