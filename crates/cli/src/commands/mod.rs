//! What each command does.

mod check;
mod dump;
mod report_files;
mod rules;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;

use clap::{ColorChoice, CommandFactory, Parser};
use clrlint_deployment::Problem;
use clrlint_engine::{Registry, Severity};

use crate::args::{self, Cli, Command};
use crate::output::console::{Console, Look, style_of};
use crate::output::escape;

/// The exit code.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Verdict {
    Pass = 0,
    Fail = 1,
    Incomplete = 2,
}

pub(crate) fn run(arguments: impl Iterator<Item = OsString>, registry: &Registry) -> Verdict {
    let console = Console::new(ColorChoice::Auto);
    let arguments = match args::expand(arguments) {
        Ok(arguments) => arguments,
        Err(problem) => return conclude(console, &[problem]),
    };
    let (command, check) = match Cli::try_parse_from(&arguments) {
        Ok(Cli { command, check }) => (command, check),
        Err(error) => return usage(console, &error),
    };
    let Some(command) = command else { return check::run(&check, registry) };
    // A pipeline that means the folder would otherwise pass without a word.
    if let [_, name] = arguments.as_slice()
        && Path::new(name).exists()
    {
        let name = name.display();
        console.note(format!("`{name}` is a command; to check the folder, write `./{name}`"));
    }
    let done = match command {
        Command::Dump(dump) => return dump::run(&dump, registry),
        Command::Explain { rule } => match registry.select(&rule) {
            Ok(rules) => console.output(|out, look| rules::explain(out, look, &rules)),
            Err(error) => Err(Problem::new(error)),
        },
        Command::Rules { format } => {
            console.output(|out, look| rules::list(out, look, registry, format))
        }
        Command::Completions { shell } => console.output(|out, _| completions(out, shell)),
    };
    conclude(console, done.err().as_slice())
}

fn conclude(console: Console, problems: &[Problem]) -> Verdict {
    console.problems(problems);
    if problems.is_empty() { Verdict::Pass } else { Verdict::Incomplete }
}

fn usage(console: Console, error: &clap::Error) -> Verdict {
    if !error.use_stderr() {
        // This is the help or the version.
        return match error.print() {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                conclude(console, &[Problem::new(format!("cannot write the output: {error}"))])
            }
            _ => Verdict::Pass,
        };
    }
    console.aside(|out, look| write_usage_error(out, look, &error.to_string()));
    Verdict::Incomplete
}

/// clap quotes the argument, which may be the name of a file that a shell has expanded.
fn write_usage_error(out: &mut dyn Write, look: Look, text: &str) -> io::Result<()> {
    write!(out, "{} ", look.paint(style_of(Severity::Error), "error:"))?;
    let mut lines = text.strip_prefix("error: ").unwrap_or(text).lines();
    lines.try_for_each(|line| writeln!(out, "{}", escape::text(line)))
}

fn completions(out: &mut dyn Write, shell: clap_complete::Shell) -> io::Result<()> {
    // The generator panics if it cannot write.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "clrlint", &mut script);
    out.write_all(&script)
}
