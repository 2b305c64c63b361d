//! The hashes by which PDBs and source files are known.

use clrlint_metadata::pdb::HashAlgorithm;
use sha1::Sha1;
use sha2::{Digest, Sha256, Sha384, Sha512};

/// The hash of `parts`, one after another. `None` for an algorithm that we do not have.
pub(super) fn digest<'a>(
    algorithm: HashAlgorithm,
    parts: impl IntoIterator<Item = &'a [u8]>,
) -> Option<Vec<u8>> {
    fn by<'a, D: Digest>(parts: impl IntoIterator<Item = &'a [u8]>) -> Vec<u8> {
        parts.into_iter().fold(D::new(), D::chain_update).finalize().to_vec()
    }
    match algorithm {
        HashAlgorithm::Sha1 => Some(by::<Sha1>(parts)),
        HashAlgorithm::Sha256 => Some(by::<Sha256>(parts)),
        HashAlgorithm::Sha384 => Some(by::<Sha384>(parts)),
        HashAlgorithm::Sha512 => Some(by::<Sha512>(parts)),
        _ => None,
    }
}

/// The hashes that a compiler may have taken of `file`: as it is, and with the line ends that Git
/// gives it on Windows and elsewhere.
pub(super) fn digests_of_text(algorithm: HashAlgorithm, file: &[u8]) -> Vec<Vec<u8>> {
    let with_line_ends = |end: &'static [u8]| {
        let lines = file.split_inclusive(|&byte| byte == b'\n');
        let parts = lines.flat_map(|line| match line {
            [text @ .., b'\r', b'\n'] | [text @ .., b'\n'] => [text, end],
            last => [last, &[]],
        });
        digest(algorithm, parts)
    };
    let digests = [digest(algorithm, [file]), with_line_ends(b"\n"), with_line_ends(b"\r\n")];
    digests.into_iter().flatten().collect()
}
