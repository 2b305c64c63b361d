use clrlint_engine::subject::Image;
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::Assembly;
use clrlint_metadata::{Bytes, Result};

use super::{blame, is_for_loading};
use crate::support::causes;

pub(super) struct InvalidManifest;

impl Rule for InvalidManifest {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR1010", "invalid-manifest")
            .clause("II.22.2, II.22.5")
            .summary("The runtime refuses the identity of an assembly")
            .explanation(
                "Before it loads anything, the runtime reads the assembly's public key and \
                 content type. The key must be the ECMA key or an RSA public key behind a \
                 header of twelve bytes, whose last four give its length; otherwise the load \
                 throws `SecurityException`. The content type WindowsRuntime is only for \
                 Windows metadata, and .NET refuses any other assembly that has it.\n\n\
                 Reference assemblies and Windows metadata are never loaded, and are not \
                 reported.\n\n\
                 A signing tool has usually stored a key's token, a key pair or a key without \
                 its header. `sn -p` extracts the public key in the right form.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(check);
    }
}

const CONTENT_TYPE: u32 = 0xe00;
/// The placeholder that stands for the key of the standard libraries (II.6.2.1.3).
const ECMA_KEY: [u8; 16] = [0, 0, 0, 0, 0, 0, 0, 0, 4, 0, 0, 0, 0, 0, 0, 0];

fn check(image: &Image<'_>, report: &mut Report) {
    let Some(assembly) = image.metadata().assembly().filter(|_| is_for_loading(image)) else {
        return;
    };
    let key = assembly.public_key().unwrap_or_default();
    if !key.is_empty() && key.as_slice() != ECMA_KEY && is_public_key(key) != Ok(true) {
        report.emit(blame(assembly.cell(Assembly::PUBLIC_KEY), "has a public key that is not valid").label("the key").help(
            "the tool that signed it must store the public key as `sn -p` writes it, not its token or the key pair",
        ));
    }
    if assembly.flags() & CONTENT_TYPE != 0 {
        let message = "is not Windows metadata, but has a content type";
        report.emit(
            blame(assembly.cell(Assembly::FLAGS), message)
                .follows_from(causes::flags(assembly.token()))
                .label("the flags")
                .help("the runtime refuses to load it; the tool that wrote it must clear the bits 0x0e00"),
        );
    }
}

/// The algorithms are `ALG_ID` values of the Windows cryptography API, or 0 for the default.
fn is_public_key(key: Bytes<'_>) -> Result<bool> {
    const CLASS: u32 = 0xe000;
    const SIGNATURES: u32 = 0x2000;
    const HASHES: u32 = 0x8000;
    const SHA1: u32 = 4;
    const PUBLIC_KEY_BLOB: u8 = 6;
    let (mut cursor, what) = (key.cursor(), "a public key");
    let (signature, hash, len) = (cursor.u32(what)?, cursor.u32(what)?, cursor.u32(what)?);
    Ok((signature == 0 || signature & CLASS == SIGNATURES)
        && (hash == 0 || (hash & CLASS == HASHES && hash & 0x1ff >= SHA1))
        && len as usize == cursor.rest().len()
        && cursor.peek() == Some(PUBLIC_KEY_BLOB))
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{ECMA_KEY, class, ctor};
    use insta::assert_snapshot;

    use crate::testing::{Lint, assembly, each, lint_image};

    fn signed(key: &str) -> Lint {
        lint_image(&assembly([]).public_key(key).image())
    }

    #[test]
    fn identities_that_do_not_load() {
        assert_snapshot!(each([signed("b77a5c561934e089"), lint_image(&assembly([class("C").member(ctor(""))]).flags(0x200).image())]), @"
        error invalid-manifest: assembly Case has a public key that is not valid
          > 01 00                     the key
          help: the tool that signed it must store the public key as `sn -p` writes it, not its token or the key pair
        error invalid-manifest: assembly Case is not Windows metadata, but has a content type
          > 00 02 00 00               the flags
          help: the runtime refuses to load it; the tool that wrote it must clear the bits 0x0e00
        ");
        for key in [
            "00240000 04800000 08000000 07020000 00240000",
            "00240000 04800000 09000000 06020000 00240000",
            "00240000 03800000 08000000 06020000 00240000",
            "00a40000 04800000 08000000 06020000 00240000",
        ] {
            assert_eq!(signed(key).rules(), ["invalid-manifest"], "{key}");
        }
    }

    #[test]
    fn identities_that_do() {
        signed("00240000 0c800000 08000000 06020000 00240000").assert_clean();
        lint_image(&assembly([]).public_key(ECMA_KEY).image()).assert_clean();
        lint_image(&assembly([]).winmd().image()).assert_clean();
    }
}
