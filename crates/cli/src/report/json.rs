//! Our own JSON report. Within a version, fields are only ever added.

use std::io::{self, Write};

use clrlint_deployment::Problem;
use serde::Serialize;
use serde_json::{Value, json};

use super::{Counts, Entry, Report};
use crate::output::json::{self, Array};

#[derive(Serialize)]
struct Document<'a, F> {
    version: u32,
    summary: Counts,
    findings: F,
    unchecked: Vec<Value>,
    unused_suppressions: Vec<Value>,
    #[serde(serialize_with = "json::problems")]
    problems: &'a [Problem],
}

#[derive(Serialize)]
struct Finding<'a> {
    path: String,
    rule: &'static str,
    code: &'static str,
    severity: String,
    token: Option<String>,
    target: Option<&'a str>,
    attribute: Option<&'a str>,
    offset: usize,
    length: usize,
    message: &'a str,
    help: &'a str,
    fingerprint: String,
    source: Option<Source<'a>>,
}

#[derive(Serialize)]
struct Source<'a> {
    path: &'a str,
    line: Option<u32>,
    column: Option<u32>,
}

pub(super) fn write(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let unchecked = report.gaps.iter().map(
        |(gap, rows)| json!({"assembly": gap.assembly(), "reason": gap.to_string(), "rows": rows}),
    );
    let unused = (report.unused_suppressions.iter())
        .map(|it| json!({"path": it.path.to_string_lossy(), "line": it.position.line}));
    let document = Document {
        version: 1,
        summary: report.counts(),
        findings: Array(|| report.reported().map(|entry| finding(&entry))),
        unchecked: unchecked.collect(),
        unused_suppressions: unused.collect(),
        problems: &report.problems,
    };
    json::write(out, &document)
}

fn finding<'a>(entry: &Entry<'a>) -> Finding<'a> {
    let finding = entry.finding;
    Finding {
        path: entry.path.to_string(),
        rule: finding.rule.name,
        code: finding.rule.code,
        severity: finding.severity.to_string(),
        token: finding.token.map(|token| token.to_string()),
        target: finding.target.as_deref(),
        attribute: finding.attribute.as_deref(),
        offset: finding.span.start,
        length: finding.span.len(),
        message: &finding.message,
        help: &finding.help,
        fingerprint: entry.fingerprint(),
        source: entry.source.map(|source| Source {
            path: &source.file.path,
            line: source.start().map(|start| start.line),
            column: source.start().map(|start| start.column),
        }),
    }
}
