//! The set of rules, and the choice of which of them run.

use std::collections::{BTreeMap, HashSet};
use std::fmt;
use std::sync::Arc;

use crate::hooks::{RuleId, Subscriber};
use crate::linter::{Allowed, Configured};
use crate::pass::Shared;
use crate::{Activation, Hooks, Linter, Meta, Rule, Severity};

/// What to do about a rule's findings.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Level {
    /// Do not report them.
    Allow,
    /// Report them as warnings.
    Warn,
    /// Report them as errors.
    Deny,
}

/// Which rules run, and how seriously they are taken.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Settings {
    /// Holds files to the letter of the standard.
    pub strict: bool,
    /// Also runs the groups that are marked [`Activation::WithAll`].
    pub all: bool,
    /// Levels by name, code or group. A later entry overrides an earlier one. A group's level does
    /// not switch on its strict-only rules.
    pub levels: Vec<(String, Level)>,
}

/// Why no [`Linter`] could be made.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SettingsError {
    /// Nothing has this name or code.
    #[error("there is no rule or group `{name}`{}", suggestion.map_or_else(String::new, |near| format!("; did you mean `{near}`?")))]
    UnknownRule {
        /// What was asked for.
        name: String,
        /// The nearest name that exists.
        suggestion: Option<&'static str>,
    },
    /// A name or code would select two different things.
    #[error("`{0}` names more than one rule or group")]
    Ambiguous(&'static str),
}

/// The rules that a program knows.
#[derive(Default)]
pub struct Registry {
    rules: Vec<(Arc<Meta>, Box<dyn Rule>)>,
}

impl Registry {
    /// A registry without rules.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a rule.
    #[must_use]
    pub fn with(mut self, rule: impl Rule + 'static) -> Self {
        self.rules.push((Arc::new(rule.meta()), Box::new(rule)));
        self
    }

    /// Every rule, in the order in which they were added.
    pub fn rules(&self) -> impl Iterator<Item = &Meta> {
        self.rules.iter().map(|(meta, _)| &**meta)
    }

    /// The rule with this name or code, or the rules of this group, in any letter case.
    pub fn select(&self, selector: &str) -> Result<Vec<&Meta>, SettingsError> {
        let selected: Vec<_> = self
            .rules()
            .filter(|meta| names_rule(selector, meta) || names_group(selector, meta))
            .collect();
        if selected.is_empty() {
            let (name, suggestion) = (selector.to_owned(), self.nearest(selector));
            return Err(SettingsError::UnknownRule { name, suggestion });
        }
        Ok(selected)
    }

    /// Subscribes the rules that `settings` switches on.
    pub fn linter(&self, settings: &Settings) -> Result<Linter, SettingsError> {
        self.check_names()?;
        for (selector, _) in &settings.levels {
            self.select(selector)?;
        }
        let rules: Arc<[_]> =
            self.rules.iter().map(|(meta, _)| configure(meta, settings)).collect();
        let mut linter = self.subscribe(&rules, settings, |_| true);
        if !settings.strict {
            let for_winmd = self.subscribe(&rules, settings, |meta| !meta.loaded_only);
            linter.for_winmd = Some(Box::new(for_winmd));
        }
        Ok(linter)
    }

    fn subscribe(
        &self,
        rules: &Arc<[Configured]>,
        settings: &Settings,
        applies: fn(&Meta) -> bool,
    ) -> Linter {
        let (mut on, mut off) = (Hooks::default(), BTreeMap::<_, Hooks>::new());
        for (position, (meta, rule)) in
            self.rules.iter().enumerate().filter(|(_, it)| applies(&it.0))
        {
            let (is_on, group) = (rules[position].severity.is_some(), meta.group.name);
            let hooks = if is_on { &mut on } else { off.entry(group).or_default() };
            hooks.subscriber =
                Subscriber { rule: RuleId(position), group, is_strict: settings.strict };
            rule.subscribe(hooks);
        }
        // What lies behind a wrong byte is noise, whether or not the user wants to hear of the byte.
        for hooks in off.values_mut() {
            on.malformed_value.append(&mut hooks.malformed_value);
        }
        let linter = |hooks: Hooks, allowed| {
            let is_alike = |rule: RuleId| rules[rule.0].meta.group.is_alike_for_all_files;
            let shared = hooks.rules_on_binding().all(is_alike).then(Shared::default);
            let (rules, strict) = (Arc::clone(rules), settings.strict);
            Linter { rules, hooks, strict, shared, allowed, for_winmd: None }
        };
        let allowed = off
            .into_iter()
            .map(|(group, hooks)| Allowed { group, linter: linter(hooks, Vec::new()) });
        linter(on, allowed.collect())
    }

    fn check_names(&self) -> Result<(), SettingsError> {
        let mut taken: HashSet<_> =
            self.rules().map(|meta| meta.group.name.to_ascii_lowercase()).collect();
        let mut words = self.rules().flat_map(|meta| [meta.name, meta.code]);
        words
            .find(|word| !taken.insert(word.to_ascii_lowercase()))
            .map_or(Ok(()), |word| Err(SettingsError::Ambiguous(word)))
    }

    fn nearest(&self, selector: &str) -> Option<&'static str> {
        const MIN_SIMILARITY: f64 = 0.8;
        let selector = selector.to_ascii_lowercase();
        self.rules()
            .flat_map(|meta| [meta.name, meta.group.name])
            .map(|name| (strsim::jaro_winkler(&selector, name), name))
            .filter(|&(similarity, _)| similarity >= MIN_SIMILARITY)
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, name)| name)
    }
}

impl fmt::Debug for Registry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.rules().map(|meta| meta.name)).finish()
    }
}

fn names_rule(selector: &str, meta: &Meta) -> bool {
    selector.eq_ignore_ascii_case(meta.name) || selector.eq_ignore_ascii_case(meta.code)
}

fn names_group(selector: &str, meta: &Meta) -> bool {
    selector.eq_ignore_ascii_case(meta.group.name)
}

fn configure(meta: &Arc<Meta>, settings: &Settings) -> Configured {
    let is_eligible = settings.strict || !meta.strict_only;
    let applies = |(selector, level): &&(String, Level)| {
        names_rule(selector, meta)
            || (names_group(selector, meta) && (is_eligible || *level == Level::Allow))
    };
    let level = settings.levels.iter().rfind(applies).map(|&(_, level)| level);
    let is_active = match meta.group.activation {
        Activation::Always => true,
        Activation::WithAll => settings.all,
        Activation::OnRequest => false,
    };
    let severity = match level {
        Some(Level::Allow) => None,
        Some(Level::Warn) => Some(Severity::Warning),
        Some(Level::Deny) => Some(Severity::Error),
        None => (is_active && is_eligible).then_some(meta.severity),
    };
    Configured { meta: Arc::clone(meta), severity, is_denied: level == Some(Level::Deny) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Group;

    impl Rule for Meta {
        fn meta(&self) -> Meta {
            *self
        }

        fn subscribe(&self, _: &mut Hooks) {}
    }

    const CORE: Group = Group::new("core", "");
    const EXTRA: Group = Group::new("extra", "").activation(Activation::WithAll);

    fn registry() -> Registry {
        Registry::new()
            .with(Meta::new(CORE, "T1", "plain"))
            .with(Meta::new(CORE, "T2", "pedantic").strict_only())
            .with(Meta::new(EXTRA, "T3", "optional").warning())
            .with(Meta::new(EXTRA, "T4", "fussy").strict_only())
    }

    fn enabled(strict: bool, all: bool, levels: &[(&str, Level)]) -> String {
        let levels = levels.iter().map(|&(name, level)| (name.to_owned(), level)).collect();
        let linter = registry().linter(&Settings { strict, all, levels }).unwrap();
        let rules =
            linter.enabled_rules().map(|(meta, severity)| format!("{}={severity}", meta.name));
        rules.collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn strict_and_all_are_independent() {
        assert_eq!(enabled(false, false, &[]), "plain=error");
        assert_eq!(enabled(true, false, &[]), "plain=error pedantic=error");
        assert_eq!(enabled(false, true, &[]), "plain=error optional=warning");
    }

    #[test]
    fn only_its_own_name_switches_on_a_strict_rule() {
        assert_eq!(enabled(false, false, &[("extra", Level::Deny)]), "plain=error optional=error");
        assert_eq!(enabled(false, false, &[("t4", Level::Warn)]), "plain=error fussy=warning");
    }

    #[test]
    fn the_last_level_wins() {
        assert_eq!(
            enabled(false, false, &[("core", Level::Allow), ("plain", Level::Warn)]),
            "plain=warning"
        );
        assert_eq!(enabled(false, false, &[("plain", Level::Warn), ("core", Level::Allow)]), "");
    }

    #[test]
    fn suggests_the_nearest_name() {
        let error = registry().select("pedantik").unwrap_err();
        assert_eq!(
            error.to_string(),
            "there is no rule or group `pedantik`; did you mean `pedantic`?"
        );
    }

    #[test]
    fn refuses_a_code_that_is_taken() {
        let error = registry().with(Meta::new(CORE, "T1", "other")).linter(&Settings::default());
        assert_eq!(error.unwrap_err(), SettingsError::Ambiguous("T1"));
    }
}
