//! From paths to .NET assemblies, and from each assembly to its references.
//!
//! A [`Job`] names files, folders and wildcards. [`Job::run`] finds the assemblies in them, also
//! inside archives and single-file applications, and shows each to a function of yours together
//! with the assemblies that the .NET host would load for it. Only metadata is read.
//!
//! ```no_run
//! use clrlint_deployment::{Job, Subject};
//!
//! let mut job = Job::default();
//! job.paths.push("publish".into());
//! job.discovery = true;
//! let run = job.run(&(), |_, subject| match subject {
//!     Subject::Readable { references, .. } => format!("{:?}", references.find("Serilog", None)),
//!     Subject::Malformed { error, .. } => error.to_string(),
//! });
//! for file in &run.files {
//!     println!("{}: {}", file.path, file.result);
//! }
//! ```

// Each of these uses only those before it: bytes, formats, files, probing, job.
mod bytes;
mod error;
mod files;
mod formats;
#[cfg(feature = "fuzzing")]
#[doc(hidden)]
pub mod fuzzing;
mod job;
mod kind;
mod limits;
mod memo;
mod passed_over;
mod path;
mod probing;

pub use self::bytes::Contents;
pub use self::error::{Error, Problem};
pub use self::files::{Exclude, InvalidGlob};
pub use self::job::{Checked, Input, Job, Progress, Run, Subject};
pub use self::kind::is_deployed_name;
pub use self::passed_over::PassedOver;
pub use self::path::{FilePath, absolute, normalize};
