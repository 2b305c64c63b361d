use clrlint_engine::link::{Definition, Linker, Override, Referent, describe, member_table};
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::TableId;
use clrlint_metadata::tables::{MemberRefParent, MethodDefOrRef, MethodImpl};

use super::each_type::{each_override, each_type};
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
                 be final. The runtime throws `TypeLoadException` otherwise. For a method of a \
                 remote base that is not virtual, it may instead override another method of the \
                 same parameters by mistake; that is a warning.\n\n\
                 A library may have made the method non-virtual. Otherwise a tool that removes \
                 `virtual`, or that moves methods between types, has overlooked the MethodImpl \
                 table.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        each_override(on, |slots| slots.overrides(), check);
        each_type(on, check_references);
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
    if let Ok(MethodDefOrRef::MemberRef(member)) = row.declaration()
        && linker.parent_of(ty.assembly(), member).is_ok_and(|it| it.found() == Some(ty))
        && (found.declaration.definition != ty
            || !matches!(member.parent(), Ok(MemberRefParent::TypeDef(_))))
    {
        let help = "the runtime cannot search a type that it is still loading; the tool that wrote this must name the base, or the method's own row";
        return Some(
            override_fault(linker, found, &format!(" through a reference to {ty} itself"))
                .help(help),
        );
    }
    if !declaration.is_virtual() {
        let help = made_non_virtual(linker, found.declaration.definition);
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
        _ => return mistaken(linker, found, row),
    };
    let message = format!("overrides {}{rest}", method_name(linker, &found.declaration));
    Some(MethodFlags::fault(body, message).help(help))
}

/// The row names a method that is not virtual, and the runtime takes another for it.
fn mistaken<'a>(
    linker: &Linker<'a>,
    found: &Override<'a>,
    row: MethodImpl<'a>,
) -> Option<Diagnostic> {
    let (subject, token) = (linker.subject(), row.declaration().ok()?);
    let (owner, named) = linker.method(subject, token).ok()?.filter(|(_, it)| !it.is_virtual())?;
    // One that is only inherited by the type in the reference is passed over on purpose.
    if let MethodDefOrRef::MemberRef(member) = token {
        linker.parent_of(subject, member).ok()?.found().filter(|&it| it == owner)?;
    }
    let rest =
        format!(" by accident: it names {}, which is not virtual", describe::target(named.into()));
    Some(override_fault(linker, found, &rest).help(made_non_virtual(linker, owner)).tolerated())
}

fn made_non_virtual(linker: &Linker<'_>, owner: Definition<'_>) -> String {
    let local = "the tool that made it non-virtual must leave alone what is overridden explicitly";
    remedy(linker, owner, "made it non-virtual", local)
}

/// A MemberRef may also mean what has no slot at all.
fn check_references<'a>(linker: &'a Linker<'a>, ty: Definition<'a>, report: &mut Report) {
    let assembly = ty.assembly();
    let rows = assembly.metadata().rows_of::<MethodImpl<'_>>(ty.row().token());
    for row in rows.take_while(|_| linker.spend(2).is_ok()) {
        let columns = [
            (row.body(), MethodImpl::BODY, "body"),
            (row.declaration(), MethodImpl::DECLARATION, "declaration"),
        ];
        for (token, column, role) in columns {
            let Ok(MethodDefOrRef::MemberRef(member)) = token else { continue };
            let kind = if member.signature().is_ok_and(|it| member_table(it) == TableId::Field) {
                "a field"
            } else if linker.referent(assembly, member) == Ok(Some(Referent::ArrayMethod)) {
                "a method of an array"
            } else {
                continue;
            };
            let message = format!(
                "has an explicit override whose {role} is {}, which is {kind}",
                describe::target(member.into())
            );
            let help = "a tool has probably renumbered the references to members, and not this one";
            return report.emit(
                Diagnostic::new(row.cell(column).span(), message)
                    .label(format!("the {role}"))
                    .help(help),
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Table, blob, class, ctor, field, method, row};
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
    fn a_reference_to_a_field() {
        let naming = |column| {
            let types = [
                interface("I"),
                class("C implements I").member(explicit("I")).member(field("int32 F")),
            ];
            lint_changed(assembly(types).image(), |image| {
                let owner = image.find(Table::TypeDef, "C");
                let reference = image.add(Table::MemberRef, row![owner, "F", blob("06 08")]);
                image.set(Table::MethodImpl.row(1), column, reference);
            })
        };
        assert_snapshot!(each([naming("MethodBody"), naming("MethodDeclaration")]), @"
        error invalid-override: C has an explicit override whose body is C::F, which is a field
          > 03 00                     the body
          help: a tool has probably renumbered the references to members, and not this one
        error invalid-override: C has an explicit override whose declaration is C::F, which is a field
          > 03 00                     the declaration
          help: a tool has probably renumbered the references to members, and not this one
        ");
    }

    #[test]
    fn a_reference_to_the_type_itself() {
        let with = |header| class(header).member(method("virtual void M()"));
        assert_snapshot!(each([
            lint_classes([with("C`1<T>").member(explicit("C`1<!0>"))]),
            lint_classes([with("B"), class("C extends B").member(explicit("C"))]),
        ]), @"
        error invalid-override: C`1::X() overrides C`1::M() through a reference to C`1 itself
          > 03 00                     the method that it overrides
          help: the runtime cannot search a type that it is still loading; the tool that wrote this must name the base, or the method's own row
        error invalid-override: C::X() overrides B::M() through a reference to C itself
          > 03 00                     the method that it overrides
          help: the runtime cannot search a type that it is still loading; the tool that wrote this must name the base, or the method's own row
        ");
        lint_classes([with("C").member(explicit("C"))]).assert_clean();
    }

    #[test]
    fn a_method_of_a_remote_base_that_is_mistaken_for_a_virtual_one() {
        let lint = |virtuals: [&str; 2]| {
            let a = class("A").members([method("void M()"), ctor("")]);
            let b =
                class("B extends A").members(virtuals.map(|it| method(&format!("virtual {it}"))));
            lint_classes([a, b, class("C extends B").member(explicit("A"))])
        };
        assert_snapshot!(each([lint(["void P(int32)", "object Q()"]), lint(["void P()", "void Q(int32)"])]), @"
        warning invalid-override: C::X() overrides B::Q() by accident: it names A::M(), which is not virtual
          > 02 00                     the method that it overrides
          help: the tool that made it non-virtual must leave alone what is overridden explicitly
        error invalid-override: C::X() overrides A::M(), which is not virtual
          > 02 00                     the method that it overrides
          help: the tool that made it non-virtual must leave alone what is overridden explicitly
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
