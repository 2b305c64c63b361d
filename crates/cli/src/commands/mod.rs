//! What each command does.

use clrlint_engine::{Registry, Settings};

use crate::args::Cli;
use crate::console::Console;
use crate::driver::{self, Job, Problem, Subject};
use crate::escape;
use crate::progress::Bar;
use crate::report::{Report, summary};

/// The exit code.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Verdict {
    Pass = 0,
    Fail = 1,
    Incomplete = 2,
}

pub(crate) fn usage(error: &clap::Error) -> Verdict {
    _ = error.print();
    if error.use_stderr() { Verdict::Incomplete } else { Verdict::Pass }
}

pub(crate) fn run(cli: Cli, registry: &Registry) -> Verdict {
    let console = Console::new(cli.color);
    let mut settings = Settings::default();
    (settings.strict, settings.all, settings.levels) = (cli.strict, cli.all, cli.levels.0);
    let job = Job {
        paths: if cli.paths.is_empty() { vec![".".into()] } else { cli.paths },
        excludes: Vec::new(),
        references: cli.references,
        discovery: !cli.no_discovery,
        closed: cli.closed,
        jobs: cli.jobs,
        trace: cli.verbose,
    };
    let report = match registry.linter(&settings) {
        Ok(linter) => {
            let run = driver::run(&job, &Bar::new(true), |_, subject| match subject {
                Subject::Readable { assembly, references } => linter.lint(assembly, references),
                Subject::Malformed { error, file } => linter.lint_malformed(error, file),
            });
            console.aside(|out, _| {
                for file in run.files.iter().filter(|file| !file.resolutions.is_empty()) {
                    writeln!(out, "{}", escape::display(&file.path))?;
                    for line in &file.resolutions {
                        writeln!(out, "  {}", escape::text(line))?;
                    }
                }
                Ok(())
            });
            Report::new(run)
        }
        Err(error) => Report { problems: vec![Problem::new(error)], ..Report::default() },
    };
    let written = console.output(|out, look| {
        cli.format.write(out, look, &report)?;
        if cli.format.is_for_people() { summary::write(out, look, &report) } else { Ok(()) }
    });
    console.problems(&report.problems);
    if let Err(problem) = written {
        console.problems(&[problem]);
        Verdict::Incomplete
    } else if !report.problems.is_empty() {
        Verdict::Incomplete
    } else if report.counts().errors > 0 {
        Verdict::Fail
    } else {
        Verdict::Pass
    }
}
