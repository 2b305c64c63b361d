//! Runs the `clrlint` binary as its users do.

#![allow(
    clippy::expect_used,
    clippy::panic,
    clippy::unwrap_used,
    reason = "a test fails by panicking"
)]

mod baseline;
mod commands;
mod config;
mod containers;
mod formats;
mod hostile;
mod human;
mod inputs;
mod packing;
mod references;
mod rule_pages;
mod source;
mod support;
mod usage;
