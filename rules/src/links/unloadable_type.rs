use clrlint_engine::link::{Definition, Linker, Type, describe};
use clrlint_engine::subject::Image;
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::{ResolutionScope, TypeDefOrRef, TypeRef};

use super::unresolved_type::explain;
use super::users::Users;
use super::versioned;
use crate::support::causes;

pub(super) struct UnloadableType;

impl Rule for UnloadableType {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0809", "unloadable-type")
            .clause("II.22.38")
            .summary("A file uses a type of another assembly that cannot be loaded")
            .explanation(
                "The type exists, but it needs one that does not: as a base, an interface, a \
                 constraint, an enclosing type or the struct in a field. Or it lacks a body for an \
                 abstract method. The runtime throws `TypeLoadException` for whoever uses it.\n\n\
                 The fault is in the other assembly. If that is among the files being checked, it \
                 is reported there and not here, and there every other reason for which a type \
                 may not load is looked for too.\n\n\
                 The usual cause is a library that is deployed with another version of its own \
                 dependency than it was built against.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.row::<TypeRef<'_>>(check);
    }
}

fn check<'a>(image: &Image<'a>, row: TypeRef<'a>, report: &mut Report) {
    let (linker, subject) = (image.linker(), image.linker().subject());
    let Type::Defined(ty) = linker.resolve(subject, TypeDefOrRef::TypeRef(row), &[]) else {
        return;
    };
    let home = ty.assembly();
    let is_elsewhere = home.is_core_library() || linker.is_checked(home);
    if is_elsewhere || ty.stand_in().is_some() || !home.is_loadable() || !subject.is_loadable() {
        return;
    }
    let dependency = linker.missing_dependency(&Type::Defined(ty));
    let missing = dependency.as_ref().and_then(Type::missing_part);
    let fault = match missing {
        Some(missing) => explain(linker, missing)
            .map(|(problem, _)| format!("it needs the type {}, {problem}", missing.name)),
        None => unimplemented(linker, ty),
    };
    let Some(fault) = fault else { return };
    let Some(users) = Users::of(image, row.token(), report).filter(Users::exist) else { return };
    let name = home.name();
    let mut diagnostic = users
        .diagnostic(
            row.cell(TypeRef::NAME).span(),
            &format!("the type {ty} of {}", versioned(home)),
            &format!("which cannot be loaded: {fault}"),
        )
        .label("the runtime will not load this")
        .help(format!("deploy {name} with the dependencies that it was built against; to see all of its faults, check it too"));
    if let Ok(Some(ResolutionScope::TypeRef(enclosing))) = row.scope() {
        diagnostic = diagnostic.follows_from(causes::reference(enclosing.token()));
    }
    report.emit(match missing {
        Some(missing) => causes::following_from_missing(linker, missing, diagnostic),
        None => diagnostic,
    });
}

fn unimplemented<'a>(linker: &Linker<'a>, ty: Definition<'a>) -> Option<String> {
    if ty.row().is_abstract() || ty.is_enum() {
        return None;
    }
    let slots = linker.slots(ty).ok()?;
    let slot =
        slots.unfilled().iter().find(|it| it.defaults.is_empty() && it.uncertainty.is_none())?;
    Some(format!("it does not implement {}", describe::target(slot.method.row.into())))
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{class, method};
    use insta::assert_snapshot;

    use crate::links::fixtures::{app, caller, calling, lib, link};
    use crate::testing::each;

    const CALL: &str = "call void [Lib]Mail::Send()";

    fn mail(header: &str) -> clrlint_fixture::Class {
        class(header).member(method("static void Send()"))
    }

    #[test]
    fn reports_a_fault_behind_a_reference() {
        let interface = class("interface I").member(method("abstract virtual newslot void Stop()"));
        assert_snapshot!(each([
            calling(CALL, [mail("Mail extends [core]System.Gone")]),
            calling(CALL, [mail("Mail implements I"), interface]),
        ]), @"
        error unloadable-type: App.Orders::Submit() uses the type Mail of Lib 2.0.0.0, which cannot be loaded: it needs the type System.Gone, but mscorlib 4.0.0.0 has no such type
            06 00                     Scope = AssemblyRef 0x23000001
          > 3f 00                     the runtime will not load this
            00 00                     Namespace = 0x0
          help: deploy Lib with the dependencies that it was built against; to see all of its faults, check it too
        error unloadable-type: App.Orders::Submit() uses the type Mail of Lib 2.0.0.0, which cannot be loaded: it does not implement I::Stop()
            06 00                     Scope = AssemblyRef 0x23000001
          > 3f 00                     the runtime will not load this
            00 00                     Namespace = 0x0
          help: deploy Lib with the dependencies that it was built against; to see all of its faults, check it too
        ");
    }

    #[test]
    fn a_type_that_the_file_itself_misses_is_the_one_finding() {
        let user = caller(&format!("{CALL}; box [core]System.Gone"));
        let case = link(&app([user]), &lib([mail("Mail extends [core]System.Gone")]));
        assert_eq!(case.rules(), ["unresolved-type"]);
    }

    #[test]
    fn a_stand_in_proves_nothing() {
        let old = lib([mail("Mail extends [core]System.Gone")]).version("0.9");
        link(&app([caller(CALL)]), &old).assert_unchecked();
    }
}
