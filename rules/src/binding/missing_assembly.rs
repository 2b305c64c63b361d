use clrlint_engine::link::Miss;
use clrlint_engine::subject::TypeUse;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};

use super::type_uses::{span_of, unescaped_comma};

pub(super) struct MissingAssembly;

impl Rule for MissingAssembly {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0203", "missing-assembly")
            .clause("II.23.3")
            .summary("An attribute needs an assembly that is not deployed")
            .explanation(
                "An attribute, or a type that it names, lives in an assembly that is not among \
                 the inputs, the references or the framework. The runtime throws \
                 `FileNotFoundException` for every attribute of the target.\n\n\
                 This is reported only under `--closed`, by which you say that those are the \
                 whole deployment. Without it, such rows count as unchecked.\n\n\
                 The usual cause is a merger that folded the assembly into another and left its \
                 name in a blob, or a compile-time package that is not copied to the output.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.type_use(check);
    }
}

fn check(type_use: &TypeUse<'_, '_>, report: &mut Report) {
    let Some(missing) = type_use.ty.and_then(|ty| ty.missing_part()) else { return };
    let (Miss::NoAssembly(assembly), None) = (&missing.miss, unescaped_comma(type_use)) else {
        return;
    };
    let name = &missing.name;
    let help = match type_use.linker.home_of(name) {
        Some(home) => format!(
            "{name} is in {}; if {assembly} was merged into that, the merger must update the attribute too",
            home.name()
        ),
        None => format!(
            "{name} should come from there; deploy {assembly}, pass it with `-r` if it is deployed elsewhere, or remove the attribute"
        ),
    };
    report.emit(
        Diagnostic::new(
            span_of(type_use, assembly),
            format!("needs the assembly {assembly}, which is not deployed"),
        )
        .label("the runtime will not find this")
        .help(help),
    );
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Case, class};
    use insta::assert_snapshot;

    use crate::testing::lint;

    #[test]
    fn reports_only_a_closed_deployment() {
        let case = Case::new("type", "0100 'Money, Merged' 0000").class(class("Money"));
        lint(&case).assert_unchecked();
        assert_snapshot!(lint(&case).closed(), @"
        error missing-assembly: [A] on Target needs the assembly Merged, which is not deployed
            01 00                     prolog
          > 4d 65 72 67 65 64         the runtime will not find this
          help: Money is in Case; if Merged was merged into that, the merger must update the attribute too
        ");
    }

    #[test]
    fn reports_one_assembly_once_a_row() {
        let case =
            Case::new("", "0100 01 'T, Absent' 0000").ctor("[Absent]L(valuetype [Absent]E, type)");
        assert_eq!(lint(&case).closed().rules(), ["missing-assembly"]);
    }

    #[test]
    fn passes_a_deployed_assembly_in_any_case() {
        lint(&Case::new("type", "0100 'Money, LIB' 0000").lib(class("Money")))
            .closed()
            .assert_clean();
    }
}
