use clrlint_engine::link::{Builtin, Linker, Miss, Type, Unresolved};
use clrlint_engine::subject::TypeUse;
use clrlint_engine::{Assembly, Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::Version;
use clrlint_metadata::type_name::TypeName;

use super::type_uses::{span_of, unescaped_comma};
use crate::support::causes::following_from_missing;
use crate::support::satellite::tolerated_in_satellite;

pub(super) struct MissingAssembly;

impl Rule for MissingAssembly {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0203", "missing-assembly")
            .closed_only()
            .loaded_only()
            .clause("II.23.3")
            .summary("An attribute needs an assembly that is not deployed")
            .explanation(
                "An attribute, or a type that it names, lives in an assembly that is not among \
                 the inputs, the references or the framework. The runtime throws \
                 `FileNotFoundException` for every attribute of the target.\n\n\
                 .NET does so too if a type name asks for a later version than the one that is \
                 deployed. That is a warning, as a custom `AssemblyLoadContext` may take any.\n\n\
                 This is reported only under `--closed`, by which you say that those are the \
                 whole deployment. Without it, such rows count as unchecked. In a satellite \
                 assembly the finding is a warning, and the rows stay unchecked.\n\n\
                 The usual cause is a merger that folded the assembly into another and left its \
                 name in a blob, or a compile-time package that is not copied to the output.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.type_use(check);
    }
}

fn check(type_use: &TypeUse<'_, '_>, report: &mut Report) {
    match type_use.ty.map(Type::missing_part) {
        Some(Some(missing)) => check_absence(type_use, missing, report),
        Some(None) if type_use.linker.is_closed() => check_versions(type_use, report),
        _ => {}
    }
}

fn check_absence<'a>(type_use: &TypeUse<'_, 'a>, missing: &Unresolved<'a>, report: &mut Report) {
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
    let diagnostic = Diagnostic::new(
        span_of(type_use, assembly),
        format!("needs the assembly {assembly}, which is not deployed"),
    )
    .label("the runtime will not find this")
    .help(help);
    let diagnostic = tolerated_in_satellite(type_use.linker, diagnostic);
    report.emit(following_from_missing(type_use.linker, missing, diagnostic));
}

fn check_versions(type_use: &TypeUse<'_, '_>, report: &mut Report) {
    let linker = type_use.linker;
    let name = type_use.name.and_then(|text| TypeName::parse(text).ok());
    let Some((assembly, wanted)) = name.and_then(|name| first_outdated(linker, &name)) else {
        return;
    };
    // Mono takes any version, and .NET Framework follows redirects.
    let Ok(Some(object)) = linker.definition_of(&Type::Builtin(Builtin::Object)) else { return };
    if object.assembly().name() == "System.Private.CoreLib" {
        let (name, deployed) = (assembly.name(), assembly.version().unwrap_or_default());
        report.emit_unless(object.stand_in(), || {
            Diagnostic::new(span_of(type_use, name), format!("needs version {wanted} of {name}, but {deployed} is deployed"))
                .label("the default loader takes no older version")
                .help("deploy that version; or, if a tool named an assembly of its own runtime here, have it name the one that the file is built against")
                .tolerated()
        });
    }
}

/// The parser bounds the depth of `name`.
fn first_outdated<'a>(linker: &Linker<'a>, name: &TypeName<'_>) -> Option<(&'a Assembly, Version)> {
    let own = name.assembly.as_ref().filter(|it| !it.is_windows_runtime).and_then(|assembly| {
        let version = assembly.version?;
        Some((linker.outdated(&String::from_utf8_lossy(&assembly.name), version)?, version))
    });
    // The core library is bound by its name alone.
    let own = own.filter(|(assembly, _)| !assembly.is_core_library());
    own.or_else(|| name.arguments.iter().find_map(|argument| first_outdated(linker, argument)))
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Case, Reference, Value, class, mscorlib};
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
    fn reports_a_later_version_only_where_the_runtime_minds() {
        const CORE: &str = "System.Private.CoreLib";
        let naming = |name: &str| {
            Case::typed(&[Value::Type(Some(name.into()))], &[])
                .class(class("G`1<T>"))
                .lib(class("Money"))
                .with_lib(|lib| lib.version("2.0"))
        };
        let on_dotnet = |name| {
            let case = naming(name).with_assembly(|it| it.core_library(Reference::new(CORE)));
            lint(&case.sibling(&mscorlib().name(CORE)))
        };
        let later = "Money, Lib, Version=2.1.0.0";
        assert_snapshot!(on_dotnet(later).closed(), @"
        warning missing-assembly: [A] on Target needs version 2.1.0.0 of Lib, but 2.0.0.0 is deployed
            01 00                     prolog
          > 4c 69 62                  the default loader takes no older version
          help: deploy that version; or, if a tool named an assembly of its own runtime here, have it name the one that the file is built against
        ");
        let argument = "G`1[[Money, Lib, Version=3.0]]";
        assert_eq!(on_dotnet(argument).closed().rules(), ["missing-assembly"]);
        for name in ["Money, Lib, Version=2.0", "Money, Lib, Version=1.9.0.0", "Money, Lib"] {
            on_dotnet(name).closed().assert_clean();
        }
        on_dotnet("System.Object, System.Private.CoreLib, Version=99.0").closed().assert_clean();
        assert!(on_dotnet(later).rules().is_empty());
        lint(&naming(later)).closed().assert_clean();
    }

    #[test]
    fn passes_a_deployed_assembly_in_any_case() {
        lint(&Case::new("type", "0100 'Money, LIB' 0000").lib(class("Money")))
            .closed()
            .assert_clean();
    }
}
