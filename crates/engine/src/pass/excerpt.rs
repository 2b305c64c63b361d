//! Chooses the bytes that a finding shows, and their labels.

use clrlint_metadata::tables::{AnyRow, Cell};
use clrlint_metadata::{Bytes, Span, TableId};

use crate::subject::Value;
use crate::{Diagnostic, Excerpt, Label, describe};

/// How far an excerpt reaches before the fault, into a long one, and after it.
const BEFORE: usize = 32;
const INTO: usize = 64;
const AFTER: usize = 16;
/// More labels than this before the fault would bury it.
const MAX_CONTEXT: usize = 4;

/// The part of `region` to show for a fault at `span`.
pub(super) fn around(span: Span, region: Span) -> Span {
    let end = span.end.min(span.start.saturating_add(INTO)).saturating_add(AFTER);
    Span { start: span.start.saturating_sub(BEFORE), end }.within(region)
}

/// Labels the items of `value` that lead up to the fault.
pub(super) fn annotate(diagnostic: &mut Diagnostic, value: &Value<'_>) {
    let blob = value.blob.span();
    if value.blob.is_empty() || !blob.contains(diagnostic.span) {
        return;
    }
    diagnostic.region = Some(blob);
    let window = around(diagnostic.span, blob);
    let before = &value.items()
        [..value.items().partition_point(|item| item.span.end <= diagnostic.span.start)];
    let nearest =
        before.iter().rev().take(MAX_CONTEXT).take_while(|item| item.span.overlaps(window));
    diagnostic
        .context
        .extend(nearest.map(|item| Label::context(item.span, describe::item_label(value, item))));
}

/// The excerpt for a diagnostic about `row`, or about no row. `bytes` is all that can be shown.
pub(super) fn build(diagnostic: &Diagnostic, row: Option<AnyRow<'_>>, bytes: Bytes<'_>) -> Excerpt {
    let row = row.filter(|row| row.span().contains(diagnostic.span) && !diagnostic.span.is_empty());
    let region = row
        .map(AnyRow::span)
        .or(diagnostic.region.filter(|region| region.contains(diagnostic.span)));
    let shown = bytes.within(around(diagnostic.span, region.unwrap_or(bytes.span())));

    let primary = Label {
        span: diagnostic.span.within(shown.span()),
        text: diagnostic.label.clone(),
        is_primary: true,
    };
    let cells = row.into_iter().flat_map(|row| {
        // The other cells of a wide row would bury the one at fault.
        let is_narrow = row.cells().len() <= MAX_CONTEXT;
        row.cells()
            .filter(move |_| is_narrow)
            .map(move |cell| Label::context(cell.span(), cell_label(row, cell)))
    });
    let mut labels = vec![primary];
    for label in diagnostic.context.iter().cloned().chain(cells) {
        let span = label.span.within(shown.span());
        let splits = |other: &Label| {
            span.start < other.span.end.max(other.span.start + 1) && other.span.start < span.end
        };
        if !span.is_empty() && !labels.iter().any(splits) {
            labels.push(Label { span, ..label });
        }
    }
    labels.sort_by_key(|label| label.span);
    Excerpt {
        region: region.unwrap_or(shown.span()),
        offset: shown.span().start,
        bytes: shown.as_slice().to_vec(),
        labels,
    }
}

fn cell_label(row: AnyRow<'_>, cell: Cell<'_>) -> String {
    let column = match (row.token().table(), cell.column_name()) {
        (TableId::CustomAttribute, "constructor") => "Type".to_owned(),
        (_, name) => name
            .split('_')
            .flat_map(|word| [word[..1].to_uppercase(), word[1..].to_owned()])
            .collect(),
    };
    match cell.target() {
        Some(token) => format!("{column} = {token:?}"),
        None => format!("{column} = {:#x}", cell.raw()),
    }
}
