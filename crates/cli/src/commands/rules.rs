//! `clrlint rules` and `clrlint explain`.

use std::io::{self, Write};

use clrlint_engine::{Activation, Meta, Registry};
use serde_json::json;

use crate::args::Listing;
use crate::output::console::{FAINT, Look, PLAIN, STRONG};
use crate::output::json;
use crate::report::human::write_paragraph;

pub(super) fn list(
    out: &mut dyn Write,
    look: Look,
    registry: &Registry,
    format: Listing,
) -> io::Result<()> {
    if format == Listing::Json {
        let rules: Vec<_> = registry.rules().map(to_json).collect();
        return json::write(out, &json!({"version": 1, "rules": rules}));
    }
    let mut groups = Vec::new();
    for group in registry.rules().map(|rule| rule.group) {
        if !groups.contains(&group) {
            groups.push(group);
        }
    }
    let width = registry.rules().map(|rule| rule.name.len()).max().unwrap_or(0);
    for group in groups {
        write_paragraph(out, look, (STRONG, &format!("{}: ", group.name)), PLAIN, group.summary)?;
        for rule in registry.rules().filter(|rule| rule.group == group) {
            let Meta { code, name, severity, .. } = rule;
            let line = format!("  {code}  {name:width$}  {severity:7}  {}", flags(rule).join(" "));
            writeln!(out, "{}", line.trim_end())?;
        }
        writeln!(out)?;
    }
    writeln!(out, "A rule with flags beside it needs them. `clrlint explain RULE` tells more.")
}

pub(super) fn explain(out: &mut dyn Write, look: Look, rules: &[&Meta]) -> io::Result<()> {
    for (position, rule) in rules.iter().enumerate() {
        if position > 0 {
            writeln!(out)?;
        }
        let Meta { code, name, severity, group, clause, summary, explanation, .. } = rule;
        writeln!(out, "{}", look.paint(STRONG, format_args!("{code} {name}")))?;
        write_paragraph(out, look, (PLAIN, ""), PLAIN, summary)?;
        writeln!(out)?;

        let runs = match flags(rule).as_slice() {
            [] => "by default".to_owned(),
            flags => format!("with {}", flags.join(" ")),
        };
        let clause = (!clause.is_empty()).then(|| ("  ECMA-335  ", (*clause).to_owned()));
        let winmd = rule.loaded_only.then(|| ("  WinMD     ", "only with --strict".to_owned()));
        let facts = [
            ("  Group     ", group.name.to_owned()),
            ("  Severity  ", severity.to_string()),
            ("  Runs      ", runs),
        ];
        for (lead, fact) in facts.into_iter().chain(winmd).chain(clause) {
            write_paragraph(out, look, (FAINT, lead), PLAIN, &fact)?;
        }
        if !explanation.is_empty() {
            writeln!(out)?;
            write_markdown(out, look, explanation)?;
        }
    }
    Ok(())
}

/// Wraps paragraphs and list items, and leaves code and tables as they are.
fn write_markdown(out: &mut dyn Write, look: Look, text: &str) -> io::Result<()> {
    let mut is_code = false;
    for line in text.lines() {
        if line.starts_with("```") {
            is_code = !is_code;
        } else if is_code {
            writeln!(out, "    {line}")?;
        } else if line.starts_with([' ', '|']) {
            writeln!(out, "{line}")?;
        } else {
            let (lead, rest) = line.split_at(if line.starts_with("- ") { 2 } else { 0 });
            write_paragraph(out, look, (PLAIN, lead), PLAIN, rest)?;
        }
    }
    Ok(())
}

/// The flags that switch `rule` on.
fn flags(rule: &Meta) -> Vec<String> {
    let group = match rule.group.activation {
        Activation::Always => None,
        Activation::WithAll => Some("--all".to_owned()),
        _ => Some(format!("--warn {}", rule.group.name)),
    };
    let switches = [rule.strict_only.then_some("--strict"), rule.closed_only.then_some("--closed")];
    group.into_iter().chain(switches.into_iter().flatten().map(str::to_owned)).collect()
}

fn to_json(rule: &Meta) -> serde_json::Value {
    json!({
        "code": rule.code,
        "name": rule.name,
        "group": rule.group.name,
        "severity": rule.severity.to_string(),
        "default": flags(rule).is_empty(),
        "strict": rule.strict_only,
        "clause": rule.clause,
        "summary": rule.summary,
        "explanation": rule.explanation,
    })
}
