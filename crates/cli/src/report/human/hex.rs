//! Lays out an excerpt as the rows of a hex dump.
//!
//! Each row states its own offset, so a row can end early. One does where the label on the next
//! bytes would be squeezed against the right margin.

use std::fmt::Write;

use clrlint_engine::{Excerpt, Label};
use clrlint_metadata::Span;
use unicode_width::UnicodeWidthStr;

use super::snippet::{ARROW_WIDTH, Mark, Row};
use super::wrap::wrap;
use crate::output::escape;

/// `000004a0` and two spaces.
const OFFSET_WIDTH: usize = 10;
/// Two digits and a space.
const BYTE_WIDTH: usize = 3;
/// Context that is longer than this would bury the fault.
const MAX_CONTEXT_LINES: usize = 2;

/// The rows of `excerpt`, for `width` columns.
pub(super) fn rows(excerpt: &Excerpt, width: usize) -> Vec<Row> {
    let per_row = if width > OFFSET_WIDTH + 16 * (BYTE_WIDTH + 1) { 16 } else { 8 };
    let layout = Layout { width, per_row, end: excerpt.offset + excerpt.bytes.len() };
    let mut placed = Vec::new();
    let (mut start, mut labels) = (excerpt.offset, excerpt.labels.as_slice());
    loop {
        let (end, marks) = layout.row(start, &mut labels);
        placed.push((Span { start, end }, marks));
        if end == layout.end && labels.is_empty() {
            break;
        }
        start = end;
    }
    let widest = placed.iter().map(|(span, _)| span.len()).max().unwrap_or(0);
    let row = |(span, marks): (Span, _)| {
        let bytes = &excerpt.bytes[span.start - excerpt.offset..][..span.len()];
        Row { text: text(span.start, bytes, widest, per_row), marks }
    };
    placed.into_iter().map(row).collect()
}

struct Layout {
    width: usize,
    per_row: usize,
    /// The end of the excerpt.
    end: usize,
}

impl Layout {
    /// The end and the marks of the row at `start`. Takes the labels that it completes. It always
    /// takes a byte or a label, if there is one.
    fn row(&self, start: usize, labels: &mut &[Label]) -> (usize, Vec<Mark>) {
        let end = self.end.min(start + self.per_row);
        let has_spare_cell = end < start + self.per_row;
        let column = |offset: usize| OFFSET_WIDTH + (offset - start) * BYTE_WIDTH;
        let mut marks = Vec::new();
        while let [label, rest @ ..] = *labels {
            let span = label.span.within(Span { start, end: self.end });
            if span.start >= end && !has_spare_cell {
                break;
            }
            let columns = match span.len() {
                0 if span.start == self.end => column(span.start)..column(span.start),
                0 => column(span.start) - 1..column(span.start) - 1,
                _ => column(span.start)..column(span.end.min(end)) - 1,
            };
            let is_primary = label.is_primary;
            if span.end > end {
                // A short item is easier to read in one piece.
                if span.start > start && span.len() <= self.per_row / 2 {
                    return (span.start, marks);
                }
                marks.push(Mark { columns, text: None, is_primary });
                break;
            }
            let room = self.width.saturating_sub(columns.start.midpoint(columns.end) + ARROW_WIDTH);
            let enough = escape::text(&label.text).width().min(self.width * 2 / 5);
            if span.start > start && room < enough {
                return (span.start, marks);
            }
            marks.push(Mark { columns, text: label_text(label, room), is_primary });
            *labels = rest;
        }
        (end, marks)
    }
}

fn label_text(label: &Label, room: usize) -> Option<String> {
    let mut lines = wrap(&label.text, room);
    if !label.is_primary && lines.len() > MAX_CONTEXT_LINES {
        lines = wrap(&label.text, room.saturating_sub(1));
        lines.truncate(MAX_CONTEXT_LINES);
        lines.last_mut()?.push('…');
    }
    (!label.text.is_empty()).then(|| lines.join("\n"))
}

fn text(offset: usize, bytes: &[u8], widest: usize, per_row: usize) -> String {
    let mut text = format!("{offset:08x}  ");
    for byte in bytes {
        _ = write!(text, "{byte:02x} ");
    }
    let padding = (widest - bytes.len()) * BYTE_WIDTH + if widest < per_row { 3 } else { 1 };
    text.extend(std::iter::repeat_n(' ', padding));

    // A dot stands for every byte that is not shown, so it will do for one that must not be.
    let shown = |&byte: &u8| if matches!(byte, b' '..=b'~') { char::from(byte) } else { '.' };
    let mut ascii: String = bytes.iter().map(shown).collect();
    while let Some(position) = { escape::hazards(&ascii).next() }.map(|(position, _)| position) {
        ascii.replace_range(position..=position, ".");
    }
    text + &ascii
}
