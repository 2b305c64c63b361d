//! Tests that span many rules. Those of one rule are at the foot of its file.

mod gates;
mod samples;
mod satellites;
mod scale;
mod winmd;
