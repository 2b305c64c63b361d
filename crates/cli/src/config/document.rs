//! The keys of `clrlint.toml`, and errors that say where in it they are.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::ops::Range;
use std::path::{Path, PathBuf};

use clrlint_deployment::{Exclude, Problem};
use clrlint_engine::{Level, Meta, Registry};
use serde::Deserialize;
use toml::Spanned;

use super::pattern::Pattern;
use super::{Config, Suppression, Switches};
use crate::files::paths;
use crate::files::text::{Origin, Position};

const BACKSLASH_HELP: &str = "write a path with forward slashes, or in single quotes";

type Text = Spanned<String>;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
#[allow(clippy::struct_excessive_bools, reason = "they are independent flags")]
struct Document {
    strict: bool,
    all: bool,
    closed: bool,
    no_discovery: bool,
    deny_warnings: bool,
    deny_unchecked: bool,
    references: Vec<Text>,
    exclude: Vec<Text>,
    baseline: Option<Text>,
    levels: BTreeMap<Text, LevelName>,
    suppress: Vec<Spanned<Suppress>>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum LevelName {
    Allow,
    Warn,
    Deny,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a `[[suppress]]` table")]
struct Suppress {
    rule: Option<Text>,
    path: Option<Text>,
    target: Option<Pattern>,
    attribute: Option<Pattern>,
    #[serde(default)]
    reason: String,
}

pub(super) fn parse(text: &str, path: &Path, registry: &Registry) -> Result<Config, Problem> {
    let source = Source { text, path, registry };
    let document: Document = toml::from_str(text).map_err(|error| {
        source.error(error.span().unwrap_or_default(), with_advice(error.message()))
    })?;
    let Document { strict, all, closed, no_discovery, deny_warnings, deny_unchecked, .. } =
        document;
    Ok(Config {
        path: Some(path.to_owned()),
        switches: Switches { strict, all, closed, no_discovery, deny_warnings, deny_unchecked },
        references: each(&document.references, |it| source.path(it))?,
        excludes: each(&document.exclude, |it| source.glob(it))?,
        baseline: document.baseline.as_ref().map(|it| source.path(it)).transpose()?,
        levels: source.levels(&document.levels)?,
        suppressions: each(&document.suppress, |it| source.suppression(it))?,
    })
}

fn each<T, U>(items: &[T], read: impl Fn(&T) -> Result<U, Problem>) -> Result<Vec<U>, Problem> {
    items.iter().map(read).collect()
}

/// serde quotes what it found and then each thing that it expected, all in backticks.
fn with_advice(message: &str) -> String {
    const MIN_SIMILARITY: f64 = 0.8;
    if !message.starts_with("unknown")
        && ["escape", "unicode"].iter().any(|it| message.contains(it))
    {
        return format!("this backslash starts no valid escape; {BACKSLASH_HELP}");
    }
    let in_our_words = [
        ("unknown field", "unknown key"),
        ("unknown variant", "unknown level"),
        ("map, expected a sequence", "table, expected an array, as in `[[suppress]]`"),
        ("a sequence", "an array"),
    ];
    let message = (in_our_words.into_iter())
        .fold(message.to_owned(), |message, (theirs, ours)| message.replace(theirs, ours));
    let Some((unknown, expected)) = message.split_once("`, expected") else { return message };
    let found = unknown.rsplit('`').next().unwrap_or_default().to_lowercase();
    let known = expected.split('`').skip(1).step_by(2);
    let similarities = known.map(|known| (strsim::jaro_winkler(&found, known), known));
    match similarities.max_by(|left, right| left.0.total_cmp(&right.0)) {
        Some((MIN_SIMILARITY.., nearest)) => format!("{unknown}`; did you mean `{nearest}`?"),
        _ => message,
    }
}

struct Source<'a> {
    text: &'a str,
    path: &'a Path,
    registry: &'a Registry,
}

impl Source<'_> {
    fn origin(&self, span: Range<usize>) -> Origin {
        Origin { path: self.path.to_owned(), position: Position::of(self.text, span.start) }
    }

    fn error(&self, span: Range<usize>, message: impl Display) -> Problem {
        Problem::new(format!("{}: {message}", self.origin(span)))
    }

    /// In double quotes, `bin\net8.0` is valid TOML with a line feed in it.
    fn path_text(&self, text: &Text) -> Result<String, Problem> {
        let message = match text.get_ref() {
            path if path.is_empty() => "this path is empty".to_owned(),
            path if path.contains(char::is_control) => {
                format!("a backslash in this path makes a control character; {BACKSLASH_HELP}")
            }
            path => return Ok(path.replace('\\', "/")),
        };
        Err(self.error(text.span(), message))
    }

    fn path(&self, text: &Text) -> Result<PathBuf, Problem> {
        Ok(paths::folder_of(self.path).join(self.path_text(text)?))
    }

    fn glob(&self, text: &Text) -> Result<Exclude, Problem> {
        Exclude::new(&self.path_text(text)?, paths::folder_of(self.path))
            .map_err(|error| self.error(text.span(), error))
    }

    fn rules(&self, selector: &Text) -> Result<Vec<&Meta>, Problem> {
        self.registry.select(selector.get_ref()).map_err(|error| self.error(selector.span(), error))
    }

    fn levels(&self, table: &BTreeMap<Text, LevelName>) -> Result<Vec<(String, Level)>, Problem> {
        let mut levels = Vec::new();
        for (selector, name) in table {
            let is_group = |rule: &&Meta| rule.group.name.eq_ignore_ascii_case(selector.get_ref());
            let is_rule = !self.rules(selector)?.iter().any(is_group);
            let level = match name {
                LevelName::Allow => Level::Allow,
                LevelName::Warn => Level::Warn,
                LevelName::Deny => Level::Deny,
            };
            levels.push(((is_rule, selector.span().start), (selector.get_ref().clone(), level)));
        }
        levels.sort_by_key(|&(order, _)| order);
        Ok(levels.into_iter().map(|(_, level)| level).collect())
    }

    fn suppression(&self, table: &Spanned<Suppress>) -> Result<Suppression, Problem> {
        let Suppress { rule, path, target, attribute, reason } = table.get_ref();
        if rule.is_none() && path.is_none() && target.is_none() && attribute.is_none() {
            let message = "a suppression needs a `rule`, `path`, `target` or `attribute`";
            return Err(self.error(table.span(), message));
        }
        if reason.trim().is_empty() {
            return Err(self.error(table.span(), "a suppression needs a `reason`"));
        }
        let rules = rule.as_ref().map(|rule| self.rules(rule)).transpose()?;
        Ok(Suppression {
            rules: rules.map(|rules| rules.iter().map(|rule| rule.name).collect()),
            path: path.as_ref().map(|glob| self.glob(glob)).transpose()?,
            target: target.clone(),
            attribute: attribute.clone(),
            reason: reason.as_str().into(),
            origin: self.origin(table.span()),
        })
    }
}
