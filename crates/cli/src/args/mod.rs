//! The command line. Scripts depend on every name here.

mod levels;

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{ColorChoice, Parser};

use self::levels::Levels;
use crate::report::Format;

/// Checks the metadata of .NET assemblies
#[derive(Debug, Parser)]
#[command(name = "clrlint", version, args_override_self = true)]
#[allow(clippy::struct_excessive_bools, reason = "they are independent flags")]
pub(crate) struct Cli {
    /// Files, folders, archives or wildcards [default: .]
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Resolve against this file or folder, without checking it
    #[arg(short, long = "reference", value_name = "PATH")]
    pub references: Vec<PathBuf>,
    /// Resolve against siblings and --reference only
    #[arg(long)]
    pub no_discovery: bool,
    /// Inputs, references and the framework are the whole deployment
    #[arg(long)]
    pub closed: bool,
    /// Hold files to the letter of the standard
    #[arg(long)]
    pub strict: bool,
    /// Also check signatures, marshalling, security and flags
    #[arg(long)]
    pub all: bool,
    #[command(flatten)]
    pub levels: Levels,
    /// The number of threads [default: one for each core]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// The format of the standard output
    #[arg(long, default_value = "human")]
    pub format: Format,
    /// When to use colour
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    pub color: ColorChoice,
    /// Show what each reference resolved to, and why
    #[arg(short, long)]
    pub verbose: bool,
}

pub(crate) fn parse(arguments: impl Iterator<Item = OsString>) -> Result<Cli, clap::Error> {
    Cli::try_parse_from(arguments)
}
