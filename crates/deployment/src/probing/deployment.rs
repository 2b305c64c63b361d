//! What the `*.runtimeconfig.json` and `*.deps.json` files of a folder say.
//!
//! A file that cannot be read says nothing: lookups then have less to go on, and claim less.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use foldhash::HashMap;
use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};

use super::frameworks::{BASE, EXTRAS};
use super::target::{Release, Target};
use crate::files::Folder;
use crate::kind::Kind;

/// Far more than any application names.
const MAX_FRAMEWORKS: usize = 16;

type Frameworks = Vec<(String, Release)>;

/// The folders that hold a library, by its lower-case name.
type Assets = HashMap<String, BTreeSet<Asset>>;

/// A folder with a library. The path is relative, and cannot lead upwards.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Asset {
    /// A package in NuGet's global packages folder, and a folder in that.
    Package(Arc<Path>, PathBuf),
    /// Below the application, such as `runtimes/unix/lib/net8.0`.
    Local(PathBuf),
}

/// What each file of one kind says, by its lower-case stem, and what they say together.
#[derive(Debug, Default)]
struct Said<T> {
    each: HashMap<String, T>,
    together: T,
}

#[derive(Debug)]
pub(super) struct Deployment {
    folder: Arc<Folder>,
    frameworks: OnceLock<Said<Frameworks>>,
    assets: OnceLock<Said<Assets>>,
}

impl Deployment {
    pub(super) fn new(folder: Arc<Folder>) -> Self {
        Self { folder, frameworks: OnceLock::new(), assets: OnceLock::new() }
    }

    pub(super) fn folder(&self) -> &Folder {
        &self.folder
    }

    /// What the file `stem` will run on, given that it was built for `own`.
    ///
    /// A library runs on the frameworks of the applications beside it, if those agree and it fits.
    pub(super) fn target(&self, stem: &str, own: Target) -> Target {
        let said = self.frameworks.get_or_init(|| {
            let each: HashMap<_, _> = self
                .read(Kind::RuntimeConfig)
                .filter_map(|(stem, config): (_, RuntimeConfig)| Some((stem, config.frameworks()?)))
                .collect();
            let all: BTreeSet<_> = each.values().flatten().cloned().collect();
            let agree = all.iter().filter(|(name, _)| name == BASE).count() == 1;
            let together = if agree { base_last(all.into_iter().collect()) } else { None };
            Said { each, together: together.unwrap_or_default() }
        });
        let fits = |frameworks: &&Frameworks| {
            frameworks.last().is_some_and(|&(_, release)| own.runs_on(release))
        };
        let frameworks = said.each.get(stem).or_else(|| Some(&said.together).filter(fits));
        frameworks.cloned().map_or(own, Target::Application)
    }

    /// Where the library `name` is for the file `stem`: by its own deps.json, or else by any.
    pub(super) fn assets(&self, stem: &str, name: &str) -> impl Iterator<Item = &Asset> + use<'_> {
        let said = self.assets.get_or_init(|| {
            let mut said = Said::<Assets>::default();
            for (stem, file) in self.read::<Dependencies>(Kind::Dependencies) {
                let assets = file.assets();
                for (name, folders) in &assets {
                    said.together.entry(name.clone()).or_default().extend(folders.iter().cloned());
                }
                said.each.insert(stem, assets);
            }
            said
        });
        let own = said.each.get(stem).and_then(|assets| assets.get(name));
        own.or_else(|| said.together.get(name)).into_iter().flatten()
    }

    fn read<T: DeserializeOwned>(&self, kind: Kind) -> impl Iterator<Item = (String, T)> {
        self.folder.files_of(kind).iter().filter_map(|file| {
            let contents = serde_json::from_slice(&file.read_text().ok()?).ok()?;
            Some((file.stem().to_lowercase(), contents))
        })
    }
}

/// Puts the base last, since the others replace some of its assemblies.
fn base_last(mut frameworks: Frameworks) -> Option<Frameworks> {
    frameworks.sort_by_key(|(name, _)| name == BASE);
    (frameworks.len() <= MAX_FRAMEWORKS).then_some(frameworks)
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct RuntimeConfig {
    runtime_options: RuntimeOptions,
}

#[derive(Deserialize)]
struct RuntimeOptions {
    tfm: Option<String>,
    framework: Option<FrameworkReference>,
    #[serde(default)]
    frameworks: Vec<FrameworkReference>,
}

#[derive(Deserialize)]
struct FrameworkReference {
    name: String,
    version: String,
}

impl RuntimeConfig {
    fn frameworks(self) -> Option<Frameworks> {
        let RuntimeOptions { tfm, framework, frameworks } = self.runtime_options;
        let parse = |it: FrameworkReference| Some((it.name, Release::parse(&it.version)?));
        let mut frameworks: Frameworks =
            framework.into_iter().chain(frameworks).map(parse).collect::<Option<_>>()?;
        frameworks.first()?;
        if !frameworks.iter().any(|(name, _)| name == BASE) {
            // Microsoft's frameworks are released together. Others have versions of their own.
            let extra = frameworks.iter().find(|(name, _)| EXTRAS.contains(&name.as_str()));
            let release = extra.map(|&(_, release)| release).or_else(|| {
                Release::parse(tfm?.trim_start_matches(char::is_alphabetic).split('-').next()?)
            })?;
            frameworks.push((BASE.to_owned(), release));
        }
        base_last(frameworks)
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Dependencies {
    runtime_target: Option<RuntimeTarget>,
    targets: BTreeMap<String, HashMap<String, Files>>,
    #[serde(default)]
    libraries: HashMap<String, Library>,
}

#[derive(Deserialize)]
struct RuntimeTarget {
    name: String,
}

/// The keys are paths inside the package.
#[derive(Deserialize, Default)]
#[serde(default, rename_all = "camelCase")]
#[expect(clippy::zero_sized_map_values, reason = "JSON has objects here, not lists")]
struct Files {
    runtime: HashMap<String, IgnoredAny>,
    runtime_targets: HashMap<String, IgnoredAny>,
}

#[derive(Deserialize)]
struct Library {
    #[serde(rename = "type")]
    kind: String,
    path: Option<String>,
}

impl Dependencies {
    fn assets(&self) -> Assets {
        let named = self.runtime_target.as_ref().and_then(|target| self.targets.get(&target.name));
        let mut assets = Assets::default();
        let mut add = |path: &str, asset: &dyn Fn(PathBuf) -> Option<Asset>| {
            let (folder, file) = path.rsplit_once('/').unwrap_or(("", path));
            if let Some(name) = file.to_lowercase().strip_suffix(".dll")
                && let Some(asset) = confined(folder).and_then(asset)
            {
                assets.entry(name.to_owned()).or_default().insert(asset);
            }
        };
        for (id, files) in named.or_else(|| self.targets.values().next()).into_iter().flatten() {
            let package = self.libraries.get(id).filter(|library| library.kind == "package");
            let package = package
                .and_then(|package| confined(&package.path.as_ref().unwrap_or(id).to_lowercase()))
                .map(Arc::from);
            for path in files.runtime.keys() {
                add(path, &|folder| Some(Asset::Package(package.clone()?, folder)));
            }
            for path in files.runtime_targets.keys() {
                add(path, &|folder| Some(Asset::Local(folder)));
            }
        }
        assets
    }
}

/// `path`, if joining it to a folder leads below that folder on every operating system.
fn confined(path: &str) -> Option<PathBuf> {
    const MAX_LEN: usize = 512;
    // Windows drops dots and spaces from the end of a name.
    let is_name = |part: &str| {
        !part.trim_end_matches(['.', ' ']).is_empty() && !part.contains(['\\', ':', '\0'])
    };
    (path.len() <= MAX_LEN && path.split('/').all(is_name))
        .then(|| path.split('/').map(Path::new).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_from_json_stay_below_their_folder() {
        assert_eq!(confined("a.b/1.0/lib"), Some(["a.b", "1.0", "lib"].iter().collect()));
        for path in ["", "/etc", "../x", "a/../../x", "a//b", "a/.. /b", r"..\x", "C:", "a/."] {
            assert_eq!(confined(path), None, "{path}");
        }
    }

    #[test]
    fn the_base_framework_is_implied_and_last() {
        let frameworks = |options: &str| {
            let text = format!(r#"{{"runtimeOptions": {{ {options} }}}}"#);
            let config: RuntimeConfig = serde_json::from_str(&text).unwrap();
            let describe = |(name, release)| format!("{name} {release}");
            config.frameworks().into_iter().flatten().map(describe).collect::<Vec<_>>()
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
