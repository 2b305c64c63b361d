//! What a `*.runtimeconfig.json` says: the frameworks that an application runs on.

use std::collections::BTreeSet;

use serde::Deserialize;
use serde_json::Value;

use super::target::{BASE, EXTRAS, Frameworks, Release};
use crate::files::File;

/// Far more than any application names.
const MAX_FRAMEWORKS: usize = 16;

/// The first release whose host ignores the RID graph, unless it is asked to use it.
const PORTABLE_IDENTIFIERS: Release = Release(8, 0);

#[derive(Debug)]
pub(super) struct RuntimeConfig {
    /// The release of .NET.
    pub release: Release,
    /// Empty for a self-contained application.
    pub frameworks: Frameworks,
    /// Whether the host also takes assets for a version or a distribution of a system.
    pub uses_rid_graph: bool,
}

impl RuntimeConfig {
    /// `None` if the file cannot be read, or names no framework.
    pub(super) fn read(file: &File) -> Option<Self> {
        Self::new(file.read_json::<Document>()?.runtime_options)
    }

    fn new(options: Options) -> Option<Self> {
        let Options { tfm, framework, frameworks, included_frameworks, config_properties } =
            options;
        let is_self_contained = framework.is_none() && frameworks.is_empty();
        let named = if is_self_contained { included_frameworks } else { frameworks };
        let parse = |it: FrameworkReference| Some((it.name, Release::parse(&it.version)?));
        let mut all: Frameworks =
            framework.into_iter().chain(named).map(parse).collect::<Option<_>>()?;
        all.first()?;
        if !all.iter().any(|(name, _)| name == BASE) {
            // Microsoft's frameworks are released together. Others have versions of their own.
            let extra = all.iter().find(|(name, _)| EXTRAS.contains(&name.as_str()));
            let release = extra.map(|&(_, release)| release).or_else(|| {
                Release::parse(tfm?.trim_start_matches(char::is_alphabetic).split('-').next()?)
            })?;
            all.push((BASE.to_owned(), release));
        }
        let all = base_last(all)?;
        let release = all.last()?.1;
        let switch = &config_properties["System.Runtime.Loader.UseRidGraph"];
        let uses_rid_graph = release < PORTABLE_IDENTIFIERS
            || *switch == true
            || switch.as_str().is_some_and(|it| it.eq_ignore_ascii_case("true"));
        let frameworks = if is_self_contained { Vec::new() } else { all };
        Some(Self { release, frameworks, uses_rid_graph })
    }

    /// The frameworks of all of `configs`, if they agree on the release.
    pub(super) fn merged<'a>(configs: impl Iterator<Item = &'a Self>) -> Option<Self> {
        let (mut releases, mut all) = (BTreeSet::new(), BTreeSet::new());
        let mut uses_rid_graph = false;
        for config in configs {
            uses_rid_graph |= config.uses_rid_graph;
            releases.insert(config.release);
            all.extend(&config.frameworks);
        }
        let release = releases.pop_first().filter(|_| releases.is_empty())?;
        let frameworks = base_last(all.into_iter().cloned().collect())?;
        Some(Self { release, frameworks, uses_rid_graph })
    }
}

fn base_last(mut frameworks: Frameworks) -> Option<Frameworks> {
    frameworks.sort_by_key(|(name, _)| name == BASE);
    (frameworks.len() <= MAX_FRAMEWORKS).then_some(frameworks)
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Document {
    runtime_options: Options,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Options {
    tfm: Option<String>,
    framework: Option<FrameworkReference>,
    frameworks: Vec<FrameworkReference>,
    included_frameworks: Vec<FrameworkReference>,
    config_properties: Value,
}

#[derive(Deserialize)]
struct FrameworkReference {
    name: String,
    version: String,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_base_framework_is_implied_and_last() {
        let frameworks = |options: &str| {
            let options = serde_json::from_str(&format!("{{ {options} }}")).unwrap();
            let describe = |(name, release)| format!("{name} {release}");
            let frameworks = RuntimeConfig::new(options).into_iter().flat_map(|it| it.frameworks);
            frameworks.map(describe).collect::<Vec<_>>()
        };
        assert_eq!(
            frameworks(r#""framework": {"name": "Microsoft.AspNetCore.App", "version": "3.1.2"}"#),
            ["Microsoft.AspNetCore.App 3.1", "Microsoft.NETCore.App 3.1"]
        );
        assert_eq!(
            frameworks(r#""tfm": "net8.0", "frameworks": [{"name": "Acme", "version": "1.2.0"}]"#),
            ["Acme 1.2", "Microsoft.NETCore.App 8.0"]
        );
        assert!(frameworks(r#""tfm": "net472""#).is_empty());
    }
}
