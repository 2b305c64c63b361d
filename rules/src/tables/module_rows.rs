use clrlint_engine::subject::Image;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::{Module, TypeDef};
use clrlint_metadata::{Span, TableId, Token};

use super::blame;

pub(super) struct ModuleRows;

impl Rule for ModuleRows {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR1009", "module-rows")
            .clause("II.22.2, II.22.3, II.22.4, II.22.6, II.22.7, II.22.30, II.22.37")
            .summary("The rows that describe the module itself are missing or repeated")
            .explanation(
                "A module has exactly one row in the Module table, with a GUID that identifies \
                 this build of it, and at most one in the Assembly table. Its first type is \
                 `<Module>`, which holds the global members.\n\n\
                 A missing Module row or `<Module>` is an error. The rest is a warning: the \
                 runtime takes the first row and ignores the others, which obfuscators add to \
                 confuse tools. Two things are reported only under `--strict`: a base type of \
                 `<Module>`, which F# writes, and rows in the four tables about processors and \
                 operating systems, which every runtime ignores.\n\n\
                 A tool has usually left out a row that no source declares, or a merger has \
                 copied the rows of all its inputs. Fix that tool.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(check);
    }
}

const UNUSED: [TableId; 4] = [
    TableId::AssemblyProcessor,
    TableId::AssemblyOs,
    TableId::AssemblyRefProcessor,
    TableId::AssemblyRefOs,
];

fn check(image: &Image<'_>, report: &mut Report) {
    let metadata = image.metadata();
    for (table, what) in
        [(TableId::Module, "its name and GUID"), (TableId::TypeDef, "the type <Module>")]
    {
        if metadata.row_count(table) == 0 {
            let root = Span::new(metadata.bytes().span().start, 4);
            report.emit(
                Diagnostic::new(root, format!("the {table} table is empty"))
                    .label("in this metadata")
                    .help(format!("the tool that wrote the module must add a row for {what}")),
            );
        }
    }

    let surplus = [TableId::Module, TableId::Assembly].map(|table| Token::new(table, 2));
    let unused = UNUSED.into_iter().filter(|_| image.is_strict()).map(|table| Token::new(table, 1));
    for row in surplus.into_iter().chain(unused).filter_map(|token| metadata.row(token)) {
        report.emit(
            Diagnostic::new(row.span(), format!("is one row too many in the {} table", row.token().table()))
                .on(row.token())
                .tolerated()
                .label("this row")
                .help("the runtime ignores it, and other readers may refuse the file; the tool that wrote it should leave it out"),
        );
    }

    if let Some(module) = metadata.get(1).filter(|it: &Module<'_>| it.cell(Module::MVID).raw() == 0)
    {
        report.emit(blame(module.cell(Module::MVID), "has no GUID").tolerated().label("the Mvid").help(
            "debuggers and caches tell builds apart by it; the tool that wrote the module should store a GUID or a hash",
        ));
    }
    if let Some(first) = metadata
        .get(1)
        .filter(|it: &TypeDef<'_>| matches!(it.extends(), Ok(Some(_))) && image.is_strict())
    {
        let message = "has a base type, but as the first type it stands for the module";
        report.emit(blame(first.cell(TypeDef::EXTENDS), message).tolerated().label("the base type").help(
            "it cannot be used as a class; the tool that wrote the file must put <Module>, without a base type, before all others",
        ));
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Image, Table, class, row};
    use insta::assert_snapshot;

    use crate::testing::{assembly, each, lint_changed, only_strict};

    #[test]
    fn rows_missing_or_repeated() {
        let with = |change: fn(&mut Image)| lint_changed(assembly([class("C")]).image(), change);
        assert_snapshot!(each([
        lint_changed(Image::empty(), |image| _ = image.add(Table::TypeDef, row![0, "<Module>", "", 0, 1, 1])),
        with(|image| _ = image.add(Table::Module, row![0, "Other.dll", 1, 0, 0])),
        with(|image| _ = image.set(Table::Module.row(1), "Mvid", 0)),
        only_strict(with(|image| _ = image.set(Table::TypeDef.row(1), "Extends", Table::TypeRef.row(1)))),
        only_strict(with(|image| _ = image.add(Table::AssemblyOs, row![0, 0, 0]))),
    ]), @"
        error module-rows: the Module table is empty
          > 42 53 4a 42               in this metadata
          help: the tool that wrote the module must add a row for its name and GUID
        warning module-rows: module Other.dll is one row too many in the Module table
          > 00 00 31 00 01 00 00 00 … this row
          help: the runtime ignores it, and other readers may refuse the file; the tool that wrote it should leave it out
        warning module-rows: module Case.dll has no GUID
          > 00 00                     the Mvid
          help: debuggers and caches tell builds apart by it; the tool that wrote the module should store a GUID or a hash
        warning module-rows: <Module> has a base type, but as the first type it stands for the module
          > 05 00                     the base type
          help: it cannot be used as a class; the tool that wrote the file must put <Module>, without a base type, before all others
        warning module-rows: a AssemblyOs row is one row too many in the AssemblyOs table
          > 00 00 00 00 00 00 00 00 … this row
          help: the runtime ignores it, and other readers may refuse the file; the tool that wrote it should leave it out
        ");
    }
}
