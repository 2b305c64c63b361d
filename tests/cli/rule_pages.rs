//! Generates docs/rules/ from the rules themselves.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Write};
use std::{env, fs};

use clrlint::engine::{Activation, Group, Meta};

use crate::support::repository;

const UPDATE: &str = "CLRLINT_UPDATE_DOCS";

/// The tables of II.22.2 and on, in the order of their clauses.
const TABLES: &str = "Assembly AssemblyOS AssemblyProcessor AssemblyRef AssemblyRefOS \
    AssemblyRefProcessor ClassLayout Constant CustomAttribute DeclSecurity EventMap Event \
    ExportedType Field FieldLayout FieldMarshal FieldRVA File GenericParam GenericParamConstraint \
    ImplMap InterfaceImpl ManifestResource MemberRef MethodDef MethodImpl MethodSemantics \
    MethodSpec Module ModuleRef NestedClass Param Property PropertyMap StandAloneSig TypeDef \
    TypeRef TypeSpec";

const TABLE_NOTES: &str = include_str!("table_notes.md");

#[test]
fn the_pages_are_up_to_date() {
    let folder = repository().join("docs/rules");
    let wanted = pages();
    let found: BTreeMap<_, _> = (fs::read_dir(&folder).into_iter().flatten().map(Result::unwrap))
        .map(|file| {
            (file.file_name().display().to_string(), fs::read_to_string(file.path()).unwrap())
        })
        .collect();
    let names = wanted.keys().chain(found.keys());
    let stale: BTreeSet<_> = names.filter(|&name| wanted.get(name) != found.get(name)).collect();
    if env::var_os(UPDATE).is_none() {
        let remedy = format!("{UPDATE}=1 cargo test -p clrlint --test cli rule_pages");
        assert!(stale.is_empty(), "stale in docs/rules: {stale:?}\nrun `{remedy}`");
        return;
    }
    fs::create_dir_all(&folder).unwrap();
    for name in stale {
        match wanted.get(name) {
            Some(page) => fs::write(folder.join(name), page).unwrap(),
            None => fs::remove_file(folder.join(name)).unwrap(),
        }
    }
}

#[test]
fn every_rule_has_an_example() {
    let registry = clrlint::builtin_rules();
    let without: Vec<_> =
        registry.rules().filter(|rule| example(rule).is_none()).map(|rule| rule.name).collect();
    assert!(without.is_empty(), "no inline snapshot in the rule's file shows: {without:?}");
}

#[test]
fn an_example_is_one_whole_finding() {
    let source = "  f(@\"\n  error other: a\n    help: b\n  warning mine: c\n    > 01\n    help: d\n  error mine: e\n  \");";
    assert_eq!(first_finding(source, "mine").unwrap(), "warning mine: c\n  > 01\n  help: d\n");
    assert_eq!(first_finding(source, "min"), None);
}

#[test]
fn every_table_has_a_rule_and_a_note() {
    let registry = clrlint::builtin_rules();
    let named: BTreeSet<_> =
        registry.rules().flat_map(|rule| clauses(rule.clause)).map(|it| section(&it)).collect();
    for (number, name) in tables() {
        assert!(named.contains(&vec![22, number]), "no rule names the clause of {name}");
        assert!(TABLE_NOTES.contains(&format!("| II.22.{number} | {name} |")), "{name}");
    }
}

#[test]
fn a_clause_is_not_taken_for_a_longer_one() {
    assert_eq!(section("II.22.10 rule 6"), [22, 10]);
    assert_eq!(tables().find(|&(_, name)| name == "CustomAttribute").unwrap().0, 10);
    assert_eq!(tables().last(), Some((39, "TypeSpec")));
    assert_eq!(clauses("II.22.37 rules 2, 3, II.23.1"), ["II.22.37 rules 2, 3", "II.23.1"]);
}

fn pages() -> BTreeMap<String, String> {
    let rules: Vec<_> = clrlint::builtin_rules().rules().copied().collect();
    let page = |name: &str, write: &dyn Fn(&mut String) -> fmt::Result| {
        let mut page = "<!-- Generated from the rules by tests/cli/rule_pages.rs. -->\n".to_owned();
        write(&mut page).unwrap();
        (format!("{name}.md"), page)
    };
    let of_rules = rules.iter().map(|rule| page(rule.name, &|out| write_rule(out, rule)));
    let index = page("README", &|out| write_index(out, &rules));
    of_rules.chain([index, page("clauses", &|out| write_clauses(out, &rules))]).collect()
}

fn write_rule(out: &mut String, rule: &Meta) -> fmt::Result {
    let Meta { code, name, group, severity, clause, summary, explanation, .. } = rule;
    let clause = if clause.is_empty() { "none" } else { clause };
    writeln!(out, "# {name}\n\n{summary}.\n")?;
    writeln!(
        out,
        "| Code | Group | Severity | Runs | Clause of ECMA-335 |\n|---|---|---|---|---|"
    )?;
    let (group, runs) = (group.name, runs(rule));
    writeln!(out, "| {code} | [{group}](README.md#{group}) | {severity} | {runs} | {clause} |\n")?;
    writeln!(out, "{explanation}")?;
    if rule.loaded_only {
        writeln!(
            out,
            "\nA WinMD file is never loaded, so there this rule runs only with `--strict`."
        )?;
    }
    let Some(finding) = example(rule) else { return Ok(()) };
    writeln!(out, "\n## Example\n\nFrom the tests of this rule. `>` marks the bytes at fault.\n")?;
    writeln!(out, "```text\n{finding}```")
}

/// The first finding of `rule` among the inline snapshots of its file, which the tests of the rule
/// hold to what it really reports.
fn example(rule: &Meta) -> Option<String> {
    let module = format!("rules/src/{}/{}", rule.group.name, rule.name.replace('-', "_"));
    let read = |ending| fs::read_to_string(repository().join(format!("{module}{ending}"))).ok();
    first_finding(&[".rs", "/mod.rs"].into_iter().find_map(read)?, rule.name)
}

fn first_finding(source: &str, rule: &str) -> Option<String> {
    let openings = ["error", "warning"].map(|severity| format!("{severity} {rule}: "));
    let opens = |line: &&str| openings.iter().any(|it| line.trim_start().starts_with(it));
    let mut lines = source.lines().skip_while(|line| !opens(line));
    let first = lines.next()?;
    let margin = &first[..first.len() - first.trim_start().len()];
    let details =
        lines.map_while(|line| line.strip_prefix(margin).filter(|it| it.starts_with(' ')));
    Some([first.trim_start()].into_iter().chain(details).flat_map(|line| [line, "\n"]).collect())
}

fn write_index(out: &mut String, rules: &[Meta]) -> fmt::Result {
    writeln!(out, "# Rules\n")?;
    writeln!(out, "`--allow`, `--warn` and `--deny` take a rule's name, its code or its group.")?;
    writeln!(
        out,
        "[Clauses](clauses.md) lists the same rules by the clause of ECMA-335 behind them."
    )?;
    for members in rules.chunk_by(|left, right| left.group == right.group) {
        let Group { name, summary, .. } = members[0].group;
        writeln!(out, "\n## {name}\n\n{summary}.\n")?;
        writeln!(out, "| Code | Rule | Severity | Runs | Finds |\n|---|---|---|---|---|")?;
        for rule @ Meta { code, severity, summary, .. } in members {
            let summary = summary.replace('|', r"\|");
            writeln!(out, "| {code} | {} | {severity} | {} | {summary} |", link(rule), runs(rule))?;
        }
    }
    Ok(())
}

fn write_clauses(out: &mut String, rules: &[Meta]) -> fmt::Result {
    let mut links = BTreeMap::<_, Vec<_>>::new();
    for rule in rules {
        for clause in clauses(rule.clause) {
            let partition = clause.split('.').next().map(str::to_owned);
            links.entry((partition, section(&clause), clause)).or_default().push(link(rule));
        }
    }
    let table_of = |clause: &str| {
        tables().find(|&(number, _)| clause.starts_with("II.") && section(clause) == [22, number])
    };
    writeln!(out, "# From clause to rule\n")?;
    writeln!(
        out,
        "Clauses are those of ECMA-335, 6th edition. A rule need not cover all of its clause.\n"
    )?;
    writeln!(out, "| Clause | Table | Rules |\n|---|---|---|")?;
    for ((_, _, clause), links) in &links {
        let table = table_of(clause).map_or("", |(_, name)| name);
        writeln!(out, "| {clause} | {table} | {} |", links.join(", "))?;
    }
    write!(out, "\n{TABLE_NOTES}")
}

fn tables() -> impl Iterator<Item = (u32, &'static str)> {
    (2..).zip(TABLES.split_whitespace())
}

/// Splits a list of clauses, each of which starts with the Roman number of its partition.
fn clauses(list: &str) -> Vec<String> {
    let list = list.replace(", I", "\nI").replace("; I", "\nI");
    list.lines().map(str::to_owned).collect()
}

fn section(clause: &str) -> Vec<u32> {
    let numbers = clause.split(' ').next().unwrap_or_default().split('.');
    numbers.filter_map(|number| number.parse().ok()).collect()
}

fn link(rule: &Meta) -> String {
    format!("[{0}]({0}.md)", rule.name)
}

fn runs(rule: &Meta) -> String {
    let mut flags = match rule.group.activation {
        Activation::Always => vec![],
        Activation::WithAll => vec!["--all"],
        _ => vec!["--warn", rule.group.name],
    };
    flags.extend(rule.strict_only.then_some("--strict"));
    flags.extend(rule.closed_only.then_some("--closed"));
    if flags.is_empty() { "by default".to_owned() } else { format!("with `{}`", flags.join(" ")) }
}
