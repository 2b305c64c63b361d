use clrlint_engine::link::Definition;
use clrlint_engine::subject::SignatureType;
use clrlint_engine::{Cause, Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::signature::TypeKind;

use super::{head, named_type};

pub(super) struct ValueTypeMismatch;

impl Rule for ValueTypeMismatch {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0412", "value-type-mismatch")
            .clause("II.23.2.12")
            .summary("A signature calls a struct a class, or a class a struct")
            .explanation(
                "A signature says of each type that it names whether it is a `class` or a \
                 `valuetype`, so that the runtime can lay out fields and calls without loading \
                 it. If the definition says otherwise, the runtime throws `TypeLoadException` \
                 (\"value type mismatch\") or fails to find the member. A type from another \
                 assembly is judged only if its definition is certain. It gets one finding, \
                 on the first signature, which counts the others.\n\n\
                 Either the type has changed between struct and class, and this file must be \
                 rebuilt against it; or a tool has made up a reference to it without saying \
                 that it is a value type (`IsValueType` in Mono.Cecil).",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        super::on_type(on, check);
    }
}

fn check(part: &SignatureType<'_, '_>, report: &mut Report) {
    let (TypeKind::Named(written) | TypeKind::Instance(written, _)) = part.ty.kind else { return };
    let Some(named) = named_type(part, written.token, report) else { return };
    if named.is_value_type != written.is_value_type {
        let kind = |is_value_type| if is_value_type { "a value type" } else { "a class" };
        report.emit_unless(named.stand_in.clone(), || {
            let (claimed, real) = (kind(written.is_value_type), kind(named.is_value_type));
            let message = format!("takes {} for {claimed}, but it is {real}", named.ty);
            let subject = part.blob.image.linker().subject();
            let home = named.ty.found().map(Definition::assembly);
            let fault = match home.filter(|&home| !std::ptr::eq(home, subject)) {
                Some(home) => {
                    let version = home.version().map(|it| format!(" {it}")).unwrap_or_default();
                    Diagnostic::new(head(part.ty), format!("{message} in {}{version}", home.name()))
                        .once_for(Cause::row(written.token, "class or value type"))
                }
                None => Diagnostic::new(head(part.ty), message),
            };
            fault
                .label(if written.is_value_type { "valuetype (0x11)" } else { "class (0x12)" })
                .help("if the type has changed since this file was built, rebuild it; otherwise the tool that made the reference must say which of the two it is")
        });
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Assembly, Reference, class, field, method, structure};
    use insta::assert_snapshot;

    use crate::testing::{Unlinked, assembly, each, image_of, lint_image, lint_member};

    #[test]
    fn the_wrong_kind() {
        assert_snapshot!(each([
            lint_member(field("class [core]System.Decimal F")),
            lint_member(field("valuetype [core]System.IComparable`1<int32> F")),
            lint_member(method("void M(class [core]System.AttributeTargets)")),
        ]), @"
        error value-type-mismatch: C::F takes System.Decimal for a class, but it is a value type in mscorlib 4.0.0.0
          > 12 09                     class (0x12)
          help: if the type has changed since this file was built, rebuild it; otherwise the tool that made the reference must say which of the two it is
        error value-type-mismatch: C::F takes System.IComparable`1 for a value type, but it is a class in mscorlib 4.0.0.0
          > 15 11 09 01               valuetype (0x11)
          help: if the type has changed since this file was built, rebuild it; otherwise the tool that made the reference must say which of the two it is
        error value-type-mismatch: C::M(System.AttributeTargets) takes System.AttributeTargets for a class, but it is a value type in mscorlib 4.0.0.0
          > 12 09                     class (0x12)
          help: if the type has changed since this file was built, rebuild it; otherwise the tool that made the reference must say which of the two it is
        ");
    }

    #[test]
    fn a_type_of_another_assembly_is_one_finding() {
        let user = |scope: &str| {
            class("C")
                .members(["A", "B"].map(|name| field(&format!("class {scope}S {name}"))))
                .member(method(&format!("void M(class {scope}S, int32)")))
                .member(method(&format!("void N(class {scope}T)")))
        };
        let structs = || ["S", "T"].map(structure);
        let lib = Assembly::new("Lib").version("2.0").classes(structs()).build();
        let case = lint_image(&assembly([user("[Lib]")]).image()).sibling(lib);
        let findings = case.outcome().findings.clone().into_iter();
        let found: Vec<_> = findings.map(|it| (it.target.unwrap(), it.message)).collect();
        let expected = [
            (
                "C::A",
                "takes S for a class, but it is a value type in Lib 2.0.0.0 (also in 2 other signatures)",
            ),
            ("C::N(T)", "takes T for a class, but it is a value type in Lib 2.0.0.0"),
        ];
        assert_eq!(
            found,
            expected.map(|(target, rest)| (target.to_owned(), format!("{target} {rest}")))
        );
        let own = assembly(structs().into_iter().chain([user("")]));
        assert_eq!(lint_image(&own.image()).rules(), ["value-type-mismatch"; 3]);
    }

    #[test]
    fn the_bases_of_value_types_are_classes() {
        lint_member(method("void M(class [core]System.Enum, class [core]System.ValueType, type)"))
            .strict()
            .assert_clean();
    }

    #[test]
    fn only_a_certain_definition_counts() {
        let user = assembly([class("C").member(field("class [Lib]S F"))])
            .reference(Reference::new("Lib").version("2.0"));
        let lib = |version| Assembly::new("Lib").version(version).class(structure("S")).build();
        let case = || lint_image(&user.image());
        assert_eq!(case().sibling(lib("2.0")).rules(), ["value-type-mismatch"]);
        case().sibling(lib("1.0")).assert_unchecked();
        case().assert_unchecked();
    }

    #[test]
    fn each_row_that_lacks_a_definition_counts_once() {
        let members = [
            "void A(class [X]T, class [Y]T)",
            "void B(class [X]T, class [Y]T)",
            "void C(class [X]T)",
            "void D()",
        ];
        let case = lint_image(&image_of(members.map(method))).unlinked();
        assert_eq!(case.outcome().unchecked, 3);
        assert_snapshot!(case, @"
        unchecked (3): X was not found
        unchecked (2): Y was not found
        ");
    }

    #[test]
    fn a_sound_use_of_a_type_does_not_excuse_the_next() {
        let members = ["valuetype [core]System.Decimal A", "class [core]System.Decimal B"];
        assert_eq!(lint_image(&image_of(members.map(field))).rules(), ["value-type-mismatch"]);
    }
}
