use clrlint_engine::link::Runtime;
use clrlint_engine::subject::Image;
use clrlint_engine::{Assembly, Hooks, Meta, Report, Rule};
use clrlint_metadata::Text;
use clrlint_metadata::tables::AssemblyRef;

use super::users::Users;
use crate::wording::quoted;

pub(super) struct MismatchedAssembly;

impl Rule for MismatchedAssembly {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0808", "mismatched-assembly")
            .clause("II.22.5")
            .summary("A reference asks for another kind of assembly than the one that is deployed")
            .explanation(
                "A reference to an assembly gives more than a name and a version: also a \
                 culture, and in its flags a processor and a content type. The assembly of that \
                 name is deployed, but the runtime does not bind to it: the cultures differ, \
                 the reference asks for x86 although neither file is for x86 only, or it asks \
                 for Windows metadata. The load throws `FileLoadException`, \
                 `FileNotFoundException` or `PlatformNotSupportedException`.\n\n\
                 Either the dependency was built with `[AssemblyCulture]`, which is only for \
                 satellite assemblies; or a tool has copied the flags of an assembly's \
                 definition into the reference. Clear them, and rebuild.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.row::<AssemblyRef<'_>>(check);
    }
}

/// .NET takes these bits of the processor for x86, whatever the third is.
const PROCESSOR: u32 = 0x30;
const X86: u32 = 0x20;

fn check<'a>(image: &Image<'a>, row: AssemblyRef<'a>, report: &mut Report) {
    let linker = image.linker();
    let Ok(Some(deployed)) = linker.assembly_of(row) else { return };
    if !linker.subject().is_loadable() || !deployed.is_loadable() {
        return;
    }
    let culture = deployed.metadata().assembly().map(|it| it.culture().map(unless_neutral));
    let (Ok(wanted), Some(Ok(culture))) = (row.culture().map(unless_neutral), culture) else {
        return;
    };
    let is_x86 = |assembly: &Assembly| {
        let headers = assembly.metadata().headers();
        headers.cli().requires_32_bits() || !headers.cli().is_il_only()
    };
    let asks_for_x86 =
        row.flags() & PROCESSOR == X86 && matches!(linker.runtime(), Runtime::Core(_));
    let (column, problem) = if !wanted.as_slice().eq_ignore_ascii_case(culture.as_slice()) {
        let [wanted, culture] = [wanted, culture].map(|it| {
            if it.is_empty() {
                "no culture".to_owned()
            } else {
                format!("the culture {}", quoted(it))
            }
        });
        (AssemblyRef::CULTURE, format!("but asks for {wanted}, and the deployed one has {culture}"))
    } else if row.is_windows_runtime() {
        (
            AssemblyRef::FLAGS,
            "but asks for Windows metadata, and the deployed one is code".to_owned(),
        )
    } else if asks_for_x86 && !is_x86(linker.subject()) && !is_x86(deployed) {
        (AssemblyRef::FLAGS, "but asks for x86, which fails in a 64-bit process".to_owned())
    } else {
        return;
    };
    let Some(users) = Users::all(image, row.token(), report) else { return };
    let name = deployed.name();
    report.emit(
        users
            .diagnostic(row.cell(column).span(), name, &problem)
            .label("the runtime binds by this too")
            .help(format!("rebuild against the {name} that is deployed, or fix the tool that wrote the reference")),
    );
}

fn unless_neutral(culture: Text<'_>) -> Text<'_> {
    if culture.as_slice().eq_ignore_ascii_case(b"neutral") { Text::default() } else { culture }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Format, Reference, class};
    use insta::assert_snapshot;

    use crate::testing::{Lint, assembly, each, lint_image};

    fn referring(reference: fn(Reference) -> Reference, culture: &str, cli_flags: u32) -> Lint {
        let lib = assembly([class("Base")]).name("Lib").version("1.0").culture(culture);
        let target = "[core]System.Runtime.Versioning.TargetFrameworkAttribute(string)";
        let case = assembly([class("C extends [Lib]Base")])
            .format(Format { cli_flags, ..Format::default() })
            .custom(clrlint_fixture::custom(target, "0100 '.NETCoreApp,Version=v8.0' 0000"))
            .reference(reference(Reference::new("Lib").version("1.0")));
        lint_image(&case.image()).sibling(lib.build())
    }

    #[test]
    fn references_that_do_not_bind() {
        assert_snapshot!(each([
        referring(|it| it.culture("de"), "", 1),
        referring(|it| it, "de", 1),
        referring(|it| it.flags(0x20), "", 1),
        referring(|it| it.flags(0x200), "", 1),
    ]), @"
        error mismatched-assembly: C needs Lib for its base class, but asks for the culture `de`, and the deployed one has no culture
          > 17 00                     the runtime binds by this too
          help: rebuild against the Lib that is deployed, or fix the tool that wrote the reference
        error mismatched-assembly: C needs Lib for its base class, but asks for no culture, and the deployed one has the culture `de`
          > 00 00                     the runtime binds by this too
          help: rebuild against the Lib that is deployed, or fix the tool that wrote the reference
        error mismatched-assembly: C needs Lib for its base class, but asks for x86, which fails in a 64-bit process
          > 20 00 00 00               the runtime binds by this too
          help: rebuild against the Lib that is deployed, or fix the tool that wrote the reference
        error mismatched-assembly: C needs Lib for its base class, but asks for Windows metadata, and the deployed one is code
          > 00 02 00 00               the runtime binds by this too
          help: rebuild against the Lib that is deployed, or fix the tool that wrote the reference
        unchecked (2): a Windows metadata file was not found
        ");
    }

    #[test]
    fn references_that_do() {
        referring(|it| it.culture("DE"), "de", 1).assert_clean();
        referring(|it| it.culture("neutral"), "", 1).assert_clean();
        referring(|it| it.flags(0x10), "", 1).assert_clean();
        referring(|it| it.flags(0x20), "", 3).assert_clean();
    }
}
