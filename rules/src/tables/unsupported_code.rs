use clrlint_engine::subject::Image;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::{MethodDef, TypeDef};

use super::is_for_loading;
use crate::support::bits::{CodeType, FlagsOf, ImplFlags, MethodFlags, TypeFlags};
use crate::support::owners::{self, is_deleted, is_vtable_gap};
use crate::support::{at_cell, causes};

pub(super) struct UnsupportedCode;

impl Rule for UnsupportedCode {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR1021", "unsupported-code")
            .clause("II.22.26, II.23.1.11")
            .summary("A method has a kind of code that the runtime does not take there")
            .explanation(
                "The code of a method is IL, or is supplied by the runtime. Only a mixed-mode \
                 image can hold native code, and a type that is imported from COM has no code \
                 at all. The runtime refuses to load the declaring type otherwise.\n\n\
                 A P/Invoke that is marked both Native and Unmanaged is not reported, as \
                 C++/CLI writes it so. One that is only marked Unmanaged is a warning: .NET \
                 refuses it on Linux.\n\n\
                 A tool has usually copied the ImplFlags of another method, or a weaver has \
                 added a method to every type, also to `[ComImport]` ones. In C#, remove \
                 `MethodImplOptions.Unmanaged` and `MethodCodeType`.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(check);
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    if !is_for_loading(image) {
        return;
    }
    let is_il_only = image.metadata().headers().cli().is_il_only();
    for (ty, methods) in owners::methods(image) {
        for method in methods {
            let fault = is_il_only
                .then(|| native_fault(method))
                .flatten()
                .or_else(|| import_fault(ty, method));
            if let Some(fault) = fault.filter(|_| !is_deleted(method) && !is_vtable_gap(method)) {
                let fault = fault.explains(causes::loading(ty.token()));
                let flags = [ty.token(), method.token()].map(causes::flags);
                report.emit(flags.into_iter().fold(fault, Diagnostic::follows_from));
            }
        }
    }
}

#[inline]
fn native_fault(method: MethodDef<'_>) -> Option<Diagnostic> {
    let flags = ImplFlags::of(method);
    let is_unmanaged = flags.contains(ImplFlags::Unmanaged);
    let is_native_import =
        is_unmanaged && MethodFlags::of(method).contains(MethodFlags::PinvokeImpl);
    let message = match flags.code_type() {
        CodeType::Native if is_native_import => return None,
        CodeType::Native => "has the code type Native, but the image is marked ILONLY",
        _ if is_unmanaged => "is marked Unmanaged, but the image is marked ILONLY",
        _ => return None,
    };
    let fault = ImplFlags::fault(method, message)
        .help("the tool that wrote it must give it the code type IL, and clear Unmanaged");
    Some(if is_native_import { fault.tolerated() } else { fault })
}

#[inline]
fn import_fault(ty: TypeDef<'_>, method: MethodDef<'_>) -> Option<Diagnostic> {
    (TypeFlags::of(ty).contains(TypeFlags::Import) && method.rva() != 0).then(|| {
        at_cell(method, MethodDef::RVA, "has a body, but its type is imported from COM")
            .label("the address of the body")
            .help("a tool must leave [ComImport] types without code; move the method, or clear the type's Import flag")
    })
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Table, class, method};
    use insta::assert_snapshot;

    use crate::testing::{Lint, each, image_of, lint_changed, lint_class, lint_member};

    fn with_flags(flags: u32, cli_flags: u32) -> Lint {
        lint_changed(image_of([method("static void M()")]), |image| {
            image.set(Table::MethodDef.row(1), "ImplFlags", flags).format.cli_flags = cli_flags;
        })
    }

    #[test]
    fn code_that_does_not_load() {
        assert_snapshot!(each([
        with_flags(0x1, 1),
        with_flags(0x4, 1),
        lint_member(method("static void M()").pinvoke("c", 0x100).impl_flags(0x4)),
        lint_class(class("import interface I").members([method("static void A()"), method("static void B()")])),
    ]), @"
        error unsupported-code: C::M() has the code type Native, but the image is marked ILONLY
          > 01 00                     flags 0x0001
          help: the tool that wrote it must give it the code type IL, and clear Unmanaged
        error unsupported-code: C::M() is marked Unmanaged, but the image is marked ILONLY
          > 04 00                     flags 0x0004: Unmanaged
          help: the tool that wrote it must give it the code type IL, and clear Unmanaged
        warning unsupported-code: C::M() is marked Unmanaged, but the image is marked ILONLY
          > 04 00                     flags 0x0004: Unmanaged
          help: the tool that wrote it must give it the code type IL, and clear Unmanaged
        error unsupported-code: I::A() has a body, but its type is imported from COM
          > 48 20 00 00               the address of the body
          help: a tool must leave [ComImport] types without code; move the method, or clear the type's Import flag
        ");
    }

    #[test]
    fn what_mixed_mode_images_hold() {
        with_flags(0x5, 0).assert_clean();
        lint_class(class("import interface I").member(method("abstract virtual void M()")))
            .assert_clean();
    }
}
