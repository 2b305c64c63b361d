//! Draws source text and hex dumps with their labels. This is the only module that knows miette.
//!
//! miette numbers the lines, draws a label that crosses lines as arrows in
//! the margin, and scans its source from the start for each label. So it is given one row at a
//! time, and what it draws for the row is set in a frame of our own.

use std::io::{self, Write};
use std::ops::Range;

use clrlint_engine::{Excerpt, Severity};
use miette::{
    Diagnostic, GraphicalReportHandler, GraphicalTheme, LabeledSpan, SourceCode, ThemeStyles,
};

use super::wrap::wrap;
use super::{code, hex};
use crate::output::console::{FAINT, Look};
use crate::output::wording::counted;
use crate::source::Location;

const MARGIN: &str = "   │ ";
const MARGIN_WIDTH: usize = 5;
/// The margin of the lines under a row, which hold its labels.
const LABEL_MARGIN: &str = "   ·";
/// `╰── `.
pub(super) const ARROW_WIDTH: usize = 4;

/// One escaped line, and what to draw under it.
#[derive(Debug)]
pub(super) struct Row {
    pub text: String,
    pub marks: Vec<Mark>,
}

#[derive(Debug)]
pub(super) struct Mark {
    /// Bytes of the text. Empty for a place between two bytes.
    pub columns: Range<usize>,
    /// Escaped and wrapped. `None` where a label goes on in the next row.
    pub text: Option<String>,
    pub is_primary: bool,
}

/// Writes `excerpt` under `title`. Its primary label has the colour of `severity`.
pub(crate) fn write_excerpt(
    out: &mut dyn Write,
    look: Look,
    title: &str,
    excerpt: &Excerpt,
    severity: Severity,
) -> io::Result<()> {
    write_title(out, look, "╭─", title)?;
    write_bytes(out, look, excerpt, severity)
}

/// As [`write_excerpt`], with `source` at the top of the same frame.
pub(super) fn write_source_and_excerpt(
    out: &mut dyn Write,
    look: Look,
    source: &Location,
    title: &str,
    excerpt: &Excerpt,
    severity: Severity,
) -> io::Result<()> {
    write_title(out, look, "╭─", &source.to_string())?;
    if let (Ok(text), Some(statement)) = (&source.file.text, source.statement) {
        write_rows(out, look, code::rows(text, statement, look.width - MARGIN_WIDTH), severity)?;
    }
    write_title(out, look, "├─", title)?;
    write_bytes(out, look, excerpt, severity)
}

fn write_title(out: &mut dyn Write, look: Look, corner: &str, title: &str) -> io::Result<()> {
    for (position, line) in wrap(title, look.width - MARGIN_WIDTH - 1).iter().enumerate() {
        writeln!(out, "   {} {line}", if position == 0 { corner } else { "│ " })?;
    }
    Ok(())
}

fn write_bytes(
    out: &mut dyn Write,
    look: Look,
    excerpt: &Excerpt,
    severity: Severity,
) -> io::Result<()> {
    let elision = |out: &mut dyn Write, bytes: usize, side: &str| match bytes {
        0 => Ok(()),
        _ => writeln!(out, "   ┆ {}", look.paint(FAINT, counted(bytes, "byte") + side)),
    };
    elision(out, excerpt.offset.saturating_sub(excerpt.region.start), " before")?;
    write_rows(out, look, hex::rows(excerpt, look.width - MARGIN_WIDTH), severity)?;
    let end = excerpt.offset + excerpt.bytes.len();
    elision(out, excerpt.region.end.saturating_sub(end), " after")?;
    writeln!(out, "   ╰────")
}

fn write_rows(
    out: &mut dyn Write,
    look: Look,
    rows: Vec<Row>,
    severity: Severity,
) -> io::Result<()> {
    for row in rows {
        writeln!(out, "{MARGIN}{}", row.text.trim_end())?;
        if !row.marks.is_empty() {
            let drawing = draw(look, row, severity).map_err(io::Error::other)?;
            for line in drawing.lines().filter(|line| line.starts_with(LABEL_MARGIN)) {
                writeln!(out, "{}", line.trim_end())?;
            }
        }
    }
    Ok(())
}

fn draw(look: Look, row: Row, severity: Severity) -> Result<String, std::fmt::Error> {
    let palette = if look.has_color { ThemeStyles::ansi() } else { ThemeStyles::none() };
    let style = |mark: &Mark| match (mark.is_primary, severity) {
        (true, Severity::Error) => palette.error,
        (true, Severity::Warning) => palette.warning,
        (false, _) => palette.advice,
    };
    let mut theme = GraphicalTheme::unicode_nocolor();
    theme.styles.highlights = row.marks.iter().map(style).collect();

    let mut drawing = String::new();
    GraphicalReportHandler::new_themed(theme)
        .with_wrap_lines(false)
        .render_report(&mut drawing, &Marked(row))?;
    Ok(drawing)
}

#[derive(Debug, thiserror::Error)]
#[error("")]
struct Marked(Row);

impl Diagnostic for Marked {
    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(&self.0.text)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        let label =
            |mark: &Mark| LabeledSpan::new_with_span(mark.text.clone(), mark.columns.clone());
        Some(Box::new(self.0.marks.iter().map(label)))
    }
}
