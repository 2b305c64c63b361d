use clrlint_engine::link::{Linker, Miss, Type, Unresolved};
use clrlint_engine::subject::Image;
use clrlint_engine::{Assembly, Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::{ResolutionScope, TypeDefOrRef, TypeRef};

use super::users::Users;
use super::{built_against, note_uncertainty, remedy, scope_of, versioned};
use crate::support::causes;
use crate::support::satellite::tolerated_in_satellite;
use crate::wording::{misplaced_dot, other_home};

pub(super) struct UnresolvedType;

impl Rule for UnresolvedType {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0803", "unresolved-type")
            .clause("II.22.38")
            .summary("A file refers to a type that does not exist")
            .explanation(
                "The assembly that the reference names neither defines the type nor forwards it \
                 to one that does. The runtime throws `TypeLoadException` when it loads a type or \
                 compiles a method that needs it, even if the statement itself never runs.\n\n\
                 There is one finding for the type, which names what uses it, and none for its \
                 members or for types that derive from it. A method that has the type in its \
                 signature is never compiled, so what else is broken in its body alone is reported \
                 once this is mended. If nothing in the file uses it, the \
                 finding is a warning. If only attributes do, `missing-type` reports those.\n\n\
                 The usual causes are a library that was replaced by another version, a library \
                 for .NET Framework that is run on .NET, and a trimmer or obfuscator that did not \
                 know of this file.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.row::<TypeRef<'_>>(check);
    }
}

fn check<'a>(image: &Image<'a>, row: TypeRef<'a>, report: &mut Report) {
    let linker = image.linker();
    if !linker.subject().is_loadable() {
        return;
    }
    let resolve = |row| linker.resolve(linker.subject(), TypeDefOrRef::TypeRef(row), &[]);
    let missing = match resolve(row) {
        Type::Unresolved(missing) if missing.miss.is_certain() => missing,
        ty => return note_uncertainty(&ty, report),
    };
    // The cause is then an enclosing type, or the assembly.
    let is_consequence = match row.scope() {
        Ok(Some(ResolutionScope::TypeRef(enclosing))) => {
            resolve(enclosing).missing_part().is_some()
        }
        Ok(Some(ResolutionScope::AssemblyRef(scope))) => {
            matches!(linker.assembly_of(scope), Ok(None))
        }
        _ => false,
    };
    let name = row.name().unwrap_or_default();
    let users =
        (!is_consequence).then(|| Users::of_named(image, row.token(), name.as_slice(), report));
    let (Some(Some(users)), Some((problem, help))) = (users, explain(linker, &missing)) else {
        return;
    };
    let diagnostic = users
        .diagnostic(row.cell(TypeRef::NAME).span(), &format!("the type {}", missing.name), &problem)
        .label("the runtime will not find this")
        .help(help);
    let diagnostic = tolerated_in_satellite(linker, diagnostic);
    report.emit(match scope_of(row) {
        Some(scope) => diagnostic.follows_from(causes::reference(scope.token())),
        None => diagnostic,
    });
}

/// What is wrong, as a clause that follows the type's name, and the help.
pub(super) fn explain<'a>(
    linker: &Linker<'a>,
    missing: &Unresolved<'a>,
) -> Option<(String, String)> {
    let lacking = |home: &'a Assembly| {
        let built = built_against(linker, missing.row, home);
        (format!("but {} has no such type{built}", versioned(home)), help(linker, missing, home))
    };
    Some(match &missing.miss {
        Miss::NoType(home) => lacking(home),
        Miss::NoNestedType(enclosing) => lacking(enclosing.assembly()),
        Miss::ForwarderLoop(through) => (
            format!("which is forwarded in a circle through {}", through.name()),
            "the assemblies each expect the type in the other; deploy versions that belong together".to_owned(),
        ),
        Miss::NoAssembly(home) => (
            format!("which is forwarded to {home}, and that is not deployed"),
            format!("deploy {home}, or pass it with `-r` if it is deployed elsewhere"),
        ),
        _ => return None,
    })
}

fn help<'a>(linker: &Linker<'a>, missing: &Unresolved<'a>, home: &'a Assembly) -> String {
    let (name, subject) = (&missing.name, linker.subject().name());
    if let Some(help) = misplaced_dot(linker, missing, home) {
        help
    } else if let Some(other) = other_home(linker, name, home) {
        format!(
            "it is in {}; rebuild {subject} against that, or have {} forward the type",
            other.name(),
            home.name()
        )
    } else if let Some(nearest) = linker.nearest_type(home, name) {
        format!(
            "the nearest name in {} is {nearest}; {}",
            home.name(),
            remedy(linker, home, "type")
        )
    } else {
        remedy(linker, home, "type")
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Assembly, attribute, body, class, ctor, custom, event, field, method};
    use insta::assert_snapshot;

    use crate::links::fixtures::{app, caller, calling, lib, link};

    #[test]
    fn reports_a_type_once_with_its_users() {
        let users = [
            caller("call void [Lib]Mail::Send(); ldsfld int32 [Lib]Mail/Box::Count; pop"),
            class("App.Letter extends [Lib]Mail"),
            class("App.Parcel extends App.Letter"),
        ];
        let case = link(&app(users), &lib([class("Post.Mails")]));
        assert_snapshot!(case, @"
        error unresolved-type: App.Orders::Submit() uses the type Mail, but Lib 2.0.0.0 has no such type; App was built against 1.0.0.0 (also used by App.Letter)
            06 00                     Scope = AssemblyRef 0x23000001
          > 4d 00                     the runtime will not find this
            00 00                     Namespace = 0x0
          help: the nearest name in Lib is Post.Mails; rebuild App against this Lib, or deploy the one that it was built against; if Lib was trimmed or obfuscated, keep the type
        ");
        let offsets: Vec<_> = case.outcome().findings[0].uses.iter().map(|it| it.offset).collect();
        assert_eq!(offsets, [0, 5]);
    }

    #[test]
    fn says_how_the_type_is_needed() {
        let with = |member: clrlint_fixture::Member| class("C").member(member);
        let messages = [
            class("C implements [Lib]Gone"),
            class("C<([Lib]Gone) T>"),
            with(
                field("class [core]System.Collections.Generic.List`1<class [Lib]Gone[]> F").into(),
            ),
            with(event("[Lib]Gone E").into()),
            with(method("static void M()").body(body("nop").locals("class [Lib]Gone")).into()),
            with(method("static void M()").body(body("nop").catch("[Lib]Gone")).into()),
        ]
        .map(|user| {
            let [finding] = &link(&app([user]), &lib([])).outcome().findings[..] else { panic!() };
            finding.message.split(", but").next().unwrap().to_owned()
        });
        assert_snapshot!(messages.join("\n"), @"
        C needs the type Gone for an interface
        C needs the type Gone for a constraint
        C::F needs the type Gone for its signature
        C::add_E(Gone) needs the type Gone for its signature
        C::M() needs the type Gone for a local variable
        C::M() needs the type Gone for a catch clause
        ");
    }

    #[test]
    fn a_method_that_is_never_compiled_adds_nothing() {
        const CODE: &str = "box [Lib]Also; call void [Lib]L::Old()";
        let taking = |ty: &str| method(&format!("static void M({ty})")).body(body(CODE));
        let rules = |methods: &[&str]| {
            let user = class("C").members(methods.iter().copied().map(taking));
            link(&app([user]), &lib([class("L")])).rules()
        };
        assert_eq!(rules(&["class [Lib]Gone"]), ["unresolved-type"]);
        assert_eq!(rules(&["class [Lib]Gone, class [Lib]Also"]), ["unresolved-type"; 2]);
        assert_eq!(
            rules(&["class [Lib]Gone", "int32"]),
            ["unresolved-type", "unresolved-type", "unresolved-member"]
        );
    }

    #[test]
    fn what_nothing_needs_is_a_warning() {
        let modified = class("C").member(field("int32 modopt([Lib]Gone) F"));
        assert_snapshot!(link(&app([modified]), &lib([])), @"
        warning unresolved-type: the file refers to the type Gone, but Lib 2.0.0.0 has no such type; App was built against 1.0.0.0 (nothing uses this reference)
            06 00                     Scope = AssemblyRef 0x23000001
          > 33 00                     the runtime will not find this
            00 00                     Namespace = 0x0
          help: rebuild App against this Lib, or deploy the one that it was built against; if Lib was trimmed or obfuscated, keep the type
        ");
    }

    #[test]
    fn follows_forwarders() {
        let case = link(&app([caller("box [Lib]Moved")]), &lib([]).forward("Moved", "New"));
        let beside = |new: Assembly| case.clone().sibling(new.build());
        beside(Assembly::new("New").class(class("Moved"))).assert_clean();
        case.assert_unchecked();
        let reports = [
            beside(Assembly::new("New")),
            beside(Assembly::new("New").forward("Moved", "Lib")),
            case.clone().closed(),
        ];
        assert_snapshot!(crate::testing::each(reports), @"
        error unresolved-type: App.Orders::Submit() uses the type Moved, but New 0.0.0.0 has no such type; App was built against Lib 1.0.0.0
            06 00                     Scope = AssemblyRef 0x23000001
          > 3f 00                     the runtime will not find this
            00 00                     Namespace = 0x0
          help: rebuild App against this New, or deploy the one that it was built against; if New was trimmed or obfuscated, keep the type
        error unresolved-type: App.Orders::Submit() uses the type Moved, which is forwarded in a circle through Lib
            06 00                     Scope = AssemblyRef 0x23000001
          > 3f 00                     the runtime will not find this
            00 00                     Namespace = 0x0
          help: the assemblies each expect the type in the other; deploy versions that belong together
        error unresolved-type: App.Orders::Submit() uses the type Moved, which is forwarded to New, and that is not deployed
            06 00                     Scope = AssemblyRef 0x23000001
          > 3f 00                     the runtime will not find this
            00 00                     Namespace = 0x0
          help: deploy New, or pass it with `-r` if it is deployed elsewhere
        ");
    }

    #[test]
    fn one_group_reports_a_type_that_attributes_need() {
        let marked = |value: &str| class("T").custom(custom("A(type)", value));
        let rules = |classes: [_; 2]| {
            let app = app(classes).class(attribute("A").member(ctor("type")));
            link(&app, &lib([])).rules()
        };
        let applied = class("T").custom(custom("[Lib]Gone()", "0100 0000"));
        assert_eq!(rules([applied.clone(), class("U")]), ["missing-type"]);
        assert_eq!(rules([applied, caller("box [Lib]Gone")]), ["unresolved-type"]);
        assert_eq!(
            rules([marked("0100 'D' 0000"), class("D extends [Lib]Gone")]),
            ["unresolved-type"]
        );
        assert_eq!(
            rules([marked("0100 'Gone, Lib' 0000"), caller("box [Lib]Gone")]),
            ["unresolved-type"]
        );
    }

    #[test]
    fn never_guesses() {
        let marker = || {
            custom(
                "[core]System.Runtime.CompilerServices.ReferenceAssemblyAttribute()",
                "0100 0000",
            )
        };
        let user = || app([caller("box [Lib]L")]);
        link(&user(), &lib([]).custom(marker())).assert_unchecked();
        link(&user(), &lib([]).version("0.9")).assert_unchecked();
        link(&user(), &lib([class("L")]).version("0.9")).assert_unchecked();
        calling("box [Absent]L", []).assert_unchecked();
        link(&user().custom(marker()), &lib([])).assert_clean();
    }
}
