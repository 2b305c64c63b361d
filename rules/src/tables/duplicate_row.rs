use std::hash::Hash;

use clrlint_engine::subject::Image;
use clrlint_engine::{Cause, Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::{
    Cell, ClassLayout, Column, EventMap, FieldLayout, File, GenericParamConstraint, InterfaceImpl,
    ManifestResource, MethodImpl, PropertyMap, Row,
};
use foldhash::HashMap;

use super::{blame, can_read};
use crate::support::causes;
use crate::support::owners::is_deleted;

pub(super) struct DuplicateRow;

impl Rule for DuplicateRow {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR1006", "duplicate-row")
            .clause("II.22.8, II.22.12, II.22.16, II.22.19, II.22.21, II.22.23, II.22.24, II.22.27, II.22.35")
            .summary("A table has two rows where there may be only one")
            .explanation(
                "A type has at most one layout, one list of properties and one list of events, \
                 and a field at most one offset. Each file and resource of an assembly has a \
                 name of its own. The runtime finds one of the rows and never sees the other, \
                 so members or resources go missing. A file with two resources of one name still \
                 loads, and one of them can be read, so that is a warning.\n\n\
                 An interface, a constraint or an explicit override that is listed twice \
                 changes nothing at run time. Those are reported only under `--strict`.\n\n\
                 A tool has usually added a row where it should have changed the one that was \
                 there, or a merger has combined two resources of one name. Fix that tool, or \
                 rename the resource.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(check);
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    by_owner(image, ClassLayout::PARENT, "has more than one layout", report);
    by_owner(image, FieldLayout::FIELD, "has more than one offset", report);
    by_owner(image, PropertyMap::PARENT, "has more than one list of properties", report);
    by_owner(image, EventMap::PARENT, "has more than one list of events", report);
    by_name(image, File::NAME, report);
    by_name(image, ManifestResource::NAME, report);
    if image.is_strict() {
        wholly(image, InterfaceImpl::INTERFACE, report);
        wholly(image, GenericParamConstraint::CONSTRAINT, report);
        wholly(image, MethodImpl::DECLARATION, report);
    }
}

fn by_owner<'a, R: Row<'a>>(
    image: &Image<'a>,
    owner: Column<R>,
    message: &str,
    report: &mut Report,
) {
    if image.metadata().column(owner).is_sorted_by(|a, b| a < b) {
        return;
    }
    let key = |row: R| Some(image.metadata().row(row.cell(owner).target()?)?.token());
    let mut ownership = Some(causes::ownership(R::TABLE));
    for (token, first, row) in repeats(image, key) {
        let fault = blame(row.cell(owner), message)
            .on(token)
            .explains(Cause::bytes(first.cell(owner).span()))
            .label(format!("a second {} row", R::TABLE))
            .help("the runtime finds only one; a tool has probably added a row where it should have changed the first");
        report.emit(ownership.take().into_iter().fold(fault, Diagnostic::explains));
    }
}

fn by_name<'a, R: Row<'a>>(image: &Image<'a>, column: Column<R>, report: &mut Report) {
    let key = |row: R| {
        let name = image.metadata().string(row.cell(column).raw()).ok()?;
        (!is_deleted(row) && can_read(image, name.as_slice().len())).then_some(name)
    };
    for (_, first, row) in repeats(image, key) {
        let fault = blame(row.cell(column), "is listed twice")
            .label(format!("also the name of {:?}", first.into().token()))
            .help("the runtime finds only the first; remove or rename one of them");
        report.emit(if R::TABLE == ManifestResource::TABLE { fault.tolerated() } else { fault });
    }
}

/// Rows of up to three columns that are the same in all of them.
fn wholly<'a, R: Row<'a>>(image: &Image<'a>, shown: Column<R>, report: &mut Report) {
    let key = |row: R| {
        let mut cells = row.into().cells().map(Cell::raw);
        Some([cells.next().filter(|&owner| owner != 0)?, cells.next()?, cells.next().unwrap_or(0)])
    };
    for (_, first, row) in repeats(image, key) {
        report.emit(
            blame(row.cell(shown), "is listed twice")
                .label(format!("the same as in {:?}", first.into().token()))
                .help("the tool that added this row should first look whether it is there"),
        );
    }
}

/// Each key that comes again, with the first row that has it and the one that repeats it.
fn repeats<'a, R: Row<'a>, K: Hash + Eq + Copy>(
    image: &Image<'a>,
    key: impl Fn(R) -> Option<K>,
) -> impl Iterator<Item = (K, R, R)> {
    let mut seen = HashMap::default();
    image.metadata().rows().filter_map(move |row: R| {
        let key = key(row)?;
        let first = *seen.entry(key).or_insert(row);
        (first.into() != row.into()).then_some((key, first, row))
    })
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Image, Table, class, field, property, row};
    use insta::assert_snapshot;

    use crate::testing::{assembly, each, lint_changed, lint_classes, only_strict};

    #[test]
    fn rows_that_hide_each_other() {
        let class = class("explicit C")
            .layout(4, 8)
            .member(field("int32 F").offset(0))
            .member(property("bool P"));
        let with = |add: fn(&mut Image)| lint_changed(assembly([class.clone()]).image(), add);
        assert_snapshot!(each([
        with(|image| _ = image.add(Table::PropertyMap, row![2, 2])),
        with(|image| _ = image.add(Table::ClassLayout, row![4, 16, 2])),
        with(|image| _ = image.add(Table::FieldLayout, row![4, 1])),
        with(|image| {
            let file = image.add(Table::File, row![1, "a.txt", vec![0_u8; 20]]);
            for _ in 0..2 {
                image.add(Table::ManifestResource, row![0, 1, "Text", file]);
            }
        }),
    ]), @"
        error duplicate-row: C has more than one list of properties
          > 02 00                     a second PropertyMap row
          help: the runtime finds only one; a tool has probably added a row where it should have changed the first
        error duplicate-row: C has more than one layout
          > 02 00                     a second ClassLayout row
          help: the runtime finds only one; a tool has probably added a row where it should have changed the first
        error duplicate-row: C::F has more than one offset
          > 01 00                     a second FieldLayout row
          help: the runtime finds only one; a tool has probably added a row where it should have changed the first
        warning duplicate-row: resource Text is listed twice
            00 00 00 00               Offset = 0x0
            01 00 00 00               Flags = 0x1
          > 47 00                     also the name of ManifestResource 0x28000001
            04 00                     Implementation = File 0x26000001
          help: the runtime finds only the first; remove or rename one of them
        ");
    }

    #[test]
    fn rows_that_only_repeat_each_other() {
        for header in ["C implements I, I", "C<(I, I) T>"] {
            let case = only_strict(lint_classes([class("interface I"), class(header)]));
            assert_eq!(case.rules(), ["duplicate-row"]);
        }
    }
}
