use clrlint_engine::subject::{Position, SignatureType};
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::TableId;
use clrlint_metadata::signature::TypeKind;

use super::place;
use crate::support::is_description;

pub(super) struct MisplacedVoid;

impl Rule for MisplacedVoid {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0406", "misplaced-void")
            .clause("II.23.2.10, II.23.2.11, II.23.2.12")
            .summary("`void` stands where a value needs a type")
            .explanation(
                "`void` has no values. It can be the return type of a method or the target of a \
                 pointer, but not the type of a field, property, parameter, local variable or \
                 array element, nor a type argument. The runtime throws when it loads the type \
                 or compiles the method.\n\n\
                 A generator has usually taken a method's return type for a local variable, a \
                 field or a `Task<T>` without checking for `void`, or translated C's `f(void)` \
                 word for word. Handle that case apart.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        super::on_type(on, check);
    }
}

fn check(part: &SignatureType<'_, '_>, report: &mut Report) {
    use Position::{ByRefTarget, PointerTarget, Return, TypeSpec};
    let is_definition = matches!(part.blob.table, TableId::Field | TableId::MethodDef);
    let (void, position) = match &part.ty.kind {
        // Compilers pin untyped memory as `void&`. The runtime refuses that only in a definition,
        // and only without the modifiers that C++/CLI puts between the two.
        TypeKind::ByRef(target) if is_definition && target.kind == TypeKind::Void => {
            (&**target, ByRefTarget)
        }
        // Win32 metadata describes `typedef void T` as a struct with such a field.
        TypeKind::Void if part.position == Position::Field && is_description(part.blob.image) => {
            return;
        }
        TypeKind::Void
            if !matches!(part.position, Return | PointerTarget | ByRefTarget | TypeSpec) =>
        {
            (part.ty, part.position)
        }
        _ => return,
    };
    report.emit(
        Diagnostic::new(void.span, format!("has `void` as {}", place(position)))
            .label("void")
            .help("nothing can be of type void; the tool that wrote this has probably used a method's return type, and must handle void apart"),
    );
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{field, method};
    use insta::assert_snapshot;

    use crate::testing::{each, lint_member};

    #[test]
    fn void_as_the_type_of_a_value() {
        assert_snapshot!(each([
            lint_member(field("void F")),
            lint_member(method("void M(void modopt([core]System.Runtime.CompilerServices.IsLong))")),
            lint_member(method("void[] M()")),
            lint_member(method("void M(void&)")),
            lint_member(field("class [core]System.IComparable`1<void> F")),
        ]), @"
        error misplaced-void: C::F has `void` as its type
          > 01                        void
          help: nothing can be of type void; the tool that wrote this has probably used a method's return type, and must handle void apart
        error misplaced-void: C::M(void) has `void` as the type of a parameter
          > 01                        void
          help: nothing can be of type void; the tool that wrote this has probably used a method's return type, and must handle void apart
        error misplaced-void: C::M() has `void` as the element type of an array
          > 01                        void
          help: nothing can be of type void; the tool that wrote this has probably used a method's return type, and must handle void apart
        error misplaced-void: C::M(void&) has `void` as the target of a `ref`
          > 01                        void
          help: nothing can be of type void; the tool that wrote this has probably used a method's return type, and must handle void apart
        error misplaced-void: C::F has `void` as a type argument
          > 01                        void
          help: nothing can be of type void; the tool that wrote this has probably used a method's return type, and must handle void apart
        ");
    }

    #[test]
    fn returns_and_pointers() {
        lint_member(method("void modopt([core]System.Runtime.CompilerServices.IsLong) M(void*[], void modopt([core]System.Runtime.CompilerServices.IsLong)&, method void *())")).strict().assert_clean();
    }

    #[test]
    fn names_the_method_that_has_the_locals() {
        use clrlint_fixture::{body, class, method};

        let with = |name: &str, locals| {
            method(&format!("static void {name}()")).body(body("ret").locals(locals))
        };
        let methods =
            [with("Before", "int32"), with("Compute", "int16, void"), with("After", "string")];
        let case = crate::testing::lint_class(class("Orders").members(methods));
        assert_snapshot!(case, @"
        error misplaced-void: the list of locals of Orders::Compute() has `void` as the type of a local variable
          > 01                        void
          help: nothing can be of type void; the tool that wrote this has probably used a method's return type, and must handle void apart
        ");
        let finding = &case.outcome().findings[0];
        assert_eq!(finding.uses.iter().map(|it| it.method.number()).collect::<Vec<_>>(), [2]);
        // Baselines hold the target.
        assert_eq!(finding.target.as_deref(), Some("a StandAloneSig row"));
    }
}
