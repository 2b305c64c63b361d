//! A linter for the metadata of .NET assemblies.

#[allow(dead_code)]
mod driver;
#[allow(dead_code)]
mod input;
