use clrlint_engine::link::{Definition, Linker};
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::{MethodDef, TypeDef};

use super::each_type::each_type;
use crate::support::at_cell;
use crate::support::bits::{CodeType, FlagsOf, ImplFlags, TypeFlags};
use crate::support::causes;
use crate::support::owners::Kind;

/// The methods whose bodies the runtime supplies.
pub(super) const DELEGATE_METHODS: [&str; 4] = [".ctor", "Invoke", "BeginInvoke", "EndInvoke"];

pub(super) struct InvalidDelegate;

impl Rule for InvalidDelegate {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0932", "invalid-delegate")
            .clause("II.14.6")
            .summary("A delegate is not sealed, or lacks a method that the runtime supplies")
            .explanation(
                "A type that derives from `System.MulticastDelegate` must be sealed. It needs a \
                 constructor and `Invoke`, and either both `BeginInvoke` and `EndInvoke` or \
                 neither. All of those have the code type `runtime`. The runtime throws \
                 `TypeLoadException` otherwise.\n\n\
                 A trimmer has usually removed a method that nothing calls, or a tool that \
                 unseals types or fills in bodies has not passed over delegates.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        each_type(on, check);
    }
}

fn check<'a>(linker: &'a Linker<'a>, ty: Definition<'a>, report: &mut Report) {
    let row = ty.row();
    if Kind::of(row) != Kind::Delegate {
        return;
    }
    if !row.is_sealed() {
        let help = "the tool that wrote or unsealed it must set Sealed";
        return report.emit(TypeFlags::fault(row, "is a delegate, but is not sealed").help(help));
    }
    let mut seen = [false; DELEGATE_METHODS.len()];
    for method in row.methods() {
        if linker.spend(2).is_err() {
            return;
        }
        let Some(position) =
            DELEGATE_METHODS.iter().position(|&name| method.cell(MethodDef::NAME).is(name))
        else {
            continue;
        };
        if ImplFlags::of(method).code_type() != CodeType::Runtime {
            let fault =
                ImplFlags::fault(method, "belongs to a delegate, but is not left to the runtime");
            return report
                .emit(fault.help(
                    "the tool that wrote it must give it the code type runtime, and no body",
                ));
        }
        seen[position] = true;
    }
    let is_needed = [true, true, seen[3], seen[2]];
    if let Some(missing) = (0..seen.len()).find(|&it| is_needed[it] && !seen[it]) {
        let message = format!("is a delegate, but has no {}", DELEGATE_METHODS[missing]);
        let help = "a tool must keep .ctor and Invoke, and can remove BeginInvoke and EndInvoke only together";
        let fault = at_cell(row, TypeDef::METHODS, message).label("its methods").help(help);
        // The method may be there, with a name or flags that have a finding of their own.
        report.emit(
            row.methods().map(|it| causes::flags(it.token())).fold(fault, Diagnostic::follows_from),
        );
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{delegate, method};
    use insta::assert_snapshot;

    use crate::testing::{each, lint_class};

    #[test]
    fn delegates_that_do_not_load() {
        assert_snapshot!(each([
        lint_class(delegate("sealed D", &["void Invoke()", "void BeginInvoke()"])),
        lint_class(delegate("sealed D", &[])),
        lint_class(delegate("sealed D", &[]).member(method("void Invoke()"))),
        lint_class(delegate("D", &["void Invoke()"])),
    ]), @"
        error invalid-delegate: D is a delegate, but has no EndInvoke
          > 01 00                     its methods
          help: a tool must keep .ctor and Invoke, and can remove BeginInvoke and EndInvoke only together
        error invalid-delegate: D is a delegate, but has no Invoke
          > 01 00                     its methods
          help: a tool must keep .ctor and Invoke, and can remove BeginInvoke and EndInvoke only together
        error invalid-delegate: D::Invoke() belongs to a delegate, but is not left to the runtime
          > 00 00                     flags 0x0000
          help: the tool that wrote it must give it the code type runtime, and no body
        error invalid-delegate: D is a delegate, but is not sealed
          > 01 00 00 00               flags 0x0001
          help: the tool that wrote or unsealed it must set Sealed
        ");
    }

    #[test]
    fn two_methods_or_four_and_any_others() {
        lint_class(delegate("sealed D", &["void Invoke()"]).member(method("void Helper()")))
            .assert_clean();
        lint_class(delegate(
            "sealed D`1<T>",
            &["void Invoke()", "void BeginInvoke()", "void EndInvoke()"],
        ))
        .assert_clean();
    }
}
