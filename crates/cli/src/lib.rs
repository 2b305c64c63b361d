//! A linter for the metadata of .NET assemblies.
