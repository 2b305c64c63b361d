//! The built-in rules of clrlint: a folder for each group, a file for each rule.
//!
//! They use nothing but the public APIs of [`clrlint_engine`] and [`clrlint_metadata`], so a rule
//! in another crate can do whatever they do.

/// Lists the rules of a group, as `file::Type` and in the order of their codes.
macro_rules! rules {
    ($($file:ident::$rule:ident),+ $(,)?) => {
        pub(crate) fn register(registry: clrlint_engine::Registry) -> clrlint_engine::Registry {
            registry$(.with($file::$rule))+
        }
    };
}

mod attributes;
mod binding;
mod flags;
mod image;
mod links;
mod loading;
mod marshalling;
mod security;
mod signatures;
mod support;
mod tables;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod usage;
mod wording;

use clrlint_engine::Registry;

/// Every built-in rule, in the order of their codes.
pub fn registry() -> Registry {
    let groups = [
        image::register,
        attributes::register,
        binding::register,
        usage::register,
        signatures::register,
        marshalling::register,
        security::register,
        flags::register,
        links::register,
        loading::register,
        tables::register,
    ];
    groups.into_iter().fold(Registry::new(), |registry, register| register(registry))
}
