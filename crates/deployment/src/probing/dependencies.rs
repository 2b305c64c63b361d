//! What a `*.deps.json` says: the assemblies that the host offers, and where they are.

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::HashMap;
use serde::Deserialize;

use super::runtime_config::RuntimeConfig;
use super::systems::Systems;
use super::target::Release;
use crate::files::File;
use crate::kind::Kind;

/// The first release whose host reads `localPath`.
const LOCAL_PATHS: Release = Release(10, 0);

/// By assembly version and then by file version. One that is not stated is less than any other.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Versions {
    pub assembly: Option<[u32; 4]>,
    pub file: Option<[u32; 4]>,
}

/// An assembly in the list. Its paths have forward slashes, and cannot lead upwards.
#[derive(Debug)]
pub(super) struct Asset {
    /// Its folder, below that of the list. `None` if the list leads somewhere else.
    pub local: Option<String>,
    /// Its package below NuGet's global packages folder, and its folder in that.
    pub packaged: Option<(Arc<str>, String)>,
    /// Where the host takes it.
    pub systems: Systems,
    /// Whether it does so only on some versions or distributions of those systems.
    pub is_conditional: bool,
    pub versions: Versions,
}

#[derive(Debug, Default)]
pub(super) struct Dependencies {
    /// By the name of the assembly, in lower case.
    assets: HashMap<String, Vec<Asset>>,
}

impl Dependencies {
    /// Reads `file` as the host of an application with `config` does, or else as any host may.
    /// `None` if it cannot be read.
    pub(super) fn read(file: &File, config: Option<&RuntimeConfig>) -> Option<Self> {
        let Document { runtime_target, targets, libraries } = file.read_json()?;
        let named = runtime_target.and_then(
            |(RuntimeTarget::Name(name) | RuntimeTarget::Object { name })| targets.get(&name),
        );
        let mut dependencies = Self::default();
        for (id, files) in named.or_else(|| targets.values().next())? {
            if let Some(library) = libraries.get(id) {
                let path = library.path.as_ref().unwrap_or(id).to_lowercase();
                let package =
                    (library.kind == "package" && is_confined(&path)).then(|| path.into());
                dependencies.add(files, package.as_ref(), config);
            }
        }
        Some(dependencies)
    }

    /// The assets called `name`, which is in lower case.
    pub(super) fn get(&self, name: &str) -> &[Asset] {
        self.assets.get(name).map_or(&[], Vec::as_slice)
    }

    fn add(&mut self, files: &Files, package: Option<&Arc<str>>, config: Option<&RuntimeConfig>) {
        let has_local_paths = config.is_none_or(|it| it.release >= LOCAL_PATHS);
        let uses_rid_graph = config.is_none_or(|it| it.uses_rid_graph);
        let specific = files.runtime_targets.iter().filter(|(_, it)| it.is_assembly());
        let mut offered: Vec<_> = specific.clone().map(|(_, it)| it.rid.as_str()).collect();
        offered.sort_unstable();
        offered.dedup();
        // That leaves no more than there are systems, however many the package has.
        offered.retain(|&rid| Systems::taking(Some(rid), &[rid]).overlaps(Systems::ALL));

        let portable = files.runtime.iter().map(|(path, properties)| (path, properties, None));
        let specific =
            specific.map(|(path, properties)| (path, properties, Some(&*properties.rid)));
        for (path, properties, rid) in portable.chain(specific) {
            let stated =
                properties.local_path.as_ref().filter(|it| has_local_paths && !it.is_empty());
            let stated = stated.map(|path| path.replace('\\', "/"));
            let (packaged, name) = split(path);
            let (local, name) = match &stated {
                Some(path) => split(path.trim_start_matches("./")),
                None if rid.is_some() => (packaged, name),
                None => (Some(""), name),
            };
            if matches!(Kind::of(name.as_bytes()), Kind::Library | Kind::Executable) {
                let perhaps = rid.filter(|_| uses_rid_graph).map(Systems::perhaps_taking);
                let perhaps = perhaps.unwrap_or_default();
                self.assets.entry(Kind::stem(name).to_lowercase()).or_default().push(Asset {
                    local: local.map(str::to_owned),
                    packaged: package.cloned().zip(packaged.map(str::to_owned)),
                    systems: Systems::taking(rid, &offered).union(perhaps),
                    is_conditional: perhaps.overlaps(Systems::ALL),
                    versions: Versions {
                        assembly: properties.assembly_version.as_deref().and_then(version),
                        file: properties.file_version.as_deref().and_then(version),
                    },
                });
            }
        }
    }
}

/// The folder of `path`, if that is confined, and the name of the file.
fn split(path: &str) -> (Option<&str>, &str) {
    let in_folder = |(folder, name)| (is_confined(folder).then_some(folder), name);
    path.rsplit_once('/').map_or((Some(""), path), in_folder)
}

/// Whether joining `path` to a folder leads below that folder on every operating system.
fn is_confined(path: &str) -> bool {
    const MAX_LEN: usize = 512;
    // Windows drops dots and spaces from the end of a name.
    let is_name = |part: &str| {
        !part.trim_end_matches(['.', ' ']).is_empty() && !part.contains(['\\', ':', '\0'])
    };
    path.len() <= MAX_LEN && path.split('/').all(is_name)
}

fn version(text: &str) -> Option<[u32; 4]> {
    let mut numbers = [0; 4];
    for (index, part) in text.split('.').enumerate() {
        *numbers.get_mut(index)? = part.parse().ok()?;
    }
    Some(numbers)
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Document {
    runtime_target: Option<RuntimeTarget>,
    targets: BTreeMap<String, BTreeMap<String, Files>>,
    #[serde(default)]
    libraries: HashMap<String, Library>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum RuntimeTarget {
    Name(String),
    Object { name: String },
}

/// The keys are paths inside the package.
#[derive(Deserialize, Default)]
#[serde(default, rename_all = "camelCase")]
struct Files {
    runtime: BTreeMap<String, Properties>,
    runtime_targets: BTreeMap<String, Properties>,
}

#[derive(Deserialize, Default)]
#[serde(default, rename_all = "camelCase")]
struct Properties {
    assembly_version: Option<String>,
    file_version: Option<String>,
    local_path: Option<String>,
    rid: String,
    asset_type: String,
}

impl Properties {
    fn is_assembly(&self) -> bool {
        self.asset_type.eq_ignore_ascii_case("runtime")
    }
}

#[derive(Deserialize)]
struct Library {
    #[serde(rename = "type")]
    kind: String,
    path: Option<String>,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_from_json_stay_below_their_folder() {
        assert!(is_confined("a.b/1.0/lib"));
        for path in ["", "/etc", "../x", "a/../../x", "a//b", "a/.. /b", r"..\x", "C:", "a/."] {
            assert!(!is_confined(path), "{path}");
        }
    }
}
