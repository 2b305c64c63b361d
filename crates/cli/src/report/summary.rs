//! The closing lines of a run. None has a colon after "error", which MSBuild would take for one.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::{self, Write};

use clrlint_engine::{Activation, Gap, Severity};

use super::human::write_paragraph;
use super::{Counts, Report};
use crate::output::console::{ADVICE, Look, PLAIN, SUCCESS, style_of};
use crate::output::wording::{counted, grouped};

/// The reasons for unchecked rows that are listed, unless all are asked for.
const MAX_GAPS: usize = 5;

/// How many findings each rule has, the most first.
pub(crate) fn write_statistics(out: &mut dyn Write, look: Look, report: &Report) -> io::Result<()> {
    let mut counts = BTreeMap::<_, usize>::new();
    for finding in report.reported().map(|entry| entry.finding) {
        *counts.entry((finding.rule.code, finding.rule.name, finding.severity)).or_default() += 1;
    }
    let mut counts = Vec::from_iter(counts);
    counts.sort_by_key(|&(_, count)| Reverse(count));
    let width = counts.first().map_or(0, |(_, count)| count.to_string().len());
    counts.into_iter().try_for_each(|((code, name, severity), count)| {
        let severity = look.paint(style_of(severity), format_args!("{severity:<7}"));
        writeln!(out, "{count:>width$}  {severity}  {code}  {name}")
    })
}

pub(crate) fn write(
    out: &mut dyn Write,
    look: Look,
    report: &Report,
    is_verbose: bool,
) -> io::Result<()> {
    if report.files.is_empty() {
        return Ok(());
    }
    let counts = report.counts();
    let note = |out: &mut dyn Write, text: &str| {
        write_paragraph(out, look, (ADVICE, "note: "), PLAIN, text)
    };
    for origin in &report.unused_suppressions {
        note(out, &format!("{origin}: unused suppression; it matches no finding"))?;
    }
    if let Some(gone @ 1..) = report.gone_from_baseline {
        let gone = counted(gone, "finding");
        note(out, &format!("the baseline lists {gone} now gone; `--write-baseline` updates it"))?;
    }
    if counts.unchecked > 0 {
        note(out, &format!("{} could not be fully checked", counted(counts.unchecked, "row")))?;
        write_gaps(out, look, report, if is_verbose { usize::MAX } else { MAX_GAPS })?;
    }
    write_paragraph(out, look, (PLAIN, ""), PLAIN, &extent(counts))?;
    if let Some(further) = further_checks(report) {
        write_paragraph(out, look, (PLAIN, ""), PLAIN, &further)?;
    }
    let style = match counts {
        _ if report.fails() || !report.problems.is_empty() => style_of(Severity::Error),
        Counts { warnings: 1.., .. } => style_of(Severity::Warning),
        _ => SUCCESS,
    };
    write_paragraph(out, look, (PLAIN, ""), style, &verdict(report, counts))
}

fn write_gaps(out: &mut dyn Write, look: Look, report: &Report, limit: usize) -> io::Result<()> {
    let mut gaps = Vec::from_iter(&report.gaps);
    gaps.sort_by_key(|&(_, rows)| Reverse(rows));
    let width = gaps.first().map_or(0, |&(_, &rows)| grouped(rows).len());
    for &(gap, &rows) in gaps.iter().take(limit) {
        let lead = format!("      {:>width$}  ", grouped(rows));
        write_paragraph(out, look, (PLAIN, &lead), PLAIN, &gap.to_string())?;
    }
    if let Some(others @ 1..) = gaps.len().checked_sub(limit) {
        writeln!(out, "      and {}; `--verbose` lists all", counted(others, "more reason"))?;
    }
    let is_unreadable = |gap: &Gap| matches!(gap, Gap::Unreadable(_));
    if report.gaps.keys().any(is_unreadable) {
        let help = "check the file that cannot be read, to learn why; `--verbose` gives its path";
        write_paragraph(out, look, (ADVICE, "help: "), PLAIN, help)?;
    }
    let is_missing = |gap: &Gap| {
        (gap.assembly().is_some() && !is_unreadable(gap)) || *gap == Gap::WindowsMetadata
    };
    if report.gaps.keys().any(is_missing) {
        let help = "pass the assemblies that will be there at run time with `-r PATH`";
        write_paragraph(out, look, (ADVICE, "help: "), PLAIN, help)?;
    }
    Ok(())
}

fn extent(counts: Counts) -> String {
    let attributes = counted(counts.attributes, "attribute");
    let assemblies = counted(counts.assemblies, "assembly");
    let skipped = match counts.skipped {
        0 => String::new(),
        files => format!("; skipped {} without .NET code", counted(files, "file")),
    };
    format!("Checked {attributes} in {assemblies}{skipped}.")
}

/// What ran besides the default rules, which are about attributes.
fn further_checks(report: &Report) -> Option<String> {
    let groups = report.rules.iter().map(|(rule, _)| rule.group);
    let mut names: Vec<_> =
        groups.filter(|it| it.activation != Activation::Always).map(|it| it.name).collect();
    let rules = counted(names.len(), "rule");
    names.dedup();
    let list = match names.split_last()? {
        (only, []) => (*only).to_owned(),
        (last, others) => format!("{} and {last}", others.join(", ")),
    };
    Some(format!("Also checked {list}, with {rules}."))
}

fn verdict(report: &Report, counts: Counts) -> String {
    let Counts { errors, warnings, unchecked, suppressed, baselined, .. } = counts;
    let found = match (errors, warnings) {
        (0, 0) => "no errors".to_owned(),
        (_, 0) => counted(errors, "error"),
        (0, _) => counted(warnings, "warning"),
        _ => format!("{} and {}", counted(errors, "error"), counted(warnings, "warning")),
    };
    let accepted = match (suppressed, baselined) {
        (0, 0) => String::new(),
        (_, 0) => format!(" ({} suppressed)", grouped(suppressed)),
        (0, _) => format!(" ({} in the baseline)", grouped(baselined)),
        _ => {
            format!(" ({} suppressed, {} in the baseline)", grouped(suppressed), grouped(baselined))
        }
    };
    let reason = match (errors, warnings, unchecked) {
        _ if !report.problems.is_empty() => ", but could not do the whole job",
        (0, 1.., _) if report.gate.deny_warnings => ", and warnings are denied",
        (0, _, 1..) if report.gate.deny_unchecked => ", but unchecked rows are denied",
        _ => "",
    };
    format!("Found {found}{accepted}{reason}.")
}
