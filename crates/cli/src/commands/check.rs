//! The default command: check, decide, report.

use std::io::{self, Write};
use std::path::Path;

use clrlint_deployment::Problem;
use clrlint_engine::{Level, Meta, Registry, Settings};

use super::{Verdict, report_files};
use crate::args::Check;
use crate::config::{self, Baseline, Changes, Config};
use crate::output::console::{Console, Delivery, Look};
use crate::output::progress::Bar;
use crate::output::wording::counted;
use crate::report::{Format, Gate, Report, summary};

pub(super) fn run(args: &Check, registry: &Registry) -> Verdict {
    let console = Console::new(args.color);
    let config = args.inputs.load_config(registry);
    let loaded = config.as_ref().map_err(Problem::clone);
    let checked = loaded.and_then(|config| check(args, config, registry, console));
    let mut report = checked.unwrap_or_else(Report::aborted);
    report_files::write(args, config.as_ref().ok(), &mut report);

    let is_for_people = args.format.is_for_people();
    let delivery = console.output(|out, look| {
        if !(is_for_people && args.statistics) {
            args.format.write(out, look, &report)?;
        }
        if is_for_people { write_closing(out, look, args, &report) } else { Ok(()) }
    });
    // MSBuild reads both streams, and would count a problem that is on both as two errors.
    let has_shown_problems =
        args.format == Format::Msbuild && matches!(delivery, Ok(Delivery::Complete));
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
    if has_shown_problems && !report.problems.is_empty() {
        return Verdict::Incomplete;
    }
    match super::conclude(console, &report.problems) {
        Verdict::Pass if report.fails() => Verdict::Fail,
        verdict => verdict,
    }
}

/// Whatever is wrong with the request shows before any time is spent on it.
fn check(
    args: &Check,
    config: &Config,
    registry: &Registry,
    console: Console,
) -> Result<Report, Problem> {
    let mut settings = Settings::default();
    settings.strict = args.strict || config.switches.strict;
    settings.all = args.all || config.switches.all;
    settings.levels = [&*config.levels, &args.levels.0].concat();
    let linter = registry.linter(&settings).map_err(Problem::new)?;
    let mut job = args.inputs.job(config)?;
    job.closed |= args.closed;
    job.code = linter.reads_code();
    if let Some(rule) = asked_in_vain(&settings, registry).filter(|_| !job.closed) {
        console.note(format_args!("{} finds nothing without `--closed`", rule.name));
    }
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
    if job.trace {
        console.passed_over(&report.passed_over);
    }
    if !args.quiet {
        report.notes.iter().for_each(|note| console.note(note));
    }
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

/// A rule that was switched on by its name, and needs a closed deployment.
fn asked_in_vain<'r>(settings: &Settings, registry: &'r Registry) -> Option<&'r Meta> {
    let raised = settings.levels.iter().filter(|(_, level)| *level != Level::Allow);
    raised.filter_map(|(selector, _)| registry.select(selector).ok()).find_map(
        |rules| match rules[..] {
            [rule] if rule.closed_only => Some(rule),
            _ => None,
        },
    )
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
