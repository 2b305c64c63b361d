//! SARIF 2.1.0, as the standard means it and as GitHub takes it.

use std::collections::BTreeMap;
use std::fmt::{Display, Write as _};
use std::io::{self, Write};
use std::path::Path;

use clrlint_deployment::FilePath;
use clrlint_engine::{Finding, Meta, Severity};
use clrlint_metadata::pdb::TextRange;
use serde::Serialize;
use serde_json::{Value, json};

use super::{Entry, Report, Status};
use crate::output::escape;
use crate::output::json::{self, Array};
use crate::output::wording::{counted, grouped};
use crate::source::{Location, Statement, has_drive};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/// Our key in `partialFingerprints`.
const FINGERPRINT: &str = "clrlint/v1";

/// GitHub keeps this many results of a run, and rejects a file with many more.
const GITHUB_MAX_RESULTS: usize = 5000;
const GITHUB_MAX_DESCRIPTION: usize = 1024;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Dialect {
    Standard,
    /// Needs a line in a file on disk, and shows a suppressed result as an open alert.
    Github,
}

#[derive(Serialize)]
struct Log<R> {
    #[serde(rename = "$schema")]
    schema: &'static str,
    version: &'static str,
    runs: [Run<R>; 1],
}

#[derive(Serialize)]
struct Run<R> {
    tool: Value,
    invocations: [Value; 1],
    #[serde(skip_serializing_if = "Vec::is_empty")]
    artifacts: Vec<Value>,
    /// 3.14.27: required of a tool that points into text.
    #[serde(rename = "columnKind", skip_serializing_if = "Option::is_none")]
    column_kind: Option<&'static str>,
    results: R,
}

pub(super) fn write(out: &mut dyn Write, report: &Report, dialect: Dialect) -> io::Result<()> {
    let mut artifacts = Artifacts::default();
    let entries: Vec<_> = match dialect {
        Dialect::Standard => {
            report.entries().inspect(|entry| _ = artifacts.add(report, entry.path)).collect()
        }
        Dialect::Github => {
            let of = |severity| report.reported().filter(move |it| it.finding.severity == severity);
            of(Severity::Error).chain(of(Severity::Warning)).take(GITHUB_MAX_RESULTS).collect()
        }
    };
    let result = |entry| match dialect {
        Dialect::Standard => standard_result(report, entry, &artifacts),
        Dialect::Github => github_result(report, entry),
    };
    let rules: Vec<_> = report.rules.iter().map(|(meta, severity)| rule(meta, *severity)).collect();
    let run = Run {
        tool: json!({
            "driver": {"name": "clrlint", "version": env!("CARGO_PKG_VERSION"), "rules": rules},
        }),
        invocations: [invocation(report, dialect)],
        artifacts: artifacts.list.clone(),
        column_kind: entries.iter().any(|it| it.source.is_some()).then_some("utf16CodeUnits"),
        results: Array(|| entries.iter().map(&result)),
    };
    json::write(out, &Log { schema: SCHEMA, version: "2.1.0", runs: [run] })
}

/// Says so if GitHub's dialect leaves out findings.
pub(super) fn omission(report: &Report) -> Option<String> {
    let counts = report.counts();
    let findings = counts.errors + counts.warnings;
    (findings > GITHUB_MAX_RESULTS).then(|| {
        let (kept, all) = (grouped(GITHUB_MAX_RESULTS), grouped(findings));
        format!("the sarif-github report holds {kept} of {all} findings, as GitHub keeps no more")
    })
}

fn rule(meta: &Meta, severity: Severity) -> Value {
    // GitHub takes no empty description, and a plugin need not have one.
    let or = |text: &'static str, fallback| if text.is_empty() { fallback } else { text };
    let summary = or(meta.summary, meta.name);
    let explanation = or(meta.explanation, summary);
    let opening = without_placeholders(explanation.split("\n\n").next().unwrap_or(summary));
    let explanation = without_placeholders(explanation);
    json!({
        "id": meta.code,
        "name": meta.name,
        "shortDescription": {"text": without_placeholders(summary)},
        "fullDescription": {"text": opening[..opening.floor_char_boundary(GITHUB_MAX_DESCRIPTION)]},
        "help": {"text": explanation, "markdown": explanation},
        "defaultConfiguration": {"level": severity.to_string()},
        "properties": {"tags": [meta.group.name]},
    })
}

fn invocation(report: &Report, dialect: Dialect) -> Value {
    let notification =
        |level: &str, text: &dyn Display| json!({"level": level, "message": message(text)});
    let problems = report.problems.iter().map(|problem| notification("error", problem));
    let omission = omission(report).filter(|_| dialect == Dialect::Github);
    let gaps = report.gaps.iter().map(|(gap, &rows)| {
        notification("note", &format_args!("{} not fully checked: {gap}", counted(rows, "row")))
    });
    let all = problems.chain(omission.map(|text| notification("warning", &text))).chain(gaps);
    json!({
        "executionSuccessful": report.problems.is_empty(),
        "toolExecutionNotifications": all.collect::<Vec<_>>(),
    })
}

fn result(report: &Report, finding: &Finding, text: &str, location: Value) -> Value {
    let mut result = json!({
        "ruleId": finding.rule.code,
        "ruleIndex": report.rules.iter().position(|(meta, _)| meta.code == finding.rule.code),
        "level": finding.severity.to_string(),
        "message": message(&text),
        "locations": [{}],
    });
    result["locations"][0]["physicalLocation"] = location;
    if let Some(target) = &finding.target {
        result["locations"][0]["logicalLocations"] =
            json!([{"fullyQualifiedName": escape::text(target)}]);
    }
    if let Some(token) = finding.token {
        result["properties"]["token"] = token.to_string().into();
    }
    result
}

fn standard_result(report: &Report, entry: &Entry<'_>, artifacts: &Artifacts) -> Value {
    let (index, span) = (artifacts.indexes[entry.path], entry.finding.span);
    let bytes = json!({
        "artifactLocation": {"uri": artifacts.list[index]["location"]["uri"], "index": index},
        "region": {"byteOffset": span.start, "byteLength": span.len()},
    });
    let location = entry.source.map_or_else(|| bytes.clone(), source_location);
    let mut result = result(report, entry.finding, &entry.description(), location);
    if entry.source.is_some() {
        result["relatedLocations"] = json!([{"physicalLocation": bytes}]);
    }
    result["partialFingerprints"] = json!({FINGERPRINT: entry.fingerprint()});
    // 3.27.23 and 3.27.24: if one result has either of these, all must.
    result["suppressions"] = match entry.status {
        Status::Suppressed { reason } => {
            json!([{"kind": "external", "justification": escape::text(reason)}])
        }
        _ => json!([]),
    };
    if report.gone_from_baseline.is_some() {
        let is_known = *entry.status == Status::Baselined;
        result["baselineState"] = if is_known { "unchanged" } else { "new" }.into();
    }
    result
}

fn github_result(report: &Report, entry: &Entry<'_>) -> Value {
    let assembly = || json!({"artifactLocation": {"uri": uri(&entry.on_disk)}});
    let mut location = entry.source.map_or_else(assembly, source_location);
    if entry.source_start().is_none() {
        location["region"] =
            json!({"startLine": 1, "startColumn": 1, "endLine": 1, "endColumn": 1});
    }
    let mut result = result(report, entry.finding, &entry.description_on_disk(), location);
    // GitHub tells alerts apart by the hash of their line. Its upload action fills that in, and
    // warns of any other value. But findings without a line of their own would all get the same.
    let has_line = entry.source.is_some_and(|it| it.file.is_in_checkout && it.statement.is_some());
    let key = if has_line { FINGERPRINT } else { "primaryLocationLineHash" };
    result["partialFingerprints"] = json!({key: entry.fingerprint()});
    result["properties"]["byteOffset"] = entry.finding.span.start.into();
    result["properties"]["byteLength"] = entry.finding.span.len().into();
    result
}

fn source_location(source: &Location) -> Value {
    let path = &source.file.portable;
    let uri = if path.starts_with('/') || has_drive(path) {
        file_uri(path)
    } else {
        percent_encoded(path)
    };
    let mut location = json!({"artifactLocation": {"uri": uri}});
    if let Some(Statement { range: TextRange { start, end }, .. }) = source.statement {
        location["region"] = json!({
            "startLine": start.line,
            "startColumn": start.column,
            "endLine": end.line,
            "endColumn": end.column,
        });
    }
    location
}

/// The assemblies that have results. One inside an archive points to that as its parent (3.24.3).
#[derive(Default)]
struct Artifacts {
    list: Vec<Value>,
    indexes: BTreeMap<FilePath, usize>,
}

impl Artifacts {
    fn add(&mut self, report: &Report, path: &FilePath) -> usize {
        if let Some(&index) = self.indexes.get(path) {
            return index;
        }
        let artifact = match path.entries.split_last() {
            None => json!({"location": {"uri": uri(&report.portable(path))}}),
            Some((entry, outer)) => {
                let parent = FilePath { disk: path.disk.clone(), entries: outer.to_vec() };
                // Two slashes would start the name of a host.
                let uri = match entry.strip_prefix('/') {
                    Some(rest) => format!("/%2F{}", percent_encoded(rest)),
                    None => format!("/{}", percent_encoded(entry)),
                };
                json!({"location": {"uri": uri}, "parentIndex": self.add(report, &parent)})
            }
        };
        self.indexes.insert(path.clone(), self.list.len());
        self.list.push(artifact);
        self.list.len() - 1
    }
}

/// 3.11.6: even in plain text, `[text](target)` is a link.
fn message(text: &dyn Display) -> Value {
    json!({"text": without_placeholders(&escape::display(text)).replace("](", r"]\u0028")})
}

/// 3.11.5: `{0}` is a placeholder.
fn without_placeholders(text: &str) -> String {
    text.replace('{', "{{").replace('}', "}}")
}

/// `path` has forward slashes.
fn uri(path: &str) -> String {
    if Path::new(path).is_absolute() { file_uri(path) } else { percent_encoded(path) }
}

fn file_uri(path: &str) -> String {
    let encoded = percent_encoded(path);
    match path {
        _ if path.starts_with("//") => format!("file:{encoded}"),
        _ if path.starts_with('/') => format!("file://{encoded}"),
        _ => format!("file:///{}", encoded.replacen("%3A", ":", 1)),
    }
}

fn percent_encoded(path: &str) -> String {
    path.bytes().fold(String::new(), |mut encoded, byte| {
        if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            encoded.push(byte.into());
        } else {
            _ = write!(encoded, "%{byte:02X}");
        }
        encoded
    })
}
