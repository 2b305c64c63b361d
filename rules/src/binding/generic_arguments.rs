use clrlint_engine::Lookup;
use clrlint_engine::link::{Builtin, Definition, Form, GenericContext, Linker, Requirement, Type};
use clrlint_engine::subject::{Role, TypeUse};
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};

use super::type_uses::relation;
use crate::support::requirements::demand;
use crate::wording::counted;

pub(super) struct GenericArguments;

impl Rule for GenericArguments {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0208", "generic-arguments")
            .clause("II.9.4, II.9.11")
            .summary("A generic type in an attribute has the wrong type arguments")
            .explanation(
                "A generic type needs as many arguments as it has parameters, counting those of \
                 the types that enclose it, and each must meet its constraints. A pointer, a \
                 reference or `void` is never an argument. A `typeof` may name a generic type \
                 without any arguments, but the attribute's own type must be closed. Otherwise \
                 the runtime throws.\n\n\
                 The usual cause is a tool that names a generic attribute by its definition \
                 instead of by a TypeSpec, or a library whose constraints have changed. A trimmer \
                 can break a `new()` constraint by removing a constructor.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.type_use(check);
    }
}

/// What is wrong, the remedy, and the generic type that says so.
struct Problem<'a>(String, String, Option<Definition<'a>>);

fn check(type_use: &TypeUse<'_, '_>, report: &mut Report) {
    let is_in_question =
        |ty: &&Type<'_>| !matches!(ty, Type::Builtin(_)) && ty.missing_part().is_none();
    let Some(ty) = type_use.ty.filter(is_in_question) else { return };
    let problem = unbound(type_use.role, ty)
        .or_else(|| ty.find_map(&mut |part| report.settled(instance(type_use.linker, part))?));
    if let Some(Problem(what, help, generic)) = problem {
        report.emit_unless(generic.and_then(Definition::stand_in), || {
            Diagnostic::new(type_use.span, format!("{} {ty}, {what}", relation(type_use.role)))
                .label("the runtime cannot make this type")
                .help(help)
        });
    }
}

fn unbound<'a>(role: Role, ty: &Type<'a>) -> Option<Problem<'a>> {
    let parameter = ty.find_map(&mut |part| part.is_parameter().then_some(part));
    let help = "name the constructor through a MemberRef on a TypeSpec that gives a concrete type for each type parameter";
    match (role, ty, parameter) {
        (Role::Attribute, Type::Defined(generic), _) if generic.is_generic() => Some(Problem(
            "which is generic and has no type arguments".to_owned(),
            help.to_owned(),
            Some(*generic),
        )),
        (_, _, Some(parameter)) => {
            Some(Problem(format!("in which nothing stands for {parameter}"), help.to_owned(), None))
        }
        _ => None,
    }
}

fn instance<'a>(linker: &Linker<'a>, ty: &Type<'a>) -> Lookup<Problem<'a>> {
    let Some(instance) = ty.constructed(Form::Instance) else { return Ok(None) };
    let (generic, arguments) = (instance.base.definition()?, &instance.arguments);
    let parameters = || generic.into_iter().flat_map(|generic| generic.row().generic_params());
    let count = parameters().count();
    linker.spend(count)?;
    let (Some(generic), true) = (generic, count == arguments.len()) else {
        let what = format!(
            "in which {} has {} for {}",
            instance.base,
            counted(arguments.len(), "type argument"),
            counted(count, "parameter")
        );
        let help = "give one argument for each type parameter, those of enclosing types first, all after the innermost name".to_owned();
        return Ok(Some(Problem(what, help, generic)));
    };
    let never = parameters().zip(arguments).find_map(|(parameter, argument)| {
        let requirement = match argument {
            Type::Builtin(Builtin::TypedReference) => demand(&Requirement::NotByRefLike),
            _ if argument.is_pointer() || matches!(argument, Type::Builtin(Builtin::Void)) => {
                "not be a pointer, a reference or void".to_owned()
            }
            _ => return None,
        };
        Some((parameter, argument, requirement))
    });
    let refused = match never {
        None => linker
            .unmet_constraint(GenericContext::default(), ty)?
            .map(|unmet| (unmet.parameter, &arguments[unmet.position], demand(&unmet.requirement))),
        never => never,
    };
    Ok(refused.map(|(parameter, argument, requirement)| {
        let name = parameter.name().unwrap_or_default();
        let what = format!("in which {argument} cannot stand for `{name}`");
        let help = format!(
            "`{name}` of {generic} must {requirement}; pass such a type, or deploy the versions that this was built against"
        );
        Problem(what, help, Some(generic))
    }))
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Case, Value, attribute, class, ctor, structure};
    use insta::assert_snapshot;

    use crate::testing::lint;

    fn type_of(name: &str, parameters: &str) -> Case {
        let types = [
            class("interface abstract I`1<T>"),
            class("Plain implements class I`1<class Plain>").member(ctor("")),
            structure("S"),
            class("abstract Abstract").member(ctor("")),
            class("Derived extends Plain"),
        ];
        let case = Case::typed(&[Value::Type(Some(name.into()))], &[])
            .class(class(&format!("G<{parameters}>")));
        types.into_iter().fold(case, Case::class)
    }

    #[test]
    fn reports_a_wrong_count() {
        assert_snapshot!(lint(&type_of("G[S]", "K, V")), @"
        error generic-arguments: [A] on Target names the type G<S>, in which G has 1 type argument for 2 parameters
            01 00                     prolog
          > 47 5b 53 5d               the runtime cannot make this type
          help: give one argument for each type parameter, those of enclosing types first, all after the innermost name
        ");
        for name in ["Plain[S]", "System.Int32[S]", "G[G[S,S]][]"] {
            assert_eq!(lint(&type_of(name, "T")).rules(), ["generic-arguments"], "{name}");
        }
    }

    #[test]
    fn reports_a_broken_constraint() {
        assert_snapshot!(lint(&type_of("G[Derived]", ".ctor T")), @"
        error generic-arguments: [A] on Target names the type G<Derived>, in which Derived cannot stand for `T`
            01 00                     prolog
          > 47 5b 44 65 72 69 76 65 … the runtime cannot make this type
          help: `T` of G must have a public constructor without parameters; pass such a type, or deploy the versions that this was built against
        ");
        for (name, parameter) in [
            ("G[S]", "class T"),
            ("G[Plain]", "valuetype T"),
            ("G[System.Nullable`1[S]]", "valuetype T"),
            ("G[System.String]", ".ctor T"),
            ("G[S]", "(Plain) T"),
            ("G[Derived]", "(class I`1<!0>) T"),
            ("G[I`1[Derived]]", "(class I`1<class Plain>) T"),
            (
                "G[System.IComparable`1[Derived]]",
                "(class [core]System.IComparable`1<class Plain>) T",
            ),
            ("G[System.TypedReference]", "T"),
            ("G[S*]", "T"),
            ("G[System.Void]", "T"),
        ] {
            assert_eq!(
                lint(&type_of(name, parameter)).rules(),
                ["generic-arguments"],
                "{name} for {parameter}"
            );
        }
    }

    #[test]
    fn reports_an_open_attribute_once() {
        let case =
            Case::new("", "0100 01000000 0000").class(attribute("G`1<T>").member(ctor("!0")));
        assert_snapshot!(lint(&case.ctor("G`1(!0)")), @"
        error generic-arguments: [G] on Target is of the type G`1, which is generic and has no type arguments
            83 00                     Parent = TypeDef 0x02000004
          > 0a 00                     the runtime cannot make this type
            14 00                     Value = 0x14
          help: name the constructor through a MemberRef on a TypeSpec that gives a concrete type for each type parameter
        ");
    }

    #[test]
    fn passes_arguments_that_fit() {
        for (name, parameter) in [
            ("G", "class T"),
            ("G[G]", "T"),
            ("G[Abstract]", ".ctor T"),
            (
                "G[System.IComparable`1[Plain]]",
                "(class [core]System.IComparable`1<class Derived>) T",
            ),
            ("G[S[]]", "class T"),
            ("G[System.Int32]", "valuetype .ctor ([core]System.ValueType) T"),
            ("G[Plain]", ".ctor (class I`1<!0>) T"),
            ("G[Derived]", "(Plain, class I`1<class Plain>) T"),
        ] {
            lint(&type_of(name, parameter)).assert_clean();
        }
    }

    #[test]
    fn does_not_judge_an_argument_that_is_not_at_hand() {
        lint(&type_of("G[[X, Absent]]", "(Plain) T")).assert_unchecked();
    }
}
