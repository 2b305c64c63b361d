use clrlint_engine::link::{Builtin, Form, Type};
use clrlint_engine::subject::{NamedArgument, Value};
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};

use crate::wording::quoted;

pub(super) struct UnusablePermission;

impl Rule for UnusablePermission {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0605", "unusable-permission")
            .warning()
            .loaded_only()
            .clause("II.22.11")
            .summary(".NET Framework cannot make a permission from a security attribute")
            .explanation(
                "Each attribute of a permission set must derive from `SecurityAttribute`, which is \
                 what makes the permission. Its arguments must be primitives, strings or enums: C# \
                 also compiles arrays and types, but .NET Framework's decoder of permission sets \
                 refuses them. Later runtimes never read the set.\n\n\
                 For a wrong type, a tool has probably stored an ordinary attribute here, or the \
                 name now belongs to another class. For an argument, give the field or property a \
                 simpler type, such as a string that holds a list or a type's name.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(super::malformed_permission_set::hand_over);
        on.value(check_type);
        on.named_argument(check_argument);
    }
}

fn check_type(value: &Value<'_>, report: &mut Report) {
    let class = value.class();
    let is_root = |ty: &Type<'_>| ty.is_named("System.Security.Permissions", "SecurityAttribute");
    if value.constructor().is_none()
        && report.settled(value.linker().spend(class.bases().len())).is_some()
        && !class.lineage().any(is_root)
    {
        report.emit_unless(class.unknown_ancestry(), || {
            Diagnostic::new(value.span(), format!("holds {}, which is not a security attribute", class.ty()))
                .label("its arguments")
                .help("only a class that derives from SecurityAttribute belongs here; the tool that wrote this must store any other as a custom attribute")
        });
    }
}

fn check_argument(argument: &NamedArgument<'_, '_>, report: &mut Report) {
    let ty = &argument.ty;
    if argument.value.constructor().is_none()
        && (matches!(ty, Type::Builtin(Builtin::Type)) || ty.constructed(Form::Vector).is_some())
        // A type that is not the member's is a fault of another kind.
        && argument.member().map_or(true, |member| {
            member.is_some_and(|member| argument.value.linker().is_same(ty, &member.ty) != Ok(false))
        })
    {
        report.emit(
            Diagnostic::new(argument.type_span, format!("sets {} to a value of type {ty}", quoted(argument.name)))
                .label("the type")
                .help(".NET Framework reads only primitives, strings and enums in a permission set; pass the value as a string"),
        );
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{attribute, class, custom, property};
    use insta::assert_snapshot;

    use crate::security::permission;
    use crate::testing::Lint;
    use crate::testing::{each, lint_classes};
    use clrlint_fixture::Class;

    fn applied(user: Class) -> Lint {
        let members = [property("int32[] A"), property("type T")];
        lint_classes(permission(members).into_iter().chain([attribute("Plain"), user]))
    }

    #[test]
    fn a_type_that_makes_no_permission() {
        assert_snapshot!(applied(class("C").security(2, "2e 01 'Plain' 01 00")), @"
        warning unusable-permission: the permission set of C holds Plain, which is not a security attribute
          > 00                        its arguments
          help: only a class that derives from SecurityAttribute belongs here; the tool that wrote this must store any other as a custom attribute
        ");
    }

    #[test]
    fn arrays_and_types() {
        let sets = ["2e 01 'P' 0a 01 54 1d 08 'A' 00000000", "2e 01 'P' 07 01 54 50 'T' 'P'"];
        assert_snapshot!(each(sets.map(|set| applied(class("C").security(2, set)))), @"
        warning unusable-permission: the permission set of C sets `A` to a value of type int32[]
            01                        NumNamed = 1
            54                        property
          > 1d 08                     the type
          help: .NET Framework reads only primitives, strings and enums in a permission set; pass the value as a string
        warning unusable-permission: the permission set of C sets `T` to a value of type System.Type
            01                        NumNamed = 1
            54                        property
          > 50                        the type
          help: .NET Framework reads only primitives, strings and enums in a permission set; pass the value as a string
        ");
    }

    #[test]
    fn a_custom_attribute_may_have_them() {
        applied(class("C").custom(custom("P()", "0100 0100 54 50 'T' 'P'"))).assert_clean();
    }
}
