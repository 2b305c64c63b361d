//! Reads the metadata of the assemblies at some paths, and does nothing with it but count them.
//!
//! No check can be faster than this, so the benchmark runs it as its floor.

use std::path::PathBuf;
use std::process::ExitCode;

use clrlint_deployment::Job;

fn main() -> ExitCode {
    let mut job = Job::default();
    job.paths = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let run = job.run(&(), |_, _| ());
    println!("{} assemblies", run.files.len());
    for problem in &run.problems {
        eprintln!("{problem}");
    }
    if run.problems.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
