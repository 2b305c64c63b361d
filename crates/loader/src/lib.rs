//! The types of .NET assemblies as the runtime would see them, without loading any.
//!
//! A [`Linker`] answers what the runtime would for one [`Assembly`] among its [`References`]:
//! which definition a reference means, whether two types or signatures are the same, whether one
//! type can be assigned to another, and what a type needs in order to load. It judges nothing.
//!
//! Answers are worked out on first use and kept. None is a guess: something is found, is certainly
//! absent, or is unknown because of a [`Gap`]. A definition that was reached through an assembly
//! which may not be the one that runs remembers that [stand-in](Definition::stand_in).

mod access;
mod assemblies;
mod assembly;
mod assignability;
mod class;
mod constraints;
mod core_constructor;
mod cycles;
mod definition;
mod dependencies;
pub mod describe;
mod gap;
mod generics;
mod identity;
mod instructions;
mod layout;
mod linker;
mod member;
mod member_refs;
mod name_index;
mod names;
mod overloads;
mod references;
mod row_cache;
mod runtime;
mod signatures;
mod slots;
mod suggest;
#[cfg(test)]
mod testing;
mod tokens;
mod type_key;
mod types;
mod users;

pub use assembly::{Assembly, attribute_class};
pub use class::Class;
pub use constraints::{Requirement, Substitution, Unmet};
#[doc(hidden)]
pub use core_constructor::CoreConstructor;
pub use definition::Definition;
pub use gap::{Gap, Lookup};
pub use generics::GenericContext;
pub use instructions::{Body, Instruction, Outline};
pub use layout::{Content, Embedding, InlineArrayMisfit, Layout, Obstacle, Overlap, Placed};
pub use linker::{Linker, with_linker};
pub use member::{Member, MemberRow};
pub use member_refs::{Declaration, Referent, member_table};
pub use overloads::Overload;
pub use references::{Located, References, Siblings};
pub use runtime::Runtime;
pub use signatures::{Difference, MemberSignature, Mismatch, Part};
pub use slots::{Method, Override, Slots, Unfilled};
pub use types::{Builtin, Constructed, Form, Miss, Type, Unresolved};
pub use users::{Site, User};

type Map<K, V> = std::collections::HashMap<K, V, foldhash::fast::RandomState>;
type Set<T> = std::collections::HashSet<T, foldhash::fast::RandomState>;
