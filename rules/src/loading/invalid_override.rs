use clrlint_engine::link::{Definition, Linker, Override};
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::MethodImpl;

use super::each_type::each_override;
use super::slot_wording::{method_name, override_fault, remedy};
use crate::support::bits::{FlagsOf, MethodFlags};

pub(super) struct InvalidOverride;

impl Rule for InvalidOverride {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0910", "invalid-override")
            .clause("II.22.27")
            .summary("An explicit override joins two methods that cannot take part in one")
            .explanation(
                "An explicit override, such as an explicit interface implementation in C#, is a \
                 row of the MethodImpl table. The method that it overrides must be virtual. The \
                 body must belong to the type. It must be virtual too or, for a static method, \
                 static and not virtual. In an interface, the body for an instance method must \
                 be final. The runtime throws `TypeLoadException` otherwise.\n\n\
                 A library may have made the method non-virtual. Otherwise a tool that removes \
                 `virtual`, or that moves methods between types, has overlooked the MethodImpl \
                 table.",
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
    _: &mut Report,
) -> Option<Diagnostic> {
    let (row, body, declaration) = (found.row?, found.body.row, found.declaration.row);
    if found.body.definition != ty {
        let [declaration, body] =
            [&found.declaration, &found.body].map(|it| method_name(linker, it));
        let message =
            format!("overrides {declaration} with {body}, which is a method of another type");
        let fault = Diagnostic::new(row.cell(MethodImpl::BODY).span(), message).label("the body");
        return Some(fault.help(
            "the tool that wrote this must give the type a method of its own that calls the other",
        ));
    }
    if !declaration.is_virtual() {
        let local =
            "the tool that made it non-virtual must leave alone what is overridden explicitly";
        let help = remedy(linker, found.declaration.definition, "made it non-virtual", local);
        return Some(override_fault(linker, found, ", which is not virtual").help(help));
    }
    let (rest, help) = match (body.is_static(), declaration.is_static()) {
        (true, false) => (
            ", but is static",
            "the tool that made it static must leave alone the bodies of explicit overrides",
        ),
        (false, true) => (
            ", which is static, but is not static itself",
            "the tool that wrote it must make it static",
        ),
        (false, false) if !body.is_virtual() => (
            ", but is not virtual",
            "the tool that wrote it must set Virtual, along with Final and NewSlot",
        ),
        (true, true) if body.is_virtual() && !body.is_abstract() => (
            ", but is both static and virtual",
            "the body for a static method is not virtual; the tool that wrote it must clear the flag",
        ),
        (false, false)
            if ty.row().is_interface() && !MethodFlags::of(body).contains(MethodFlags::Final) =>
        {
            (
                ", but is not final",
                "an override in an interface has no slot of its own; the tool that wrote it must set Final",
            )
        }
        _ => return None,
    };
    let message = format!("overrides {}{rest}", method_name(linker, &found.declaration));
    Some(MethodFlags::fault(body, message).help(help))
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Table, class, method};
    use insta::assert_snapshot;

    use crate::loading::slot_fixtures::{explicit, interface, lint_with_newer_lib};
    use crate::testing::{Lint, assembly, each, lint_changed, lint_classes};

    fn overriding(header: &str, flags: &str, declaration: &str) -> Lint {
        let methods = ["virtual abstract void M()", "static virtual abstract void S()"];
        let body = method(&format!("private {flags} void X()")).overrides(declaration);
        let declaring = class("interface I").members(methods.map(method));
        lint_classes([declaring, class(&format!("abstract {header} implements I")).member(body)])
    }

    #[test]
    fn flags_that_do_not_fit() {
        assert_snapshot!(each([
        overriding("C", "", "instance void I::M()"),
        overriding("C", "static", "instance void I::M()"),
        overriding("C", "virtual final", "void I::S()"),
        overriding("interface J", "static virtual", "void I::S()"),
        overriding("interface J", "virtual", "instance void I::M()"),
        lint_with_newer_lib([class("C extends [Lib]B").member(explicit("[Lib]B"))], [class("B").member(method("void M()"))]),
    ]), @"
        error invalid-override: C::X() overrides I::M(), but is not virtual
          > 01 00                     flags 0x0001
          help: the tool that wrote it must set Virtual, along with Final and NewSlot
        error invalid-override: C::X() overrides I::M(), but is static
          > 11 00                     flags 0x0011: Static
          help: the tool that made it static must leave alone the bodies of explicit overrides
        error invalid-override: C::X() overrides I::S(), which is static, but is not static itself
          > 61 00                     flags 0x0061: Final, Virtual
          help: the tool that wrote it must make it static
        error invalid-override: J::X() overrides I::S(), but is both static and virtual
          > 51 00                     flags 0x0051: Static, Virtual
          help: the body for a static method is not virtual; the tool that wrote it must clear the flag
        error invalid-override: J::X() overrides I::M(), but is not final
          > 41 00                     flags 0x0041: Virtual
          help: an override in an interface has no slot of its own; the tool that wrote it must set Final
        error invalid-override: C::X() overrides B::M(), which is not virtual
          > 03 00                     the method that it overrides
          help: Case was built against Lib 2.0.0.0, and 3.0.0.0 has probably made it non-virtual; rebuild Case against it, or deploy 2.0.0.0
        ");
    }

    #[test]
    fn flags_that_fit() {
        overriding("C", "virtual", "instance void I::M()").assert_clean();
        overriding("C", "static", "void I::S()").assert_clean();
        overriding("interface J", "virtual final abstract", "instance void I::M()").assert_clean();
        overriding("interface J", "static virtual final abstract", "void I::S()").assert_clean();
    }

    #[test]
    fn a_body_of_another_type() {
        let types = [
            interface("I"),
            class("B").member(method("virtual void Y()")),
            class("C extends B implements I").member(explicit("I")),
        ];
        assert_snapshot!(lint_changed(assembly(types).image(), |image| {
        image.set(Table::MethodImpl.row(1), "MethodBody", image.find(Table::MethodDef, "Y"));
    }), @"
        error invalid-override: C overrides I::M() with B::Y(), which is a method of another type
          > 04 00                     the body
          help: the tool that wrote this must give the type a method of its own that calls the other
        ");
    }

    #[test]
    fn a_class_sees_past_a_method_of_a_remote_base_that_is_not_virtual() {
        let a = class("A").member(method("virtual void M()"));
        let b = class("B extends A").member(method("void M()"));
        lint_classes([a, b, class("C extends B"), class("D extends C").member(explicit("C"))])
            .assert_clean();
    }
}
