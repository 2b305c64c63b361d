use clrlint_engine::subject::Image;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::{Column, PropertyMap, Row, TypeDef, TypeRef};
use clrlint_metadata::{Error, ErrorKind, Heap, TableId};

pub(super) struct MalformedImage;

impl Rule for MalformedImage {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0001", "malformed-image")
            .clause("II.24")
            .summary("The headers, streams or tables of a managed file cannot be read")
            .explanation(
                "The file starts like a .NET assembly, but its structure is broken: it is cut \
                 short, a header points outside it, an index names no row or heap entry, or types \
                 derive from or nest in each other in a circle.\n\n\
                 If the tables cannot be located, nothing else in the file is checked. Otherwise \
                 the rule covers the type tables, and whatever else the other rules have to read.\n\n\
                 A file that is cut short is usually an interrupted copy, or one that a build was \
                 still writing. Anything else is a bug in the last tool that wrote the file.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.unreadable(explain);
        on.image(check_type_tables);
    }
}

const REWRITTEN: &str = "the last tool that wrote this file has damaged it; check its input to find the step at fault";

fn explain(error: &Error, report: &mut Report) {
    let help = match error.kind() {
        ErrorKind::Limit(_) => return,
        ErrorKind::Truncated(_) => "if the file was being written or copied, build or copy it again; otherwise the last tool that wrote it has damaged it",
        _ => REWRITTEN,
    };
    let diagnostic = Diagnostic::new(error.span(), format!("the file is malformed: {}", error.kind()));
    report.emit(diagnostic.label("this cannot be read").help(help));
}

/// Lookups pass over a type whose name or members cannot be read, so that is looked for here.
fn check_type_tables(image: &Image<'_>, report: &mut Report) {
    let metadata = image.metadata();
    let strings = metadata.heap(Heap::Strings).len();
    let is_outside = |index: u32| index as usize >= strings;
    let bad_definition = |row: &TypeDef<'_>| is_outside(row.cell(TypeDef::NAME).raw().max(row.cell(TypeDef::NAMESPACE).raw()));
    let bad_reference = |row: &TypeRef<'_>| is_outside(row.cell(TypeRef::NAME).raw().max(row.cell(TypeRef::NAMESPACE).raw()));
    if let Some(row) = metadata.rows().find(bad_definition) {
        image.read(row.name().and(row.namespace()));
    } else if let Some(row) = metadata.rows().find(bad_reference) {
        image.read(row.name().and(row.namespace()));
    }

    check_runs(image, TypeDef::FIELDS, [TableId::Field, TableId::FieldPtr], report);
    check_runs(image, TypeDef::METHODS, [TableId::MethodDef, TableId::MethodPtr], report);
    check_runs(image, PropertyMap::PROPERTIES, [TableId::Property, TableId::PropertyPtr], report);
}

/// II.22: each owner's members start where those of the one before end, inside their table.
fn check_runs<'a, R: Row<'a>>(image: &Image<'a>, column: Column<R>, [table, pointers]: [TableId; 2], report: &mut Report) {
    let metadata = image.metadata();
    let end = metadata.row_count(table).max(metadata.row_count(pointers)) + 1;
    let mut previous = 0;
    for row in metadata.rows::<R>() {
        let cell = row.cell(column);
        let problem = match cell.raw() {
            0 => continue,
            start if start > end => "is past the end of that table",
            start if start < previous => "comes before those of the preceding row",
            start => {
                previous = start;
                continue;
            }
        };
        let message = format!("starts its members at {table} row {}, which {problem}", cell.raw());
        report.emit(Diagnostic::new(cell.span(), message).on(row.into().token()).label("this index").help(REWRITTEN));
        return;
    }
}
