//! The formats that have a line for each finding.

use std::io::{self, Write};

use clrlint_deployment::FilePath;
use clrlint_engine::Finding;

use super::Report;
use crate::output::console::{Look, STRONG, style_of};
use crate::output::escape;

/// `bin/A.dll:0x4a0: error CLR0104 bad-prolog: message`.
pub(super) fn write_concise(out: &mut dyn Write, look: Look, report: &Report) -> io::Result<()> {
    report.reported().try_for_each(|entry| {
        let Finding { rule, severity, span, message, .. } = entry.finding;
        let place = escape::display(format_args!("{}:{:#x}:", entry.path, span.start));
        let level = look.paint(style_of(*severity), format_args!("{severity} {}", rule.code));
        let place = look.paint(STRONG, place);
        writeln!(out, "{place} {level} {}: {}", rule.name, escape::text(message))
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
        let message = data(&format!("{}: {}", entry.path, entry.description()));
        writeln!(out, "::{severity} file={},title={title}::{message}", property(&entry.on_disk))
    })
}

/// MSBuild's canonical form: `origin : category code: text`.
pub(super) fn write_msbuild(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    for problem in &report.problems {
        let origin = problem.path.as_ref().map_or_else(|| "clrlint".to_owned(), origin);
        writeln!(out, "{origin} : error : {}", escape::text(&problem.message))?;
    }
    report.reported().try_for_each(|entry| {
        let Finding { rule, severity, .. } = entry.finding;
        let text = escape::display(format_args!("{} [{}]", entry.description(), rule.name));
        writeln!(out, "{} : {severity} {}: {text}", origin(entry.path), rule.code)
    })
}

/// An origin ends at its first colon, unless that is a drive's. It must also leave room for the
/// category in the 400 characters that MSBuild looks at.
fn origin(path: &FilePath) -> String {
    const MAX_LEN: usize = 320;
    let path = path.to_string();
    let has_drive = cfg!(windows) && matches!(path.as_bytes(), [_, b':', b'\\' | b'/', ..]);
    let (drive, rest) = path.split_at(if has_drive { 2 } else { 0 });
    let origin = drive.to_owned() + &escape::text(&rest.replace(':', r"\u003a"));
    match origin.len().checked_sub(MAX_LEN) {
        None => origin,
        Some(excess) => format!("…{}", &origin[origin.ceil_char_boundary(excess)..]),
    }
}
