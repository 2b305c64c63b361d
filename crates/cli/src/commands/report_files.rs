//! Writes the files that `--report` names, never over an assembly or the settings of a run.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use clrlint_deployment::{Problem, is_deployed_name};

use crate::args::Check;
use crate::config::{self, Config};
use crate::files::paths;
use crate::output::console::{self, Look};
use crate::report::{Format, Report, summary};

/// All are created first, so that each can tell of those that could not be.
pub(super) fn write(args: &Check, config: Option<&Config>, report: &mut Report) {
    let problem =
        |path, error| Problem::at(path, format_args!("cannot write this report: {error}"));
    let mut files = Vec::new();
    for (position, (format, path)) in args.report.iter().enumerate() {
        // A pipe such as `/dev/stdout` has no real path to compare.
        let is_same = |other: &PathBuf| other == path || paths::is_same_file(other, path);
        let name = path.file_name().unwrap_or_default();
        let created = if args.report[..position].iter().any(|(_, earlier)| is_same(earlier)) {
            Err(io::Error::other("another --report names the same file"))
        } else if report.files.iter().any(|file| is_same(&file.path.disk)) {
            Err(io::Error::other("it is one of the files that were checked"))
        } else if name.eq_ignore_ascii_case(config::FILE_NAME)
            || settings_files(args, config).any(is_same)
        {
            Err(io::Error::other("it is the configuration or a baseline"))
        } else if is_deployed_name(name) {
            Err(io::Error::other(
                "it has the name of an assembly, or of a file that is deployed with one",
            ))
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

/// The configuration and the baselines, even if they have turned out to be faulty.
fn settings_files<'a>(
    args: &'a Check,
    config: Option<&'a Config>,
) -> impl Iterator<Item = &'a PathBuf> {
    let named = [&args.inputs.config, &args.baseline, &args.write_baseline];
    let found = config.into_iter().flat_map(|config| [&config.path, &config.baseline]);
    named.into_iter().chain(found).flatten()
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
