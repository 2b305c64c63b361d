use clrlint_engine::link::{Member, MemberRow};
use clrlint_engine::subject::NamedArgument;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::Access;

use crate::support::satellite::tolerated_in_satellite;
use crate::wording::quoted;

pub(super) struct InaccessibleNamedArg;

impl Rule for InaccessibleNamedArg {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0107", "inaccessible-named-arg")
            .loaded_only()
            .clause("II.22.10 rule 6")
            .summary("A named argument sets a member that reflection cannot set")
            .explanation(
                "The runtime sets a named argument only on a public field that is not a constant, \
                 or through the public setter of a property without parameters. \
                 `InternalsVisibleTo` makes no difference. With a setter that is not public, .NET \
                 silently leaves the value unset; in the other cases it throws.\n\n\
                 One form of this compiles as C#: a property that overrides only the getter. The \
                 compiler finds the setter in the base class, but the runtime does not look \
                 there.\n\n\
                 Otherwise the member was probably changed after the attribute was compiled, by a \
                 new version of its library, a trimmer or an obfuscator.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.named_argument(check);
    }
}

/// Why reflection cannot set a member.
pub(crate) enum Obstacle {
    NotPublic,
    Indexer,
    InheritedStatic,
    Constant,
    StaticReadonly,
    NoSetter,
    HiddenSetter(Access),
}

pub(crate) fn obstacle(member: &Member<'_>) -> Option<Obstacle> {
    Some(match (member.row, member.setter) {
        _ if member.access != Access::Public => Obstacle::NotPublic,
        _ if member.is_indexer => Obstacle::Indexer,
        (MemberRow::Field(field), _) if field.is_literal() => Obstacle::Constant,
        _ if member.is_static && member.is_inherited => Obstacle::InheritedStatic,
        (MemberRow::Field(field), _) if member.is_static && field.is_init_only() => {
            Obstacle::StaticReadonly
        }
        (MemberRow::Property(_), None) => Obstacle::NoSetter,
        (MemberRow::Property(_), Some(setter)) if setter.access() != Access::Public => {
            Obstacle::HiddenSetter(setter.access())
        }
        _ => return None,
    })
}

fn check(argument: &NamedArgument<'_, '_>, report: &mut Report) {
    let Ok(Some(member)) = argument.member() else { return };
    let Some(obstacle) = obstacle(member) else { return };
    report.emit_unless(argument.stand_in(), || {
        let owner = member.owner;
        let (state, help) = match obstacle {
            Obstacle::NotPublic => (format!("is {}", member.access), format!("make it public in {owner}, or drop the argument; the runtime throws even within one assembly")),
            Obstacle::Indexer => ("is an indexer".to_owned(), format!("an attribute cannot pass an index; give {owner} a property without parameters")),
            Obstacle::InheritedStatic => ("is a static member of a base class".to_owned(), format!("make it an instance member of {owner}, or drop the argument")),
            Obstacle::Constant => ("is a constant".to_owned(), format!("make it an ordinary field of {owner}, or drop the argument")),
            Obstacle::StaticReadonly => ("is static and readonly".to_owned(), format!("make it an instance field of {owner}, or drop the argument")),
            Obstacle::HiddenSetter(access) => (format!("has a setter that is {access}"), format!(".NET silently leaves the value unset; make the setter public in {owner}")),
            Obstacle::NoSetter => match argument.namesakes.iter().find(|other| other.setter.is_some() && other.owner != owner) {
                Some(base) => (
                    format!("{owner} overrides or hides without a setter"),
                    format!("the source compiles because {} has a setter, but the runtime does not look there and throws; add a setter to {owner}", base.owner),
                ),
                None => ("has no setter".to_owned(), format!("give it a public setter in {owner}; if a trimmer removed that, tell it to keep the setter")),
            },
        };
        let message = format!("sets the {} {}, which {state}", argument.kind, quoted(argument.name));
        let diagnostic = Diagnostic::new(argument.name_span, message).label("reflection cannot set this");
        tolerated_in_satellite(argument.value.linker(), diagnostic.help(help))
    });
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Case, Reference, attribute, ctor, field, property};
    use insta::assert_snapshot;

    use crate::testing::lint;

    const SET_F: &str = "0100 0100 53 02 'F' 01";
    const SET_P: &str = "0100 0100 54 02 'P' 01";

    #[test]
    fn reports_fields() {
        assert_snapshot!(lint(&Case::new("", SET_F).member(field("assembly bool F"))), @"
        error inaccessible-named-arg: [A] on Target sets the field `F`, which is internal
            01 00                     prolog
            01 00                     NumNamed = 1
            53                        field
            02                        of type bool
          > 01 46                     reflection cannot set this
          help: make it public in A, or drop the argument; the runtime throws even within one assembly
        ");
        for declaration in ["static literal bool F", "static initonly bool F", "family bool F"] {
            assert_eq!(
                lint(&Case::new("", SET_F).member(field(declaration))).rules(),
                ["inaccessible-named-arg"],
                "{declaration}"
            );
        }
        let inherited = Case::new("", SET_F)
            .base("Base")
            .class(attribute("Base").member(field("static bool F")));
        assert_eq!(lint(&inherited).rules(), ["inaccessible-named-arg"]);
    }

    #[test]
    fn reports_properties() {
        assert_snapshot!(lint(&Case::new("", SET_P).member(property("bool P").setter("private"))), @"
        error inaccessible-named-arg: [A] on Target sets the property `P`, which has a setter that is private
            01 00                     prolog
            01 00                     NumNamed = 1
            54                        property
            02                        of type bool
          > 01 50                     reflection cannot set this
          help: .NET silently leaves the value unset; make the setter public in A
        ");
        for member in
            [property("bool P").no_setter(), property("bool P(int32)"), property("private bool P")]
        {
            assert_eq!(
                lint(&Case::new("", SET_P).member(member)).rules(),
                ["inaccessible-named-arg"]
            );
        }
    }

    #[test]
    fn reports_a_property_that_hides_a_settable_one() {
        let case = Case::new("", SET_P)
            .base("Base")
            .class(attribute("Base").member(property("virtual bool P")));
        assert_snapshot!(lint(&case.clone().member(property("virtual bool P").no_setter())), @"
        error inaccessible-named-arg: [A] on Target sets the property `P`, which A overrides or hides without a setter
            01 00                     prolog
            01 00                     NumNamed = 1
            54                        property
            02                        of type bool
          > 01 50                     reflection cannot set this
          help: the source compiles because Base has a setter, but the runtime does not look there and throws; add a setter to A
        ");
        assert_eq!(
            lint(&case.member(property("private bool P"))).rules(),
            ["inaccessible-named-arg"]
        );
    }

    #[test]
    fn passes_a_public_field_behind_a_private_one() {
        let case =
            Case::new("", SET_F).base("Base").class(attribute("Base").member(field("bool F")));
        lint(&case.member(field("private bool F"))).assert_clean();
    }

    #[test]
    fn does_not_judge_by_an_older_version() {
        let library = attribute("L").member(ctor("")).member(property("bool P").no_setter());
        let case = Case::new("", SET_P)
            .ctor("[Lib]L()")
            .lib(library)
            .with_assembly(|it| it.reference(Reference::new("Lib").version("9.0")));
        lint(&case).assert_unchecked();
        assert_eq!(lint(&case).closed().rules(), ["inaccessible-named-arg"]);
    }
}
