use clrlint_engine::link::{Definition, Type};
use clrlint_engine::subject::Constructor;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::{Access, Visibility};

use super::type_uses::shares_internals;

pub(super) struct InvalidBaseType;

impl Rule for InvalidBaseType {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0213", "invalid-base-type")
            .clause("II.22.37")
            .summary("The attribute's type derives from one that it may not derive from")
            .explanation(
                "A class cannot be loaded if one of its bases is sealed, is an interface, or is \
                 internal to another assembly. The runtime then throws `TypeLoadException` for \
                 every attribute of the target.\n\n\
                 Compilers refuse such a class, so the base has changed since: its library sealed \
                 it or made it internal, or a trimmer did, not knowing of the derived class.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.constructor(check);
    }
}

fn check<'a>(constructor: &Constructor<'a>, report: &mut Report) {
    let class = constructor.class();
    if constructor.linker().spend(class.bases().len()).is_err() {
        return;
    }
    let faulty = |(derived, base): (&Type<'a>, &Type<'a>)| {
        let (derived, base) = (derived.found()?, base.found()?);
        Some((derived, base, defect(derived, base)?))
    };
    let Some((derived, base, defect)) = class.lineage().zip(class.bases()).find_map(faulty) else {
        return;
    };
    report.emit_unless(derived.doubt().or_else(|| base.doubt()), || {
        Diagnostic::new(constructor.span(), format!("cannot be loaded, because {derived} derives from {base}, which is {defect}"))
            .label(constructor.to_string())
            .help(format!("deploy the version of {} that {} was built against, or stop the tool that changed {base}", base.assembly().name(), derived.assembly().name()))
    });
}

fn defect(derived: Definition<'_>, base: Definition<'_>) -> Option<&'static str> {
    let row = base.row();
    let is_internal = row.visibility() == Visibility::TopLevel(Access::Assembly);
    if row.is_interface() {
        Some("an interface")
    } else if row.is_sealed() {
        Some("sealed")
    } else {
        (is_internal && !shares_internals(base.assembly(), derived.assembly()))
            .then_some("internal to another assembly")
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Case, attribute, custom};
    use insta::assert_snapshot;

    use crate::testing::lint;

    fn derived_from(header: &str) -> Case {
        Case::new("", "0100 0000").base("[Lib]Base").lib(attribute(header))
    }

    #[test]
    fn reports() {
        assert_snapshot!(lint(&derived_from("sealed Base")), @"
        error invalid-base-type: [A] on Target cannot be loaded, because A derives from Base, which is sealed
            63 00                     Parent = TypeDef 0x02000003
          > 0a 00                     A()
            0e 00                     Value = 0xe
          help: deploy the version of Lib that Case was built against, or stop the tool that changed Base
        ");
        assert_eq!(lint(&derived_from("private Base")).rules(), ["invalid-base-type"]);
    }

    #[test]
    fn passes_the_internal_base_of_a_friend() {
        let friend = custom(
            "[core]System.Runtime.CompilerServices.InternalsVisibleToAttribute(string)",
            "0100 'Case' 0000",
        );
        lint(&derived_from("private Base").with_lib(|lib| lib.custom(friend))).assert_clean();
    }
}
