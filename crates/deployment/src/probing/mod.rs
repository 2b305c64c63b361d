//! Finds the assemblies that a file refers to. docs/references.md gives the order.
//!
//! A name from an assembly is only ever compared with the listing of a folder. It never becomes
//! part of a path.

mod context;
mod dependencies;
mod frameworks;
mod given;
mod host;
mod lookup;
mod machine;
mod notes;
mod resolver;
mod runtime_config;
mod search;
mod systems;
mod target;
#[cfg(test)]
mod tests;

pub(crate) use self::context::LoadContext;
pub(crate) use self::given::Given;
pub(crate) use self::machine::Environment;
pub(crate) use self::resolver::Resolver;
