use clrlint_engine::link::{Builtin, Type};
use clrlint_engine::subject::{Position, SignatureType};
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::signature::TypeKind;

pub(super) struct LongFormType;

impl Rule for LongFormType {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0414", "long-form-type")
            .warning()
            .clause("II.23.2.16")
            .summary("A built-in type is named by a token instead of its code")
            .explanation(
                "`int32`, `string`, `object`, `void` and the other built-in types each have a \
                 code of one byte, and a signature must use it. `valuetype System.Int32` loads, \
                 but the runtime matches signatures by their spelling: a call, an override or \
                 an interface implementation that is spelled the other way fails with \
                 `MissingMethodException` or `TypeLoadException`.\n\n\
                 A tool has usually imported the type as it would any other. It should take it \
                 from its library's built-in types (`TypeSystem` in Mono.Cecil, `CorLibTypes` \
                 in dnlib).",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        super::on_type(on, check);
    }
}

fn check(part: &SignatureType<'_, '_>, report: &mut Report) {
    // A whole TypeSpec is matched by the type that it loads, not by its spelling.
    if let TypeKind::Named(written) = part.ty.kind
        && part.position != Position::TypeSpec
        && let Ok(named) = part.blob.image.named_type(written.token)
        && let Type::Builtin(builtin) = named.ty
        && builtin != Builtin::Type
    {
        let message =
            format!("spells `{builtin}` as a reference to System.{}", builtin.system_name());
        report.emit(Diagnostic::new(part.ty.span, message).label("the long form").help(
            "this matches no signature that a compiler writes; the tool that wrote it must use the type's one-byte code",
        ));
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{class, field, method};
    use insta::assert_snapshot;

    use crate::testing::{Unlinked, each, lint_classes, lint_member};

    #[test]
    fn long_forms() {
        assert_snapshot!(each([
            lint_member(field("valuetype [core]System.Int32 F")),
            lint_member(method("void M(class [core]System.String[])")).without_core_library().unlinked(),
        ]), @"
        warning long-form-type: C::F spells `int32` as a reference to System.Int32
          > 11 09                     the long form
          help: this matches no signature that a compiler writes; the tool that wrote it must use the type's one-byte code
        warning long-form-type: C::M(System.String[]) spells `string` as a reference to System.String
          > 12 09                     the long form
          help: this matches no signature that a compiler writes; the tool that wrote it must use the type's one-byte code
        ");
    }

    #[test]
    fn a_namesake_outside_the_core_library_is_an_ordinary_type() {
        lint_classes([class("System.String"), class("C").member(field("class System.String F"))])
            .assert_clean();
    }
}
