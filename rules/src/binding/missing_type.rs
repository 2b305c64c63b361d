use clrlint_engine::Assembly;
use clrlint_engine::link::{Linker, Miss, Type, Unresolved};
use clrlint_engine::subject::TypeUse;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};

use super::type_uses::{relation, significant_space, span_of};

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
                 The usual causes are an obfuscator that renamed the type but not the text in the \
                 blob, a trimmer that removed it, and a library that was replaced by another \
                 version. The finding is made only where absence is certain; otherwise the row \
                 counts as unchecked.",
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
    report.emit(
        Diagnostic::new(span_of(type_use, name), format!("{relation} {name}, which {whereabouts}"))
            .label("the runtime will not find this")
            .help(help(linker, missing, searched)),
    );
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
    match (linker.home_of(name), &missing.miss) {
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
        Assembly, Case, Value, attribute, class, ctor, custom, enumeration, field,
    };
    use insta::assert_snapshot;

    use crate::testing::lint;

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
        error missing-type: [A] on Target depends, through a base type, interface or field, on Gone, which is not in Lib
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
