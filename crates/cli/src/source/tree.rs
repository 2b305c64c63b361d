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
use clrlint_metadata::pdb::{Checksum, Document, HashAlgorithm, Pdb};
use foldhash::HashMap;

use super::checksum::digests_of_text;
use super::{Location, Place, Places, SourceFile, Text};
use crate::files::paths::Anchor;

/// What a deterministic build writes for the root of its repository.
const REPOSITORY_ROOT: &str = "/_/";
/// No more than this many components at the end of a name are tried.
const MAX_DEPTH: usize = 32;
/// No more than this many documents of a PDB are asked whose it is.
const MAX_WITNESSES: usize = 256;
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
    #[error("was not found in the checkout")]
    Absent,
    #[error("may be of another repository, since no file of its PDB is unchanged in this one")]
    Foreign,
    #[error("has changed since it was compiled")]
    Changed,
    #[error("has no checksum in the PDB")]
    NoChecksum,
    #[error("cannot be read, or is larger than {} MiB", MAX_FILE_SIZE >> 20)]
    Unreadable,
    #[error("was not looked for, since too many other files were")]
    Exhausted,
}

/// The folders that hold the working folder, and so each other. They have no links.
#[derive(Debug)]
struct Roots {
    working: PathBuf,
    /// Where the paths in reports for services start.
    checkout: PathBuf,
    /// What `/_/` stands for: the nearest folder that has `.git`, or else the checkout.
    repository: PathBuf,
}

impl Roots {
    fn around(checkout: &Path) -> Option<Self> {
        let working = env::current_dir().ok()?.canonicalize().ok()?;
        let checkout = checkout.canonicalize().ok()?;
        let repository = working.ancestors().find(|folder| folder.join(".git").exists());
        let repository = repository.unwrap_or(&checkout).to_owned();
        Some(Self { working, checkout, repository })
    }

    /// Nothing outside this folder is read.
    fn outermost(&self) -> &Path {
        if self.checkout.starts_with(&self.repository) { &self.repository } else { &self.checkout }
    }
}

/// The user's files, in the working folder and around it.
#[derive(Debug)]
pub(crate) struct Tree {
    checkout: Anchor,
    /// `None` if they cannot be resolved.
    roots: Option<Roots>,
    /// The hashes that each file could have been compiled under.
    digests: HashMap<(PathBuf, HashAlgorithm), Vec<Vec<u8>>>,
    texts: HashMap<PathBuf, Rc<Text>>,
    budget: u64,
}

impl Tree {
    pub(crate) fn new() -> Self {
        let checkout = Anchor::checkout();
        let roots = Roots::around(checkout.folder());
        let (digests, texts) = Default::default();
        Self { checkout, roots, digests, texts, budget: BUDGET }
    }

    /// The location of each finding of `assembly`, if any has one, and what `--verbose` should say.
    pub(crate) fn locate(
        &mut self,
        assembly: &FilePath,
        places: Places,
    ) -> (Vec<Option<Location>>, Vec<String>) {
        let mut notes = Vec::from_iter(places.note);
        let (mut folders, mut is_ours) = (None, None);
        let mut files = HashMap::<Arc<Document>, Rc<SourceFile>>::default();
        let mut locate = |Place { document, statement, assumes_one_part }| {
            let file = files.entry(document).or_insert_with_key(|document| {
                let folders = folders.get_or_insert_with(|| self.folders_around(assembly));
                let file = self.find(document, folders, |tree| {
                    *is_ours.get_or_insert_with(|| tree.holds_any(&places.witnesses))
                });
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
        let Some(roots) = &self.roots else { return Vec::new() };
        let assembly = assembly.disk.canonicalize().unwrap_or_default();
        let mut folders = Vec::new();
        for folder in assembly.ancestors().skip(1).chain(roots.working.ancestors()) {
            if folder.starts_with(roots.outermost()) && !folders.iter().any(|known| known == folder)
            {
                folders.push(folder.to_owned());
            }
        }
        folders
    }

    /// A file is the document if its path ends as the document's does, and it has its checksum.
    /// Failing that, it is if the name leads straight to it. But every deterministic build says
    /// `/_/`, so such a name counts only if the PDB `is_ours`.
    fn find(
        &mut self,
        document: &Document,
        folders: &[PathBuf],
        is_ours: impl FnOnce(&mut Self) -> bool,
    ) -> SourceFile {
        let name = document.name.replace('\\', "/");
        let stated_file = self.stated_file(&name);
        let mut why = if stated_file.is_some() { Withheld::NoChecksum } else { Withheld::Absent };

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
        if let Some(file) = stated_file {
            if !is_deterministic(&name) || is_ours(self) {
                return self.own_file(&file, Err(why));
            }
            why = Withheld::Foreign;
        }
        SourceFile {
            path: document.name.clone(),
            portable: name,
            is_in_checkout: false,
            text: Err(why),
        }
    }

    /// Whether one of `documents` is where its name says, and unchanged.
    fn holds_any(&mut self, documents: &[Document]) -> bool {
        documents.iter().any(|Document { name, checksum, .. }| {
            let file = self
                .spend(LOOKUP_COST)
                .ok()
                .and_then(|()| self.stated_file(&name.replace('\\', "/")));
            file.zip(checksum.as_ref()).is_some_and(|(file, sum)| self.text_of(&file, sum).is_ok())
        })
    }

    /// The file that `name` leads to, if it is relative, deterministic or of this machine.
    fn stated_file(&self, name: &str) -> Option<PathBuf> {
        let roots = self.roots.as_ref()?;
        let normal = normalize(Path::new(name));
        let (folder, rest) = match normal.strip_prefix(REPOSITORY_ROOT) {
            Ok(rest) => (&*roots.repository, rest),
            Err(_) if name.starts_with('/') || has_drive(name) => {
                let folders =
                    iter::zip(roots.checkout.ancestors(), self.checkout.folder().ancestors());
                folders
                    .take_while(|(real, _)| real.starts_with(roots.outermost()))
                    .find_map(|(real, spelled)| Some((real, normal.strip_prefix(spelled).ok()?)))?
            }
            Err(_) => (&*roots.working, &*normal),
        };
        let is_inside = rest.iter().all(|part| part.to_str().is_some_and(is_plain));
        is_inside.then(|| self.existing(&folder.join(rest)))?
    }

    /// `path` without links, if that is a plain file of the checkout.
    fn existing(&self, path: &Path) -> Option<PathBuf> {
        let outermost = self.roots.as_ref()?.outermost();
        path.canonicalize().ok().filter(|real| real.starts_with(outermost) && real.is_file())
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
        let roots = self.roots.as_ref();
        let working = roots.map_or(Path::new(""), |roots| &roots.working);
        let inside = roots.and_then(|roots| file.strip_prefix(&roots.checkout).ok());
        let shared = iter::zip(file, working).take_while(|(left, right)| left == right).count();
        let up = working.components().skip(shared).map(|_| Component::ParentDir);
        SourceFile {
            path: with_slashes(up.chain(file.components().skip(shared))),
            portable: match inside {
                Some(path) => with_slashes(path.components()),
                None => self.checkout.relative_if_inside(&file.to_owned().into()),
            },
            is_in_checkout: inside.is_some(),
            text: if file.starts_with(working) { text } else { Err(Withheld::Elsewhere) },
        }
    }
}

/// The documents of `pdb` that can show which repository `/_/` stands for. What the SDK generates
/// under `obj` is the same in many.
pub(super) fn witnesses(pdb: &Pdb<'_>) -> Vec<Document> {
    let is_telling = |document: &Document| {
        let name = document.name.replace('\\', "/");
        is_deterministic(&name) && !name.contains("/obj/")
    };
    let documents = pdb.documents().take(MAX_WITNESSES).filter_map(|id| pdb.document(id).ok());
    documents.filter(is_telling).collect()
}

fn is_deterministic(name: &str) -> bool {
    normalize(Path::new(name)).starts_with(REPOSITORY_ROOT)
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
