//! Draws a hex dump with its labels. This is the only module that knows miette.
//!
//! miette expects source code: it numbers the lines, draws a label that crosses lines as arrows in
//! the margin, and scans its source from the start for each label. So it is given one row at a
//! time, and what it draws for the row is set in a frame of our own.

use std::io::{self, Write};

use clrlint_engine::{Excerpt, Severity};
use miette::{
    Diagnostic, GraphicalReportHandler, GraphicalTheme, LabeledSpan, SourceCode, ThemeStyles,
};

use super::hex::{self, Mark, Row};
use super::wrap::wrap;
use crate::output::console::{FAINT, Look};
use crate::output::wording::counted;

const MARGIN: &str = "   │ ";
const MARGIN_WIDTH: usize = 5;
/// The margin of the lines under a row, which hold its labels.
const LABEL_MARGIN: &str = "   ·";

/// Writes `excerpt` under `title`. Its primary label has the colour of `severity`.
pub(crate) fn write_excerpt(
    out: &mut dyn Write,
    look: Look,
    title: &str,
    excerpt: &Excerpt,
    severity: Severity,
) -> io::Result<()> {
    for (position, line) in wrap(title, look.width - MARGIN_WIDTH - 1).iter().enumerate() {
        writeln!(out, "   {} {line}", if position == 0 { "╭─" } else { "│ " })?;
    }
    let elision = |out: &mut dyn Write, bytes: usize, side: &str| match bytes {
        0 => Ok(()),
        _ => writeln!(out, "   ┆ {}", look.paint(FAINT, counted(bytes, "byte") + side)),
    };
    elision(out, excerpt.offset.saturating_sub(excerpt.region.start), " before")?;
    for row in hex::rows(excerpt, look.width - MARGIN_WIDTH) {
        writeln!(out, "{MARGIN}{}", row.text.trim_end())?;
        if !row.marks.is_empty() {
            let drawing = draw(look, row, severity).map_err(io::Error::other)?;
            for line in drawing.lines().filter(|line| line.starts_with(LABEL_MARGIN)) {
                writeln!(out, "{}", line.trim_end())?;
            }
        }
    }
    let end = excerpt.offset + excerpt.bytes.len();
    elision(out, excerpt.region.end.saturating_sub(end), " after")?;
    writeln!(out, "   ╰────")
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
