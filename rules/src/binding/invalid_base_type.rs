use clrlint_engine::link::{Class, Definition, Linker, Type};
use clrlint_engine::subject::{Constructor, Role, TypeUse};
use clrlint_engine::{Diagnostic, Gap, Hooks, Meta, Report, Rule};
use clrlint_metadata::Span;
use clrlint_metadata::tables::{Access, Visibility};

use crate::support::causes;

pub(super) struct InvalidBaseType;

impl Rule for InvalidBaseType {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0213", "invalid-base-type")
            .loaded_only()
            .clause("II.22.37")
            .summary("A type that an attribute needs has a base that it may not derive from")
            .explanation(
                "A class cannot be loaded if one of its bases is sealed, is an interface, or is \
                 internal to another assembly. If it is the attribute's type, or is part of a \
                 `typeof` argument, the runtime throws `TypeLoadException` for \
                 every attribute of the target.\n\n\
                 Compilers refuse such a class, so the base has changed since: its library sealed \
                 it or made it internal, or a trimmer did, not knowing of the derived class.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.constructor(check_attribute);
        on.type_use(check_value);
    }
}

fn check_attribute(constructor: &Constructor<'_>, report: &mut Report) {
    let Some(fault) = Fault::of(constructor.linker(), constructor.class()) else { return };
    report.emit_unless(fault.stand_in(), || {
        fault
            .diagnostic(constructor.linker(), constructor.span(), "cannot be loaded")
            .label(constructor.to_string())
    });
}

fn check_value(type_use: &TypeUse<'_, '_>, report: &mut Report) {
    let (Role::Value, Some(ty), linker) = (type_use.role, type_use.ty, type_use.linker) else {
        return;
    };
    let fault = ty.find_map(&mut |part| match part {
        // The bases of value types and of a core library's types cannot have changed.
        Type::Defined(definition)
            if !definition.is_value_type() && !definition.assembly().is_core_library() =>
        {
            Fault::of(linker, &linker.class_of(part.clone()))
        }
        _ => None,
    });
    let Some(fault) = fault else { return };
    report.emit_unless(fault.stand_in(), || {
        fault
            .diagnostic(linker, type_use.span, "names a type that cannot be loaded")
            .label("the runtime will not load this")
    });
}

/// The first link in a chain of base types that the runtime refuses.
struct Fault<'a> {
    derived: Definition<'a>,
    base: Definition<'a>,
    defect: &'static str,
}

impl<'a> Fault<'a> {
    fn of(linker: &Linker<'a>, class: &Class<'a>) -> Option<Self> {
        linker.spend(class.bases().len()).ok()?;
        class.lineage().zip(class.bases()).find_map(|(derived, base)| {
            let (derived, base) = (derived.found()?, base.found()?);
            Some(Self { derived, base, defect: defect(derived, base)? })
        })
    }

    fn stand_in(&self) -> Option<Gap> {
        self.derived.stand_in().or_else(|| self.base.stand_in())
    }

    fn diagnostic(&self, linker: &Linker<'a>, span: Span, effect: &str) -> Diagnostic {
        let Self { derived, base, defect } = self;
        let diagnostic = Diagnostic::new(span, format!("{effect}, because {derived} derives from {base}, which is {defect}"))
            .help(format!("deploy the version of {} that {} was built against, or stop the tool that changed {base}", base.assembly().name(), derived.assembly().name()));
        if !std::ptr::eq(derived.assembly(), linker.subject()) {
            return diagnostic;
        }
        let ty = derived.row().token();
        diagnostic.follows_from(causes::base_type(ty)).follows_from(causes::loading(ty))
    }
}

fn defect(derived: Definition<'_>, base: Definition<'_>) -> Option<&'static str> {
    let row = base.row();
    let is_internal = row.visibility() == Visibility::TopLevel(Access::Assembly);
    // The classes of a WinMD file are only described, and may be sealed to all but each other.
    if derived.assembly().is_windows_metadata() {
        None
    } else if row.is_interface() {
        Some("an interface")
    } else if row.is_sealed() {
        Some("sealed")
    } else {
        (is_internal && !base.assembly().shares_internals_with(derived.assembly()))
            .then_some("internal to another assembly")
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Case, Value, attribute, class, custom};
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
    fn reports_any_part_of_a_type_argument() {
        let naming = |name: &str, base: &str| {
            Case::typed(&[Value::Type(Some(name.into()))], &[])
                .class(class("D extends [Lib]Base"))
                .class(class("E extends D"))
                .class(class("G`1<T>"))
                .lib(class(base))
        };
        assert_snapshot!(lint(&naming("D", "sealed Base")), @"
        error invalid-base-type: [A] on Target names a type that cannot be loaded, because D derives from Base, which is sealed
            01 00                     prolog
          > 44                        the runtime will not load this
          help: deploy the version of Lib that Case was built against, or stop the tool that changed Base
        ");
        for name in ["E", "D[]", "G`1[D]"] {
            assert_eq!(
                lint(&naming(name, "private Base")).rules(),
                ["invalid-base-type"],
                "{name}"
            );
            lint(&naming(name, "Base")).assert_clean();
        }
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
