use clrlint_engine::subject::Image;
use clrlint_engine::{Cause, Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::{Column, NestedClass, PropertyMap, Row, TypeDef, TypeRef};
use clrlint_metadata::{Error, ErrorKind, Heap, Metadata, TableId};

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

const REWRITTEN: &str =
    "the last tool that wrote this file has damaged it; check its input to find the step at fault";

fn explain(error: &Error, report: &mut Report) {
    let help = match error.kind() {
        ErrorKind::Limit(_) => return,
        ErrorKind::Truncated(_) => {
            "if the file was being written or copied, build or copy it again; otherwise the last tool that wrote it has damaged it"
        }
        _ => REWRITTEN,
    };
    let diagnostic =
        Diagnostic::new(error.span(), format!("the file is malformed: {}", error.kind()));
    report.emit(diagnostic.label("this cannot be read").help(help));
}

/// Lookups pass over a type whose name or members cannot be read, so that is looked for here.
fn check_type_tables(image: &Image<'_>, report: &mut Report) {
    let metadata = image.metadata();
    let strings = metadata.heap(Heap::Strings).len();
    let definition = first_past(metadata, [TypeDef::NAME, TypeDef::NAMESPACE], strings);
    let reference = first_past(metadata, [TypeRef::NAME, TypeRef::NAMESPACE], strings);
    let names = definition.map(|row| row.name().and(row.namespace()));
    if let Some(names) = names.or_else(|| reference.map(|row| row.name().and(row.namespace()))) {
        image.read(names);
    }

    check_runs(image, TypeDef::FIELDS, [TableId::Field, TableId::FieldPtr], report);
    check_runs(image, TypeDef::METHODS, [TableId::MethodDef, TableId::MethodPtr], report);
    check_runs(image, PropertyMap::PROPERTIES, [TableId::Property, TableId::PropertyPtr], report);

    if let Some(row) = circular_nesting(metadata) {
        let span = row.cell(NestedClass::ENCLOSING).span();
        image.read::<()>(Err(ErrorKind::Cycle("the nesting of a type").at(span)));
    }
}

/// A row by which a type comes to be nested in itself.
fn circular_nesting<'a>(metadata: &'a Metadata<'a>) -> Option<NestedClass<'a>> {
    let mut pairs =
        metadata.column(NestedClass::NESTED).zip(metadata.column(NestedClass::ENCLOSING));
    // Compilers write a type before those inside it, which leaves no way back.
    if pairs.all(|(inner, outer)| outer < inner) {
        return None;
    }
    // For each type, the walk outwards that came to it first.
    let mut walks = vec![None; metadata.row_count(TableId::TypeDef) as usize + 1];
    metadata.rows().find_map(|start: NestedClass<'_>| {
        let (mut ty, mut way) = (start.nested().ok()?, None);
        loop {
            match &mut walks[ty.token().number() as usize] {
                Some(walk) => return way.filter(|_| *walk == start.token()),
                unseen => *unseen = Some(start.token()),
            }
            way = metadata.rows_of(ty.token()).next();
            ty = way.map(NestedClass::enclosing)?.ok()?;
        }
    })
}

/// The first row in which either column points past the end of a heap of `size` bytes.
fn first_past<'a, R: Row<'a>>(
    metadata: &'a Metadata<'a>,
    [one, other]: [Column<R>; 2],
    size: usize,
) -> Option<R> {
    let before = metadata
        .column(one)
        .zip(metadata.column(other))
        .position(|(one, other)| one.max(other) as usize >= size)?;
    metadata.rows().nth(before)
}

/// II.22: each owner's members start where those of the one before end, inside their table.
fn check_runs<'a, R: Row<'a>>(
    image: &Image<'a>,
    column: Column<R>,
    [table, pointers]: [TableId; 2],
    report: &mut Report,
) {
    let metadata = image.metadata();
    let end = metadata.row_count(table).max(metadata.row_count(pointers)) + 1;
    let mut previous = 0;
    let is_misplaced =
        |start| start != 0 && (start > end || start < std::mem::replace(&mut previous, start));
    let Some(row) = metadata
        .column(column)
        .position(is_misplaced)
        .and_then(|before| metadata.rows::<R>().nth(before))
    else {
        return;
    };
    let cell = row.cell(column);
    let problem = if cell.raw() > end {
        "is past the end of that table"
    } else {
        "comes before those of the preceding row"
    };
    let message = format!("starts its members at {table} row {}, which {problem}", cell.raw());
    report.emit(
        Diagnostic::new(cell.span(), message)
            .on(row.into().token())
            .follows_from(Cause::bytes(cell.span()))
            .label("this index")
            .help(REWRITTEN),
    );
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Case, Container, Table, class, field};
    use insta::assert_snapshot;

    use crate::testing::{lint, lint_bytes};

    fn sound() -> Case {
        Case::new("", "0100 0100 53 02 'F' 01").member(field("bool F"))
    }

    #[test]
    fn reports_a_file_that_is_cut_anywhere_before_its_padding() {
        let file = sound().build();
        let used = file.iter().rposition(|&byte| byte != 0).unwrap();
        for len in 2..used {
            assert_eq!(
                lint_bytes(file[..len].to_vec()).rules(),
                ["malformed-image"],
                "{len} bytes"
            );
        }
    }

    #[test]
    fn reports_a_wrong_signature() {
        let mut file = sound().build();
        let root = file.windows(4).position(|bytes| bytes == b"BSJB").unwrap();
        file[root] = b'X';
        assert_snapshot!(lint_bytes(file), @"
        error malformed-image: the file is malformed: the metadata signature is not valid
          > 58 53 4a 42               this cannot be read
          help: the last tool that wrote this file has damaged it; check its input to find the step at fault
        ");
    }

    #[test]
    fn reports_cells_of_the_type_tables() {
        let patched = |table, row, column, value: u32| {
            let mut image = sound().image();
            image.set(image.find(table, row), column, value);
            lint_bytes(image.write().bytes)
        };
        assert_snapshot!(patched(Table::TypeDef, "Target", "FieldList", 99), @"
        error malformed-image: Target starts its members at Field row 99, which is past the end of that table
          > 63 00                     this index
          help: the last tool that wrote this file has damaged it; check its input to find the step at fault
        ");
        assert_eq!(
            patched(Table::TypeDef, "Target", "TypeName", 0xfff0).rules(),
            ["malformed-image"]
        );
        assert_eq!(patched(Table::Field, "F", "Signature", 0xfff0).rules(), ["malformed-image"]);
    }

    #[test]
    fn reports_a_circle_of_base_types_once() {
        let case = sound().base("B").class(class("B extends C")).class(class("C extends B"));
        assert_eq!(lint(&case).rules(), ["malformed-image"]);
    }

    #[test]
    fn reports_a_circle_of_nested_types_once() {
        let nested_in = |enclosing| {
            let nest = class("Outer").member(class("Middle").member(class("Inner")));
            let mut image = sound().class(nest).class(class("Last")).image();
            image.set(
                Table::NestedClass.row(1),
                "EnclosingClass",
                image.find(Table::TypeDef, enclosing),
            );
            image.write().bytes
        };
        assert_eq!(lint_bytes(nested_in("Middle")).rules(), ["malformed-image"]);
        assert_eq!(lint_bytes(nested_in("Inner")).rules(), ["malformed-image"]);
        lint_bytes(nested_in("Outer")).assert_clean();
    }

    #[test]
    fn passes_every_layout() {
        let changes: [fn(&mut clrlint_fixture::Image); 5] = [
            |image| image.format.container = Container::Pe32Plus,
            |image| image.format.wide_heaps = true,
            |image| image.format.extra_data = true,
            |image| _ = image.indirect(),
            |image| (image.format.uncompressed, image.format.jtd) = (true, true),
        ];
        for change in changes {
            let mut image = sound().image();
            change(&mut image);
            let lint = lint_bytes(image.write().bytes);
            lint.assert_clean();
            assert_eq!(lint.outcome().attributes, 1);
        }
    }
}
