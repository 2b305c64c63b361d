use std::collections::hash_map::Entry;

use clrlint_engine::subject::Image;
use clrlint_engine::{Cause, Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::{Column, ExportedType, Row, TypeRef};
use clrlint_metadata::{Metadata, Token};

use super::blame;

pub(super) struct CircularScope;

impl Rule for CircularScope {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR1008", "circular-scope")
            .clause("II.22.14, II.22.38")
            .summary("A reference to a type, or an exported type, is nested in itself")
            .explanation(
                "A reference to a nested type names the reference to its enclosing type as its \
                 scope, and a nested exported type does the same. Following these must end at \
                 an assembly, a module or a file. Here it runs in a circle, so the type can \
                 never be found, and tools that follow the chain hang or overflow their stack.\n\n\
                 A tool has usually renumbered the rows of the table without their scopes. Fix \
                 that tool.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(check);
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    check_scopes(image.metadata(), TypeRef::SCOPE, report);
    check_scopes(image.metadata(), ExportedType::IMPLEMENTATION, report);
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
    use clrlint_fixture::{Table, field};
    use insta::assert_snapshot;

    use crate::testing::{assembly, each, image_of, lint_changed};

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
        error circular-scope: the reference to … is nested in itself
          > 0b 00                     the scope
            38 00                     Name = 0x38
            00 00                     Namespace = 0x0
          help: a tool has probably renumbered the rows; the scope of the outermost type must be an assembly or a module
        error circular-scope: A is nested in itself
          > 0a 00                     the scope
          help: a tool has probably renumbered the rows; the scope of the outermost type must be an assembly or a module
        ");
        assert_eq!(nested_in("B").rules(), ["circular-scope"]);
        assert_eq!(nested_in("D").rules(), ["circular-scope"]);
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
