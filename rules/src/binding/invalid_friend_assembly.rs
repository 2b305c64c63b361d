use clrlint_engine::subject::Constructor;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::attribute::{ArgumentType, Decoded, Element, Grammar, Item, ItemKind};
use clrlint_metadata::tables::CustomAttribute;
use clrlint_metadata::type_name::AssemblyName;

use crate::wording::quoted;

pub(super) struct InvalidFriendAssembly;

impl Rule for InvalidFriendAssembly {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0217", "invalid-friend-assembly")
            .warning()
            .loaded_only()
            .clause("II.21")
            .summary(
                "`InternalsVisibleTo` does not name a friend in a way that every runtime accepts",
            )
            .explanation(
                "A strong-named assembly must give the full public key of each friend, as in \
                 `\"Tests, PublicKey=0024...\"`. Without it .NET Framework throws when the friend \
                 is checked, and compilers refuse the attribute. A name that is null or does not \
                 parse, or that gives a version, makes every runtime throw.\n\n\
                 The usual cause is a tool that signs an assembly after it was compiled, and \
                 leaves its friends as they were.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.constructor_use(|constructor| {
            constructor
                .class()
                .ty()
                .is_named("System.Runtime.CompilerServices", "InternalsVisibleToAttribute")
                .then_some(check)
        });
    }
}

fn check<'a>(row: CustomAttribute<'a>, constructor: &Constructor<'a>, report: &mut Report) {
    let linker = constructor.linker();
    let Some(blob) = row.value().ok().filter(|blob| linker.spend(blob.len() / 16).is_ok()) else {
        return;
    };
    let decoded =
        Decoded::read(blob, Grammar::attribute(&[ArgumentType::single(Element::String)]), |_| None);
    // A blob that is not exact has a finding about its layout.
    let (true, [_, Item { kind: ItemKind::String(argument), .. }, ..]) =
        (decoded.is_exact(), decoded.items())
    else {
        return;
    };
    let is_strong_named = linker.subject().is_strong_named();
    let text = argument.text.unwrap_or_default();
    let (problem, help) = match AssemblyName::parse(text) {
        Err(_) => (
            "is not the name of an assembly",
            "give the friend's simple name and, if this assembly is strong-named, its public key",
        ),
        Ok(name) if name.version.is_some() => {
            ("gives a version", "remove the version: a friend is a friend in every version")
        }
        Ok(name) if is_strong_named && !name.has_public_key => (
            "has no public key, although this assembly is strong-named",
            "append `, PublicKey=` and the friend's full key, not its token; `sn -Tp` prints it",
        ),
        Ok(_) => return,
    };
    report.emit(
        Diagnostic::new(
            argument.span,
            format!("names the friend {}, which {problem}", quoted(text)),
        )
        .within(blob.span())
        .label("the friend")
        .help(help),
    );
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Case, custom};
    use insta::assert_snapshot;

    use crate::testing::lint;

    fn befriending(name: &str) -> Case {
        let friend = custom(
            "[core]System.Runtime.CompilerServices.InternalsVisibleToAttribute(string)",
            format!("0100 {name} 0000"),
        );
        Case::new("", "0100 0000").with_assembly(|it| it.custom(friend))
    }

    fn signed(case: Case) -> Case {
        case.with_assembly(|it| it.public_key("00000000 00000000 04000000 00000000"))
    }

    #[test]
    fn reports_a_friend_without_a_key() {
        assert_snapshot!(lint(&signed(befriending("'Tests'"))), @"
        warning invalid-friend-assembly: [InternalsVisibleTo] on assembly Case names the friend `Tests`, which has no public key, although this assembly is strong-named
          > 05 54 65 73 74 73         the friend
          help: append `, PublicKey=` and the friend's full key, not its token; `sn -Tp` prints it
        ");
    }

    #[test]
    fn reports_a_name_that_no_runtime_takes() {
        for name in ["ff", "'Tests,'", "'Tests, Version=1.0.0.0'"] {
            assert_eq!(lint(&befriending(name)).rules(), ["invalid-friend-assembly"], "{name}");
        }
    }

    #[test]
    fn passes_matching_names() {
        lint(&befriending("'Tests'")).assert_clean();
        lint(&signed(befriending("'Tests, PublicKey=0024'"))).assert_clean();
    }
}
