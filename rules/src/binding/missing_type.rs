use clrlint_engine::Assembly;
use clrlint_engine::link::{Linker, Miss, Type, Unresolved};
use clrlint_engine::subject::TypeUse;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};

use super::type_uses::{relation, significant_space, span_of};
use crate::support::causes::following_from_missing;
use crate::support::satellite::tolerated_in_satellite;
use crate::wording::{misplaced_dot, other_home};

pub(super) struct MissingType;

impl Rule for MissingType {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0202", "missing-type")
            .clause("II.23.3")
            .summary("An attribute needs a type that does not exist")
            .explanation(
                "The type may be the attribute's own, a parameter's, an enum, any part of a \
                 `typeof` argument, or something that one of those cannot be loaded without. The \
                 runtime throws `TypeLoadException` for every attribute of the target, not only \
                 for this one.\n\n\
                 A name without an assembly is looked up in the assembly that holds the \
                 attribute, then in the core library, and nowhere else. On .NET the core library \
                 is System.Private.CoreLib, which has fewer types than mscorlib had.\n\n\
                 A type is found by its Namespace and Name columns, each compared by itself. A \
                 name in a blob is split at its last dot, so it cannot reach a type that a merger \
                 has left with a dot in its Name.\n\n\
                 The usual causes are an obfuscator that renamed the type but not the text in the \
                 blob, a trimmer that removed it, and a library that was replaced by another \
                 version. The finding is made only where absence is certain; otherwise the row \
                 counts as unchecked.\n\n\
                 A satellite assembly holds only resources, and those load whatever its attributes \
                 name. Trimming an application often removes the types of these attributes, so all \
                 that a satellite misses makes one warning.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.type_use(check);
    }
}

fn check(type_use: &TypeUse<'_, '_>, report: &mut Report) {
    let Some(missing) = type_use.ty.and_then(|ty| ty.missing_part()) else { return };
    if significant_space(type_use).is_some() {
        return;
    }
    let (linker, name) = (type_use.linker, &missing.name);
    let is_whole = matches!(type_use.ty.map(|ty| ty.without_vectors().0.without_arguments()), Some(Type::Unresolved(outer)) if outer.miss.is_certain());
    let relation = if is_whole { relation(type_use.role) } else { "depends on the type argument" };
    let (whereabouts, searched) = match &missing.miss {
        Miss::NoType(assembly) => (format!("is not in {}", assembly.name()), *assembly),
        Miss::NoBareType => (
            format!("is in neither {} nor the core library", linker.subject().name()),
            linker.subject(),
        ),
        Miss::NoNestedType(enclosing) => {
            (format!("is not in {}", enclosing.assembly().name()), enclosing.assembly())
        }
        Miss::ForwarderLoop(assembly) => ("is forwarded in a circle".to_owned(), *assembly),
        _ => return,
    };
    let diagnostic =
        Diagnostic::new(span_of(type_use, name), format!("{relation} {name}, which {whereabouts}"))
            .label("the runtime will not find this")
            .help(help(linker, missing, searched));
    let diagnostic = tolerated_in_satellite(linker, diagnostic);
    report.emit(following_from_missing(linker, missing, diagnostic));
}

fn help<'a>(linker: &Linker<'a>, missing: &Unresolved<'a>, searched: &'a Assembly) -> String {
    let (name, subject) = (&missing.name, linker.subject().name());
    if matches!(missing.miss, Miss::ForwarderLoop(_)) {
        return format!(
            "{} forwards it to an assembly that forwards it back; deploy versions that belong together",
            searched.name()
        );
    }
    if name.starts_with('!') {
        return "that is how IL writes a type parameter, which a type name cannot express; name the generic type without arguments".to_owned();
    }
    if let Some(help) = misplaced_dot(linker, missing, searched) {
        return help;
    }
    match (other_home(linker, name, searched), &missing.miss) {
        (Some(home), Miss::NoBareType) => {
            return format!(
                "it is in {0}, and a name without an assembly is not looked up there; write `{name}, {0}`",
                home.name()
            );
        }
        (Some(home), _) => {
            return format!(
                "it is in {}; rebuild {subject} against that, or have {} forward the type",
                home.name(),
                searched.name()
            );
        }
        (None, _) => {}
    }
    match linker.nearest_type(searched, name) {
        Some(nearest) => format!("the nearest name in {} is {nearest}; if the type was renamed or moved, the attribute must follow", searched.name()),
        None if std::ptr::eq(searched, linker.subject()) => {
            "if an obfuscator or trimmer renamed or removed the type, have it update the attribute too, or keep the type".to_owned()
        }
        None => format!("deploy the version of {} that {subject} was built against, or rebuild; if it was trimmed or obfuscated, keep the type", searched.name()),
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{
        Assembly, Case, Member, Reference, Table, Value, attribute, class, ctor, custom,
        enumeration, field, method, structure,
    };
    use insta::assert_snapshot;

    use crate::testing::{Lint, lint, lint_bytes};

    fn type_of(name: &str) -> Case {
        Case::typed(&[Value::Type(Some(name.into()))], &[])
            .class(class("Shop.Order").member(class("Line")))
            .class(class("G`2<K, V>"))
    }

    #[test]
    fn reports_each_part_of_a_name() {
        assert_snapshot!(lint(&type_of("G`2[[Shop.Order],[Shop.Ordre]]")), @"
        error missing-type: [A] on Target depends on the type argument Shop.Ordre, which is in neither Case nor the core library
            01 00                     prolog
          > 53 68 6f 70 2e 4f 72 64 … the runtime will not find this
          help: the nearest name in Case is Shop.Order; if the type was renamed or moved, the attribute must follow
        ");
        assert_snapshot!(lint(&type_of("G`2[[!0],[!1]]")), @"
        error missing-type: [A] on Target depends on the type argument !0, which is in neither Case nor the core library
            01 00                     prolog
          > 21 30                     the runtime will not find this
          help: that is how IL writes a type parameter, which a type name cannot express; name the generic type without arguments
        ");
        for name in [
            "G",
            "Shop.Order+Gone",
            "Line",
            "shop.order",
            "Shop.Order ",
            "System.Gone[]",
            "Gone, mscorlib",
            "Gone, Case, Version=9.0",
        ] {
            assert_eq!(lint(&type_of(name)).rules(), ["missing-type"], "{name}");
        }
    }

    #[test]
    fn says_where_the_type_does_live() {
        assert_snapshot!(lint(&type_of("Money").lib(class("Money"))), @"
        error missing-type: [A] on Target names the type Money, which is in neither Case nor the core library
            01 00                     prolog
          > 4d 6f 6e 65 79            the runtime will not find this
          help: it is in Lib, and a name without an assembly is not looked up there; write `Money, Lib`
        ");
    }

    #[test]
    fn another_copy_of_the_same_assembly_is_no_other_home() {
        let case = type_of("Money, Lib").lib(class("Other"));
        let outcome = lint(&case.sibling(&Assembly::new("LIB").class(class("Money")))).outcome();
        assert!(outcome.findings[0].help.starts_with("deploy the version"), "{outcome:?}");
    }

    #[test]
    fn reports_the_attribute_and_nothing_about_its_members() {
        let case = Case::new("", "0100 0100 53 02 'F' 01").ctor("[Lib]Retry()").lib(class("Other"));
        assert_snapshot!(lint(&case), @"
        error missing-type: [Retry] on Target is of the type Retry, which is not in Lib
            63 00                     Parent = TypeDef 0x02000003
          > 0b 00                     the runtime will not find this
            0e 00                     Value = 0xe
          help: deploy the version of Lib that Case was built against, or rebuild; if it was trimmed or obfuscated, keep the type
        ");
    }

    #[test]
    fn reports_a_renamed_enum_once() {
        let library = attribute("L").member(ctor("valuetype a, valuetype a"));
        let case =
            Case::new("", "0100 01 02 0000").ctor("[Lib]L(valuetype [Lib]E, valuetype [Lib]E)");
        assert_eq!(
            lint(&case.lib(library).lib(enumeration("a", "uint8"))).rules(),
            ["missing-type"]
        );
    }

    #[test]
    fn reports_what_a_type_cannot_be_loaded_without() {
        let plain = || Case::new("", "0100 0000").lib(class("Other"));
        assert_snapshot!(lint(&plain().base("[Lib]Gone")), @"
        error missing-type: [A] on Target depends, through a base type, interface, field or constraint, on Gone, which is not in Lib
            63 00                     Parent = TypeDef 0x02000003
          > 0a 00                     the runtime will not find this
            0e 00                     Value = 0xe
          help: deploy the version of Lib that Case was built against, or rebuild; if it was trimmed or obfuscated, keep the type
        ");
        assert_eq!(lint(&plain().member(field("valuetype [Lib]Gone F"))).rules(), ["missing-type"]);
        assert_eq!(
            lint(&type_of("D").class(class("D implements [Lib]Gone")).lib(class("Other"))).rules(),
            ["missing-type"]
        );
        lint(&plain().member(field("class [Lib]Gone F"))).assert_clean();
    }

    #[test]
    fn a_type_needs_its_enclosing_types_constraints_and_static_structs() {
        let naming = |name, ty| lint(&type_of(name).class(ty).lib(class("Other")));
        let with = |member: Member| class("D").member(member);
        for (name, ty) in [
            ("O+M+D", class("O extends [Lib]Gone").member(class("M").member(class("D")))),
            ("D`1", class("D`1<([Lib]Gone) T>")),
            ("D", with(method("static void M<([Lib]Gone) T>()").into())),
            ("D", with(field("static valuetype [Lib]Gone F").into())),
            ("D", with(field("valuetype [Lib]Gone modreq([core]System.Object) F").into())),
        ] {
            assert_eq!(naming(name, ty.clone()).rules(), ["missing-type"], "{ty:?}");
        }
        for member in [
            field("static class [Lib]Gone F").into(),
            field("static literal valuetype [Lib]Gone F").constant(1).into(),
            method("static void M(valuetype [Lib]Gone)").into(),
            class("Inner extends [Lib]Gone").into(),
        ] {
            naming("D", with(member)).assert_clean();
        }
        let outer = class("O extends [Lib]Gone").member(enumeration("E", "uint8"));
        let boxed = Case::new("object", "0100 55 'O+E' 01 0000").class(outer).lib(class("Other"));
        assert_eq!(lint(&boxed).rules(), ["missing-type"]);
    }

    #[test]
    fn types_that_need_each_other_fail_together() {
        let outer = class("O")
            .member(field("static valuetype O/S F"))
            .member(field("static valuetype [Lib]Gone G"))
            .member(structure("S"));
        let case = type_of("O").class(outer).lib(class("Other"));
        let both = case.class(class("Z").custom(custom("A(type)", "0100 'O+S' 0000")));
        let second_first = both.clone().also(custom("A(type)", "0100 'O+S[]' 0000"));
        assert_eq!(lint(&both).rules().len(), 2);
        assert_eq!(lint(&second_first).rules().len(), 3);
    }

    /// `case`, with these columns in the row of `table` that is called `X`.
    fn with_columns(case: &Case, table: Table, (namespace, name): (&str, &str)) -> Lint {
        let mut image = case.image();
        let row = image.find(table, "X");
        image.set(row, "TypeNamespace", namespace);
        image.set(row, "TypeName", name);
        case.siblings()
            .into_iter()
            .fold(lint_bytes(image.build()), |it, file| it.sibling(file.bytes))
    }

    #[test]
    fn a_name_is_split_at_its_last_dot() {
        let named =
            |columns, name| with_columns(&type_of(name).class(class("X")), Table::TypeDef, columns);
        assert_snapshot!(named(("A", "B.C"), "A.B.C"), @"
        error missing-type: [A] on Target names the type A.B.C, which is in neither Case nor the core library
            01 00                     prolog
          > 41 2e 42 2e 43            the runtime will not find this
          help: Case has it with `A` as its Namespace and `B.C` as its Name, which the runtime does not join; the tool that renamed the type must leave no dot in a Name
        ");
        for (columns, name) in [(("", "A.B"), "A.B"), (("A.", "D"), "A..D"), (("", ".P"), ".P")] {
            assert_eq!(named(columns, name).rules(), ["missing-type"], "{name}");
        }
        for (columns, name) in [(("A", ".D"), "A..D"), (("", "P"), ".P"), (("", ".P"), "..P")] {
            named(columns, name).assert_clean();
        }
    }

    #[test]
    fn a_reference_needs_both_columns_of_the_definition() {
        let case =
            Case::new("", "0100 0000").ctor("[Lib]X()").lib(attribute("A.B.C").member(ctor("")));
        with_columns(&case, Table::TypeRef, ("A.B", "C")).assert_clean();
        assert_snapshot!(with_columns(&case, Table::TypeRef, ("A", "B.C")), @"
        error missing-type: [C] on Target is of the type A.B.C, which is not in Lib
            63 00                     Parent = TypeDef 0x02000003
          > 0b 00                     the runtime will not find this
            0e 00                     Value = 0xe
          help: Lib has it with `A.B` as its Namespace and `C` as its Name, which the runtime does not join; the tool that wrote this reference must give the same two
        ");
    }

    #[test]
    fn a_dot_in_a_nested_name_depends_on_the_runtime() {
        let found_on = |columns, name| {
            ["8.0", "9.0"].map(|version| {
                let runtime = Reference::new("System.Runtime").version(version);
                let case = type_of(name).class(class("O").member(class("X")));
                let case = case.with_assembly(|it| it.reference(runtime));
                with_columns(&case, Table::TypeDef, columns).rules().is_empty()
            })
        };
        assert_eq!(found_on(("A", "B"), "O+A.B"), [true, false]);
        assert_eq!(found_on(("", "B"), "O+A.B"), [false, true]);
        assert_eq!(found_on(("", "A.B"), "O+A.B"), [false, false]);
    }

    #[test]
    fn follows_forwarders_and_notices_a_circle() {
        let case = type_of("Moved, Lib").with_lib(|lib| lib.forward("Moved", "New"));
        lint(&case.clone().sibling(&Assembly::new("New").class(class("Moved")))).assert_clean();
        assert_snapshot!(lint(&case.sibling(&Assembly::new("New").forward("Moved", "Lib"))), @"
        error missing-type: [A] on Target names the type Moved, which is forwarded in a circle
            01 00                     prolog
          > 4d 6f 76 65 64            the runtime will not find this
          help: Lib forwards it to an assembly that forwards it back; deploy versions that belong together
        ");
    }

    #[test]
    fn without_a_core_library_goes_by_the_namespace() {
        assert_eq!(lint(&type_of("Shop.Gone")).without_core_library().rules(), ["missing-type"]);
        lint(&type_of("System.Gone")).without_core_library().assert_unchecked();
    }

    #[test]
    fn is_silent_where_absence_is_not_certain() {
        let marker = custom(
            "[core]System.Runtime.CompilerServices.ReferenceAssemblyAttribute()",
            "0100 0000",
        );
        lint(&type_of("Hidden, Lib").with_lib(|lib| lib.custom(marker))).assert_unchecked();
        lint(&type_of("New, Lib, Version=9.0").lib(class("Old"))).assert_unchecked();
        lint(&type_of("Any, Absent")).assert_unchecked();
        lint(&type_of("Windows.Elsewhere").with_assembly(Assembly::winmd)).assert_unchecked();
    }
}
