use clrlint_engine::subject::{Image, SignatureUse};
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::signature::{Convention, Header};
use clrlint_metadata::tables::{
    AnyRow, Column, Field, GenericParamConstraint, InterfaceImpl, MemberRef, MemberRefParent,
    MethodDef, Property, Row, TypeDef, TypeOrMethodDef,
};
use clrlint_metadata::{Bytes, Span, TableId};

use crate::support::causes::following_from_ownership;
use crate::support::signature::{Counts, instance_head};
use crate::wording::counted;

pub(super) struct TypeParameterRange;

impl Rule for TypeParameterRange {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0410", "type-parameter-range")
            .clause("II.9.1, II.23.2.12")
            .summary("A signature uses a type parameter that is not in scope")
            .explanation(
                "Signatures refer to type parameters by number: `!0` is the first of the \
                 declaring type, and `!!0` the first of the method. This one is past the last \
                 that there is, so the runtime throws when it needs the type. Fields, \
                 properties, methods, references to members, base types, interfaces and \
                 constraints are checked. The signatures that only method bodies use have no \
                 owner in the metadata, and are not.\n\n\
                 A tool has usually moved code out of a generic type or method without giving \
                 the new owner those parameters. A nested type must declare those of its \
                 enclosing types again.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        super::on_row::<TypeDef<'_>>(on, check);
        on.image(|image, report| check_table(image, report, Field::SIGNATURE));
        on.image(|image, report| check_table(image, report, MethodDef::SIGNATURE));
        on.image(|image, report| check_table(image, report, Property::SIGNATURE));
        super::on_row::<InterfaceImpl<'_>>(on, check);
        super::on_row::<GenericParamConstraint<'_>>(on, check);
        on.image(|image, report| check_table(image, report, MemberRef::SIGNATURE));
    }
}

/// The numbers of type parameters that are in scope, as far as they are known.
struct Scope {
    of_type: Option<usize>,
    of_method: Option<usize>,
}

fn check_table<'a, R: Row<'a>>(image: &Image<'a>, report: &mut Report, column: Column<R>) {
    const VAR: u8 = 0x13;
    const MVAR: u8 = 0x1e;
    let is_suspect = |_, blob: &[u8]| blob.iter().any(|&byte| byte == VAR || byte == MVAR);
    super::check_suspects(image, report, column, is_suspect, check);
}

fn check(usage: &SignatureUse<'_, '_>) -> Option<Diagnostic> {
    let usage = usage.type_parameters()?;
    let scope = scope(&usage.signature)?;
    let outside = |used: Option<(u32, Span)>, count: Option<usize>| {
        used.zip(count).filter(|&((number, _), count)| number as usize >= count)
    };
    let (sigil, owner, ((number, span), count)) =
        match (outside(usage.of_type, scope.of_type), outside(usage.of_method, scope.of_method)) {
            (Some(stray), _) => ("!", "type", stray),
            (_, Some(stray)) => ("!!", "method", stray),
            _ => return None,
        };
    let available = match count {
        0 => format!("is not part of a generic {owner}"),
        _ => format!("its {owner} has only {}", counted(count, "type parameter")),
    };
    Some(
        following_from_ownership(Diagnostic::new(span, format!("uses `{sigil}{number}`, but {available}")))
            .label(format!("type parameter {} of the {owner}", u64::from(number) + 1))
            .help("a tool has probably moved this out of a generic type or method; it must declare the parameters in the new place too, or put types in for them"),
    )
}

fn scope(usage: &SignatureUse<'_, '_>) -> Option<Scope> {
    let (image, row) = (usage.image, usage.row);
    let in_type = |owner: Option<TypeDef<'_>>, of_method| {
        Some(Scope {
            of_type: owner.map(|owner| image.arity(owner.token())),
            of_method: Some(of_method),
        })
    };
    match row.token().table() {
        TableId::TypeDef => in_type(row.cast(), 0),
        TableId::Field => in_type(row.cast().and_then(Field::declaring_type), 0),
        TableId::Property => in_type(row.cast().and_then(Property::declaring_type), 0),
        TableId::InterfaceImpl => in_type(row.cast().map(InterfaceImpl::class)?.ok(), 0),
        TableId::MethodDef => {
            // If the rows and the signature disagree on the count, that is the fault.
            let count = Counts::read(usage.bytes)?.type_parameters;
            let is_agreed = count == image.arity(row.token());
            in_type(row.cast().and_then(MethodDef::declaring_type), count).filter(|_| is_agreed)
        }
        TableId::GenericParamConstraint => match constrained(row)? {
            TypeOrMethodDef::TypeDef(owner) => in_type(Some(owner), 0),
            TypeOrMethodDef::MethodDef(method) => {
                in_type(method.declaring_type(), image.arity(method.token()))
            }
        },
        _ => of_reference(image, row.cast()?, usage.bytes),
    }
}

fn constrained(constraint: AnyRow<'_>) -> Option<TypeOrMethodDef<'_>> {
    constraint.cast().map(GenericParamConstraint::owner)?.ok()?.owner().ok()
}

/// A reference is spelled as its target is. But the methods of arrays, and the extra arguments of
/// a vararg call, use the type parameters of the caller, who is not known.
fn of_reference(image: &Image<'_>, member: MemberRef<'_>, signature: Bytes<'_>) -> Option<Scope> {
    let of_method = match Header(signature.cursor().peek()?).convention()? {
        Convention::Field => 0,
        Convention::Default => Counts::read(signature)?.type_parameters,
        _ => return None,
    };
    let of_type = match member.parent().ok()? {
        MemberRefParent::TypeSpec(parent) => Some(argument_count(image, parent.signature().ok()?)?),
        MemberRefParent::TypeDef(parent) => Some(image.arity(parent.token())),
        _ => None,
    };
    Some(Scope { of_type, of_method: Some(of_method) })
}

/// The number of arguments, if `ty` is an instance of a generic type and has not too few of them.
fn argument_count(image: &Image<'_>, ty: Bytes<'_>) -> Option<usize> {
    let (generic, count) = instance_head(ty)?;
    let definition = image.named_type(generic);
    (count > 0 && definition.map_or(true, |it| it.arity <= count)).then_some(count)
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Table, blob, class, field, method, row};
    use insta::assert_snapshot;

    use crate::testing::Lint;
    use crate::testing::{Unlinked, assembly, each, lint_changed, lint_class, lint_member};

    /// A reference to a member of the type that `parent` spells, in which `08` is ``G`1``.
    fn reference(parent: &str, signature: &str) -> Lint {
        lint_changed(assembly([class("G`1<T>")]).image(), |image| {
            let parent = image.add(Table::TypeSpec, row![blob(parent)]);
            image.add(Table::MemberRef, row![parent, "M", blob(signature)]);
        })
        .unlinked()
    }

    #[test]
    fn parameters_that_are_not_there() {
        assert_snapshot!(each([
            lint_member(field("!0 F")),
            lint_class(class("G`1<T>").member(method("void M(!0, !1[])"))),
            lint_class(class("G`1<T>").member(field("!!0 F"))),
            lint_member(method("!!1 M<T>()")),
            lint_class(class("C extends [core]System.Collections.Generic.List`1<!0>")),
            lint_class(class("abstract C implements [core]System.IComparable`1<!0>")),
            lint_member(method("void M<([core]System.IComparable`1<!!1>) T>()")),
            reference("15 12 08 01 08", "20 00 13 01"),
        ]), @"
        error type-parameter-range: C::F uses `!0`, but is not part of a generic type
          > 13 00                     type parameter 1 of the type
          help: a tool has probably moved this out of a generic type or method; it must declare the parameters in the new place too, or put types in for them
        error type-parameter-range: G`1::M(!0, !1[]) uses `!1`, but its type has only 1 type parameter
          > 13 01                     type parameter 2 of the type
          help: a tool has probably moved this out of a generic type or method; it must declare the parameters in the new place too, or put types in for them
        error type-parameter-range: G`1::F uses `!!0`, but is not part of a generic method
          > 1e 00                     type parameter 1 of the method
          help: a tool has probably moved this out of a generic type or method; it must declare the parameters in the new place too, or put types in for them
        error type-parameter-range: C::M`1() uses `!!1`, but its method has only 1 type parameter
          > 1e 01                     type parameter 2 of the method
          help: a tool has probably moved this out of a generic type or method; it must declare the parameters in the new place too, or put types in for them
        error type-parameter-range: C uses `!0`, but is not part of a generic type
          > 13 00                     type parameter 1 of the type
          help: a tool has probably moved this out of a generic type or method; it must declare the parameters in the new place too, or put types in for them
        error type-parameter-range: interface System.IComparable`1<!0> of C uses `!0`, but is not part of a generic type
          > 13 00                     type parameter 1 of the type
          help: a tool has probably moved this out of a generic type or method; it must declare the parameters in the new place too, or put types in for them
        error type-parameter-range: constraint System.IComparable`1<!!1> on type parameter T of C::M`1() uses `!!1`, but its method has only 1 type parameter
          > 1e 01                     type parameter 2 of the method
          help: a tool has probably moved this out of a generic type or method; it must declare the parameters in the new place too, or put types in for them
        error type-parameter-range: the reference to G`1<int32>::M() uses `!1`, but its type has only 1 type parameter
          > 13 01                     type parameter 2 of the type
          help: a tool has probably moved this out of a generic type or method; it must declare the parameters in the new place too, or put types in for them
        ");
    }

    #[test]
    fn parameters_in_scope() {
        let method = method("!0 M<([core]System.IComparable`1<!!0>) U>(!!0)");
        lint_class(
            class("G`1<T> extends [core]System.Collections.Generic.List`1<!0>").member(method),
        )
        .assert_clean();
        reference("15 12 08 01 08", "30 01 01 13 00 1e 00").assert_clean();
    }

    #[test]
    fn the_methods_of_an_array_use_those_of_the_caller() {
        reference("14 1e 03 02 00 00", "20 02 1e 03 08 08").assert_clean();
    }
}
