use clrlint_engine::subject::Image;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::Bytes;
use clrlint_metadata::tables::{Assembly, AssemblyRef, Row};

use crate::support::bits::{AssemblyFlags, FlagsOf};
use crate::support::causes::{self, one_per_row};
use crate::wording::counted;

pub(super) struct PublicKeyFlag;

impl Rule for PublicKeyFlag {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0717", "public-key-flag")
            .clause("II.22.2, II.22.5, II.23.1.2")
            .summary("An assembly reference's PublicKey flag does not match its key")
            .explanation(
                "A reference to a strong-named assembly holds either the publisher's whole \
                 public key or its token of 8 bytes, and the PublicKey flag says which. If the \
                 flag is wrong, the runtime takes a token for a key or a key for a token, and \
                 the reference does not bind.\n\n\
                 The flag without any key, on an assembly or a reference, is reported only \
                 under `--strict`: tools that remove a strong name leave it behind.\n\n\
                 A tool has usually copied the flags of an assembly's definition into a \
                 reference to it, and stored the token. It must clear the flag.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(one_per_row(causes::flags, check));
    }
}

const TOKEN_LEN: usize = 8;

fn check(image: &Image<'_>, report: &mut Report) {
    for row in image.metadata().rows::<AssemblyRef<'_>>() {
        let Some(key) = image.read(row.public_key_or_token()) else { continue };
        let message = match (AssemblyFlags::of(row).contains(AssemblyFlags::PublicKey), key.len()) {
            (true, TOKEN_LEN) => {
                "is marked as holding a whole public key, but holds a token".to_owned()
            }
            (false, 0 | TOKEN_LEN) | (true, _) => {
                if let Some(fault) = keyless(image, row, key) {
                    report.emit(fault);
                }
                continue;
            }
            (false, len) => format!(
                "is marked as holding a key's token, which has {TOKEN_LEN} bytes, but holds {}",
                counted(len, "byte")
            ),
        };
        report.emit(AssemblyFlags::fault(row, message).help(
            "the tool that wrote the reference must set PublicKey if it stores the whole key, and clear it if it stores the token",
        ));
    }
    let keyless = |row: Assembly<'_>| keyless(image, row, image.read(row.public_key())?);
    image.metadata().rows().filter_map(keyless).for_each(|fault| report.emit(fault));
}

fn keyless<'a, R: Row<'a>>(image: &Image<'_>, row: R, key: Bytes<'_>) -> Option<Diagnostic>
where
    AssemblyFlags: FlagsOf<'a, R>,
{
    (image.is_strict()
        && key.is_empty()
        && AssemblyFlags::of(row).contains(AssemblyFlags::PublicKey))
    .then(|| {
        AssemblyFlags::fault(row, "is marked as holding a public key, but holds none")
            .help("a tool has probably removed the strong name; it should clear the flag too")
    })
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Table, blob, row};
    use insta::assert_snapshot;

    use crate::testing::Lint;
    use crate::testing::{Unlinked, assembly, each, lint_changed, lint_image, only_strict};
    use clrlint_fixture::ECMA_KEY;

    fn reference(flags: u32, key: &str) -> Lint {
        lint_changed(assembly([]).image(), |image| {
            image.add(Table::AssemblyRef, row![1, 0, 0, 0, flags, blob(key), "Lib", "", 0]);
        })
        .unlinked()
    }

    #[test]
    fn flag_and_key_disagree() {
        assert_snapshot!(each([
            reference(1, "0123456789abcdef"),
            reference(0, ECMA_KEY),
            only_strict(reference(1, "")),
            only_strict(lint_image(&assembly([]).flags(1).image())),
        ]), @"
        error public-key-flag: assembly reference Lib is marked as holding a whole public key, but holds a token
          > 01 00 00 00               flags 0x0001: PublicKey
          help: the tool that wrote the reference must set PublicKey if it stores the whole key, and clear it if it stores the token
        error public-key-flag: assembly reference Lib is marked as holding a key's token, which has 8 bytes, but holds 16 bytes
          > 00 00 00 00               flags 0x0000
          help: the tool that wrote the reference must set PublicKey if it stores the whole key, and clear it if it stores the token
        error public-key-flag: assembly reference Lib is marked as holding a public key, but holds none
          > 01 00 00 00               flags 0x0001: PublicKey
          help: a tool has probably removed the strong name; it should clear the flag too
        error public-key-flag: assembly Case is marked as holding a public key, but holds none
          > 01 00 00 00               flags 0x0001: PublicKey
          help: a tool has probably removed the strong name; it should clear the flag too
        ");
    }

    #[test]
    fn keys_and_tokens() {
        for (flags, key) in [(0, ""), (0, "0123456789abcdef"), (1, ECMA_KEY)] {
            reference(flags, key).strict().assert_clean();
        }
    }
}
