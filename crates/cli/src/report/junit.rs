//! JUnit XML: a suite for each file, and a failed case for each finding.

use std::fmt::Display;
use std::io::{self, Write};

use clrlint_deployment::Problem;
use clrlint_engine::Finding;
use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};

use super::{Entry, Report};
use crate::output::escape;

pub(super) fn write(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let mut document = quick_junit::Report::new("clrlint");
    if !report.problems.is_empty() {
        let mut suite = TestSuite::new("clrlint");
        suite.add_test_cases(report.problems.iter().map(error));
        document.add_test_suite(suite);
    }
    for file in &report.files {
        let mut suite = TestSuite::new(escape::display(&file.path));
        let reported = report.entries_of(file).filter(Entry::is_reported);
        suite.add_test_cases(reported.map(|entry| failure(&entry)));
        if suite.test_cases.is_empty() {
            suite.add_test_case(case(&file.path, "no findings", TestCaseStatus::success()));
        }
        document.add_test_suite(suite);
    }
    // Each text is escaped already, but several share a line.
    let xml = document.to_string().map_err(io::Error::other)?;
    xml.lines().try_for_each(|line| writeln!(out, "{}", escape::text(line)))
}

fn failure(entry: &Entry<'_>) -> TestCase {
    let Finding { rule, severity, target, attribute, message, .. } = entry.finding;
    let mut status = TestCaseStatus::non_success(NonSuccessKind::Failure);
    let source = entry.source.map(|source| format!("{source}: ")).unwrap_or_default();
    status.set_type(severity.to_string()).set_message(escape::text(message)).set_description(
        escape::display(format_args!("{source}{} {}", rule.code, entry.description())),
    );

    // GitLab keeps only one of the cases that share a name.
    let name = [
        Some(rule.name.to_owned()),
        attribute.as_ref().map(|attribute| format!("[{attribute}]")),
        target.as_ref().map(|target| format!("on {target}")),
        (entry.occurrence > 1).then(|| format!("#{}", entry.occurrence)),
    ];
    case(entry.path, name.into_iter().flatten().collect::<Vec<_>>().join(" "), status)
}

fn error(problem: &Problem) -> TestCase {
    let mut status = TestCaseStatus::non_success(NonSuccessKind::Error);
    status.set_message(escape::text(&problem.message)).set_description(escape::display(problem));
    case("clrlint", problem, status)
}

fn case(class: impl Display, name: impl Display, status: TestCaseStatus) -> TestCase {
    let mut case = TestCase::new(escape::display(name), status);
    case.set_classname(escape::display(class));
    case
}
