use std::collections::BTreeMap;

use clrlint_engine::link::{Definition, Instruction, Linker, Site, User, describe};
use clrlint_engine::subject::Image;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::body::Opcode;
use clrlint_metadata::tables::{Access, AnyRow, MethodDef, MethodSpec, TypeDefOrRef, TypeRef};
use clrlint_metadata::{TableId, Token};

use super::guard::{Barrier, Guard, Refusal};
use super::users::Users;
use super::versioned;
use crate::support::causes;

pub(super) struct AccessDenied;

impl Rule for AccessDenied {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0806", "access-denied")
            .clause("I.8.5.3")
            .summary("Code uses a type or member that it has no access to")
            .explanation(
                "Access is checked where the use is, as the runtime checks it: it throws \
                 `MethodAccessException`, `FieldAccessException` or `TypeAccessException`. A member \
                 also needs its type and all type arguments to be accessible. A type by itself is \
                 checked only in a cast, a box, a new array or a typed reference; `typeof`, local \
                 variables and signatures may name any type.\n\n\
                 `InternalsVisibleTo` on the library opens what is internal, and \
                 `IgnoresAccessChecksTo` on the user opens everything.\n\n\
                 The usual causes are a library that narrowed a member, a friend assembly that was \
                 renamed or merged, a weaver that moved code into another type, and a build against \
                 a copy of a library in which everything was made public.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(check);
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    let linker = image.linker();
    let Some(bodies) =
        linker.subject().is_loadable().then(|| report.settled(linker.bodies())).flatten()
    else {
        return;
    };
    let mut guard = Guard::new(linker);
    let mut denied = BTreeMap::new();
    let mut references = None;
    // For each row, the last type whose access to it could not be settled.
    let mut unsettled = BTreeMap::new();
    for body in bodies {
        let user = linker.own(body.owner);
        let mut rest = body.instructions.iter();
        while let Some(instruction) =
            rest.find(|it| guard.admitted(it.token, user).is_none() && is_checked(it))
        {
            let token = instruction.token;
            if unsettled.get(&token) == Some(&user) {
                continue;
            }
            match guard.decide(token, user).map_err(|refusal| *refusal) {
                Ok(_) => {}
                Err(Refusal::Barrier(barrier)) => {
                    let row = match barrier {
                        // A closed type is one cause, however many of its members are used.
                        Barrier::Type(ty) => row_of(linker, ty, &mut references).unwrap_or(token),
                        Barrier::Member(..) => token,
                    };
                    let (_, users) = denied.entry(row).or_insert_with(|| (barrier, Vec::new()));
                    users.push(User::new(body.method.into(), Site::Instruction(*instruction)));
                }
                Err(Refusal::Unknown(gap)) => {
                    unsettled.insert(token, user);
                    image.unchecked(token, gap);
                }
            }
        }
    }
    for (token, (barrier, users)) in denied {
        let (Barrier::Type(ty) | Barrier::Member(ty, _)) = barrier;
        match (ty.why_incomplete(), image.metadata().row(token)) {
            (None, Some(row)) => report.emit(diagnostic(linker, row, barrier, users)),
            (gap, _) => gap.into_iter().for_each(|gap| image.unchecked(token, gap)),
        }
    }
}

/// Whether the JIT compiler asks for access to the operand.
fn is_checked(instruction: &Instruction) -> bool {
    use Opcode as Op;
    match instruction.token.table() {
        TableId::TypeDef | TableId::TypeRef | TableId::TypeSpec => matches!(
            instruction.opcode,
            Op::CASTCLASS
                | Op::ISINST
                | Op::BOX
                | Op::UNBOX
                | Op::UNBOX_ANY
                | Op::NEWARR
                | Op::MKREFANY
        ),
        _ => instruction.opcode != Op::LDTOKEN,
    }
}

/// A definition's place in memory, which tells it from all others.
type Identity = (usize, Token);

/// The row of the subject that is or names `ty`. `references` is filled on first use.
fn row_of<'a>(
    linker: &Linker<'a>,
    ty: Definition<'a>,
    references: &mut Option<BTreeMap<Identity, Token>>,
) -> Option<Token> {
    let subject = linker.subject();
    if std::ptr::eq(ty.assembly(), subject) {
        return Some(ty.row().token());
    }
    let identity =
        |it: Definition<'a>| (std::ptr::from_ref(it.assembly()).addr(), it.row().token());
    let references = references.get_or_insert_with(|| {
        let resolve = |row: TypeRef<'a>| {
            let found = linker.resolve(subject, TypeDefOrRef::TypeRef(row), &[]).found()?;
            Some((identity(found), row.token()))
        };
        subject.metadata().rows().rev().filter_map(resolve).collect()
    });
    references.get(&identity(ty)).copied()
}

fn diagnostic<'a>(
    linker: &'a Linker<'a>,
    row: AnyRow<'a>,
    barrier: Barrier<'a>,
    users: Vec<User<'a>>,
) -> Diagnostic {
    let (object, ty, access) = match barrier {
        Barrier::Type(ty) => (format!("the type {ty}"), ty, ty.row().visibility().access()),
        Barrier::Member(owner, access) => {
            let method = row.cast::<MethodSpec<'_>>().and_then(|it| it.method().ok());
            (describe::target(method.map_or(row, Into::into)), owner, access)
        }
    };
    let (home, subject) = (ty.assembly().name(), linker.subject().name());
    let (place, help) = if std::ptr::eq(ty.assembly(), linker.subject()) {
        (String::new(), "the tool that moved this code or narrowed the access must keep it accessible, as `internal` does".to_owned())
    } else {
        let grant = match access {
            Access::Assembly | Access::FamilyOrAssembly => {
                format!("give {home} `[assembly: InternalsVisibleTo(\"{subject}\")]`")
            }
            _ => format!("make it public in {home}"),
        };
        (
            format!(" in {}", versioned(ty.assembly())),
            format!("{grant}, or rebuild {subject} against this {home} and use what that offers"),
        )
    };
    // A class that may not derive from the type does not load, so its constructors are never run.
    let class_of = |user: &User<'a>| user.row.cast::<MethodDef<'_>>()?.declaring_type();
    let only_class = users.first().and_then(class_of).filter(|&class| {
        matches!(barrier, Barrier::Type(_)) && users.iter().all(|it| class_of(it) == Some(class))
    });
    let diagnostic = Users::some(linker, row.token(), users)
        .diagnostic(row.span(), &object, &format!("which is {access}{place}"))
        .label("not accessible from there")
        .help(help)
        .follows_from(causes::flags(row.token()));
    only_class
        .map(|it| causes::loading(it.token()))
        .into_iter()
        .fold(diagnostic, Diagnostic::follows_from)
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Class, attribute, body, class, ctor, custom, field, method};
    use insta::assert_snapshot;

    use crate::links::fixtures::{app, caller, calling, lib, link};
    use crate::testing::each;

    const CALL: &str = "call void [Lib]Mail::Send()";

    fn mail(access: &str) -> Class {
        class("Mail").member(method(&format!("{access} static void Send()")))
    }

    fn user(header: &str, code: &str) -> Class {
        class(header).member(method("static void Run()").body(body(code)))
    }

    #[test]
    fn reports_members_and_types() {
        let hidden = class("private Mail")
            .members([method("static void Send()"), method("static void Post()")]);
        let own = [
            class("Safe").member(field("private static int32 Secret")),
            caller("ldsfld int32 Safe::Secret; pop"),
        ];
        assert_snapshot!(each([
            calling(CALL, [mail("assembly")]),
            calling("call void [Lib]Mail::Send(); call void [Lib]Mail::Post(); castclass [Lib]Mail", [hidden]),
            link(&app(own), &lib([])),
        ]), @r#"
        error access-denied: App.Orders::Submit() calls Mail::Send(), which is internal in Lib 2.0.0.0
          > 11 00 44 00 0a 00         not accessible from there
          help: give Lib `[assembly: InternalsVisibleTo("App")]`, or rebuild App against this Lib and use what that offers
        error access-denied: App.Orders::Submit() uses the type Mail, which is internal in Lib 2.0.0.0
          > 06 00 3f 00 00 00         not accessible from there
          help: give Lib `[assembly: InternalsVisibleTo("App")]`, or rebuild App against this Lib and use what that offers
        error access-denied: App.Orders::Submit() reads Safe::Secret, which is private
          > 11 00 3d 00 0a 00         not accessible from there
          help: the tool that moved this code or narrowed the access must keep it accessible, as `internal` does
        "#);
    }

    #[test]
    fn names_only_the_users_that_are_denied() {
        let users = [
            user("Derived extends [Lib]Mail", CALL).member(user("private Inner", CALL)),
            user("Stranger", CALL),
            user("Heir extends Derived", CALL),
        ];
        let outcome = link(&app(users), &lib([mail("family")])).outcome();
        let [finding] = &outcome.findings[..] else { panic!("{outcome:?}") };
        assert_eq!(
            finding.message,
            "Stranger::Run() calls Mail::Send(), which is protected in Lib 2.0.0.0"
        );
    }

    #[test]
    fn each_kind_of_access() {
        let friend = custom(
            "[core]System.Runtime.CompilerServices.InternalsVisibleToAttribute(string)",
            "0100 'App' 0000",
        );
        // Whether a stranger, a derived type, a friend, and a derived type in a friend may call.
        for (access, expected) in [
            ("private", [false, false, false, false]),
            ("privatescope", [false, false, false, false]),
            ("famandassem", [false, false, false, true]),
            ("assembly", [false, false, true, true]),
            ("family", [false, true, false, true]),
            ("famorassem", [false, true, true, true]),
        ] {
            let may_call = [0, 1, 2, 3].map(|case| {
                let header = if case % 2 == 1 { "U extends [Lib]Mail" } else { "U" };
                let lib = lib([mail(access)]);
                let lib = if case >= 2 { lib.custom(friend.clone()) } else { lib };
                link(&app([user(header, CALL)]), &lib).rules().is_empty()
            });
            assert_eq!(may_call, expected, "{access}");
        }
    }

    #[test]
    fn a_nested_type_sees_into_the_types_around_it_but_not_the_reverse() {
        let secret = || field("private static int32 F");
        let inner = user("private Inner", "ldsfld int32 Outer::F; pop").member(secret());
        link(&app([class("Outer").member(secret()).member(inner.clone())]), &lib([]))
            .assert_clean();
        let prying =
            user("Outer", "ldsfld int32 Outer/Inner::F; pop").member(secret()).member(inner);
        assert_eq!(link(&app([prying]), &lib([])).rules(), ["access-denied"]);
    }

    #[test]
    fn a_type_is_checked_only_where_the_runtime_does() {
        let library = || {
            [
                class("private H"),
                class("G`1<T>").members([method("static void M()"), method("static void N<U>()")]),
            ]
        };
        for code in [
            "newarr class [Lib]H[]",
            "isinst [Lib]H",
            "call void class [Lib]G`1<class [Lib]H>::M()",
            "call void class [Lib]G`1<int32>::N<class [Lib]H[]>()",
        ] {
            assert_eq!(calling(code, library()).rules(), ["access-denied"], "{code}");
        }
        for code in ["ldtoken [Lib]H", "initobj [Lib]H", "ldelem [Lib]H"] {
            calling(code, library()).assert_clean();
        }
    }

    #[test]
    fn an_assembly_may_ignore_access_checks() {
        const IGNORES: &str = "System.Runtime.CompilerServices.IgnoresAccessChecksToAttribute";
        let app = app([caller(CALL), attribute(IGNORES).member(ctor("string"))]);
        let app = app.custom(custom(&format!("{IGNORES}(string)"), "0100 'Lib' 0000"));
        link(&app, &lib([mail("private")])).assert_clean();
    }

    #[test]
    fn a_closed_base_is_one_finding() {
        let derived = user("U extends [Lib]H", "call instance void [Lib]H::.ctor()");
        let case = link(&app([derived]), &lib([class("private H").member(ctor(""))]));
        assert_eq!(case.rules(), ["inaccessible-supertype"]);
    }

    #[test]
    fn never_guesses() {
        link(&app([user("U extends [Absent]Base", CALL)]), &lib([mail("family")]))
            .assert_unchecked();
        link(&app([caller(CALL)]), &lib([mail("private")]).version("0.9")).assert_unchecked();
    }
}
