use clrlint_engine::link::{Definition, Form, GenericContext, Linker, Runtime, Type};
use clrlint_engine::{Diagnostic, Hooks, Lookup, Meta, Report, Rule};
use clrlint_metadata::tables::{Field, GenericParam};

use super::each_type::{each_type, paid_for};
use super::obstacles::name_of;
use crate::support::owners::is_deleted;
use crate::support::{at_cell, causes};

pub(super) struct ByrefLikeField;

impl Rule for ByrefLikeField {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0968", "byref-like-field")
            .clause("I.8.2.1.1")
            .summary("A field holds a `ref struct` where that could reach the heap")
            .explanation(
                "A struct with `[IsByRefLike]`, which is C#'s `ref struct`, may live only on the \
                 stack. So the only field that can hold one is an instance field of another such \
                 struct. And before .NET 7, not even that can hold a `ref`. The runtime throws \
                 `TypeLoadException` otherwise. .NET Framework does not know the attribute, and \
                 no runtime heeds it on a class.\n\n\
                 A field whose type is a parameter with `allows ref struct` is a warning, since \
                 it fails only once it is given one.\n\n\
                 Either a trimmer or obfuscator has removed or renamed the attribute, a weaver \
                 has moved a local variable into a closure or state machine, or a library has \
                 made its struct a `ref struct`.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        each_type(on, check);
    }
}

fn check<'a>(linker: &'a Linker<'a>, owner: Definition<'a>, report: &mut Report) {
    let Some(fields) = paid_for(linker, owner.row().fields()) else { return };
    for field in fields.filter(|&field| !field.is_literal() && !is_deleted(field)) {
        let ty = linker.storage_type(owner, field, &[]);
        // The rule about signatures has `typedref`.
        if !matches!(ty, Type::Builtin(_))
            && let Some(Some(fault)) = report.settled(fault(linker, owner, field, &ty))
        {
            let fault = fault.on(owner.row().token()).label("the type of the field");
            report.emit(fault.follows_from(causes::flags(field.token())));
        }
    }
}

fn fault<'a>(
    linker: &Linker<'a>,
    owner: Definition<'a>,
    field: Field<'a>,
    ty: &Type<'a>,
) -> Lookup<Diagnostic> {
    let at_field = |message| at_cell(field, Field::SIGNATURE, message);
    if ty.constructed(Form::ByRef).is_some() {
        let is_too_old = match linker.runtime() {
            // A file that only refers to mscorlib may be meant for another runtime.
            Runtime::Framework(_) => linker.subject().target_framework().is_some(),
            runtime => matches!(runtime, Runtime::Core(_)) && !runtime.is_core_since(7),
        };
        // Any other place for a `ref` is a fault of the signature.
        let (namespace, name) = ("System.Runtime.CompilerServices", "IsByRefLikeAttribute");
        let is_in_ref_struct = || {
            !field.is_static()
                && owner.is_value_type()
                && linker
                    .attributes_named(linker.subject(), owner.row().token(), namespace, name)
                    .next()
                    .is_some()
        };
        return Ok((is_too_old && is_in_ref_struct()).then(|| {
            at_field(format!(
                "has a `ref` in its field {}, but is built for a runtime before .NET 7",
                name_of(field)
            ))
            .help("target .NET 7 or later, or hold the reference in a Span<T> of length 1")
        }));
    }
    let may_be_one =
        GenericContext::of_type(owner).parameter(ty).is_some_and(GenericParam::allows_by_ref_like);
    // The runtime lets a struct name itself.
    if ty.found() == Some(owner) || !(may_be_one || linker.is_by_ref_like(ty)?) {
        return Ok(None);
    }
    let (but, remedy) = match (field.is_static(), owner.is_value_type()) {
        (false, true) if linker.is_by_ref_like(&Type::Defined(owner))? => return Ok(None),
        (false, true) => (
            "is no ref struct itself",
            "make this a ref struct; if it was one, a tool has removed its [IsByRefLike]",
        ),
        (false, false) => (
            "is a class",
            "a ref struct cannot leave the stack; keep another type in the field, such as Memory<T> for Span<T>",
        ),
        (true, _) => (
            "that is static",
            "a ref struct cannot leave the stack; make the field a property that creates the value",
        ),
    };
    if may_be_one {
        let message =
            format!("may be given a ref struct for its field {}, but {but}", name_of(field));
        return Ok(Some(
            at_field(message).help("take `allows ref struct` from the type parameter").tolerated(),
        ));
    }
    Ok(Some(
        at_field(format!("has the ref struct {ty} in its field {}, but {but}", name_of(field)))
            .help(remedy),
    ))
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Class, class, field, structure};
    use insta::assert_snapshot;

    use crate::loading::dotnet::{on_dotnet, ref_struct};
    use crate::testing::{Lint, each, lint_classes};

    fn holding(owner: Class, ty: &str) -> Lint {
        on_dotnet(9, [ref_struct("Span<T>"), owner.member(field(&format!("{ty} F")))])
    }

    #[test]
    fn reports_fields_that_could_reach_the_heap() {
        let cases = [
            holding(class("C"), "valuetype Span<int32>"),
            holding(structure("Reader"), "valuetype Span<int32>"),
            holding(ref_struct("Reader"), "static valuetype Span<int32>"),
            holding(class("C<byreflike T>"), "!0"),
        ];
        assert_snapshot!(each(cases), @"
        error byref-like-field: C has the ref struct Span<int32> in its field `F`, but is a class
          > 12 00                     the type of the field
          help: a ref struct cannot leave the stack; keep another type in the field, such as Memory<T> for Span<T>
        error byref-like-field: Reader has the ref struct Span<int32> in its field `F`, but is no ref struct itself
          > 12 00                     the type of the field
          help: make this a ref struct; if it was one, a tool has removed its [IsByRefLike]
        error byref-like-field: Reader has the ref struct Span<int32> in its field `F`, but that is static
          > 12 00                     the type of the field
          help: a ref struct cannot leave the stack; make the field a property that creates the value
        warning byref-like-field: C may be given a ref struct for its field `F`, but is a class
          > 12 00                     the type of the field
          help: take `allows ref struct` from the type parameter
        ");
    }

    #[test]
    fn passes_instance_fields_of_ref_structs_and_pointers() {
        holding(ref_struct("Reader"), "valuetype Span<int32>").assert_clean();
        holding(ref_struct("Reader<byreflike T>"), "!0").assert_clean();
        holding(class("C"), "valuetype Span<int32>*").assert_clean();
    }

    #[test]
    fn reports_a_type_once_and_not_those_that_hold_it() {
        let reader =
            structure("Reader").members(["valuetype Span A", "valuetype Span B"].map(field));
        let case = on_dotnet(
            8,
            [ref_struct("Span"), reader, class("C").member(field("valuetype Reader R"))],
        );
        assert_eq!(case.rules(), ["byref-like-field"]);
    }

    #[test]
    fn goes_by_the_runtime() {
        let own_mark =
            clrlint_fixture::attribute("System.Runtime.CompilerServices.IsByRefLikeAttribute")
                .member(clrlint_fixture::ctor(""));
        let span = structure("Span").custom(clrlint_fixture::custom(
            "System.Runtime.CompilerServices.IsByRefLikeAttribute()",
            "0100 0000",
        ));
        lint_classes([own_mark, span, class("C").member(field("valuetype Span F"))]).assert_clean();
        let with_ref = |major| on_dotnet(major, [ref_struct("S").member(field("int32& F"))]);
        assert_snapshot!(with_ref(6), @"
        error byref-like-field: S has a `ref` in its field `F`, but is built for a runtime before .NET 7
          > 12 00                     the type of the field
          help: target .NET 7 or later, or hold the reference in a Span<T> of length 1
        ");
        with_ref(7).assert_clean();
    }
}
