//! `clrlint dump`: what the attributes say, in a form that a rebuild does not change.

mod row;

use std::io::{self, Write};

use clrlint_deployment::{Checked, FilePath, Problem, Subject};
use clrlint_engine::{Registry, Severity};
use serde::Serialize;

use self::row::Row;
use super::Verdict;
use crate::args::{Dump, Listing};
use crate::files::paths::Anchor;
use crate::output::console::{Console, FAINT, Look, STRONG};
use crate::output::progress::Bar;
use crate::output::{escape, json};
use crate::report::human::{write_excerpt, write_paragraph};

#[derive(Serialize)]
struct Document {
    version: u32,
    files: Vec<File>,
    #[serde(serialize_with = "json::problems")]
    problems: Vec<Problem>,
}

#[derive(Serialize)]
struct File {
    #[serde(rename = "path")]
    name: String,
    #[serde(skip)]
    path: FilePath,
    #[serde(rename = "attributes")]
    rows: Vec<Row>,
}

pub(super) fn run(args: &Dump, registry: &Registry) -> Verdict {
    let console = Console::new(args.color);
    let mut document = Document { version: 1, files: Vec::new(), problems: Vec::new() };
    if let Err(problem) = read(args, registry, console, &mut document) {
        document.problems.push(problem);
    }
    let delivery = console.output(|out, look| match args.format {
        Listing::Json => json::write(out, &document),
        Listing::Human => write_text(out, look, args, &document.files),
    });
    document.problems.extend(delivery.err());
    super::conclude(console, &document.problems)
}

fn read(
    args: &Dump,
    registry: &Registry,
    console: Console,
    document: &mut Document,
) -> Result<(), Problem> {
    let job = args.inputs.job(&args.inputs.load_config(registry)?)?;
    let run = job.run(&Bar::new(true), |_, subject| match subject {
        Subject::Readable { assembly, references } => row::list(assembly, references, args),
        Subject::Malformed { error, .. } => Err(format!("the file is malformed: {error}")),
    });
    document.problems = run.problems;
    if job.trace {
        console.passed_over(&run.passed_over);
    }

    // Two builds are in different places, which is not the difference that the user is after.
    let anchor = match job.paths.as_slice() {
        [only] if only.exists() => Some(Anchor::new(only)),
        _ => None,
    };
    for Checked { path, result, resolutions, .. } in run.files {
        console.resolutions(&path, &resolutions);
        let name = match anchor.as_ref().map(|anchor| anchor.relative_if_inside(&path)) {
            Some(name) if name.is_empty() => path.name().into_owned(),
            Some(name) => name.strip_prefix("!/").unwrap_or(&name).to_owned(),
            None => path.to_string(),
        };
        match result {
            Ok(rows) => document.files.push(File { name, path, rows }),
            Err(message) => document.problems.push(Problem { path: Some(path), message }),
        }
    }
    let found_nothing = document.files.iter().all(|file| file.rows.is_empty());
    if found_nothing && document.problems.is_empty() && !args.token.is_empty() {
        return Err(Problem::new("no attribute matches --token"));
    }
    Ok(())
}

fn write_text(out: &mut dyn Write, look: Look, args: &Dump, files: &[File]) -> io::Result<()> {
    let is_filtered = !(args.attribute.is_empty() && args.token.is_empty());
    for File { name, path, rows } in files {
        let is_only_input = path.entries.is_empty() && args.inputs.paths == [&*path.disk];
        if !(is_only_input || (is_filtered && rows.is_empty())) {
            writeln!(out, "{}", look.paint(STRONG, escape::display(format_args!("// {name}"))))?;
        }
        for row in rows {
            if let Some((token, excerpt)) = &row.annotated {
                write_paragraph(out, look, (STRONG, ""), STRONG, &row.to_string())?;
                let title = format!("{path}, {} {token}", token.table());
                write_excerpt(out, look, &title, excerpt, Severity::Error)?;
            } else if let Some(token) = &row.token {
                writeln!(out, "{}  {}", look.paint(FAINT, token), escape::display(row))?;
            } else {
                writeln!(out, "{}", escape::display(row))?;
            }
        }
    }
    Ok(())
}
