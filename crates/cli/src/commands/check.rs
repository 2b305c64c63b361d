//! The default command: check, decide, report.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use clrlint_engine::{Registry, Settings};

use super::Verdict;
use crate::args::Check;
use crate::baseline::{Baseline, Changes};
use crate::config::{self, Config};
use crate::console::{self, Console, Delivery, Look};
use crate::driver::Problem;
use crate::paths;
use crate::progress::Bar;
use crate::report::{Format, Gate, Report, summary};
use crate::wording::counted;

pub(super) fn run(args: &Check, registry: &Registry) -> Verdict {
    let console = Console::new(args.color);
    let mut report = check(args, registry, console).unwrap_or_else(Report::aborted);
    write_files(args, &mut report);

    let is_for_people = args.format.is_for_people();
    let delivery = console.output(|out, look| {
        if !(is_for_people && args.statistics) {
            args.format.write(out, look, &report)?;
        }
        if is_for_people { write_closing(out, look, args, &report) } else { Ok(()) }
    });
    match delivery {
        Ok(Delivery::Complete) => {
            if !is_for_people {
                console.aside(|out, look| write_closing(out, look, args, &report));
            }
            let mut formats = args.report.iter().map(|&(format, _)| format).chain([args.format]);
            if let Some(omission) = formats.find_map(|format| format.omission(&report)) {
                console.note(omission);
            }
        }
        Ok(Delivery::Closed) => {}
        Err(problem) => report.problems.push(problem),
    }
    match super::conclude(console, &report.problems) {
        Verdict::Pass if report.fails() => Verdict::Fail,
        verdict => verdict,
    }
}

/// Whatever is wrong with the request shows before any time is spent on it.
fn check(args: &Check, registry: &Registry, console: Console) -> Result<Report, Problem> {
    let config = Config::load(&args.inputs, registry)?;
    let mut settings = Settings::default();
    settings.strict = args.strict || config.switches.strict;
    settings.all = args.all || config.switches.all;
    settings.levels = [&*config.levels, &args.levels.0].concat();
    let linter = registry.linter(&settings).map_err(Problem::new)?;
    let mut job = args.inputs.job(&config)?;
    job.closed |= args.closed;
    let baseline = match (&args.write_baseline, args.baseline.as_ref().or(config.baseline.as_ref()))
    {
        (Some(path), _) => Some(Baseline::load_for_writing(path)?),
        (None, path) => path.map(|path| Baseline::load(path)).transpose()?,
    };
    if let Some(path) = config.path.as_ref().filter(|_| args.inputs.verbose) {
        console.note(format_args!("the configuration is {}", path.display()));
    }

    let mut report = Report::of(&job, &linter, &Bar::new(!args.quiet));
    report.files.iter().for_each(|file| console.resolutions(&file.path, &file.resolutions));
    report.gate = Gate {
        deny_warnings: args.deny_warnings || config.switches.deny_warnings,
        deny_unchecked: args.deny_unchecked || config.switches.deny_unchecked,
    };
    config::suppress(&mut report, &config.suppressions);
    if let Some(mut baseline) = baseline {
        if let Some(path) = &args.write_baseline {
            match baseline.rewrite(&report) {
                Ok(Changes { carried: 0, dropped: 0, .. }) if args.quiet => {}
                Ok(changes) => console.note(describe(&changes, path)),
                Err(problem) => report.problems.push(problem),
            }
        }
        baseline.apply(&mut report);
    }
    Ok(report)
}

fn describe(changes: &Changes, path: &Path) -> String {
    let findings = |count| counted(count, "finding");
    let Changes { listed, carried, dropped } = *changes;
    let parts = [
        Some(format!("wrote {} to {}", findings(listed), path.display())),
        (carried > 0)
            .then(|| format!("kept {} that an unreadable file may hide", findings(carried))),
        (dropped > 0).then(|| format!("dropped {} that this run did not have", findings(dropped))),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join("; ")
}

fn write_closing(out: &mut dyn Write, look: Look, args: &Check, report: &Report) -> io::Result<()> {
    if args.statistics {
        summary::write_statistics(out, look, report)?;
    }
    if args.quiet { Ok(()) } else { summary::write(out, look, report, args.inputs.verbose) }
}

/// All are created first, so that each can tell of those that could not be.
fn write_files(args: &Check, report: &mut Report) {
    let problem =
        |path, error| Problem::at(path, format_args!("cannot write this report: {error}"));
    let mut files = Vec::new();
    for (position, (format, path)) in args.report.iter().enumerate() {
        let created = if args.report[..position].iter().any(|(_, earlier)| earlier == path) {
            Err(io::Error::other("another --report names the same file"))
        } else if report.files.iter().any(|file| paths::is_same_file(&file.path.disk, path)) {
            Err(io::Error::other("it is one of the files that were checked"))
        } else {
            fs::create_dir_all(paths::folder_of(path)).and_then(|()| File::create(path))
        };
        match created {
            Ok(file) => files.push((*format, path, file)),
            Err(error) => report.problems.push(problem(path, error)),
        }
    }
    for (format, path, file) in files {
        if let Err(error) = write_file(file, format, report) {
            report.problems.push(problem(path, error));
        }
    }
}

fn write_file(file: File, format: Format, report: &Report) -> io::Result<()> {
    let mut out = BufWriter::new(file);
    format.write(&mut out, Look::FILE, report)?;
    if format.is_for_people() {
        summary::write(&mut out, Look::FILE, report, false)?;
        console::write_problems(&mut out, Look::FILE, &report.problems)?;
    }
    out.flush()
}
