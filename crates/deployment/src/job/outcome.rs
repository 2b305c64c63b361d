//! What a run has to show.

use crate::{FilePath, Problem};

/// What the visitor made of one file.
#[derive(Debug)]
#[non_exhaustive]
pub struct Checked<T> {
    /// Where the file is.
    pub path: FilePath,
    /// What the visitor returned.
    pub result: T,
    /// If the job was traced, a line for each reference: what it resolved to, and why.
    pub resolutions: Vec<String>,
}

/// The results, in an order that depends only on the paths.
#[derive(Debug)]
#[non_exhaustive]
pub struct Run<T> {
    /// The managed files.
    pub files: Vec<Checked<T>>,
    /// How many files turned out to hold no .NET code.
    pub skipped: usize,
    /// What could not be done.
    pub problems: Vec<Problem>,
}

/// What became of one file.
pub(super) enum Outcome<T> {
    Checked(Checked<T>),
    Skipped,
    Failed(Problem),
}

impl<T> Run<T> {
    pub(super) fn new(outcomes: Vec<Outcome<T>>, problems: Vec<Problem>) -> Self {
        let mut run = Self { files: Vec::with_capacity(outcomes.len()), skipped: 0, problems };
        for outcome in outcomes {
            match outcome {
                Outcome::Checked(checked) => run.files.push(checked),
                Outcome::Skipped => run.skipped += 1,
                Outcome::Failed(problem) => run.problems.push(problem),
            }
        }
        if run.files.is_empty() && run.problems.is_empty() {
            let aside = match run.skipped {
                0 => String::new(),
                1 => ", only a file without .NET metadata".to_owned(),
                count => format!(", only {count} files without .NET metadata"),
            };
            let message = format!("no .NET assembly was found{aside}");
            run.problems.push(Problem { path: None, message });
        }
        run.files.sort_by(|left, right| left.path.cmp(&right.path));
        run.problems.sort();
        run.problems.dedup();
        run
    }
}
