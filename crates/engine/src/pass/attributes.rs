//! The walk over the CustomAttribute table. Each constructor is worked out once, and so is each
//! pair of a constructor and a blob; a row that repeats a clean pair costs two lookups.

use std::rc::Rc;

use clrlint_metadata::TableId;
use clrlint_metadata::tables::CustomAttribute;

use super::findings::{Findings, Verdict};
use super::values::{self, Decoder};
use crate::link::Linker;
use crate::subject::{Constructor, ConstructorRef, Role};
use crate::{Linter, Map, Report};

/// What is known about one value of the Type column.
struct Known<'a> {
    constructor: Option<Rc<Constructor<'a>>>,
    /// `None` if there is nothing to say.
    verdict: Option<Verdict>,
    /// The positions of the `constructor_use` hooks that want to see each row.
    watchers: Vec<usize>,
}

pub(super) fn check<'a>(linter: &Linter, linker: &'a Linker<'a>, findings: &mut Findings<'_, 'a>) {
    let metadata = linker.subject().metadata();
    let rows = metadata.row_count(TableId::CustomAttribute) as usize;
    findings.count_attributes(rows);
    let mut constructors: Map<u32, Known<'a>> = Map::default();
    let mut values: Map<(u32, u32), Option<Box<Verdict>>> = Map::default();
    let mut decoder = Decoder::new(linker, linter.strict);

    for row in metadata.rows::<CustomAttribute<'_>>() {
        let has_parent = row.parent().is_ok();
        // A row without a parent has been deleted, and what else it holds means nothing.
        let is_deleted = !has_parent
            && row
                .cell(CustomAttribute::PARENT)
                .target()
                .is_some_and(clrlint_metadata::Token::is_null);
        if is_deleted {
            findings.add_row(row, &[Some(&broken(linter, row))]);
            continue;
        }

        let key =
            (row.cell(CustomAttribute::CONSTRUCTOR).raw(), row.cell(CustomAttribute::VALUE).raw());
        let known =
            &*constructors.entry(key.0).or_insert_with(|| check_constructor(linter, linker, row));
        let value = values.entry(key).or_insert_with(|| match (row.value(), &known.constructor) {
            (Ok(blob), Some(constructor)) => {
                values::check_attribute(linter, &mut decoder, row, constructor, blob).map(Box::new)
            }
            (Ok(_), None) => None,
            (Err(_), _) => Some(Box::default()),
        });
        if has_parent && value.is_none() && known.verdict.is_none() && known.watchers.is_empty() {
            continue;
        }

        let mut own = if has_parent && row.value().is_ok() {
            Verdict::default()
        } else {
            broken(linter, row)
        };
        if let (true, Some(constructor)) = (has_parent, &known.constructor) {
            for &position in &known.watchers {
                let (_, hook) = &linter.hooks.constructor_use[position];
                (hook.call)(row, constructor, own.report.by(hook.rule));
            }
        }
        findings.add_row(row, &[Some(&own), known.verdict.as_ref(), value.as_deref()]);
    }
}

fn broken(linter: &Linter, row: CustomAttribute<'_>) -> Verdict {
    let mut report = Report::default();
    for hook in &linter.hooks.broken_attribute {
        (hook.call)(row, report.by(hook.rule));
    }
    Verdict { report, ..Verdict::default() }
}

fn check_constructor<'a>(
    linter: &Linter,
    linker: &'a Linker<'a>,
    row: CustomAttribute<'a>,
) -> Known<'a> {
    let mut report = Report::default();
    let constructor = bind(linter, linker, row, &mut report);
    let mut watchers = Vec::new();
    if let Some(constructor) = &constructor {
        let span = constructor.span();
        values::check_class(linter, constructor.class(), span, None, &mut report);
        // A fault in the attribute's type spreads to its parameters, through `!0` or a shared home.
        let parameters = if report.diagnostics.is_empty() { constructor.parameters() } else { &[] };
        for (position, parameter) in parameters.iter().enumerate() {
            values::check_type(
                linter,
                linker,
                (Role::Parameter(position), span, None),
                Some(&parameter.ty),
                &mut report,
            );
        }
        for hook in &linter.hooks.constructor {
            (hook.call)(constructor, report.by(hook.rule));
        }
        let filters = linter.hooks.constructor_use.iter().enumerate();
        watchers.extend(
            filters.filter(|(_, (filter, _))| filter(constructor)).map(|(position, _)| position),
        );
    }
    Known { constructor, verdict: Verdict::shared(row, report), watchers }
}

fn bind<'a>(
    linter: &Linter,
    linker: &'a Linker<'a>,
    row: CustomAttribute<'a>,
    report: &mut Report,
) -> Option<Rc<Constructor<'a>>> {
    report.settled(linker.spend(1))?;
    let reference = ConstructorRef::read(row);
    report.settled(linker.spend(reference.cost()))?;
    for hook in &linter.hooks.constructor_ref {
        if let Some(diagnostic) = (hook.call)(&reference) {
            report.by(hook.rule).emit(diagnostic);
            return None;
        }
    }
    report.settled(reference.bind(linker)).map(Rc::new)
}
