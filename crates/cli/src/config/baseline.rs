//! The findings that were there when a team started to gate, so that only new ones fail.
//!
//! An entry is made of names, which a rebuild leaves alone, and not of a message, which a release
//! may reword. Every later release must read version 1.

use std::collections::BTreeMap;
use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use clrlint_deployment::Problem;
use clrlint_engine::Finding;
use serde::{Deserialize, Serialize};

use crate::files::paths::{self, Anchor};
use crate::files::text;
use crate::output::escape;
use crate::report::{File, Report, Status};

const VERSION: u64 = 1;

/// Is read first, since the rest of a later version may have any shape.
#[derive(Deserialize)]
#[serde(expecting = "an object with a version and findings")]
struct Header {
    version: u64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Document {
    #[serde(rename = "version")]
    _version: u64,
    findings: Vec<Line>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a finding")]
struct Line {
    path: String,
    rule: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    target: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    attribute: Option<String>,
    count: usize,
}

/// What tells the findings of one file apart.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    rule: String,
    target: Option<String>,
    attribute: Option<String>,
}

impl Key {
    fn of(finding: &Finding) -> Self {
        let Finding { rule, target, attribute, .. } = finding;
        Self { rule: rule.name.to_owned(), target: target.clone(), attribute: attribute.clone() }
    }
}

#[derive(Debug)]
pub(crate) struct Baseline {
    path: PathBuf,
    /// For each file, named from the baseline's folder, how many findings of each kind it has.
    files: BTreeMap<String, BTreeMap<Key, usize>>,
}

/// What writing a baseline did, in findings.
#[derive(Debug, Default)]
pub(crate) struct Changes {
    pub listed: usize,
    /// Listed as before, because their file or one that it needs cannot be read.
    pub carried: usize,
    pub dropped: usize,
}

impl Baseline {
    pub(crate) fn load(path: &Path) -> Result<Self, Problem> {
        Self::parse(&text::read_file(path, "baseline")?, path)
    }

    /// The baseline that is about to be replaced. Any other file is left alone.
    pub(crate) fn load_for_writing(path: &Path) -> Result<Self, Problem> {
        let refuse = |problem: Problem| Problem {
            message: format!("{}; it was not replaced", problem.message),
            ..problem
        };
        match fs::metadata(path) {
            Ok(found) if !found.is_file() => Err(refuse(Problem::at(path, "this is no file"))),
            Ok(found) if found.len() > 0 => Self::load(path).map_err(refuse),
            _ => Ok(Self::empty(path)),
        }
    }

    fn empty(path: &Path) -> Self {
        Self { path: path.to_owned(), files: BTreeMap::new() }
    }

    fn parse(text: &str, path: &Path) -> Result<Self, Problem> {
        let invalid = |why: &dyn std::fmt::Display| {
            Problem::at(path, format_args!("this is not a valid baseline: {why}"))
        };
        match serde_json::from_str(text).map_err(|error| invalid(&error))? {
            Header { version: VERSION } => {}
            Header { version: 0 } => return Err(invalid(&"there is no version 0")),
            Header { version } => {
                let message = format!(
                    "this baseline has version {version}, and this clrlint reads up to version \
                     {VERSION}; use a newer clrlint"
                );
                return Err(Problem::at(path, message));
            }
        }
        let document: Document = serde_json::from_str(text).map_err(|error| invalid(&error))?;
        let mut baseline = Self::empty(path);
        for Line { path, rule, target, attribute, count } in document.findings {
            let file = baseline.files.entry(path.replace('\\', "/")).or_default();
            // A merge can leave a line twice, which accepts nothing more.
            let accepted = file.entry(Key { rule, target, attribute }).or_default();
            *accepted = count.max(*accepted);
        }
        Ok(baseline)
    }

    fn anchor(&self) -> Anchor {
        Anchor::new(paths::folder_of(&self.path))
    }

    /// `name` as this baseline has it. On Windows, paths keep the letter case that they were typed in.
    fn spelled(&self, name: String, file: &File) -> String {
        if !cfg!(windows) || file.findings.is_empty() || self.files.contains_key(&name) {
            return name;
        }
        let lower = name.to_lowercase();
        self.files.keys().find(|listed| listed.to_lowercase() == lower).cloned().unwrap_or(name)
    }

    /// Marks the findings of `report` that are listed, and counts those that no longer occur.
    pub(crate) fn apply(mut self, report: &mut Report) {
        let anchor = self.anchor();
        let mut gone = 0_usize;
        for file in &mut report.files {
            let Some(mut listed) =
                self.files.remove(&self.spelled(anchor.relative(&file.path), file))
            else {
                continue;
            };
            for (finding, status) in &mut file.findings {
                if *status == Status::Reported
                    && let Some(left @ 1..) = listed.get_mut(&Key::of(finding))
                {
                    *left -= 1;
                    *status = Status::Baselined;
                }
            }
            if !file.is_obscured {
                listed.retain(|key, _| report.rules.iter().any(|(rule, _)| rule.name == key.rule));
                gone = listed.into_values().fold(gone, usize::saturating_add);
            }
        }
        report.gone_from_baseline = Some(gone);
    }

    /// Replaces this baseline, here and on disk, by the findings of `report`.
    pub(crate) fn rewrite(&mut self, report: &Report) -> Result<Changes, Problem> {
        if !report.problems.is_empty() {
            let message = "the baseline was not written, as it would lack what was not checked";
            return Err(Problem::at(&self.path, message));
        }
        let anchor = self.anchor();
        let mut new = Self::empty(&self.path);
        let mut changes = Changes::default();
        for file in &report.files {
            let name = self.spelled(anchor.relative(&file.path), file);
            let old = self.files.get(&name).filter(|_| file.is_obscured);
            let listed = new.files.entry(name).or_default();
            for (finding, _) in file.findings.iter().filter(|(_, it)| *it == Status::Reported) {
                *listed.entry(Key::of(finding)).or_default() += 1;
            }
            for (key, &before) in old.into_iter().flatten() {
                let count = listed.entry(key.clone()).or_default();
                changes.carried = changes.carried.saturating_add(before.saturating_sub(*count));
                *count = before.max(*count);
            }
        }
        changes.listed = new.beyond(&Self::empty(&self.path));
        changes.dropped = self.beyond(&new);
        new.save().map_err(|error| {
            Problem::at(&self.path, format_args!("cannot write this baseline: {error}"))
        })?;
        *self = new;
        Ok(changes)
    }

    fn entries(&self) -> impl Iterator<Item = (&String, &Key, usize)> {
        let files = self.files.iter();
        files.flat_map(|(path, keys)| keys.iter().map(move |(key, &count)| (path, key, count)))
    }

    /// The number of findings that this lists and `other` does not.
    fn beyond(&self, other: &Self) -> usize {
        let surplus = self.entries().map(|(path, key, count)| {
            let others = other.files.get(path).and_then(|keys| keys.get(key));
            count.saturating_sub(others.copied().unwrap_or(0))
        });
        surplus.fold(0, usize::saturating_add)
    }

    /// Whoever reads the file meanwhile, or after a crash, sees all of the old one or of the new.
    fn save(&self) -> io::Result<()> {
        // A link is followed rather than replaced.
        let path = self.path.canonicalize().or_else(|_| std::path::absolute(&self.path))?;
        let folder = paths::folder_of(&path);
        fs::create_dir_all(folder)?;
        // Unlike tempfile's own, this file has the permissions that a new file usually has.
        let mut file =
            tempfile::Builder::new().make_in(folder, |path| fs::File::create_new(path))?;
        if let Ok(old) = fs::metadata(&path) {
            file.as_file().set_permissions(old.permissions())?;
        }
        let mut out = BufWriter::new(&mut file);
        self.write(&mut out)?;
        out.into_inner()?.as_file().sync_all()?;
        file.persist(path)?;
        Ok(())
    }

    /// An entry on each line, so that a diff shows whole entries.
    fn write(&self, out: &mut impl Write) -> io::Result<()> {
        write!(out, "{{\n  \"version\": {VERSION},\n  \"findings\": [")?;
        for (position, (path, key, count)) in self.entries().enumerate() {
            let Key { rule, target, attribute } = key.clone();
            let line = Line { path: path.clone(), rule, target, attribute, count };
            let comma = if position == 0 { "" } else { "," };
            write!(out, "{comma}\n    {}", escape::text(&serde_json::to_string(&line)?))?;
        }
        writeln!(out, "\n  ]\n}}")
    }
}
