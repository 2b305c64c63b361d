//! Lays out a statement as rows of source text, each behind its line number.

use std::ops::Range;

use clrlint_metadata::pdb::TextRange;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::snippet::{ARROW_WIDTH, Mark, Row};
use super::wrap::wrap;
use crate::output::escape;
use crate::source::{Role, Statement, Text};

/// A statement that holds a lambda can go on for pages.
const MAX_LINES: u32 = 4;
/// A method often opens with a lone brace. Its name and its last attribute stand above that.
const LINES_BEFORE_OPENING: usize = 2;
/// No row has room for this many bytes on either side of a statement's start.
const REACH: usize = 1024;

/// The rows of `statement`, for `width` columns. There are none if `text` has no such line.
pub(super) fn rows(text: &Text, Statement { range, role }: Statement, width: usize) -> Vec<Row> {
    let line = |number| Some((number, text.line(number)?));
    let last = range.end.line.min(range.start.line + MAX_LINES - 1);
    let mut lines: Vec<_> = (range.start.line..=last).map_while(line).collect();
    let Some(&(last, _)) = lines.last() else { return Vec::new() };
    if role == Role::Opening {
        let above = (1..range.start.line).rev().map_while(line).take(LINES_BEFORE_OPENING);
        above
            .take_while(|(_, line)| !is_blank(line) && !line.ends_with([';', '}']))
            .for_each(|line| lines.insert(0, line));
    }
    let filled = lines.iter().filter(|(_, line)| !is_blank(line));
    let indent = filled.map(|(_, line)| indent_of(line)).min().unwrap_or(0);
    let digits = last.to_string().len();

    let row = |(number, line): (u32, &str)| {
        let gutter = format!("{number:>digits$}  ");
        let marked = marked_bytes(line, number, range);
        let shown = Shown::of(line, indent, marked).clipped(width.saturating_sub(gutter.len()));
        shown.into_row(gutter)
    };
    let mut rows: Vec<_> = lines.into_iter().map(row).collect();
    if let Some(Row { text, marks }) = rows.iter_mut().rfind(|row| !row.marks.is_empty()) {
        let Range { start, end } = marks[0].columns;
        let middle = text[..start].width().midpoint(text[..end].width());
        let room = width.saturating_sub(middle + ARROW_WIDTH);
        marks[0].text = Some(wrap(label(role), room).join("\n"));
    }
    rows
}

const fn label(role: Role) -> &'static str {
    match role {
        Role::Use => "used here",
        Role::BeforeUse => "used by what the compiler adds after this",
        Role::Opening => "its code starts here",
    }
}

fn indent_of(line: &str) -> usize {
    line.bytes().take(REACH).take_while(|byte| matches!(byte, b' ' | b'\t')).count()
}

fn is_blank(line: &str) -> bool {
    indent_of(line) == line.len()
}

/// The bytes of `line`, whose number is `number`, that lie inside `range`.
fn marked_bytes(line: &str, number: u32, TextRange { start, end }: TextRange) -> Range<usize> {
    let offset_of = |column: u32| {
        let mut units = 0;
        let after = line.char_indices().find(|(_, character)| {
            units += character.len_utf16();
            units >= column as usize
        });
        after.map_or(line.len(), |(offset, _)| offset)
    };
    if number < start.line {
        return 0..0;
    }
    let first = if number == start.line { offset_of(start.column) } else { indent_of(line) };
    first..first.max(if number == end.line { offset_of(end.column) } else { line.len() })
}

/// Escaped text, and the bytes of it to underline.
struct Shown {
    text: String,
    marked: Range<usize>,
}

impl Shown {
    /// `line` after `indent` bytes, as far as any row could show it.
    fn of(line: &str, indent: usize, marked: Range<usize>) -> Self {
        let from = line.floor_char_boundary(marked.start.saturating_sub(REACH).max(indent));
        let to = line.floor_char_boundary(marked.start.max(from) + REACH);
        let plain = line[from..to].trim_end().replace('\t', " ");
        let escaped_offset = |offset: usize| {
            let offset = offset.saturating_sub(from).min(plain.len());
            let before = escape::hazards(&plain).take_while(|&(position, _)| position < offset);
            let growth = |(_, it): (_, char)| r"\u0000".len() * it.len_utf16() - it.len_utf8();
            offset + before.map(growth).sum::<usize>()
        };
        let marked = escaped_offset(marked.start)..escaped_offset(marked.end);
        Self { text: escape::text(&plain).into_owned(), marked }
    }

    /// Cuts a line that is wider than `width`, so that the start of the mark stays in sight.
    fn clipped(mut self, width: usize) -> Self {
        if self.text.width() <= width {
            return self;
        }
        let before = self.text[..self.marked.start].char_indices().rev();
        if let Some((offset, character)) = first_beyond(before, width / 3) {
            let cut = offset + character.len_utf8();
            self.text.replace_range(..cut, "…");
            let moved = |offset: usize| offset - cut + '…'.len_utf8();
            self.marked = moved(self.marked.start)..moved(self.marked.end);
        }
        if self.text.width() > width
            && let Some((cut, _)) = first_beyond(self.text.char_indices(), width.saturating_sub(1))
        {
            self.text.replace_range(cut.., "…");
            self.marked = self.marked.start.min(cut)..self.marked.end.min(cut);
        }
        self
    }

    fn into_row(self, gutter: String) -> Row {
        let columns = gutter.len() + self.marked.start..gutter.len() + self.marked.end;
        let mark = (!columns.is_empty()).then_some(Mark { columns, text: None, is_primary: true });
        Row { text: gutter + &self.text, marks: mark.into_iter().collect() }
    }
}

/// The first of `characters` that `width` columns have no room for.
fn first_beyond(
    mut characters: impl Iterator<Item = (usize, char)>,
    width: usize,
) -> Option<(usize, char)> {
    let mut used = 0;
    characters.find(|(_, character)| {
        used += character.width().unwrap_or(0);
        used > width
    })
}

#[cfg(test)]
mod tests {
    use clrlint_metadata::pdb::Position;

    use super::*;

    /// Each row, with its mark in brackets.
    fn shown(text: &str, range: [(u32, u32); 2], width: usize) -> Vec<String> {
        let [start, end] = range.map(|(line, column)| Position { line, column });
        let statement = Statement { range: TextRange { start, end }, role: Role::Use };
        let bracketed = |Row { mut text, marks }| {
            for Mark { columns, .. } in marks {
                text.insert(columns.end, '»');
                text.insert(columns.start, '«');
            }
            text
        };
        rows(&Text::decode(text.as_bytes()), statement, width).into_iter().map(bracketed).collect()
    }

    #[test]
    fn columns_count_utf16_units_and_survive_escapes() {
        let rows = shown("\t/*𝄞\u{202e}*/ F(x, error: 1); G();", [(1, 10), (1, 25)], 80);
        assert_eq!(rows, [r"1  /*𝄞\u202e*/ «F(x, \u0065rror: 1);» G();"]);
    }

    #[test]
    fn a_long_statement_shows_its_first_lines() {
        let text = "\n".repeat(7) + "  a(\n    b,\n\n    c,\n    d);";
        assert_eq!(
            shown(&text, [(8, 3), (12, 8)], 80),
            [" 8  «a(»", " 9    «b,»", "10  ", "11    «c,»"]
        );
    }

    #[test]
    fn a_long_line_is_cut_around_the_start_of_the_statement() {
        let text = "é".repeat(60_000) + &"x".repeat(60_000);
        assert_eq!(shown(&text, [(1, 60_001), (1, 65_000)], 15), ["1  …éééé«xxxxxx»…"]);
    }

    #[test]
    fn every_range_fits_every_width() {
        let text = "\t  日本 \u{202e}𝄞 ::e\u{301} error: \t \n \n  \u{a0}x";
        let positions = || (1..5).flat_map(|line| (1..25).map(move |column| (line, column)));
        for range in positions().flat_map(|start| positions().map(move |end| [start, end])) {
            for width in [12, 30] {
                let rows = shown(text, range, width);
                assert!(rows.iter().all(|row| row.replace(['«', '»'], "").width() <= width));
            }
        }
    }

    #[test]
    fn a_range_that_the_text_lacks_marks_nothing() {
        assert_eq!(shown("a", [(1, 9), (1, 12)], 80), ["1  a"]);
        assert_eq!(shown("   a", [(1, 1), (1, 2)], 80), ["1  a"]);
        assert!(shown("a", [(2, 1), (9, 1)], 80).is_empty());
    }
}
