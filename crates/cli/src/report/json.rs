//! The JSON report.

use std::io::{self, Write};

use serde_json::json;

use super::Report;
use crate::escape;

pub(super) fn write(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let findings = report.reported().map(|(path, finding)| {
        json!({
            "path": path.to_string(),
            "rule": finding.rule.name,
            "code": finding.rule.code,
            "severity": finding.severity.to_string(),
            "token": finding.token.map(|token| token.to_string()),
            "target": finding.target,
            "attribute": finding.attribute,
            "offset": finding.span.start,
            "length": finding.span.len(),
            "message": finding.message,
            "help": finding.help,
        })
    });
    let problems = report.problems.iter().map(|problem| {
        json!({"path": problem.path.as_ref().map(ToString::to_string), "message": problem.message})
    });
    let gaps = report.gaps.iter().map(
        |(gap, rows)| json!({"assembly": gap.assembly(), "reason": gap.to_string(), "rows": rows}),
    );
    let document = json!({
        "version": 1,
        "summary": report.counts(),
        "findings": findings.collect::<Vec<_>>(),
        "unchecked": gaps.collect::<Vec<_>>(),
        "problems": problems.collect::<Vec<_>>(),
    });
    format!("{document:#}").lines().try_for_each(|line| writeln!(out, "{}", escape::text(line)))
}
