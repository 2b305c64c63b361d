//! Holds the tutorial to the crate that it describes.

use std::process::Command;

use clrlint_testing::fixture::{Assembly, class, field};

const TUTORIAL: &str = include_str!("../../../docs/writing-a-rule.md");

#[test]
fn the_code_in_the_tutorial_is_this_code() {
    let blocks = TUTORIAL.split("```rust\n").skip(1).filter_map(|rest| rest.split_once("```"));
    let shown: Vec<_> = blocks.map(|(code, _)| code).collect();
    let built = [include_str!("../src/mutable_static.rs"), include_str!("../src/main.rs")];
    assert_eq!(shown.join("\n"), built.join("\n"));
}

#[test]
fn the_program_reports_what_the_tutorial_says() {
    let folder = env!("CARGO_TARGET_TMPDIR");
    let orders = class("Shop.Orders").member(field("public static int32 Count"));
    Assembly::new("Shop").class(orders).write_to(folder);
    let mut program = Command::new(env!("CARGO_BIN_EXE_house-rules"));
    program.current_dir(folder).args(["--isolated", "--format", "concise", "Shop.dll"]);
    let output = String::from_utf8(program.output().unwrap().stdout).unwrap();
    let finding = output.split_once("warning ACME001").unwrap().1.lines().next().unwrap();
    assert!(TUTORIAL.contains(finding), "{output}");
}
