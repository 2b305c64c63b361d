use clrlint_engine::subject::{Position, SignatureType};
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::Span;
use clrlint_metadata::signature::TypeKind;

use super::place;

pub(super) struct MisplacedPinned;

impl Rule for MisplacedPinned {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0408", "misplaced-pinned")
            .clause("II.23.2.6, II.23.2.9")
            .summary("`pinned` stands on something other than a local variable")
            .explanation(
                "`pinned` (0x45) tells the garbage collector not to move what a local variable \
                 points at, as C#'s `fixed` does. It belongs to the variable and not to its \
                 type, so it can stand only once, before the whole type of a local variable. \
                 Anywhere else the runtime rejects the signature or pins nothing.\n\n\
                 A tool has usually reused the type of such a variable for a field, a parameter \
                 or a part of another type. It must strip `pinned` first.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        super::on_type(on, check);
    }
}

fn check(part: &SignatureType<'_, '_>, report: &mut Report) {
    let TypeKind::Pinned(inner) = &part.ty.kind else { return };
    let (ty, message) = match inner.unmodified() {
        _ if part.position != Position::Local => {
            (part.ty, format!("has `pinned` on {}", place(part.position)))
        }
        again if matches!(again.kind, TypeKind::Pinned(_)) => {
            (again, "has `pinned` twice on a local variable".to_owned())
        }
        _ => return,
    };
    report.emit(Diagnostic::new(Span::new(ty.span.start, 1), message).label("pinned").help(
        "a tool has probably reused the type of a pinned local variable; it must strip `pinned` from it first",
    ));
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Image, Table, blob, method, row};
    use insta::assert_snapshot;

    use crate::testing::Lint;
    use crate::testing::{assembly, each, lint_changed, lint_member};

    fn local(ty: &str) -> Lint {
        let signature = blob(&format!("07 01 {ty}"));
        lint_changed(assembly([]).image(), |image| {
            image.add(Table::StandAloneSig, row![signature]);
        })
    }

    #[test]
    fn pinned_elsewhere() {
        assert_snapshot!(each([lint_member(method("void M(int32& pinned)")), local("10 45 08"), local("45 45 0e")]), @"
        error misplaced-pinned: C::M(int32&) has `pinned` on the type of a parameter
          > 45                        pinned
          help: a tool has probably reused the type of a pinned local variable; it must strip `pinned` from it first
        error misplaced-pinned: a StandAloneSig row has `pinned` on the target of a `ref`
          > 45                        pinned
          help: a tool has probably reused the type of a pinned local variable; it must strip `pinned` from it first
        error misplaced-pinned: a StandAloneSig row has `pinned` twice on a local variable
          > 45                        pinned
          help: a tool has probably reused the type of a pinned local variable; it must strip `pinned` from it first
        ");
    }

    #[test]
    fn pinned_locals() {
        for ty in ["45 10 08", "45 0e", "45 1d 05", "45 10 01", "20 04 45 10 08", "45 20 04 10 08"]
        {
            local(ty).strict().assert_clean();
        }
    }

    #[test]
    fn a_variable_that_is_described_for_a_debugger() {
        let add =
            |image: &mut Image| _ = image.add(Table::StandAloneSig, row![blob("06 45 10 08")]);
        lint_changed(assembly([]).image(), add).assert_clean();
    }
}
