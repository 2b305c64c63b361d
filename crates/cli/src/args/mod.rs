//! The command line. Scripts depend on every name here.

mod levels;
mod lists;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::builder::{PathBufValueParser, TypedValueParser};
use clap::{Args, ColorChoice, Parser, Subcommand, ValueEnum};
use clrlint_deployment::{Exclude, Job, Problem};
use clrlint_engine::Registry;
use clrlint_metadata::Token;

use self::levels::Levels;
pub(crate) use self::lists::expand;
use crate::config::{Config, Pattern};
use crate::files::paths;
use crate::report::Format;

const AFTER_HELP: &str = "\
@FILE stands for the arguments in FILE, one on each line.
Exit codes: 0 for no errors, 1 for errors, 2 if the job could not be done.";

/// Checks the metadata of .NET assemblies
#[derive(Debug, Parser)]
#[command(name = "clrlint", version, after_help = AFTER_HELP, max_term_width = 100)]
#[command(args_override_self = true, args_conflicts_with_subcommands = true)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub check: Check,
}

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    /// Explain a rule, or each rule of a group
    Explain {
        /// A name, code or group
        rule: String,
    },
    /// List the rules
    Rules {
        /// The format of the list
        #[arg(long, default_value = "human")]
        format: Listing,
    },
    /// List every attribute with its arguments, in a form made for diff
    Dump(Box<Dump>),
    /// Print a script that completes clrlint's arguments in a shell
    Completions {
        /// The shell to write it for
        shell: clap_complete::Shell,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Listing {
    Human,
    Json,
}

// What to read, and what to resolve it against. A doc comment would become the help of a command.
#[derive(Debug, Args)]
pub(crate) struct Inputs {
    /// Files, folders, archives or wildcards [default: .]
    #[arg(value_name = "PATH", value_parser = path())]
    pub paths: Vec<PathBuf>,
    /// Take more paths from FILE, one on each line; - is the standard input
    #[arg(long, value_name = "FILE", value_parser = path())]
    files_from: Vec<PathBuf>,
    /// Leave out the files that match GLOB
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<String>,
    /// Resolve against this file or folder, without checking it
    #[arg(short, long, value_name = "PATH", value_parser = path())]
    reference: Vec<PathBuf>,
    /// Resolve against siblings and --reference only
    #[arg(long)]
    no_discovery: bool,
    /// Use this file instead of the nearest clrlint.toml
    #[arg(long, value_name = "FILE", value_parser = path())]
    pub config: Option<PathBuf>,
    /// Use no clrlint.toml
    #[arg(long, conflicts_with = "config")]
    isolated: bool,
    /// The number of threads [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = threads)]
    jobs: Option<NonZeroUsize>,
    /// Show what each reference resolved to, and what was passed over
    #[arg(short, long)]
    pub verbose: bool,
}

impl Inputs {
    /// The configuration that these arguments ask for.
    pub(crate) fn load_config(&self, registry: &Registry) -> Result<Config, Problem> {
        if self.isolated {
            Ok(Config::default())
        } else {
            Config::load(self.config.as_deref(), registry)
        }
    }

    /// These inputs together with those of `config`.
    pub(crate) fn job(&self, config: &Config) -> Result<Job, Problem> {
        let mut paths = self.paths.clone();
        for list in &self.files_from {
            paths.extend(lists::paths_from(list)?);
        }
        if paths.is_empty() {
            if !self.files_from.is_empty() {
                return Err(Problem::new("the list given to --files-from names no file"));
            }
            paths.push(".".into());
        }
        let mut excludes = config.excludes.clone();
        for glob in &self.exclude {
            let exclude = Exclude::new(glob, Path::new(""));
            excludes.push(exclude.map_err(|error| Problem::new(format!("--exclude: {error}")))?);
        }
        let mut job = Job::default();
        job.paths = paths;
        job.excludes = excludes;
        job.references = [&*self.reference, &config.references].concat();
        job.discovery = !(self.no_discovery || config.switches.no_discovery);
        job.closed = config.switches.closed;
        job.jobs = self.jobs;
        job.trace = self.verbose;
        Ok(job)
    }
}

#[derive(Debug, Args)]
#[allow(clippy::struct_excessive_bools, reason = "they are independent flags")]
pub(crate) struct Check {
    #[command(flatten)]
    pub inputs: Inputs,

    /// Hold files to the letter of the standard
    #[arg(long, help_heading = "Rules")]
    pub strict: bool,
    /// Check the whole file: that its types load and its references link
    #[arg(long, help_heading = "Rules")]
    pub all: bool,
    /// The inputs, references and framework are the whole deployment
    #[arg(long, help_heading = "Rules")]
    pub closed: bool,
    #[command(flatten)]
    pub levels: Levels,

    /// Exit with 1 if there are warnings
    #[arg(long, help_heading = "Gate")]
    pub deny_warnings: bool,
    /// Exit with 1 if some row could not be fully checked
    #[arg(long, help_heading = "Gate")]
    pub deny_unchecked: bool,
    /// Accept the findings listed in FILE
    #[arg(long, value_name = "FILE", value_parser = path(), help_heading = "Gate")]
    pub baseline: Option<PathBuf>,
    /// List this run's findings in FILE, and accept them
    #[arg(long, value_name = "FILE", value_parser = path(), help_heading = "Gate")]
    pub write_baseline: Option<PathBuf>,

    /// The format of the standard output
    #[arg(long, default_value = "human", help_heading = "Output")]
    pub format: Format,
    /// Also write a report to a file
    #[arg(long, value_name = "FORMAT=FILE", value_parser = report_file, help_heading = "Output")]
    pub report: Vec<(Format, PathBuf)>,
    /// Count the findings of each rule instead of showing them
    #[arg(long, help_heading = "Output")]
    pub statistics: bool,
    /// Print no summary and no progress bar
    #[arg(short, long, help_heading = "Output")]
    pub quiet: bool,
    /// When to use colour
    #[arg(long, value_name = "WHEN", default_value = "auto", help_heading = "Output")]
    pub color: ColorChoice,
}

#[derive(Debug, Args)]
pub(crate) struct Dump {
    #[command(flatten)]
    pub inputs: Inputs,

    /// Only attributes of this type; * stands for any text
    #[arg(long, value_name = "NAME", help_heading = "Filters")]
    pub attribute: Vec<Pattern>,
    /// Only this CustomAttribute row, or the attributes on this row
    #[arg(long, value_parser = token, help_heading = "Filters")]
    pub token: Vec<Token>,

    /// The format of the list
    #[arg(long, default_value = "human", help_heading = "Output")]
    pub format: Listing,
    /// Show the token of each row
    #[arg(long, help_heading = "Output")]
    pub tokens: bool,
    /// Show each blob byte by byte, with the meaning of each
    #[arg(long, help_heading = "Output")]
    pub bytes: bool,
    /// When to use colour
    #[arg(long, value_name = "WHEN", default_value = "auto", help_heading = "Output")]
    pub color: ColorChoice,
}

fn path() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().map(paths::native)
}

fn threads(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse()
        .map_err(|_| "give a number from 1 up, or leave the option out for one thread a core")
}

fn report_file(text: &str) -> Result<(Format, PathBuf), String> {
    let parts = text.split_once('=').filter(|(_, file)| !file.is_empty());
    let (name, file) = parts.ok_or("write a format and a file, as in sarif=clrlint.sarif")?;
    let format = Format::from_str(name, false).map_err(|_| {
        let known = Format::value_variants().iter().filter_map(Format::to_possible_value);
        let known: Vec<_> = known.map(|format| format.get_name().to_owned()).collect();
        format!("the formats are {}", known.join(", "))
    })?;
    Ok((format, paths::native(file.into())))
}

fn token(text: &str) -> Result<Token, &'static str> {
    let digits = text.strip_prefix("0x").or_else(|| text.strip_prefix("0X")).unwrap_or(text);
    let token = u32::from_str_radix(digits, 16).ok().and_then(Token::from_u32);
    token.ok_or("a token is a table and a row in hexadecimal, as in 0x0c00001f")
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn the_definition_is_consistent() {
        super::Cli::command().debug_assert();
    }
}
