//! GitLab's code quality report.

use std::io::{self, Write};

use clrlint_deployment::Problem;
use clrlint_engine::{Finding, Severity};
use serde_json::{Value, json};

use super::model::fingerprint;
use super::{Entry, Report};
use crate::output::escape;
use crate::output::json::{self, Array};

pub(super) fn write(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let problems = || report.problems.iter().map(|it| problem(report, it));
    json::write(out, &Array(|| problems().chain(report.reported().map(|it| finding(&it)))))
}

fn finding(entry: &Entry<'_>) -> Value {
    let Finding { rule, severity, .. } = entry.finding;
    let severity = if *severity == Severity::Error { "major" } else { "minor" };
    // GitLab does not show the name of the check.
    let description = format!("{} {}: {}", rule.code, rule.name, entry.description_on_disk());
    let place = (entry.annotated_path(), entry.source_start().map_or(1, |start| start.line));
    issue(rule.name, severity, &description, place, &entry.fingerprint())
}

fn problem(report: &Report, problem: &Problem) -> Value {
    let path = problem.path.as_ref().map(|path| report.portable_on_disk(path));
    let path = path.as_deref().filter(|path| !path.is_empty()).unwrap_or(".");
    let description = problem.to_string();
    issue("clrlint", "blocker", &description, (path, 1), &fingerprint(&[&description]))
}

fn issue(
    check: &str,
    severity: &str,
    description: &str,
    (path, line): (&str, u32),
    fingerprint: &str,
) -> Value {
    json!({
        "check_name": check,
        "description": escape::text(description),
        "fingerprint": fingerprint,
        "location": {"path": path, "lines": {"begin": line}},
        "severity": severity,
    })
}
