use clrlint_engine::subject::{Position, SignatureBlob, SignatureType};
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::signature::{Convention, MethodSignature, Signature, Type, TypeKind};
use clrlint_metadata::{Span, TableId};

pub(super) struct MisplacedSentinel;

impl Rule for MisplacedSentinel {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0405", "misplaced-sentinel")
            .clause("II.23.2.1, II.23.2.2, II.23.2.3")
            .summary("The marker of variable arguments stands where it cannot")
            .explanation(
                "In a call to a `vararg` method, the sentinel (0x41, written `...` in IL) \
                 separates the declared parameters from the extra arguments. It stands once, \
                 before the first extra argument, and only in the signature of a call whose \
                 convention is `vararg` or unmanaged `cdecl`. Anywhere else the runtime rejects \
                 the signature or miscounts the arguments.\n\n\
                 A tool has usually copied the signature of a call to a definition, or left out \
                 the `vararg` convention. A definition, and a call without extra arguments, \
                 have no sentinel.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        super::on_blob(on, check_blob);
        super::on_type(on, check_type);
    }
}

const SENTINEL: u8 = 0x41;

fn check_blob(blob: &SignatureBlob<'_, '_>, report: &mut Report) {
    let Ok(Some(Signature::Method(method) | Signature::Property(method))) = blob.signature else {
        return;
    };
    check_parameters(method, matches!(blob.table, TableId::MethodDef | TableId::Property), report);
    if blob.rest.as_slice() == [SENTINEL] {
        report.emit(misplaced(
            blob.rest.span(),
            "with no argument after it",
            "leave it out of a call that has no extra arguments",
        ));
    }
}

fn check_type(part: &SignatureType<'_, '_>, report: &mut Report) {
    const MOVE: &str =
        "it belongs directly before the first extra argument of a call, and nowhere else";
    match &part.ty.kind {
        TypeKind::Function(method) => check_parameters(method, false, report),
        TypeKind::Sentinel(_) if part.position != Position::Parameter => {
            report.emit(misplaced(part.ty.span, "outside a list of parameters", MOVE));
        }
        TypeKind::Sentinel(inner) | TypeKind::Modified(_, inner) if is_sentinel(inner) => {
            report.emit(misplaced(inner.span, "inside a parameter", MOVE));
        }
        _ => {}
    }
}

fn check_parameters(method: &MethodSignature, is_definition: bool, report: &mut Report) {
    let mut sentinels = method.parameters.iter().filter(|parameter| is_sentinel(parameter));
    let Some(first) = sentinels.next() else { return };
    if is_definition {
        report.emit(misplaced(first.span, "in a definition", "a definition lists only the declared parameters; the tool has probably reused the signature of a call"));
    } else if !matches!(method.header.convention(), Some(Convention::VarArg | Convention::C)) {
        report.emit(misplaced(
            first.span,
            "in a call that is not vararg",
            "the tool that wrote the call must give it the vararg convention (0x05)",
        ));
    } else if let Some(second) = sentinels.next() {
        report.emit(misplaced(
            second.span,
            "for the second time",
            "write one before the first extra argument, not one before each",
        ));
    }
}

fn is_sentinel(ty: &Type) -> bool {
    matches!(ty.kind, TypeKind::Sentinel(_))
}

#[cold]
fn misplaced(span: Span, place: &str, remedy: &str) -> Diagnostic {
    Diagnostic::new(
        Span::new(span.start, 1),
        format!("has the `...` of variable arguments {place}"),
    )
    .label("the sentinel")
    .help(remedy)
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Table, blob, field, method, row};
    use insta::assert_snapshot;

    use crate::testing::Lint;
    use crate::testing::{each, image_of, lint_changed, lint_member};

    fn call(signature: &str) -> Lint {
        lint_changed(image_of([method("static vararg void M(int32)")]), |image| {
            image.add(Table::MemberRef, row![Table::MethodDef.row(1), "M", blob(signature)]);
        })
    }

    #[test]
    fn misplaced_sentinels() {
        assert_snapshot!(each([
            lint_member(method("static vararg void M(int32, ..., string)")),
            call("00 02 01 08 41 0e"),
            call("05 03 01 08 41 0e 41 0e"),
            call("05 02 01 08 41 41 0e"),
            call("05 01 01 08 41"),
            lint_member(field("raw(41 08) F")),
        ]), @"
        error misplaced-sentinel: C::M(int32, string) has the `...` of variable arguments in a definition
          > 41                        the sentinel
          help: a definition lists only the declared parameters; the tool has probably reused the signature of a call
        error misplaced-sentinel: the reference to C::M(int32)::M(int32, string) has the `...` of variable arguments in a call that is not vararg
          > 41                        the sentinel
          help: the tool that wrote the call must give it the vararg convention (0x05)
        error misplaced-sentinel: the reference to C::M(int32)::M(int32, string, string) has the `...` of variable arguments for the second time
          > 41                        the sentinel
          help: write one before the first extra argument, not one before each
        error misplaced-sentinel: the reference to C::M(int32)::M(int32, string) has the `...` of variable arguments inside a parameter
          > 41                        the sentinel
          help: it belongs directly before the first extra argument of a call, and nowhere else
        error misplaced-sentinel: the reference to C::M(int32)::M(int32) has the `...` of variable arguments with no argument after it
          > 41                        the sentinel
          help: leave it out of a call that has no extra arguments
        error misplaced-sentinel: C::F has the `...` of variable arguments outside a list of parameters
          > 41                        the sentinel
          help: it belongs directly before the first extra argument of a call, and nowhere else
        ");
    }

    #[test]
    fn vararg_calls() {
        call("05 03 01 08 41 0e 0e").assert_clean();
        call("05 01 01 08").assert_clean();
        lint_member(field("method cdecl void *(int32, ..., string) F")).assert_clean();
    }
}
