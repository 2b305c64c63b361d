use clrlint_engine::link::{Definition, Linker};
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::MethodDef;

use super::each_type::{each_type, paid_for};
use super::invalid_delegate::DELEGATE_METHODS;
use crate::support::bits::{CodeType, FlagsOf, ImplFlags, MethodFlags};
use crate::support::owners::{Kind, is_deleted, is_vtable_gap};

pub(super) struct RuntimeMethod;

impl Rule for RuntimeMethod {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0931", "runtime-method")
            .clause("II.14.6, II.22.26")
            .summary("A method is left to the runtime, which does not know it")
            .explanation(
                "A method whose code type is `runtime` has no body, because the runtime supplies \
                 one. It does so only for the constructor, `Invoke`, `BeginInvoke` and \
                 `EndInvoke` of a delegate, each of them once, and none static, abstract or \
                 generic. For any other it throws `TypeLoadException`. The methods of COM \
                 imports are also internal calls, and are allowed.\n\n\
                 A tool has usually copied the flags of a delegate's method, or an obfuscator \
                 has renamed `Invoke`.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        each_type(on, check);
    }
}

fn check<'a>(linker: &'a Linker<'a>, ty: Definition<'a>, report: &mut Report) {
    let mut seen = [false; DELEGATE_METHODS.len()];
    let Some(methods) = paid_for(linker, ty.row().methods()) else { return };
    for method in methods {
        let flags = ImplFlags::of(method);
        if flags.code_type() != CodeType::Runtime
            || flags.contains(ImplFlags::InternalCall)
            || MethodFlags::of(method).contains(MethodFlags::PinvokeImpl)
            || is_vtable_gap(method)
            || is_deleted(method)
        {
            continue;
        }
        let known = DELEGATE_METHODS.iter().position(|&name| method.cell(MethodDef::NAME).is(name));
        let (fault, help) = match known {
            _ if Kind::of(ty.row()) != Kind::Delegate => (
                "its type is no delegate",
                "the tool that wrote it must give it the code type IL and a body, or derive the type from System.MulticastDelegate",
            ),
            None => (
                "a delegate has no such method",
                "a tool that renames methods must keep .ctor, Invoke, BeginInvoke and EndInvoke",
            ),
            Some(_)
                if method.is_static()
                    || method.is_abstract()
                    || method.generic_params().next().is_some() =>
            {
                (
                    "is static, abstract or generic",
                    "the tool that wrote it must make it a plain instance method",
                )
            }
            Some(position) if std::mem::replace(&mut seen[position], true) => (
                "is the second of that name",
                "a delegate has no overloads; the tool that wrote it must remove one",
            ),
            Some(_) => continue,
        };
        let message = format!("is to be implemented by the runtime, but {fault}");
        return report.emit(
            ImplFlags::fault(method, message).label("the code type is runtime (3)").help(help),
        );
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{class, delegate, method};
    use insta::assert_snapshot;

    use crate::testing::{each, lint_class, lint_member};

    const RUNTIME: u16 = 3;

    #[test]
    fn methods_that_the_runtime_does_not_supply() {
        assert_snapshot!(each([
        lint_member(method("void Invoke()").impl_flags(RUNTIME)),
        lint_class(delegate("sealed D", &["void a()"])),
        lint_class(delegate("sealed D", &["static void Invoke()"])),
        lint_class(delegate("sealed D", &["void Invoke()", "void Invoke(int32)"])),
    ]), @"
    error runtime-method: C::Invoke() is to be implemented by the runtime, but its type is no delegate
      > 03 00                     the code type is runtime (3)
      help: the tool that wrote it must give it the code type IL and a body, or derive the type from System.MulticastDelegate
    error runtime-method: D::a() is to be implemented by the runtime, but a delegate has no such method
      > 03 00                     the code type is runtime (3)
      help: a tool that renames methods must keep .ctor, Invoke, BeginInvoke and EndInvoke
    error runtime-method: D::Invoke() is to be implemented by the runtime, but is static, abstract or generic
      > 03 00                     the code type is runtime (3)
      help: the tool that wrote it must make it a plain instance method
    error runtime-method: D::Invoke(int32) is to be implemented by the runtime, but is the second of that name
      > 03 00                     the code type is runtime (3)
      help: a delegate has no overloads; the tool that wrote it must remove one
    ");
    }

    #[test]
    fn the_methods_of_a_com_class() {
        lint_class(
            class("import C").member(method("virtual void M()").impl_flags(RUNTIME | 0x1000)),
        )
        .assert_clean();
    }
}
