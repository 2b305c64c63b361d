use clrlint_engine::subject::Image;
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::{
    Assembly, AssemblyRef, Column, Event, ExportedType, Field, File, ManifestResource, MemberRef,
    MethodDef, Module, ModuleRef, Property, Row, TypeDef, TypeRef,
};
use clrlint_metadata::{Heap, TableId};

use super::{blame, can_read};
use crate::support::causes;

pub(super) struct InvalidName;

impl Rule for InvalidName {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR1007", "invalid-name")
            .clause("II.22.2, II.22.5, II.22.13, II.22.14, II.22.15, II.22.19, II.22.24, II.22.25, II.22.26, II.22.30, II.22.31, II.22.34, II.22.37, II.22.38")
            .summary("A name is empty, or that of a file is a path")
            .explanation(
                "The runtime refuses an assembly without a name. Another file of an assembly \
                 must lie beside it, so its name cannot hold `/`, `\\` or `:`.\n\n\
                 Any other row with an empty name is a warning. The runtime loads it, and \
                 obfuscators rely on that, but compilers cannot use it and a reference to it \
                 rarely binds. C++/CLI leaves the name of a ModuleRef empty, so that is \
                 reported only under `--strict`.\n\n\
                 A tool has usually left the column at 0, or has stored the path that it was \
                 given. Fix that tool.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(check);
        on.row::<File<'_>>(check_file);
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    check_column(image, Assembly::NAME, report);
    check_column(image, Module::NAME, report);
    check_column(image, TypeDef::NAME, report);
    check_column(image, Field::NAME, report);
    check_column(image, MethodDef::NAME, report);
    check_column(image, Property::NAME, report);
    check_column(image, Event::NAME, report);
    check_column(image, ExportedType::NAME, report);
    check_column(image, File::NAME, report);
    check_column(image, ManifestResource::NAME, report);
    check_column(image, AssemblyRef::NAME, report);
    check_column(image, TypeRef::NAME, report);
    check_column(image, MemberRef::NAME, report);
    if image.is_strict() {
        check_column(image, ModuleRef::NAME, report);
    }
}

fn check_column<'a, R: Row<'a>>(image: &Image<'a>, name: Column<R>, report: &mut Report) {
    let metadata = image.metadata();
    let strings = metadata.heap(Heap::Strings).as_slice();
    let is_empty = |index: u32| index == 0 || strings.get(index as usize) == Some(&0);
    for (_, number) in metadata.column(name).zip(1..).filter(|&(index, _)| is_empty(index)) {
        let Some(row) = metadata.get::<R>(number) else { continue };
        let fault =
            blame(row.cell(name), format!("has an empty name in {} row {number}", R::TABLE))
                .follows_from(causes::reference(row.into().token()))
                .label("the name")
                .help("nothing can find it by name; the tool that wrote the row must give it one");
        report.emit(if R::TABLE == TableId::Assembly { fault } else { fault.tolerated() });
    }
}

fn check_file<'a>(image: &Image<'a>, file: File<'a>, report: &mut Report) {
    let name = file.name().unwrap_or_default().as_slice();
    if can_read(image, name.len()) && memchr::memchr3(b'/', b'\\', b':', name).is_some() {
        report.emit(blame(file.cell(File::NAME), "has a path for a name").label("the name").help(
            "the runtime looks for the file beside the assembly; store only its name, and deploy it there",
        ));
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Table, field, row};
    use insta::assert_snapshot;

    use crate::testing::{each, image_of, lint_changed, only_strict};

    #[test]
    fn empty_names_and_paths() {
        let sound = || image_of([field("int32 F")]);
        assert_snapshot!(each([
        lint_changed(sound(), |image| _ = image.set(Table::Assembly.row(1), "Name", 0)),
        lint_changed(sound(), |image| {
            let terminator = image.string("F") + 1;
            image.set(Table::Field.row(1), "Name", terminator);
        }),
        lint_changed(sound(), |image| _ = image.add(Table::File, row![1, "data/a.txt", vec![0_u8; 20]])),
        only_strict(lint_changed(sound(), |image| _ = image.add(Table::ModuleRef, row![""]))),
    ]), @"
        error invalid-name: assembly  has an empty name in Assembly row 1
          > 00 00                     the name
          help: nothing can find it by name; the tool that wrote the row must give it one
        warning invalid-name: C:: has an empty name in Field row 1
            06 00                     Flags = 0x6
          > 32 00                     the name
            0a 00                     Signature = 0xa
          help: nothing can find it by name; the tool that wrote the row must give it one
        error invalid-name: file data/a.txt has a path for a name
            01 00 00 00               Flags = 0x1
          > 33 00                     the name
            0d 00                     Hash = 0xd
          help: the runtime looks for the file beside the assembly; store only its name, and deploy it there
        warning invalid-name: module reference  has an empty name in ModuleRef row 1
          > 00 00                     the name
          help: nothing can find it by name; the tool that wrote the row must give it one
        ");
    }
}
