//! The rule engine of clrlint: plugins and findings.
//!
//! The engine knows no concrete rule. It walks an [`Assembly`], resolves what its attributes name
//! through some [`References`], decodes each blob once, and shows the results to every [`Rule`]
//! that has subscribed to them.
//!
//! ```
//! use clrlint_engine::subject::Constructor;
//! use clrlint_engine::{Diagnostic, Group, Hooks, Meta, Registry, Report, Rule, Settings};
//!
//! struct NoObsolete;
//!
//! impl Rule for NoObsolete {
//!     fn meta(&self) -> Meta {
//!         Meta::new(Group::new("house", "Our own conventions"), "ACME001", "no-obsolete")
//!             .summary("An obsolete item is still there")
//!     }
//!
//!     fn subscribe(&self, on: &mut Hooks) {
//!         on.constructor(|constructor: &Constructor<'_>, report: &mut Report| {
//!             if constructor.class().ty().is_named("System", "ObsoleteAttribute") {
//!                 report.emit(Diagnostic::new(constructor.span(), "marks code to delete"));
//!             }
//!         });
//!     }
//! }
//!
//! let linter = Registry::new().with(NoObsolete).linter(&Settings::default())?;
//! assert_eq!(linter.enabled_rules().count(), 1);
//! # Ok::<(), clrlint_engine::SettingsError>(())
//! ```

mod cause;
mod describe;
mod diagnostic;
mod finding;
mod hooks;
mod linter;
pub mod listing;
mod pass;
mod registry;
mod rule;
pub mod subject;

pub use cause::Cause;
pub use clrlint_loader as link;
pub use clrlint_loader::{Assembly, Gap, Located, Lookup, References, Siblings};
pub use diagnostic::{Diagnostic, Report};
pub use finding::{Excerpt, Finding, Label, Outcome, Use};
#[expect(deprecated, reason = "it stays where it was released")]
pub use hooks::Claim;
pub use hooks::{Hooks, UseCheck};
pub use linter::Linter;
pub use registry::{Level, Registry, Settings, SettingsError};
pub use rule::{Activation, Group, Meta, Rule, Severity};

type Map<K, V> = std::collections::HashMap<K, V, foldhash::fast::RandomState>;

fn with_room<K, V>(capacity: usize) -> Map<K, V> {
    Map::with_capacity_and_hasher(capacity, foldhash::fast::RandomState::default())
}
