//! clrlint, with our own rules.

mod mutable_static;

fn main() -> std::process::ExitCode {
    clrlint::run(clrlint::builtin_rules().with(mutable_static::MutableStatic))
}
