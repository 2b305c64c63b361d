//! The format for people: a finding with its bytes, its cause and its remedy.

mod code;
mod fold;
mod hex;
mod snippet;
mod wrap;

use std::io::{self, Write};

use clrlint_engine::{Finding, Severity};

use self::fold::{Folded, Item};
pub(crate) use self::snippet::write_excerpt;
use self::snippet::write_source_and_excerpt;
pub(crate) use self::wrap::write_paragraph;
use super::{Entry, Report};
use crate::output::console::{ADVICE, FAINT, Look, PLAIN, STRONG, style_of};
use crate::output::wording::{counted, grouped};

pub(super) fn write(out: &mut dyn Write, look: Look, report: &Report) -> io::Result<()> {
    let entries: Vec<_> = report.reported().collect();
    for item in fold::fold(&entries) {
        match item {
            Item::Shown(entry) => write_finding(out, look, entry)?,
            Item::Folded(folded) => write_folded(out, look, &folded)?,
        }
        writeln!(out)?;
    }
    Ok(())
}

fn write_finding(out: &mut dyn Write, look: Look, entry: &Entry<'_>) -> io::Result<()> {
    let Entry { path, finding, source, .. } = entry;
    let Finding { rule, severity, .. } = finding;
    let style = style_of(*severity);
    let level = look.paint(style, format_args!("{severity} {}", rule.code));
    writeln!(out, "{level} {}", look.paint(STRONG, rule.name))?;

    let mark = if *severity == Severity::Error { "  × " } else { "  ⚠ " };
    write_paragraph(out, look, (style, mark), STRONG, &finding.message)?;

    let title = match finding.token {
        Some(token) => format!("{path}, {} {token}", token.table()),
        None => format!("{path}, offset {:#x}", finding.span.start),
    };
    let excerpt = &finding.excerpt;
    match source {
        Some(source) => write_source_and_excerpt(out, look, source, &title, excerpt, *severity)?,
        None => write_excerpt(out, look, &title, excerpt, *severity)?,
    }

    if !finding.help.is_empty() {
        write_paragraph(out, look, (ADVICE, "  help: "), PLAIN, &finding.help)?;
    }
    let explain = format!("`clrlint explain {}`", rule.name);
    let clause = format!("ECMA-335 {};", rule.clause);
    let lines = match rule.clause {
        "" => vec![explain],
        _ if clause.len() + explain.len() + 3 > look.width => vec![clause, explain],
        _ => vec![format!("{clause} {explain}")],
    };
    lines.iter().try_for_each(|line| write_paragraph(out, look, (FAINT, "  "), FAINT, line))
}

fn write_folded(out: &mut dyn Write, look: Look, folded: &Folded<'_>) -> io::Result<()> {
    let Folded { example, first_path, findings, files } = folded;
    let findings = grouped(*findings);
    let others = match files - 1 {
        0 => String::new(),
        others => format!(" and {}", counted(others, "other file")),
    };
    let text = format!(
        "and {findings} more like this ({}) in {first_path}{others}; `--format concise` lists all",
        example.rule.name
    );
    write_paragraph(out, look, (style_of(example.severity), "  … "), STRONG, &text)
}
