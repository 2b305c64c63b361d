//! Runs the `clrlint` binary as its users do.

#![allow(
    clippy::expect_used,
    clippy::panic,
    clippy::unwrap_used,
    reason = "a test fails by panicking"
)]

mod android;
mod baseline;
mod bundles;
mod code;
mod commands;
mod config;
mod containers;
mod formats;
mod hostile;
mod human;
mod inputs;
mod packing;
mod projects;
mod references;
mod rule_pages;
mod source;
mod support;
mod tarballs;
mod usage;
#[cfg(windows)]
mod windows;
