use clrlint_engine::link::{Definition, Linker, Override, Slots};
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::TypeDef;

use super::each_type::check_overrides;
use super::slot_wording::{method_name, override_fault, remedy};
use crate::support::at_cell;
use crate::support::requirements::demand;
use crate::wording::quoted;

pub(super) struct OverrideConstraint;

impl Rule for OverrideConstraint {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0952", "override-constraint")
            .clause("II.9.9")
            .summary("A generic method has a constraint that the method it overrides has not")
            .explanation(
                "A caller chooses type arguments by the constraints of the method that it calls, \
                 so an override or implementation can have fewer constraints, but not more. The \
                 runtime compares them one by one: even a constraint that follows from another \
                 must be there in both. Since .NET 9, an override must also keep `allows ref \
                 struct`; on .NET 8 it must not add that. Otherwise the type throws \
                 `TypeLoadException`, whose message speaks of \
                 \"weaker type parameter constraints\".\n\n\
                 Compilers copy the constraints into each override. So the usual cause is a \
                 library that has loosened or changed one, and the remedy is to rebuild against it.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(|image, report| {
            check_overrides(image, report, Slots::overrides, |ty, found, report| {
                // Few methods are generic, and for those of the file that takes no search to tell.
                let is_plain =
                    found.body.definition == ty && image.arity(found.body.row.token()) == 0;
                if is_plain { None } else { check(image.linker(), ty, found, report) }
            });
        });
    }
}

fn check<'a>(
    linker: &'a Linker<'a>,
    ty: Definition<'a>,
    found: &Override<'a>,
    report: &mut Report,
) -> Option<Diagnostic> {
    let (body, declaration) = (&found.body, &found.declaration);
    let added =
        linker.added_constraint((&body.owner, body.row), (&declaration.owner, declaration.row));
    let added = report.settled(added)??;
    let adds = format!(
        "adds the constraint that {} must {}",
        quoted(added.parameter.name().unwrap_or_default()),
        demand(&added.requirement),
    );
    let is_own = |it: &Definition<'a>| std::ptr::eq(it.assembly(), linker.subject());
    let changed = Some(body.definition).filter(|it| !is_own(it)).unwrap_or(declaration.definition);
    let help = remedy(
        linker,
        changed,
        "changed the constraints",
        "give both methods the same constraints",
    );
    let fault = if body.definition == ty {
        override_fault(linker, found, &format!(", but {adds}"))
    } else {
        let [body, declaration] = [body, declaration].map(|it| method_name(linker, it));
        let message = format!("implements {declaration} with the inherited {body}, which {adds}");
        at_cell(ty.row(), TypeDef::EXTENDS, message).label("its base type")
    };
    Some(fault.help(help))
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Assembly, Class, class, method};
    use insta::assert_snapshot;

    use crate::loading::dotnet::on_dotnet;
    use crate::testing::{assembly, lint_classes, lint_image};

    fn virtual_method(parameter: &str) -> clrlint_fixture::Method {
        method(&format!("virtual void M<{parameter} T>()"))
    }

    fn hierarchy(inherited: &str, own: &str) -> [Class; 4] {
        [
            class("interface I"),
            class("interface J implements I"),
            class("B<X>").member(virtual_method(inherited)),
            class("D extends class B<class J>").member(virtual_method(own)),
        ]
    }

    #[test]
    fn blames_a_library_that_has_dropped_a_constraint() {
        let lib = Assembly::new("Lib")
            .class(class("interface I").member(method("abstract virtual newslot void M<T>()")));
        let case = assembly([class("C implements [Lib]I").member(virtual_method("class"))]);
        assert_snapshot!(lint_image(&case.image()).sibling(lib.build()), @"
        error override-constraint: C::M`1() overrides I::M`1(), but adds the constraint that `T` must be a reference type
          > 46 00                     flags 0x0046: Virtual
          help: if Lib has changed the constraints since Case was built, rebuild Case against it; otherwise give both methods the same constraints
        ");
    }

    #[test]
    fn compares_constraints_one_by_one() {
        for (inherited, own) in [
            ("class", ""),
            ("valuetype", ".ctor"),
            ("(I, J)", "(J)"),
            ("(!0)", "(J)"),
            ("", "([core]System.Object)"),
            ("valuetype", "valuetype ([core]System.ValueType)"),
        ] {
            lint_classes(hierarchy(inherited, own)).assert_clean();
        }
        for (inherited, own) in [
            ("", ".ctor"),
            (".ctor", "valuetype"),
            ("(J)", "(I)"),
            ("(!0)", "(I)"),
            ("valuetype", "([core]System.ValueType)"),
        ] {
            assert_eq!(
                lint_classes(hierarchy(inherited, own)).rules(),
                ["override-constraint"],
                "{own} for {inherited}"
            );
        }
    }

    #[test]
    fn keeps_ref_structs_allowed_since_dotnet_9() {
        assert_eq!(on_dotnet(9, hierarchy("byreflike", "")).rules(), ["override-constraint"]);
        on_dotnet(9, hierarchy("", "byreflike")).assert_clean();
        on_dotnet(8, hierarchy("byreflike", "")).assert_clean();
        assert_eq!(on_dotnet(8, hierarchy("", "byreflike")).rules(), ["override-constraint"]);
    }

    #[test]
    fn blames_the_type_that_makes_an_inherited_method_an_implementation() {
        let case = lint_classes([
            class("interface I").member(method("abstract virtual newslot void M<T>()")),
            class("B").member(virtual_method("class")),
            class("D extends B implements I"),
            class("E extends D"),
        ]);
        assert_snapshot!(case, @"
        error override-constraint: D implements I::M`1() with the inherited B::M`1(), which adds the constraint that `T` must be a reference type
          > 0c 00                     its base type
          help: give both methods the same constraints
        ");
    }
}
