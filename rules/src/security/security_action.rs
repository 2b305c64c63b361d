use clrlint_engine::subject::Image;
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::{DeclSecurity, HasDeclSecurity};

use crate::support::at_cell;
use crate::support::causes::{self, one_per_row};

pub(super) struct SecurityAction;

impl Rule for SecurityAction {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0602", "security-action")
            .warning()
            .loaded_only()
            .clause("II.22.11")
            .summary("A security action is undefined, or does not apply to its owner")
            .explanation(
                "Each permission set has an action, such as `Demand` or `Assert`, that says \
                 what to do with it. .NET defines 1 to 15. The three requests apply only to an \
                 assembly, and the demands, `Assert`, `Deny` and `PermitOnly` only to a type or \
                 method. .NET Framework ignores a set whose action it cannot use, so the check \
                 that was meant never happens.\n\n\
                 The source has probably cast a number to `SecurityAction`, or a merger has \
                 moved the set to another owner. Use an action that suits the owner.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(one_per_row(causes::security, check));
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    for row in super::live_rows(image) {
        let is_on_assembly = matches!(row.parent(), Ok(HasDeclSecurity::Assembly(_)));
        let message = match action(row.action()) {
            None => format!("has the action {}, which is not defined", row.action()),
            Some((name, Some(true))) if !is_on_assembly => {
                format!("has the action {name}, which applies only to an assembly")
            }
            Some((name, Some(false))) if is_on_assembly => {
                format!("has the action {name}, which applies only to a type or method")
            }
            Some(_) => continue,
        };
        report.emit(at_cell(row, DeclSecurity::ACTION, message).label("the action").help(
            "the runtime will ignore this set; give the attribute a SecurityAction that suits its owner, or fix the tool that moved it",
        ));
    }
}

/// The name, and whether it is for assemblies, if that is laid down.
const fn action(code: u16) -> Option<(&'static str, Option<bool>)> {
    let (assembly, member) = (Some(true), Some(false));
    Some(match code {
        1 => ("Request", None),
        2 => ("Demand", member),
        3 => ("Assert", member),
        4 => ("Deny", member),
        5 => ("PermitOnly", member),
        6 => ("LinkDemand", member),
        7 => ("InheritanceDemand", member),
        8 => ("RequestMinimum", assembly),
        9 => ("RequestOptional", assembly),
        10 => ("RequestRefuse", assembly),
        11 => ("PrejitGrant", assembly),
        12 => ("PrejitDenied", assembly),
        13 => ("NonCasDemand", member),
        14 => ("NonCasLinkDemand", member),
        15 => ("NonCasInheritance", member),
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::class;
    use insta::assert_snapshot;

    use crate::testing::Lint;
    use crate::testing::{assembly, each, lint_class, lint_image};

    fn on_type(action: u16) -> Lint {
        lint_class(class("C").security(action, "2e 00"))
    }

    #[test]
    fn actions_that_cannot_be_used() {
        let on_assembly = lint_image(&assembly([]).security(2, "2e 00").image());
        assert_snapshot!(each([on_type(0), on_type(16), on_type(8), on_assembly]), @"
        warning security-action: the permission set of C has the action 0, which is not defined
          > 00 00                     the action
            08 00                     Parent = TypeDef 0x02000002
            0a 00                     PermissionSet = 0xa
          help: the runtime will ignore this set; give the attribute a SecurityAction that suits its owner, or fix the tool that moved it
        warning security-action: the permission set of C has the action 16, which is not defined
          > 10 00                     the action
            08 00                     Parent = TypeDef 0x02000002
            0a 00                     PermissionSet = 0xa
          help: the runtime will ignore this set; give the attribute a SecurityAction that suits its owner, or fix the tool that moved it
        warning security-action: the permission set of C has the action RequestMinimum, which applies only to an assembly
          > 08 00                     the action
            08 00                     Parent = TypeDef 0x02000002
            0a 00                     PermissionSet = 0xa
          help: the runtime will ignore this set; give the attribute a SecurityAction that suits its owner, or fix the tool that moved it
        warning security-action: the permission set of assembly Case has the action Demand, which applies only to a type or method
          > 02 00                     the action
            06 00                     Parent = Assembly 0x20000001
            01 00                     PermissionSet = 0x1
          help: the runtime will ignore this set; give the attribute a SecurityAction that suits its owner, or fix the tool that moved it
        ");
    }

    #[test]
    fn actions_of_a_type() {
        for action in (1..=7).chain(13..=15) {
            on_type(action).strict().assert_clean();
        }
    }
}
