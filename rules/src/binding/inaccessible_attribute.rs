use clrlint_engine::link::{Definition, Type};
use clrlint_engine::subject::Constructor;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::{
    Access, CustomAttribute, HasCustomAttribute, TypeDef, TypeOrMethodDef, Visibility,
};

pub(super) struct InaccessibleAttribute;

impl Rule for InaccessibleAttribute {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0214", "inaccessible-attribute").warning()
            .loaded_only()
.clause("II.21")
            .summary("The runtime silently drops an attribute that its target may not use")
            .explanation(
                "`GetCustomAttributes` leaves out an attribute whose type, type arguments or \
                 constructor are not accessible from the type that it is applied in. Nothing \
                 throws, and `CustomAttributeData` still lists it, so the loss is hard to notice.\n\n\
                 `InternalsVisibleTo` on the attribute's assembly grants access, and so does \
                 `IgnoresAccessChecksTo` on the target's.\n\n\
                 The usual cause is a merger or trimmer that made the attribute internal, or a \
                 weaver that copied it into another assembly.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.constructor_use(|constructor| {
            (!is_public(constructor) && first_barrier(constructor, None).is_some()).then_some(check)
        });
    }
}

/// Something on the way to the constructor that is closed to the attribute's target.
struct Barrier<'a> {
    /// The type that is closed, or whose constructor is.
    ty: Definition<'a>,
    is_constructor: bool,
    access: Access,
}

fn check<'a>(row: CustomAttribute<'a>, constructor: &Constructor<'a>, report: &mut Report) {
    let linker = constructor.linker();
    let user = row.parent().ok().and_then(enclosing_type).map(|row| linker.own(row));
    let Some(Barrier { ty, is_constructor, access }) = first_barrier(constructor, user) else {
        return;
    };
    report.emit_unless(ty.stand_in(), || {
        let what =
            if is_constructor { format!("the constructor {constructor}") } else { ty.to_string() };
        let (home, subject) = (ty.assembly().name(), linker.subject().name());
        let help = match access {
            Access::Assembly | Access::FamilyOrAssembly => format!(
                "make it public, or give {home} `[assembly: InternalsVisibleTo(\"{subject}\")]`"
            ),
            _ => format!(
                "make it public in {home}, or apply the attribute only where it is accessible"
            ),
        };
        Diagnostic::new(
            row.cell(CustomAttribute::CONSTRUCTOR).span(),
            format!("is silently dropped, because {what} is {access} in {home}"),
        )
        .label("not accessible from the target")
        .help(help)
    });
}

/// Nearly every constructor is a public one of a public top-level class.
fn is_public(constructor: &Constructor<'_>) -> bool {
    const PUBLIC: Visibility = Visibility::TopLevel(Access::Public);
    matches!(constructor.class().ty(), Type::Defined(class) if class.row().visibility() == PUBLIC)
        && matches!(constructor.definition(), Ok(Some(method)) if method.access() == Access::Public)
}

/// `user` is the type that the attribute is applied in; without one, the assembly is asking.
fn first_barrier<'a>(
    constructor: &Constructor<'a>,
    user: Option<Definition<'a>>,
) -> Option<Barrier<'a>> {
    let (linker, class) = (constructor.linker(), constructor.class());
    // The runtime never instantiates an attribute of the Windows Runtime.
    let attribute = class
        .definition()
        .ok()
        .filter(|class| !class.assembly().metadata().is_windows_metadata())?;

    // A base that is not at hand may grant access, so what is not known counts as open.
    if let Ok(Some(ty)) = linker.closed_type(class.ty(), user) {
        return Some(Barrier { ty, is_constructor: false, access: ty.row().visibility().access() });
    }
    let access = constructor.definition().ok()??.access();
    let barrier = Barrier { ty: attribute, is_constructor: true, access };
    (linker.may_use(access, attribute, user) == Ok(false)).then_some(barrier)
}

fn enclosing_type(target: HasCustomAttribute<'_>) -> Option<TypeDef<'_>> {
    let of_owner = |owner| match owner {
        TypeOrMethodDef::TypeDef(ty) => Some(ty),
        TypeOrMethodDef::MethodDef(method) => method.declaring_type(),
    };
    match target {
        HasCustomAttribute::TypeDef(ty) => Some(ty),
        HasCustomAttribute::MethodDef(method) => method.declaring_type(),
        HasCustomAttribute::Field(field) => field.declaring_type(),
        HasCustomAttribute::Property(property) => property.declaring_type(),
        HasCustomAttribute::Event(event) => event.declaring_type(),
        HasCustomAttribute::Param(param) => param.method()?.declaring_type(),
        HasCustomAttribute::InterfaceImpl(implementation) => implementation.class().ok(),
        HasCustomAttribute::GenericParam(parameter) => of_owner(parameter.owner().ok()?),
        HasCustomAttribute::GenericParamConstraint(constraint) => {
            of_owner(constraint.owner().ok()?.owner().ok()?)
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Case, attribute, class, ctor, ctor_with, custom, field};
    use insta::assert_snapshot;

    use crate::testing::lint;

    fn from_lib(header: &str, access: &str) -> Case {
        Case::new("", "0100 0000")
            .ctor("[Lib]L()")
            .lib(attribute(header).member(ctor_with(access, "")))
    }

    #[test]
    fn reports_a_closed_type_or_constructor() {
        assert_snapshot!(lint(&from_lib("private L", "public")), @r#"
        warning inaccessible-attribute: [L] on Target is silently dropped, because L is internal in Lib
            63 00                     Parent = TypeDef 0x02000003
          > 0b 00                     not accessible from the target
            0e 00                     Value = 0xe
          help: make it public, or give Lib `[assembly: InternalsVisibleTo("Case")]`
        "#);
        assert_snapshot!(lint(&from_lib("L", "family")), @"
        warning inaccessible-attribute: [L] on Target is silently dropped, because the constructor L() is protected in Lib
            63 00                     Parent = TypeDef 0x02000003
          > 0b 00                     not accessible from the target
            0e 00                     Value = 0xe
          help: make it public in Lib, or apply the attribute only where it is accessible
        ");
    }

    #[test]
    fn reports_a_closed_type_argument() {
        let case = Case::new("", "0100 0000")
            .class(attribute("G`1<T>").member(ctor("")))
            .lib(class("private Hidden"));
        assert_eq!(
            lint(&case.ctor("G`1<class [Lib]Hidden>()")).rules(),
            ["inaccessible-attribute"]
        );
    }

    #[test]
    fn judges_each_row_by_its_own_target() {
        let private = || attribute("private Inner").member(ctor(""));
        let used_inside = class("Outer")
            .member(private())
            .member(field("bool F").custom(custom("Outer/Inner()", "0100 0000")));
        let outcome =
            lint(&Case::new("", "0100 0000").class(used_inside).ctor("Outer/Inner()")).outcome();
        let targets: Vec<_> =
            outcome.findings.iter().map(|finding| finding.target.as_deref()).collect();
        assert_eq!(targets, [Some("Target")]);
    }

    #[test]
    fn passes_friends_and_derived_types() {
        let services = "System.Runtime.CompilerServices";
        let friend = custom(
            &format!("[core]{services}.InternalsVisibleToAttribute(string)"),
            "0100 'case, PublicKey=00' 0000",
        );
        let befriended = from_lib("private L", "assembly").with_lib(|lib| lib.custom(friend));
        assert_eq!(lint(&befriended).rules(), ["inaccessible-attribute"], "the friend has no key");
        lint(&befriended.with_assembly(|it| it.public_key("00"))).assert_clean();

        let ignores = format!("{services}.IgnoresAccessChecksToAttribute");
        let case =
            from_lib("private L", "private").class(attribute(&ignores).member(ctor("string")));
        lint(&case.with_assembly(|it| {
            it.custom(custom(&format!("{ignores}(string)"), "0100 'Lib' 0000"))
        }))
        .assert_clean();

        lint(&from_lib("L", "family").with_target(|target| target.extends("[Lib]L")))
            .assert_clean();
    }
}
