//! Finds the PDB that an assembly was built with, and refuses every other.

use clrlint_deployment::{self as deployment, Input};
use clrlint_metadata::pdb::{self, Checksum, DebugDirectory, Pdb};
use clrlint_metadata::{self as metadata, Metadata, ReadError, Source, TableId};

use super::checksum::digest;

const EMBEDDED: &str = "the embedded PDB";

/// Why an assembly has no PDB that can be used.
#[derive(Debug, thiserror::Error)]
pub(super) enum NoPdb {
    #[error("it was built without a PDB")]
    NotBuilt,
    #[error("it cannot be read again: {0}")]
    Unreadable(#[from] deployment::Error),
    #[error("its debug directory cannot be read: {0}")]
    Directory(#[from] ReadError),
    #[error("{0} is not beside it")]
    Absent(String),
    #[error("{0} {1}")]
    Refused(String, Refusal),
}

/// What is wrong with a PDB, worded to follow its name.
#[derive(Debug, thiserror::Error)]
pub(super) enum Refusal {
    #[error("cannot be read: {0}")]
    Unreadable(#[from] deployment::Error),
    #[error("cannot be unpacked: {0}")]
    Packed(#[from] ReadError),
    #[error("is too large: {} is exceeded", pdb::MAX_SIZE)]
    TooLarge,
    #[error("has the Windows format; set DebugType to portable or embedded")]
    WindowsFormat,
    #[error("is damaged: {0}")]
    Damaged(#[from] metadata::Error),
    #[error("is from another build")]
    Stale,
    #[error("is damaged: it does not have the checksum that the assembly states")]
    Altered,
    #[error(
        "describes other methods than the assembly has; a tool has rewritten one without the other"
    )]
    OtherMethods,
}

/// What `read` makes of the first PDB of `input` that is sound, and the name of that PDB.
pub(super) fn with_pdb<T>(
    input: Input<'_>,
    metadata: &Metadata<'_>,
    read: impl Fn(&Pdb<'_>) -> metadata::Result<T>,
) -> Result<(T, String), NoPdb> {
    if !metadata.headers().debug_directory().is_present() {
        return Err(NoPdb::NotBuilt);
    }
    let image = input.open()?;
    let directory = DebugDirectory::read(metadata.headers(), &image)?;
    let mut first_refusal = None;
    let mut attempt = |name: String, file: Result<Vec<u8>, Refusal>| {
        match file.and_then(|file| Ok(read(&verified(&file, &directory, metadata)?)?)) {
            Ok(result) => return Some((result, name)),
            Err(refusal) => _ = first_refusal.get_or_insert(NoPdb::Refused(name, refusal)),
        }
        None
    };

    let names = file_names(&directory, &input.path().name());
    let mut beside = names.iter().filter_map(|name| input.beside(name));
    let found = (directory.embedded)
        .and_then(|pdb| attempt(EMBEDDED.to_owned(), pdb.unpack(&image).map_err(Refusal::from)))
        .or_else(|| beside.find_map(|file| attempt(file.path().name().into_owned(), load(file))));
    let absent = || names.into_iter().next().map_or(NoPdb::NotBuilt, NoPdb::Absent);
    found.ok_or_else(|| first_refusal.unwrap_or_else(absent))
}

/// What the PDB may be called, the likeliest first. The folder that the image names for it is on
/// another machine, or of an attacker's choice.
fn file_names(directory: &DebugDirectory, assembly: &str) -> Vec<String> {
    let mut views: Vec<_> = directory.code_views.iter().collect();
    views.sort_by_key(|view| !view.is_portable);
    let named = views.iter().filter_map(|view| view.path.rsplit(['/', '\\']).next());
    let stem = assembly.rsplit_once('.').map_or(assembly, |(stem, _)| stem);
    let renamed = (!views.is_empty()).then(|| format!("{stem}.pdb"));
    let mut names: Vec<String> = Vec::new();
    for name in named.map(str::to_owned).chain(renamed) {
        if !name.is_empty() && !names.iter().any(|known| known.eq_ignore_ascii_case(&name)) {
            names.push(name);
        }
    }
    names
}

fn load(file: Input<'_>) -> Result<Vec<u8>, Refusal> {
    let contents = file.open()?;
    if contents.size() > pdb::MAX_SIZE.get() {
        return Err(Refusal::TooLarge);
    }
    Ok(contents.read_all()?)
}

fn verified<'f>(
    file: &'f [u8],
    directory: &DebugDirectory,
    metadata: &Metadata<'_>,
) -> Result<Pdb<'f>, Refusal> {
    if Pdb::has_windows_format(file) {
        return Err(Refusal::WindowsFormat);
    }
    let pdb = Pdb::parse(file)?;
    let view =
        directory.code_views.iter().find(|view| view.id == pdb.id()).ok_or(Refusal::Stale)?;
    let is_met = |checksum: &Checksum| {
        digest(checksum.algorithm, pdb.checksummed_bytes()).is_none_or(|it| it == checksum.digest)
    };
    // The checksum of a PDB that was converted to this format is of the original.
    let is_checksummed = view.is_portable && !directory.checksums.is_empty();
    if is_checksummed && !directory.checksums.iter().any(is_met) {
        return Err(Refusal::Altered);
    }
    if ![0, metadata.row_count(TableId::MethodDef)].contains(&pdb.method_count()) {
        return Err(Refusal::OtherMethods);
    }
    Ok(pdb)
}
