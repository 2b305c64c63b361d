use clrlint_engine::link::{Linker, Referent, describe};
use clrlint_engine::subject::Image;
use clrlint_engine::{Cause, Gap, Hooks, Meta, Report, Rule};
use clrlint_metadata::signature::{self, TypeKind};
use clrlint_metadata::tables::{MemberRef, MemberRefParent, TypeRef};

use super::near_miss::NearMiss;
use super::users::Users;
use super::{built_against, missing_in_signature, remedy, scope_of};
use crate::support::causes;
use crate::support::satellite::tolerated_in_satellite;

pub(super) struct UnresolvedMember;

impl Rule for UnresolvedMember {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0805", "unresolved-member")
            .clause("II.22.25")
            .summary("A file refers to a method or field that does not exist")
            .explanation(
                "A member is found by its name and its exact signature: the return type, custom \
                 modifiers, whether it is static, and the assembly that each type comes from all \
                 count. A method may be inherited; a constructor or a field may not. The runtime \
                 throws `MissingMethodException` or `MissingFieldException` when it compiles a \
                 method that uses the reference, even if the statement itself never runs.\n\n\
                 The finding names the methods that use the reference and, if a member nearly \
                 matches, points at the difference. If nothing in the file uses the reference, it \
                 is a warning. If only attributes do, `missing-constructor` reports those.\n\n\
                 The usual cause is a library that changed in a way that still compiles: it gained \
                 an optional parameter, widened a type, or turned a field into a property or a \
                 constant.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.row::<MemberRef<'_>>(check);
    }
}

fn check<'a>(image: &Image<'a>, row: MemberRef<'a>, report: &mut Report) {
    let linker = image.linker();
    if !linker.subject().is_loadable() {
        return;
    }
    let is_of_a_missing_type =
        || linker.parent_of(linker.subject(), row).is_ok_and(|ty| ty.missing_part().is_some());
    let gap = match linker.referent(linker.subject(), row) {
        Ok(Some(Referent::Declared(owner, _))) => owner.stand_in(),
        Ok(Some(_)) => None,
        // A missing type is the cause, and this only follows from it.
        Ok(None) | Err(Gap::MissingType(_) | Gap::NotDeployed(_)) if is_of_a_missing_type() => None,
        Ok(None) => report_missing(image, row, report).err(),
        Err(gap) => Some(gap),
    };
    if let Some(gap) = gap {
        report.unchecked(gap);
    }
}

#[cold]
fn report_missing<'a>(
    image: &Image<'a>,
    row: MemberRef<'a>,
    report: &mut Report,
) -> Result<(), Gap> {
    let (linker, subject) = (image.linker(), image.linker().subject());
    let (parent, blob) = (linker.parent_of(subject, row)?, linker.read(subject, row.signature())?);
    if missing_in_signature(linker, blob)?.is_some() {
        return Ok(());
    }
    let Some(users) = Users::of(image, row.token(), report) else { return Ok(()) };
    let miss = NearMiss::of(linker, &parent, row)?;
    let class = class_reference(linker, row);
    let object = format!("{parent}::{}", describe::member(row.into()));
    let problem = format!("but {}{}", miss.instead, built_against(linker, class, miss.home));
    let (span, label) = miss.difference.unwrap_or_else(|| {
        (row.cell(MemberRef::NAME).span(), "the runtime will not find this".to_owned())
    });
    let remedy = remedy(linker, miss.home, "member");
    let diagnostic = users
        .diagnostic(span, &object, &problem)
        .within(blob.span())
        .label(label)
        .help(miss.hint.map_or_else(|| remedy.clone(), |hint| format!("{hint}; {remedy}")))
        .follows_from(Cause::bytes(blob.span()));
    let diagnostic = tolerated_in_satellite(linker, diagnostic);
    report.emit(match class.and_then(scope_of) {
        Some(scope) => diagnostic.follows_from(causes::reference(scope.token())),
        None => diagnostic,
    });
    Ok(())
}

/// The TypeRef of the member's type, or of its generic type.
fn class_reference<'a>(linker: &Linker<'a>, row: MemberRef<'a>) -> Option<TypeRef<'a>> {
    match row.parent().ok()? {
        MemberRefParent::TypeRef(class) => Some(class),
        MemberRefParent::TypeSpec(spec) => {
            let ty = signature::Type::read(&mut spec.signature().ok()?.cursor()).ok()?;
            let TypeKind::Instance(generic, _) = ty.kind else { return None };
            linker.subject().metadata().row(generic.token)?.cast()
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{
        Member, attribute, class, ctor, custom, field, method, property, structure,
    };
    use insta::assert_snapshot;

    use crate::links::fixtures::{app, caller, calling, lib, link};
    use crate::testing::{Lint, each};

    fn mail(code: &str, member: impl Into<Member>) -> Lint {
        calling(code, [class("Mail").member(member)])
    }

    #[test]
    fn points_at_the_difference() {
        let send = |declared: &str| mail("call void [Lib]Mail::Send(int32)", method(declared));
        assert_snapshot!(each([
            send("static void Send(int64)"),
            send("static void Send(int32 modopt([core]System.Runtime.CompilerServices.IsLong))"),
            send("static bool Send(int32)"),
            send("void Send(int32)"),
            send("static void Send<T>(int32)"),
            send("static void Send(int32, bool)"),
            send("static void Sent(int32)"),
        ]), @"
        error unresolved-member: App.Orders::Submit() calls Mail::Send(int32), but Lib 2.0.0.0 has only Send(int64); App was built against 1.0.0.0
          > 08                        int64 in Lib
          help: rebuild App against this Lib, or deploy the one that it was built against; if Lib was trimmed or obfuscated, keep the member
        error unresolved-member: App.Orders::Submit() calls Mail::Send(int32), but Lib 2.0.0.0 has only Send(int32 modopt(System.Runtime.CompilerServices.IsLong)); App was built against 1.0.0.0
          > 08                        int32 modopt(System.Runtime.CompilerServices.IsLong) in Lib
          help: custom modifiers, which stand for such keywords as `in`, `init` and `volatile`, are part of a signature; rebuild App against this Lib, or deploy the one that it was built against; if Lib was trimmed or obfuscated, keep the member
        error unresolved-member: App.Orders::Submit() calls Mail::Send(int32), but Lib 2.0.0.0 has it only with the return type bool; App was built against 1.0.0.0
          > 01                        bool in Lib
          help: rebuild App against this Lib, or deploy the one that it was built against; if Lib was trimmed or obfuscated, keep the member
        error unresolved-member: App.Orders::Submit() calls Mail::Send(int32), but Lib 2.0.0.0 has it only as an instance method; App was built against 1.0.0.0
          > 00                        static here
          help: rebuild App against this Lib, or deploy the one that it was built against; if Lib was trimmed or obfuscated, keep the member
        error unresolved-member: App.Orders::Submit() calls Mail::Send(int32), but Lib 2.0.0.0 has it only with 1 type parameter; App was built against 1.0.0.0
          > 00                        1 type parameter in Lib
          help: rebuild App against this Lib, or deploy the one that it was built against; if Lib was trimmed or obfuscated, keep the member
        error unresolved-member: App.Orders::Submit() calls Mail::Send(int32), but Lib 2.0.0.0 has only Send(int32, bool); App was built against 1.0.0.0
          > 00 01 01 08               no overload has this many parameters
          help: a call names every parameter, optional or not; rebuild App against this Lib, or deploy the one that it was built against; if Lib was trimmed or obfuscated, keep the member
        error unresolved-member: App.Orders::Submit() calls Mail::Send(int32), but Lib 2.0.0.0 has no method of that name; App was built against 1.0.0.0
            11 00                     Parent = TypeRef 0x01000002
          > 44 00                     the runtime will not find this
            0e 00                     Signature = 0xe
          help: the nearest name in Mail is Sent; rebuild App against this Lib, or deploy the one that it was built against; if Lib was trimmed or obfuscated, keep the member
        ");
    }

    #[test]
    fn tells_two_types_of_one_name_apart() {
        let app = app([caller("call void [Lib]Mail::Send(class Letter)"), class("Letter")]);
        let mail = class("Mail").member(method("static void Send(class Letter)"));
        assert_snapshot!(link(&app, &lib([mail, class("Letter")])), @"
        error unresolved-member: App.Orders::Submit() calls Mail::Send(Letter), but Lib 2.0.0.0 has it with the Letter of Lib, not that of App; App was built against 1.0.0.0
          > 12 0c                     from App here
          help: types of one name are different types unless one assembly forwards to the other; rebuild App against this Lib, or deploy the one that it was built against; if Lib was trimmed or obfuscated, keep the member
        ");
    }

    #[test]
    fn says_what_became_of_a_field() {
        const READ: &str = "ldsfld int32 [Lib]Mail::Count; pop";
        let base = class("Base").member(field("static int32 Count"));
        assert_snapshot!(each([
            mail(READ, field("static int64 Count")),
            mail(READ, field("static literal int32 Count").constant(1)),
            mail(READ, property("int32 Count")),
            calling(READ, [base, class("Mail extends Base")]),
        ]), @"
        error unresolved-member: App.Orders::Submit() reads Mail::Count, but Lib 2.0.0.0 has it only with the type int64; App was built against 1.0.0.0
          > 08                        int64 in Lib
          help: rebuild App against this Lib, or deploy the one that it was built against; if Lib was trimmed or obfuscated, keep the member
        error unresolved-member: App.Orders::Submit() reads Mail::Count, but Lib 2.0.0.0 has it only as a constant; App was built against 1.0.0.0
            11 00                     Parent = TypeRef 0x01000002
          > 44 00                     the runtime will not find this
            0e 00                     Signature = 0xe
          help: a constant has no storage that code could refer to; rebuild App against this Lib, or deploy the one that it was built against; if Lib was trimmed or obfuscated, keep the member
        error unresolved-member: App.Orders::Submit() reads Mail::Count, but Lib 2.0.0.0 has it only as a property; App was built against 1.0.0.0
            11 00                     Parent = TypeRef 0x01000002
          > 44 00                     the runtime will not find this
            0e 00                     Signature = 0xe
          help: rebuild App against this Lib, or deploy the one that it was built against; if Lib was trimmed or obfuscated, keep the member
        error unresolved-member: App.Orders::Submit() reads Mail::Count, but Lib 2.0.0.0 has it only in the base type Base; App was built against 1.0.0.0
            11 00                     Parent = TypeRef 0x01000002
          > 44 00                     the runtime will not find this
            0e 00                     Signature = 0xe
          help: such a member is not inherited, so a reference must name Base; rebuild App against this Lib, or deploy the one that it was built against; if Lib was trimmed or obfuscated, keep the member
        ");
    }

    #[test]
    fn methods_are_inherited_in_terms_of_the_derived_type() {
        let library = || {
            [
                class("Base`1<T>").members([method("void Put(!0[])"), ctor("!0")]),
                class("Pair`2<K, V> extends class Base`1<!1>"),
                class("Text extends class Pair`2<int32, string>"),
            ]
        };
        for code in [
            "callvirt instance void [Lib]Text::Put(string[])",
            "callvirt instance void class [Lib]Pair`2<bool, bool>::Put(!1[])",
        ] {
            calling(code, library()).assert_clean();
        }
        for code in [
            "callvirt instance void [Lib]Text::Put(!0[])",
            "callvirt instance void class [Lib]Pair`2<bool, bool>::Put(!0[])",
            "callvirt instance void class [Lib]Base`1<bool>::Put(bool[])",
            "newobj instance void [Lib]Text::.ctor(string)",
        ] {
            assert_eq!(calling(code, library()).rules(), ["unresolved-member"], "{code}");
        }
    }

    #[test]
    fn an_interface_inherits_nothing() {
        let library = [
            class("interface I").member(method("abstract virtual newslot void M()")),
            class("interface J implements I"),
        ];
        assert_eq!(
            calling("callvirt instance void [Lib]J::M()", library).rules(),
            ["unresolved-member"]
        );
    }

    #[test]
    fn finds_a_member_among_many() {
        let large =
            || {
                class("Mail").members((0..200).map(|n| {
                    method(&format!("static void M{}(int32[{}])", n / 2, ",".repeat(n % 2)))
                }))
            };
        calling("call void [Lib]Mail::M7(int32[,]); call void [Lib]Mail::M99(int32[])", [large()])
            .assert_clean();
        assert_eq!(
            calling("call void [Lib]Mail::M7(int32[,,])", [large()]).rules(),
            ["unresolved-member"]
        );
    }

    #[test]
    fn knows_the_methods_of_arrays() {
        let on_array = |member: &str| {
            calling(
                &format!(
                    "ldtoken method instance {}; pop",
                    member.replace("::", "string[0...,0...]::")
                ),
                [],
            )
        };
        for member in [
            "void ::.ctor(int32, int32)",
            "void ::.ctor(int32, int32, int32, int32)",
            "string ::Get(int32, int32)",
            "string& ::Address(int32, int32)",
            "void ::Set(int32, int32, string)",
        ] {
            on_array(member).assert_clean();
        }
        for member in [
            "void ::.ctor(int32)",
            "object ::Get(int32, int32)",
            "string ::Get(int64, int32)",
            "void ::Put()",
        ] {
            assert_eq!(on_array(member).rules(), ["unresolved-member"], "{member}");
        }
    }

    #[test]
    fn variable_arguments_are_no_part_of_the_signature() {
        let declared = || method("static vararg void Log(string)");
        mail("call vararg void [Lib]Mail::Log(string, ..., int32)", declared()).assert_clean();
        assert_eq!(
            mail("call vararg void [Lib]Mail::Log(string, int32)", declared()).rules(),
            ["unresolved-member"]
        );
    }

    #[test]
    fn one_cause_is_one_finding() {
        let takes = |ty: &str| class("Mail").member(method(&format!("static void Send({ty})")));
        let renamed = calling(
            "call void [Lib]Mail::Send(class [Lib]Old)",
            [takes("class New"), class("New")],
        );
        assert_eq!(renamed.rules(), ["unresolved-type"]);
        let now_a_struct = calling(
            "call void [Lib]Mail::Send(class [Lib]S)",
            [takes("valuetype S"), structure("S")],
        );
        assert_eq!(now_a_struct.rules(), ["value-type-mismatch"]);

        let applied = || class("T").custom(custom("[Lib]A()", "0100 0000"));
        let library = lib([attribute("A").member(ctor("int32"))]);
        assert_eq!(link(&app([applied()]), &library).rules(), ["missing-constructor"]);
        let also_called = app([applied(), caller("newobj instance void [Lib]A::.ctor(); pop")]);
        assert_eq!(link(&also_called, &library).rules(), ["unresolved-member"]);
    }

    #[test]
    fn an_overload_with_a_missing_type_hides_nothing() {
        let other = method("static void Send(class [core]System.Gone)");
        assert_eq!(mail("call void [Lib]Mail::Send(type)", other).rules(), ["unresolved-member"]);
    }

    #[test]
    fn never_guesses() {
        const CALL: &str = "call void [Lib]Mail::Send()";
        calling(CALL, [class("Mail extends [Absent]Base")]).assert_unchecked();
        link(&app([caller(CALL)]), &lib([class("Mail")]).version("0.9")).assert_unchecked();
    }

    #[test]
    fn needs_no_framework_to_know_what_object_lacks() {
        for declare in [class, structure] {
            let alone = |code| calling(code, [declare("Mail")]).without_core_library();
            assert_eq!(alone("call void [Lib]Mail::Send()").rules(), ["unresolved-member"]);
            alone("call instance string [Lib]Mail::ToString()").assert_unchecked();
        }
    }

    #[test]
    fn ends_in_a_circle_of_bases() {
        let circle = [class("A extends B"), class("B extends C"), class("C extends B")];
        assert!(calling("call void [Lib]A::M()", circle).rules().is_empty());
    }
}
