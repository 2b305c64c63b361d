use clrlint_engine::link::{Definition, Difference, Linker, MemberSignature, Override, Part};
use clrlint_engine::{Diagnostic, Hooks, Lookup, Meta, Report, Rule};
use clrlint_metadata::tables::{MethodDefOrRef, MethodImpl};

use super::each_type::each_override;
use super::slot_wording::{self, method_name};

pub(super) struct OverrideSignature;

impl Rule for OverrideSignature {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0915", "override-signature")
            .clause("II.22.27")
            .summary("An explicit override has another signature than the method that it overrides")
            .explanation(
                "The body of an explicit override must have exactly the signature of the method \
                 that it overrides, with custom modifiers, once the type arguments are put in. \
                 The runtime throws `TypeLoadException` otherwise. Only a class that overrides a \
                 method of a base class may change the return type; see `covariant-return`.\n\n\
                 A tool that rewrites signatures has usually changed one method and not the \
                 other, or has lost a modifier such as the one for `in` or `init`.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        each_override(on, |slots| slots.overrides(), check);
    }
}

fn check<'a>(
    linker: &'a Linker<'a>,
    ty: Definition<'a>,
    found: &Override<'a>,
    report: &mut Report,
) -> Option<Diagnostic> {
    let row = found.row.filter(|_| found.body.definition == ty)?;
    let difference = report.settled(first_difference(linker, found, row))??;
    let declaration = method_name(linker, &found.declaration);
    let message = format!(
        "overrides {declaration}, but differs from it in {}",
        slot_wording::difference(&difference)
    );
    let fault = Diagnostic::new(difference.span, message).on(found.body.row.token());
    let fault = fault.within(found.body.row.signature().ok()?.span()).label("this differs");
    Some(fault.help("the tool that wrote or changed one of the two methods must give the other the same signature"))
}

/// The body must match both the method that is inherited, and the reference to it. Those differ if
/// the reference gives a base other type arguments than the class does.
fn first_difference<'a>(
    linker: &Linker<'a>,
    found: &Override<'a>,
    row: MethodImpl<'a>,
) -> Lookup<Difference<'a>> {
    let (ty, owner) = (found.body.definition, found.declaration.definition);
    let is_of_base = owner != ty && !owner.row().is_interface();
    let body = found.body.signature(linker)?;
    let compare = |other: MemberSignature<'_, 'a>| {
        if linker.is_same_signature(body, other)? {
            return Ok(None);
        }
        let may_narrow = is_of_base && !ty.is_value_type();
        Ok(linker.difference(body, other)?.filter(|it| !(may_narrow && it.part == Part::Result)))
    };
    match (compare(found.declaration.signature(linker)?)?, row.declaration()) {
        (None, Ok(MethodDefOrRef::MemberRef(member))) if is_of_base => {
            let assembly = ty.assembly();
            let (parent, blob) =
                (linker.parent_of(assembly, member)?, linker.read(assembly, member.signature())?);
            compare(MemberSignature::new(assembly, blob).substituted(parent.arguments()))
        }
        (difference, _) => Ok(difference),
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Method, class, method};
    use insta::assert_snapshot;

    use crate::testing::{Lint, each, lint_classes};

    fn body(signature: &str, declaration: &str) -> Method {
        method(&format!("private virtual final newslot {signature}")).overrides(declaration)
    }

    fn implementing(signature: &str) -> Lint {
        let generic = class("interface I`1<T>").member(method("virtual abstract object Take(!0)"));
        let body = body(signature, "instance object I`1<int32>::Take(!0)");
        lint_classes([generic, class("C implements I`1<int32>").member(body), class("D extends C")])
    }

    #[test]
    fn points_at_the_difference() {
        assert_snapshot!(each([
        implementing("object X(int64)"),
        implementing("object X(int32 modopt([core]System.Runtime.CompilerServices.IsLong))"),
        implementing("object X()"),
        implementing("string X(int32)"),
    ]), @"
        error override-signature: C::X(int64) overrides I`1<int32>::Take(int32), but differs from it in the type of parameter 1
          > 0a                        this differs
          help: the tool that wrote or changed one of the two methods must give the other the same signature
        error override-signature: C::X(int32) overrides I`1<int32>::Take(int32), but differs from it in a custom modifier of parameter 1
          > 20 09 08                  this differs
          help: the tool that wrote or changed one of the two methods must give the other the same signature
        error override-signature: C::X() overrides I`1<int32>::Take(int32), but differs from it in the number of parameters
          > 20 00 1c                  this differs
          help: the tool that wrote or changed one of the two methods must give the other the same signature
        error override-signature: C::X(int32) overrides I`1<int32>::Take(int32), but differs from it in the type of the result
          > 0e                        this differs
          help: the tool that wrote or changed one of the two methods must give the other the same signature
        ");
        implementing("object X(int32)").assert_clean();
    }

    #[test]
    fn the_arguments_of_the_base_and_of_the_reference_both_count() {
        let lint = |signature, named| {
            let generic = class("B`1<T>").member(method("virtual void Take(!0)"));
            let body = body(signature, &format!("instance void B`1<{named}>::Take(!0)"));
            lint_classes([generic, class("C extends B`1<object>").member(body)])
        };
        lint("void X(object)", "object").assert_clean();
        assert_eq!(lint("void X(object)", "string").rules(), ["override-signature"]);
        assert_eq!(lint("void X(string)", "string").rules(), ["override-signature"]);
    }
}
