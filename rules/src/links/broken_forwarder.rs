use clrlint_engine::link::Type;
use clrlint_engine::subject::Image;
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::{ExportedType, Implementation};

use super::note_uncertainty;
use super::unresolved_type::explain;
use crate::support::at_cell;

pub(super) struct BrokenForwarder;

impl Rule for BrokenForwarder {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0804", "broken-forwarder")
            .warning()
            .clause("II.22.14")
            .summary("A type is forwarded to an assembly that does not have it")
            .explanation(
                "`[TypeForwardedTo]` sends those who look for a type here to another assembly, and \
                 the type is not there. Whoever follows the forwarder gets `TypeLoadException`, and \
                 `Assembly.GetForwardedTypes` throws.\n\n\
                 The file itself loads, so this is a warning. A file that does need the type gets \
                 the error `unresolved-type`.\n\n\
                 The usual causes are a facade that is deployed with another version of the \
                 assembly behind it, and a trimmer that removed the type and kept the forwarder.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.row::<ExportedType<'_>>(check);
    }
}

fn check<'a>(image: &Image<'a>, row: ExportedType<'a>, report: &mut Report) {
    let linker = image.linker();
    let is_checked = match row.implementation() {
        // An assembly that is missing is a finding of its own.
        Ok(Implementation::AssemblyRef(home)) => !matches!(linker.assembly_of(home), Ok(None)),
        Ok(Implementation::File(_)) => true,
        // The runtime finds a nested type through the one that encloses it.
        _ => false,
    };
    if !is_checked || !linker.subject().is_loadable() {
        return;
    }
    match linker.exported(row) {
        Type::Unresolved(missing) if missing.miss.is_certain() => {
            let Some((problem, help)) = explain(linker, &missing) else { return };
            report.emit(
                at_cell(
                    row,
                    ExportedType::IMPLEMENTATION,
                    format!("forwards the type {}, {problem}", missing.name),
                )
                .opening(linker.subject().name())
                .label("where the type should be")
                .help(help),
            );
        }
        ty => note_uncertainty(&ty, report),
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::class;
    use insta::assert_snapshot;

    use crate::links::fixtures::{app, lib, link};

    #[test]
    fn reports_a_type_that_is_not_there() {
        let facade = app([]).forward("Shop.Moved", "Lib");
        assert_snapshot!(link(&facade, &lib([])), @"
        warning broken-forwarder: App forwards the type Shop.Moved, but Lib 2.0.0.0 has no such type
          > 05 00                     where the type should be
          help: rebuild App against this Lib, or deploy the one that it was built against; if Lib was trimmed or obfuscated, keep the type
        ");
        link(&facade, &lib([class("Shop.Moved")])).assert_clean();
        assert_eq!(
            link(&facade, &lib([]).forward("Shop.Moved", "App")).rules(),
            ["broken-forwarder"]
        );
    }

    #[test]
    fn leaves_an_absent_assembly_to_its_own_rule() {
        let case = link(&app([]).forward("A", "Absent").forward("B", "Absent"), &lib([]));
        case.assert_unchecked();
        assert_eq!(case.closed().rules(), ["unresolved-assembly"]);
    }
}
