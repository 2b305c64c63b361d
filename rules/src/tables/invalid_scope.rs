use std::cell::LazyCell;
use std::collections::hash_map::Entry;

use clrlint_engine::subject::Image;
use clrlint_engine::{Cause, Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::{
    Column, ExportedType, File, MemberRef, MemberRefParent, Module, ResolutionScope, Row, TypeDef,
    TypeRef,
};
use clrlint_metadata::{Metadata, TableId, Text, Token};

use super::{blame, can_read};
use crate::support::causes;
use crate::wording::quoted;

pub(super) struct InvalidScope;

impl Rule for InvalidScope {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR1008", "invalid-scope")
            .clause("II.22.14, II.22.25, II.22.31, II.22.38")
            .summary("The scope of a reference or of an exported type leads nowhere")
            .explanation(
                "A reference to a nested type names the reference to its enclosing type as its \
                 scope, and a nested exported type does the same. Following these must end at \
                 an assembly, or at a module of this assembly, which has a row in the File \
                 table. Here it runs in a circle, or ends at a ModuleRef that is no such \
                 module, such as the native library of a P/Invoke. The type can never be found, \
                 and tools that follow a circle hang or overflow their stack.\n\n\
                 A reference to a member has a method as its scope only to give the arguments of \
                 a vararg call. That method cannot be generic, or in a generic type.\n\n\
                 A tool has usually renumbered the rows of a table without the scopes, or a \
                 merger has joined modules and kept the references between them. Fix that tool.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(check);
        on.image(check_modules);
        on.row::<MemberRef<'_>>(check_call_site);
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    check_scopes(image.metadata(), TypeRef::SCOPE, report);
    check_scopes(image.metadata(), ExportedType::IMPLEMENTATION, report);
}

/// A netmodule has no File table, and leaves it to the assembly that it becomes part of.
fn check_modules(image: &Image<'_>, report: &mut Report) {
    let metadata = image.metadata();
    if metadata.assembly().is_none() || metadata.row_count(TableId::ModuleRef) == 0 {
        return;
    }
    let folded = |name: Text<'_>| {
        can_read(image, name.as_slice().len()).then(|| name.as_slice().to_ascii_lowercase())
    };
    let modules = LazyCell::new(|| {
        let names = metadata.rows().map(File::name).chain(metadata.rows().map(Module::name));
        names.flatten().filter_map(folded).collect::<foldhash::HashSet<_>>()
    });
    for row in metadata.rows::<TypeRef<'_>>() {
        if let Ok(Some(ResolutionScope::ModuleRef(module))) = row.scope()
            && let Ok(name) = module.name()
            && folded(name).is_some_and(|name| !modules.contains(&name))
        {
            let message =
                format!("has the scope {}, which is no module of this assembly", quoted(name));
            report.emit(blame(row.cell(TypeRef::SCOPE), message).explains(causes::reference(row.token())).label("a ModuleRef").help(
                "the tool that wrote it must name the assembly that has the type, or list the module in the File table",
            ));
        }
    }
}

fn check_call_site<'a>(image: &Image<'a>, row: MemberRef<'a>, report: &mut Report) {
    let Ok(MemberRefParent::MethodDef(method)) = row.parent() else { return };
    let mut owners =
        method.declaring_type().map(TypeDef::token).into_iter().chain([method.token()]);
    if owners.any(|owner| image.arity(owner) > 0) {
        let fault = blame(
            row.cell(MemberRef::PARENT),
            "has a generic method, or one of a generic type, as its parent",
        );
        report.emit(fault.follows_from(causes::reference(row.token())).label("a MethodDef").help(
            "that is only for vararg calls; the tool that wrote it must name the type, with its arguments",
        ));
    }
}

fn check_scopes<'a, R: Row<'a>>(metadata: &'a Metadata<'a>, scope: Column<R>, report: &mut Report) {
    let number = |row: R| row.into().token().number();
    let enclosing = |row: R| {
        let token = row.cell(scope).target().filter(|token: &Token| token.table() == R::TABLE)?;
        metadata.get::<R>(token.number())
    };
    // Every circle has a step that does not lead to an earlier row, and compilers write few.
    let starts = metadata
        .rows::<R>()
        .filter(|&row| enclosing(row).is_some_and(|it| number(it) >= number(row)));
    // For each row, the start of the walk that came to it first.
    let mut walks = foldhash::HashMap::default();
    for start in starts {
        let mut outwards = std::iter::successors(Some(start), |&row| enclosing(row));
        let met = outwards.find_map(|row| match walks.entry(number(row)) {
            Entry::Occupied(walk) => Some((row, *walk.get())),
            Entry::Vacant(unseen) => {
                unseen.insert(number(start));
                None
            }
        });
        let Some((row, _)) = met.filter(|&(_, walk)| walk == number(start)) else { continue };
        let circle = outwards.take_while(|&other| number(other) != number(row)).chain([row]);
        let fault = blame(row.cell(scope), "is nested in itself").label("the scope").help(
            "a tool has probably renumbered the rows; the scope of the outermost type must be an assembly or a module",
        );
        report.emit(circle.fold(fault, |fault, it| fault.explains(Cause::bytes(it.into().span()))));
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Table, blob, class, field, method, row};
    use insta::assert_snapshot;

    use crate::testing::{assembly, each, image_of, lint_changed, lint_image};

    #[test]
    fn circles() {
        let nested_in = |enclosing| {
            lint_changed(image_of([field("class [Absent]A/B/D F")]), |image| {
                image.set(
                    image.find(Table::TypeRef, "A"),
                    "ResolutionScope",
                    image.find(Table::TypeRef, enclosing),
                );
            })
        };
        assert_snapshot!(each([
        nested_in("A"),
        lint_changed(assembly([]).forward("A/B", "Absent").image(), |image| {
            image.set(Table::ExportedType.row(1), "Implementation", Table::ExportedType.row(2));
        }),
    ]), @"
        error invalid-scope: the reference to TypeRef 0x01000002+A is nested in itself
          > 0b 00                     the scope
            38 00                     Name = 0x38
            00 00                     Namespace = 0x0
          help: a tool has probably renumbered the rows; the scope of the outermost type must be an assembly or a module
        unchecked (1): Absent was not found
        error invalid-scope: A is nested in itself
          > 0a 00                     the scope
          help: a tool has probably renumbered the rows; the scope of the outermost type must be an assembly or a module
        unchecked (1): Absent was not found
        ");
        assert_eq!(nested_in("B").rules(), ["invalid-scope"]);
        assert_eq!(nested_in("D").rules(), ["invalid-scope"]);
    }

    #[test]
    fn a_module_that_is_not_part_of_the_assembly() {
        let user = || assembly([class("C").member(field("class [.module Part.netmodule]T F"))]);
        assert_snapshot!(each([lint_image(&user().image())]), @"
        error invalid-scope: the reference to T has the scope `Part.netmodule`, which is no module of this assembly
          > 05 00                     a ModuleRef
            40 00                     Name = 0x40
            00 00                     Namespace = 0x0
          help: the tool that wrote it must name the assembly that has the type, or list the module in the File table
        unchecked (2): Part.netmodule was not found
        ");
        assert_eq!(lint_image(&user().export("T", "PART.netmodule").image()).rules(), [""; 0]);
    }

    #[test]
    fn a_call_site_of_a_method_in_a_generic_type() {
        let site_in = |header| {
            lint_changed(
                assembly([class(header).member(method("static void M()"))]).image(),
                |image| {
                    image.add(
                        Table::MemberRef,
                        row![Table::MethodDef.row(1), "M", blob("00 00 01")],
                    );
                },
            )
        };
        assert_eq!(site_in("C<T>").rules(), ["invalid-scope"]);
        site_in("C").assert_clean();
    }

    #[test]
    fn a_scope_may_come_after_what_is_nested_in_it() {
        let case = lint_changed(
            assembly([]).forward("A", "Absent").forward("B/C", "Absent").image(),
            |image| {
                image.set(Table::ExportedType.row(1), "Implementation", Table::ExportedType.row(3));
            },
        );
        assert_eq!(case.rules(), [""; 0]);
    }
}
