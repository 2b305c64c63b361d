use clrlint_engine::link::{Definition, Linker};
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::signature::Header;
use clrlint_metadata::tables::MethodDef;

use super::each_type::{each_type, paid_for};
use crate::support::at_cell;
use crate::support::bits::{FlagsOf, ImplFlags, MethodFlags};
use crate::support::owners::is_vtable_gap;

pub(super) struct GenericNativeMethod;

impl Rule for GenericNativeMethod {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0930", "generic-native-method")
            .clause("II.9.6, II.22.26")
            .summary(
                "A P/Invoke, internal call or vararg method is generic, or is in a generic type",
            )
            .explanation(
                "The runtime cannot pass type arguments to native code, or along with a variable \
                 argument list. So a P/Invoke, an internal call and a vararg method must not be \
                 generic, nor be declared in a generic type. It throws `TypeLoadException` for \
                 the whole type.\n\n\
                 A type nested in a generic one is generic too. A tool has usually moved the \
                 method into such a type, as a compiler does with a local function.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        each_type(on, check);
    }
}

fn check<'a>(linker: &'a Linker<'a>, ty: Definition<'a>, report: &mut Report) {
    let is_generic_type = ty.is_generic();
    let Some(methods) = paid_for(linker, ty.row().methods()) else { return };
    for method in methods {
        let is_vararg = || {
            method
                .signature()
                .is_ok_and(|blob| blob.cursor().peek().is_some_and(|it| Header(it).is_vararg()))
        };
        let (kind, column) = if MethodFlags::of(method).contains(MethodFlags::PinvokeImpl) {
            ("a P/Invoke", MethodDef::FLAGS)
        } else if ImplFlags::of(method).contains(ImplFlags::InternalCall)
            && !ty.assembly().is_core_library()
        {
            ("an internal call", MethodDef::IMPL_FLAGS)
        } else if is_generic_type && is_vararg() && !is_generic(method) {
            // A signature that is both generic and vararg has a rule of its own.
            ("a vararg method", MethodDef::SIGNATURE)
        } else {
            continue;
        };
        let (fault, help) = match (is_generic(method), is_generic_type) {
            (true, _) => {
                ("is generic", "declare one for each type that it is used with, or pass pointers")
            }
            (false, true) => (
                "its type is generic",
                "move it to a type that is not generic, and not nested in one",
            ),
            (false, false) => continue,
        };
        if !is_vtable_gap(method) {
            return report.emit(
                at_cell(method, column, format!("is {kind}, but {fault}"))
                    .label(format!("this makes it {kind}"))
                    .help(help),
            );
        }
    }
}

fn is_generic(method: MethodDef<'_>) -> bool {
    method.generic_params().next().is_some()
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{class, method};
    use insta::assert_snapshot;

    use crate::testing::{each, lint_class, lint_member};

    const INTERNAL_CALL: u16 = 0x1000;

    #[test]
    fn generic_methods_and_generic_types() {
        assert_snapshot!(each([
        lint_member(method("static void M<T>(!!0)").pinvoke("native", 0)),
        lint_class(class("C`1<T>").member(method("static void M()").pinvoke("native", 0))),
        lint_class(class("C`1<T>").member(method("static void M()").impl_flags(INTERNAL_CALL))),
        lint_class(class("C`1<T>").member(method("static vararg void M()"))),
    ]), @"
        error generic-native-method: C::M`1(!!0) is a P/Invoke, but is generic
          > 16 20                     this makes it a P/Invoke
          help: declare one for each type that it is used with, or pass pointers
        error generic-native-method: C`1::M() is a P/Invoke, but its type is generic
          > 16 20                     this makes it a P/Invoke
          help: move it to a type that is not generic, and not nested in one
        error generic-native-method: C`1::M() is an internal call, but its type is generic
          > 00 10                     this makes it an internal call
          help: move it to a type that is not generic, and not nested in one
        error generic-native-method: C`1::M() is a vararg method, but its type is generic
          > 0a 00                     this makes it a vararg method
          help: move it to a type that is not generic, and not nested in one
        ");
    }

    #[test]
    fn the_same_without_type_parameters() {
        lint_member(method("static void M()").pinvoke("native", 0)).assert_clean();
        lint_member(method("static void M()").impl_flags(INTERNAL_CALL)).assert_clean();
        lint_member(method("static vararg void M()")).assert_clean();
    }
}
