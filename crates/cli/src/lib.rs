//! A linter for the metadata of .NET assemblies.
//!
//! This library is the whole `clrlint` command. To build one that also knows rules of your own,
//! implement [`engine::Rule`] and hand it to [`run`]:
//!
//! ```no_run
//! # use clrlint::engine::{Group, Hooks, Meta, Rule};
//! # struct MyRule;
//! # impl Rule for MyRule {
//! #     fn meta(&self) -> Meta { Meta::new(Group::new("house", ""), "ACME001", "my-rule") }
//! #     fn subscribe(&self, _: &mut Hooks) {}
//! # }
//! fn main() -> std::process::ExitCode {
//!     clrlint::run(clrlint::builtin_rules().with(MyRule))
//! }
//! ```

// Each of these uses only those before it: files, output, source, report, config, args, commands.
mod args;
mod commands;
mod config;
mod files;
mod output;
mod report;
mod source;

use std::process::ExitCode;

pub use clrlint_engine as engine;
pub use clrlint_metadata as metadata;
pub use clrlint_rules::registry as builtin_rules;

/// Entry points for the fuzz targets. They are not part of the API.
#[cfg(feature = "fuzzing")]
#[doc(hidden)]
pub mod fuzzing {
    pub use clrlint_deployment::fuzzing::{bundle_manifest, file, webcil_offset, zip_directory};
}

/// Does what the arguments of this process ask for, with the rules of `registry`.
///
/// The exit code is 0 if there are no errors, 1 if there are, and 2 if the job could not be done.
#[allow(clippy::needless_pass_by_value, reason = "a program runs once, so it has no other use")]
pub fn run(registry: engine::Registry) -> ExitCode {
    ExitCode::from(commands::run(std::env::args_os(), &registry) as u8)
}
