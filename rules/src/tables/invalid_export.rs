use clrlint_engine::subject::Image;
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::{ExportedType, Implementation};

use super::blame;

pub(super) struct InvalidExport;

impl Rule for InvalidExport {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR1011", "invalid-export")
            .clause("II.22.14")
            .summary("An exported type and the place that it points to do not fit")
            .explanation(
                "A row of the ExportedType table says that a type is in another module of this \
                 assembly, or forwards it to another assembly. A file that is marked as holding \
                 no metadata cannot define a type.\n\n\
                 A row that points to an assembly without the Forwarder flag, or has the flag \
                 and points to a file, is a warning. .NET goes by where the row points, and \
                 compilers and other readers by the flag.\n\n\
                 A tool has usually copied the flags of the type's definition into its \
                 forwarder. A forwarder's flags are 0x00200000.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.row::<ExportedType<'_>>(check);
    }
}

const FORWARDER: u32 = 0x20_0000;
const CONTAINS_NO_METADATA: u32 = 0x1;

fn check<'a>(_: &Image<'a>, ty: ExportedType<'a>, report: &mut Report) {
    let message = match (ty.implementation(), ty.flags() & FORWARDER != 0) {
        (Ok(Implementation::File(file)), _) if file.flags() & CONTAINS_NO_METADATA != 0 => {
            let cell = ty.cell(ExportedType::IMPLEMENTATION);
            return report.emit(blame(cell, "is exported from a file that holds no metadata").label("the file").help(
                "the tool that linked the assembly must name the module that defines the type, and mark that as holding metadata",
            ));
        }
        (Ok(Implementation::File(_)), true) => {
            "is marked as a forwarder, but is in a module of this assembly"
        }
        (Ok(Implementation::AssemblyRef(_)), false) => {
            "is in another assembly, but is not marked as a forwarder"
        }
        _ => return,
    };
    report.emit(blame(ty.cell(ExportedType::FLAGS), message).tolerated().label("the flags").help(
        "readers that go by the flag will not find the type; set Forwarder (0x00200000) exactly if the row names an assembly",
    ));
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::Table;
    use insta::assert_snapshot;

    use crate::testing::{assembly, each, lint_changed, lint_image};

    #[test]
    fn exports_that_contradict_themselves() {
        let (forwarded, exported) =
            (assembly([]).forward("A/B", "Absent"), assembly([]).export("A/B", "M.netmodule"));
        assert_snapshot!(each([
        lint_changed(exported.image(), |image| _ = image.set(Table::File.row(1), "Flags", 1)),
        lint_changed(exported.image(), |image| _ = image.set(Table::ExportedType.row(1), "Flags", 0x20_0001)),
        lint_changed(forwarded.image(), |image| _ = image.set(Table::ExportedType.row(1), "Flags", 1)),
    ]), @"
        error invalid-export: A is exported from a file that holds no metadata
          > 04 00                     the file
          help: the tool that linked the assembly must name the module that defines the type, and mark that as holding metadata
        unchecked (1): M.netmodule was not found
        warning invalid-export: A is marked as a forwarder, but is in a module of this assembly
          > 01 00 20 00               the flags
          help: readers that go by the flag will not find the type; set Forwarder (0x00200000) exactly if the row names an assembly
        unchecked (1): M.netmodule was not found
        warning invalid-export: A is in another assembly, but is not marked as a forwarder
          > 01 00 00 00               the flags
          help: readers that go by the flag will not find the type; set Forwarder (0x00200000) exactly if the row names an assembly
        unchecked (2): Absent was not found
        ");
        for sound in [forwarded, exported] {
            assert_eq!(lint_image(&sound.image()).rules(), [""; 0]);
        }
    }
}
