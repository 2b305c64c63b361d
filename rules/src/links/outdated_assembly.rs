use clrlint_engine::link::Runtime;
use clrlint_engine::subject::Image;
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::AssemblyRef;

use super::users::Users;

pub(super) struct OutdatedAssembly;

impl Rule for OutdatedAssembly {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0802", "outdated-assembly")
            .clause("II.22.5")
            .summary("A file was built against a later version of an assembly than is deployed")
            .explanation(
                ".NET takes a later version of an assembly than the one asked for, but never an \
                 earlier one: it throws `FileNotFoundException` or `FileLoadException`, even if the \
                 old version has all that is used. There is one finding for the assembly, and none \
                 for what the old version lacks.\n\n\
                 It is reported where the deployed version is certain: the application's \
                 `deps.json` lists it, or you pass `--closed`. Otherwise the old version only \
                 stands in, and the rows count as unchecked. It is not reported for .NET \
                 Framework, where a binding redirect may allow any version.\n\n\
                 The usual causes are two projects that copy different versions of a package to one \
                 folder, and a plugin that was built against a newer host.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.row::<AssemblyRef<'_>>(check);
    }
}

fn check<'a>(image: &Image<'a>, row: AssemblyRef<'a>, report: &mut Report) {
    let (linker, wanted) = (image.linker(), row.version());
    if !linker.subject().is_loadable() || row.is_windows_runtime() || row.is_retargetable() {
        return;
    }
    let Ok(Some(deployed)) = linker.assembly_of(row) else { return };
    let Some(version) = deployed.version().filter(|&version| version < wanted) else { return };
    // The core library is bound by its name alone, and 65535 stands for any version.
    let is_exempt = deployed.is_core_library() || wanted.0[0] == u16::MAX;
    if is_exempt || !matches!(linker.runtime(), Runtime::Core(_)) {
        return;
    }
    let Some(users) = Users::all(image, row.token(), report) else { return };
    let (name, subject) = (deployed.name(), linker.subject().name());
    let span = row.cell(AssemblyRef::MAJOR).span().to(row.cell(AssemblyRef::REVISION).span());
    report.emit(
        users
            .diagnostic(span, &format!("{name} {wanted}"), &format!("but {version} is deployed"))
            .label(".NET takes no earlier version")
            .help(format!(
                "deploy {name} {wanted} or later, or rebuild {subject} against {version}"
            )),
    );
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Reference, class, method, mscorlib};
    use insta::assert_snapshot;

    use crate::links::fixtures::{app, caller, lib, link};
    use crate::testing::Lint;

    fn beside(version: &str, code: &str) -> Lint {
        const CORE: &str = "System.Private.CoreLib";
        let app = app([caller(code)]).core_library(Reference::new(CORE).version("8.0"));
        let lib = lib([class("L").member(method("static void M()"))]).version(version);
        link(&app, &lib).sibling(mscorlib().name(CORE).version("8.0").build())
    }

    #[test]
    fn reports_the_version_and_not_what_it_lacks() {
        let code = "call void [Lib]L::M(); call void [Lib]L::New(); box [Lib]Newer";
        assert_snapshot!(beside("0.9", code).closed(), @"
        error outdated-assembly: App.Orders::Submit() uses Lib 1.0.0.0, but 0.9.0.0 is deployed
          > 01 00 00 00 00 00 00 00   .NET takes no earlier version
          help: deploy Lib 1.0.0.0 or later, or rebuild App against 0.9.0.0
        ");
        beside("0.9", code).assert_unchecked();
    }

    #[test]
    fn passes_the_same_or_a_later_version() {
        for version in ["1.0", "1.0.0.1", "7.0"] {
            beside(version, "call void [Lib]L::M()").closed().assert_clean();
        }
    }

    #[test]
    fn net_framework_may_redirect() {
        let old = lib([class("L")]).version("0.9");
        link(&app([caller("box [Lib]L")]), &old).closed().assert_clean();
        assert_eq!(
            link(&app([caller("box [Lib]New")]), &old).closed().rules(),
            ["unresolved-type"]
        );
    }
}
