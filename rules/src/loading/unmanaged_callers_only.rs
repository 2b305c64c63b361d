use clrlint_engine::link::{Builtin, Definition, Form, Runtime, Type, describe};
use clrlint_engine::subject::Image;
use clrlint_engine::{Diagnostic, Gap, Hooks, Lookup, Meta, Report, Rule};
use clrlint_metadata::body::Opcode;
use clrlint_metadata::tables::{CustomAttribute, FieldMarshal, MethodDef, Param};
use clrlint_metadata::{Primitive, TableId};

use super::marked_methods::marked_methods;
use crate::support::bits::{FlagsOf, MethodFlags};
use crate::support::owners::has_attribute;
use crate::support::row_map::RowMap;
use crate::support::signature::signature;
use crate::support::{at_cell, causes};

pub(super) struct UnmanagedCallersOnly;

impl Rule for UnmanagedCallersOnly {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0982", "unmanaged-callers-only")
            .clause("II.15.5")
            .summary("A method with `[UnmanagedCallersOnly]` cannot be called from native code")
            .explanation(
                "Native code calls such a method with no marshalling in between. So it must be \
                 static, neither generic nor in a generic type, and no P/Invoke. Its parameters \
                 and its result must be blittable: numbers, enums, pointers, and structs of those \
                 with sequential or explicit layout. `bool` and `char` count only in an assembly \
                 with `[DisableRuntimeMarshalling]`, generic structs only since .NET 9, and \
                 `Int128` never. The runtime throws `InvalidProgramException` on the first call, \
                 which ends the process. So does a call from managed code.\n\n\
                 C# checks only that the types are unmanaged. Use `byte` for `bool`, `ushort` \
                 for `char`, and a pointer for anything else.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(check);
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    let marked = marked_methods(
        image,
        ("System.Runtime.InteropServices", "UnmanagedCallersOnlyAttribute"),
        5,
    );
    if marked.is_empty() {
        return;
    }
    let (namespace, name) =
        ("System.Runtime.CompilerServices", "DisableRuntimeMarshallingAttribute");
    let manifest = image.metadata().assembly();
    let marshals = !manifest.is_some_and(|it| has_attribute(image, it.token(), namespace, name));
    for &(method, _) in &marked {
        match unfit_kind(image, method)
            .map_or_else(|| unfit_signature(image, method, marshals), |it| Ok(Some(it)))
        {
            Ok(None) => {}
            Ok(Some(fault)) => {
                report.emit(fault.on(method.token()).follows_from(causes::flags(method.token())));
            }
            Err(gap) => image.unchecked(method.token(), gap),
        }
    }
    report_managed_calls(image, &marked, report);
}

fn unfit_kind<'a>(image: &Image<'a>, method: MethodDef<'a>) -> Option<Diagnostic> {
    let (but, help) = if !method.is_static() {
        ("is not static", "make it static, and pass the instance as a GCHandle")
    } else if image.arity(method.token()) > 0 {
        ("is generic", "write a method for each type argument that calls this one")
    } else if image.arity(method.declaring_type()?.token()) > 0 {
        ("is in a generic type", "move it to a type that is not generic")
    } else if MethodFlags::of(method).contains(MethodFlags::PinvokeImpl) {
        (
            "is a P/Invoke",
            "take the attribute away; NativeLibrary.GetExport gives the address of the native function",
        )
    } else {
        return None;
    };
    Some(
        at_cell(method, MethodDef::FLAGS, format!("has [UnmanagedCallersOnly], but {but}"))
            .label("this method")
            .help(help),
    )
}

fn unfit_signature<'a>(
    image: &Image<'a>,
    method: MethodDef<'a>,
    marshals: bool,
) -> Lookup<Diagnostic> {
    let linker = image.linker();
    let signature = signature(image, method).ok_or(Gap::Fault)?;
    let mut unknown = None;
    for (position, written) in
        std::iter::once(&signature.return_type).chain(&signature.parameters).enumerate()
    {
        let ty = linker.storage_of(linker.subject(), written, &[]);
        match why_not_blittable(image, &ty, marshals) {
            Ok(None) => {}
            Err(gap) => unknown = Some(gap),
            Ok(Some((reason, help))) => {
                let (verb, name) = (
                    if position == 0 { "returns" } else { "takes" },
                    linker.resolve_signature(linker.subject(), written, &[]),
                );
                let message =
                    format!("has [UnmanagedCallersOnly], but {verb} {name}, which {reason}");
                return Ok(Some(
                    Diagnostic::new(written.span, message)
                        .within(signature.span)
                        .label("not blittable")
                        .help(help),
                ));
            }
        }
    }
    let is_marshalled = |param: &Param<'_>| {
        image.metadata().rows_of::<FieldMarshal<'_>>(param.token()).next().is_some()
    };
    match method.params().take(signature.parameters.len() + 1).find(|param| marshals && is_marshalled(param)) {
        Some(param) => Ok(Some(
            at_cell(param, Param::FLAGS, "has [UnmanagedCallersOnly], but also a [MarshalAs]")
                .label("this is to be marshalled")
                .help("nothing is marshalled for such a method; take [MarshalAs] away, and declare the native type itself"),
        )),
        None => unknown.map_or(Ok(None), Err),
    }
}

/// The reason and the remedy.
fn why_not_blittable<'a>(
    image: &Image<'a>,
    ty: &Type<'a>,
    marshals: bool,
) -> Lookup<(&'static str, &'static str)> {
    const POINTER: &str = "pass a pointer to it instead";
    const HANDLE: &str = "pass a GCHandle, or a pointer to native memory";
    let linker = image.linker();
    let is_generic = !ty.arguments().is_empty();
    Ok(Some(match ty {
        Type::Builtin(Builtin::Primitive(Primitive::Boolean | Primitive::Char)) if marshals => (
            "needs marshalling",
            "use byte for bool and ushort for char, or give the assembly [DisableRuntimeMarshalling]",
        ),
        Type::Builtin(Builtin::Void | Builtin::Primitive(_)) => return Ok(None),
        _ if ty.constructed(Form::ByRef).is_some() || ty.is_named("System", "TypedReference") => {
            ("is a managed reference", "use a pointer instead")
        }
        _ if ty.definition()?.is_some_and(Definition::is_enum) => {
            return Ok(None);
        }
        _ if is_generic
            && linker.runtime() != Runtime::Portable
            && !linker.runtime().is_core_since(9) =>
        {
            ("is generic", "pass a pointer to it instead, or target .NET 9 or later")
        }
        _ if is_generic && is_barred_generic(ty.without_arguments()) => {
            ("has no native form", POINTER)
        }
        _ => match linker.layout_of_value(ty)? {
            it if it.has_reference() && ty.found().is_none() => ("is an object", HANDLE),
            it if it.has_reference() => ("holds an object", HANDLE),
            it if it.has_auto_layout() => ("is or holds a struct with automatic layout", POINTER),
            it if it.has_int128() => ("is or holds a 128-bit integer", POINTER),
            it if marshals && !it.is_blittable() => (
                "has a field that needs marshalling",
                "pass a pointer to it instead, or give the assembly [DisableRuntimeMarshalling]",
            ),
            _ => return Ok(None),
        },
    }))
}

/// The runtime keeps these from native signatures, whatever their fields are.
fn is_barred_generic(generic: &Type<'_>) -> bool {
    let is_any =
        |namespace, names: &[&str]| names.iter().any(|name| generic.is_named(namespace, name));
    is_any("System", &["Nullable`1", "Span`1", "ReadOnlySpan`1"])
        || is_any("System.Numerics", &["Vector`1"])
        || is_any(
            "System.Runtime.Intrinsics",
            &["Vector64`1", "Vector128`1", "Vector256`1", "Vector512`1"],
        )
}

fn report_managed_calls<'a>(
    image: &Image<'a>,
    marked: &[(MethodDef<'a>, CustomAttribute<'a>)],
    report: &mut Report,
) {
    let mut callees = RowMap::new(image.metadata(), [(TableId::MethodDef, None)]);
    for &(method, _) in marked {
        callees.set(method.token(), Some(method));
    }
    let find = |token| *callees.get(token)?;
    for body in image.linker().bodies().into_iter().flatten() {
        let mut calls = body.instructions.iter().filter(|it| it.opcode == Opcode::CALL);
        if let Some((offset, callee)) = calls.find_map(|it| Some((it.offset, find(it.token)?))) {
            let message = format!(
                "calls {}, which has [UnmanagedCallersOnly]",
                describe::target(callee.into())
            );
            report.emit(
                at_cell(body.method, MethodDef::RVA, message)
                    .used_at(body.method.token(), offset)
                    .label("the body with the call")
                    .help("a managed call of it ends the process; move its code into another method that both can call"),
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{
        Assembly, Class, Method, body, class, enumeration, field, method, param, structure,
    };
    use insta::assert_snapshot;

    use crate::loading::dotnet::{built_for, lint_on, marker, on_dotnet};
    use crate::testing::each;

    fn callback(declaration: &str) -> Method {
        method(declaration).custom(marker("InteropServices.UnmanagedCallersOnly"))
    }

    fn taking(major: u16, ty: &str, inner: Class) -> Assembly {
        built_for(major, "Case")
            .classes([inner, class("C").member(callback(&format!("static void OnEvent({ty})")))])
    }

    #[test]
    fn reports_each_kind_of_misuse() {
        let cases = [
            class("C").member(callback("static void OnEvent(string)")),
            class("C").member(callback("static bool OnEvent()")),
            class("C").member(callback("static void OnEvent(int32)").param(param(1).marshal("07"))),
            class("C").member(callback("void OnEvent()")),
            class("C<T>").member(callback("static void OnEvent()")),
            class("C").members([
                callback("static void OnEvent()"),
                method("void M()").body(body("call void C::OnEvent()")),
            ]),
        ];
        assert_snapshot!(each(cases.map(|it| on_dotnet(8, [it]))), @"
        error unmanaged-callers-only: C::OnEvent(string) has [UnmanagedCallersOnly], but takes string, which is an object
          > 0e                        not blittable
          help: pass a GCHandle, or a pointer to native memory
        error unmanaged-callers-only: C::OnEvent() has [UnmanagedCallersOnly], but returns bool, which needs marshalling
          > 02                        not blittable
          help: use byte for bool and ushort for char, or give the assembly [DisableRuntimeMarshalling]
        error unmanaged-callers-only: C::OnEvent(int32) has [UnmanagedCallersOnly], but also a [MarshalAs]
          > 00 20                     this is to be marshalled
          help: nothing is marshalled for such a method; take [MarshalAs] away, and declare the native type itself
        error unmanaged-callers-only: C::OnEvent() has [UnmanagedCallersOnly], but is not static
          > 06 00                     this method
          help: make it static, and pass the instance as a GCHandle
        error unmanaged-callers-only: C::OnEvent() has [UnmanagedCallersOnly], but is in a generic type
          > 16 00                     this method
          help: move it to a type that is not generic
        error unmanaged-callers-only: C::M() calls C::OnEvent(), which has [UnmanagedCallersOnly]
          > 58 20 00 00               the body with the call
          help: a managed call of it ends the process; move its code into another method that both can call
        ");
    }

    #[test]
    fn looks_into_structs() {
        let holding = |header: &str, ty: &str| structure(header).member(field(&format!("{ty} F")));
        // Whether each passes with the runtime's marshalling, and without.
        for (inner, expected) in [
            (holding("sequential S", "int32*"), [true, true]),
            (holding("sequential unicode S", "char"), [true, true]),
            (structure("sequential S").member(field("char F").marshal("06")), [true, true]),
            (enumeration("S", "bool"), [true, true]),
            (holding("sequential S", "char"), [false, true]),
            (holding("sequential S", "bool"), [false, true]),
            (holding("sequential S", "string"), [false, false]),
            (holding("S", "int32"), [false, false]),
        ] {
            let case = taking(8, "valuetype S", inner.clone());
            let unmarshalled =
                case.clone().custom(marker("CompilerServices.DisableRuntimeMarshalling"));
            assert_eq!(
                [case, unmarshalled].map(|it| lint_on(8, &it).rules().is_empty()),
                expected,
                "{inner:?}"
            );
        }
    }

    #[test]
    fn goes_by_the_runtime() {
        let generic = |major| {
            lint_on(
                major,
                &taking(
                    major,
                    "valuetype G<int32>",
                    structure("sequential G<T>").member(field("!0 F")),
                ),
            )
        };
        assert_eq!(generic(8).rules(), ["unmanaged-callers-only"]);
        generic(9).assert_clean();
        lint_on(8, &taking(8, "valuetype [Absent]S", class("D"))).assert_unchecked();
    }
}
