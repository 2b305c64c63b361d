//! What a run has to show.

use crate::passed_over::Reason;
use crate::{FilePath, PassedOver, Problem};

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
    /// Those files, and whatever else was seen and left out.
    pub passed_over: Vec<PassedOver>,
    /// Sentences on references that may not have been resolved as the user expects.
    pub notes: Vec<String>,
    /// What could not be done.
    pub problems: Vec<Problem>,
}

/// What planning has to say about the files that it does not hand on.
#[derive(Default)]
pub(super) struct Notes {
    pub problems: Vec<Problem>,
    pub passed_over: Vec<PassedOver>,
}

impl Notes {
    pub(super) fn absorb(&mut self, other: Self) {
        self.problems.extend(other.problems);
        self.passed_over.extend(other.passed_over);
    }
}

/// What became of one file.
pub(super) enum Outcome<T> {
    Checked(Checked<T>),
    Skipped(FilePath),
    Failed(Problem),
}

impl<T> Run<T> {
    pub(super) fn new(outcomes: Vec<Outcome<T>>, Notes { problems, passed_over }: Notes) -> Self {
        let files = Vec::with_capacity(outcomes.len());
        let mut run = Self { files, skipped: 0, passed_over, notes: Vec::new(), problems };
        for outcome in outcomes {
            match outcome {
                Outcome::Checked(checked) => run.files.push(checked),
                Outcome::Skipped(path) => {
                    run.skipped += 1;
                    run.passed_over.push(PassedOver::new(path, Reason::NoMetadata));
                }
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
        // What one path passes over, another may name.
        let is_checked = |path| run.files.binary_search_by(|file| file.path.cmp(path)).is_ok();
        let mut passed_over: Vec<_> =
            run.passed_over.iter().filter(|it| !is_checked(it.path())).cloned().collect();
        passed_over.sort();
        passed_over.dedup();
        run.passed_over = passed_over;
        run.problems.sort();
        run.problems.dedup();
        run
    }
}
