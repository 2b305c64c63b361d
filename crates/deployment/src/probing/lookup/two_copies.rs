//! Which runs, where both an application and its framework have an assembly.

use std::sync::Arc;

use clrlint_metadata::Version;

use super::Lookup;
use crate::files::Folder;
use crate::probing::dependencies::Asset;
use crate::probing::host::Hosting;
use crate::probing::search::{Candidate, Place, Resolution, Search, StandIn};
use crate::probing::target::{Release, Target};

impl Lookup<'_> {
    /// The host takes the higher version, as the two deps.json files state it. The framework wins
    /// a tie.
    pub(super) fn weigh_against_frameworks(
        &self,
        mut found: Candidate,
        assets: &[&Asset],
        mut search: Search<'_>,
    ) -> Candidate {
        let listed = assets.iter().map(|asset| asset.versions).max();
        if let Place::Framework(_) = found.place {
            if listed.is_some_and(|listed| listed > found.versions_in_framework()) {
                found.stand_in.get_or_insert(StandIn::ListedIsMissing);
            }
            return found;
        }
        if let Target::Framework(..) | Target::Other = self.target {
            return self.weigh_against_classic(found, search);
        }
        let is_in = |folder: &Arc<Folder>| {
            folder.index().get(search.name).iter().any(|it| Arc::ptr_eq(it, &found.file))
        };
        let is_bundled = self.near().any(|folder| folder.host().is_some() && is_in(folder));
        let Some(Release(major, _)) = self.target.release() else { return found };
        if is_bundled || !found.place.is_deployed() || self.own_runtime().is_some() {
            return found;
        }
        if search.look_in_frameworks(&self.resolver.given_frameworks).is_continue() {
            _ = search.look_in_frameworks(self.platform().map_or(&[], |it| &it.frameworks));
        }
        let Some(Resolution::Found(shared)) = search.finish() else { return found };

        let has_no_list = self.hosting.as_ref().is_some_and(Hosting::has_no_list);
        let is_replaced = match listed {
            _ if has_no_list => true,
            Some(listed) if self.hosting.as_ref().is_some_and(Hosting::is_listed_only) => {
                listed <= shared.versions_in_framework()
            }
            // A library has yet to meet its application, whose build will make the same choice.
            _ => found.own_versions() < shared.own_versions(),
        };
        match shared.stand_in {
            None if is_replaced => return shared,
            Some(StandIn::OtherFramework) if !matches!(&shared.place, Place::Framework(it) if it.is_optional) =>
            {
                // From .NET 5 on, the assemblies of a framework have its major version.
                let is_earlier = found.assembly.version() < Some(Version([major.max(5), 0, 0, 0]));
                if has_no_list || is_earlier {
                    found.stand_in.get_or_insert(StandIn::MissingFramework);
                }
            }
            _ => {}
        }
        found
    }

    /// .NET Framework may put its own assembly in the place of a signed copy. That depends on its
    /// version and on binding redirects, so the copy proves nothing.
    fn weigh_against_classic(&self, mut found: Candidate, mut search: Search<'_>) -> Candidate {
        if found.place.is_deployed() && found.assembly.is_strong_named() {
            _ = search.look_in_frameworks(self.platform().map_or(&[], |it| &it.frameworks));
            if let Some(Resolution::Found(own)) = search.finish()
                && Target::of(&own.assembly).release().is_none()
                && !self.has_core_library()
            {
                found.stand_in.get_or_insert(StandIn::Unified);
            }
        }
        found
    }
}
