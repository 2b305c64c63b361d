//! A `clrlint` that also knows a rule of your own: `cargo run --example house_rule -- PATH`.

use std::process::ExitCode;

use clrlint::engine::{Diagnostic, Group, Hooks, Meta, Rule};

struct NoObsolete;

impl Rule for NoObsolete {
    fn meta(&self) -> Meta {
        Meta::new(Group::new("house", "Our own conventions"), "ACME001", "no-obsolete")
            .summary("An obsolete item is still shipped")
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.constructor(|constructor, report| {
            if constructor.class().ty().is_named("System", "ObsoleteAttribute") {
                report.emit(Diagnostic::new(constructor.span(), "marks code to delete"));
            }
        });
    }
}

fn main() -> ExitCode {
    clrlint::run(clrlint::builtin_rules().with(NoObsolete))
}
