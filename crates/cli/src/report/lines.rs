//! The formats that have a line for each finding.

use std::io::{self, Write};

use clrlint_deployment::FilePath;
use clrlint_engine::Finding;

use super::Report;
use crate::output::console::{Look, STRONG, style_of};
use crate::output::escape;
use crate::source::has_drive;

/// `bin/A.dll:0x4a0: error CLR0104 bad-prolog: message (at A.cs:6:9)`.
pub(super) fn write_concise(out: &mut dyn Write, look: Look, report: &Report) -> io::Result<()> {
    report.reported().try_for_each(|entry| {
        let Finding { rule, severity, span, message, .. } = entry.finding;
        let place = escape::display(format_args!("{}:{:#x}:", entry.path, span.start));
        let level = look.paint(style_of(*severity), format_args!("{severity} {}", rule.code));
        let place = look.paint(STRONG, place);
        let source = entry.source.map(|source| format!(" (at {source})")).unwrap_or_default();
        let text = escape::display(format_args!("{message}{source}"));
        writeln!(out, "{place} {level} {}: {text}", rule.name)
    })
}

/// Workflow commands. The log shows no properties, so the message repeats the path.
pub(super) fn write_github(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let data = |text: &str| escape::text(text).replace('%', "%25");
    let property = |text: &str| data(text).replace(':', "%3A").replace(',', "%2C");
    for problem in &report.problems {
        writeln!(out, "::error title=clrlint::{}", data(&problem.to_string()))?;
    }
    report.reported().try_for_each(|entry| {
        let Finding { rule, severity, .. } = entry.finding;
        let title = property(&format!("{} {}", rule.code, rule.name));
        let place = entry.source.map_or_else(|| entry.path.to_string(), ToString::to_string);
        let message = data(&format!("{place}: {}", entry.description()));
        let file = property(entry.annotated_path());
        let position =
            entry.source_start().map(|it| format!(",line={},col={}", it.line, it.column));
        let position = position.unwrap_or_default();
        writeln!(out, "::{severity} file={file}{position},title={title}::{message}")
    })
}

/// MSBuild's canonical form: `origin : category code: text`, or `origin(line,column): ...`.
pub(super) fn write_msbuild(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    for problem in &report.problems {
        let origin = problem.path.as_ref().map_or_else(|| "clrlint".to_owned(), origin_of);
        writeln!(out, "{origin} : error : {}", escape::text(&problem.message))?;
    }
    report.reported().try_for_each(|entry| {
        let Finding { rule, severity, .. } = entry.finding;
        let text = escape::display(format_args!("{} [{}]", entry.description(), rule.name));
        let origin = match entry.source {
            // The PDB may have come from Windows, whichever system this is.
            Some(source) => origin(&source.file.path, true),
            None => origin_of(entry.path),
        };
        let position = entry.source_start().map(|it| format!("({},{})", it.line, it.column));
        let position = position.as_deref().unwrap_or(" ");
        writeln!(out, "{origin}{position}: {severity} {}: {text}", rule.code)
    })
}

fn origin_of(path: &FilePath) -> String {
    origin(&path.to_string(), cfg!(windows))
}

/// An origin ends at its first colon, unless that is a drive's. It must also leave room for the
/// category in the 400 characters that MSBuild looks at.
fn origin(path: &str, knows_drives: bool) -> String {
    const MAX_LEN: usize = 320;
    let has_drive = knows_drives && has_drive(path);
    let (drive, rest) = path.split_at(if has_drive { 2 } else { 0 });
    let origin = drive.to_owned() + &escape::text(&rest.replace(':', r"\u003a"));
    match origin.len().checked_sub(MAX_LEN) {
        None => origin,
        Some(excess) => format!("…{}", &origin[origin.ceil_char_boundary(excess)..]),
    }
}
