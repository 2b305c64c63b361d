use clrlint_engine::link::MemberRow;
use clrlint_engine::subject::NamedArgument;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};

use crate::attributes::obstacle;
use crate::wording::quoted;

pub(super) struct StaticOrReadonlyMember;

impl Rule for StaticOrReadonlyMember {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0216", "static-or-readonly-member")
            .warning()
            .loaded_only()
            .clause("II.22.10 rule 6")
            .summary("A named argument sets a static or readonly member")
            .explanation(
                ".NET does set a static member or a `readonly` instance field from a named \
                 argument, but compilers refuse to write one. A static member is shared, so each \
                 attribute that is built overwrites the value of the last, and \
                 `CustomAttributeData` throws on it. A `readonly` field changes behind the back \
                 of its class.\n\n\
                 The member has usually changed since the attribute was compiled. Where the \
                 runtime refuses to set it, `inaccessible-named-arg` reports an error instead.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.named_argument(check);
    }
}

fn check(argument: &NamedArgument<'_, '_>, report: &mut Report) {
    let Ok(Some(member)) = argument.member() else { return };
    let (state, consequence) = match member.row {
        _ if obstacle(member).is_some() => return,
        _ if member.is_static => ("static", "every attribute overwrites the same value"),
        MemberRow::Field(field) if field.is_init_only() => {
            ("readonly", "its class does not expect it to change")
        }
        _ => return,
    };
    report.emit_unless(argument.stand_in(), || {
        Diagnostic::new(argument.name_span, format!("sets the {} {}, which is {state}", argument.kind, quoted(argument.name)))
            .label("no compiler would set this")
            .help(format!("{consequence}; make it a writable instance member of {}, or pass the value to a constructor", member.owner))
    });
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Case, field, property};
    use insta::assert_snapshot;

    use crate::testing::lint;

    const SET_F: &str = "0100 0100 53 02 'F' 01";

    #[test]
    fn reports() {
        assert_snapshot!(lint(&Case::new("", SET_F).member(field("initonly bool F"))), @"
        warning static-or-readonly-member: [A] on Target sets the field `F`, which is readonly
            01 00                     prolog
            01 00                     NumNamed = 1
            53                        field
            02                        of type bool
          > 01 46                     no compiler would set this
          help: its class does not expect it to change; make it a writable instance member of A, or pass the value to a constructor
        ");
        assert_snapshot!(lint(&Case::new("", "0100 0100 54 02 'P' 01").member(property("static bool P"))), @"
        warning static-or-readonly-member: [A] on Target sets the property `P`, which is static
            01 00                     prolog
            01 00                     NumNamed = 1
            54                        property
            02                        of type bool
          > 01 50                     no compiler would set this
          help: every attribute overwrites the same value; make it a writable instance member of A, or pass the value to a constructor
        ");
    }

    #[test]
    fn passes_an_ordinary_field() {
        lint(&Case::new("", SET_F).member(field("bool F"))).assert_clean();
    }
}
