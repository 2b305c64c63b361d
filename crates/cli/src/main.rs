//! The `clrlint` command, with the built-in rules.

fn main() -> std::process::ExitCode {
    clrlint::run(clrlint::builtin_rules())
}
