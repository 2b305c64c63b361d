mod declaration;
mod member;

use clrlint_engine::subject::Image;
use clrlint_engine::{Diagnostic, Hooks, Lookup, Meta, Report, Rule};

use self::declaration::Accessor;
use super::marked_methods::marked_methods;
use crate::support::causes;

pub(super) struct UnsafeAccessor;

impl Rule for UnsafeAccessor {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0983", "unsafe-accessor")
            .clause("II.22.26")
            .summary("A method with `[UnsafeAccessor]` does not lead to a member")
            .explanation(
                "Since .NET 8, the runtime writes the body of an `extern` method with \
                 `[UnsafeAccessor]`, so that it reaches a member of any access. The method must \
                 be static. Its first parameter gives the type, by `ref` for an instance of a \
                 struct; for a constructor its result does. It returns a field by `ref`. That \
                 very type, not a base, must declare a member of the name and signature. Since \
                 .NET 9, the type parameters of the member and of its type must be repeated on \
                 the accessor and on its type, with their constraints; .NET 8 allows none. The \
                 first call throws `MissingFieldException`, `MissingMethodException` or \
                 `BadImageFormatException` otherwise.\n\n\
                 No compiler checks the member, and a private one can change in any release, or \
                 be renamed by an obfuscator or removed by a trimmer. An accessor that names \
                 types through `[UnsafeAccessorType]` is not checked.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(check);
    }
}

const NAMESPACE: &str = "System.Runtime.CompilerServices";

fn check(image: &Image<'_>, report: &mut Report) {
    for (method, attribute) in marked_methods(image, (NAMESPACE, "UnsafeAccessorAttribute"), 8) {
        let Some(accessor) = Accessor::read(image, method, attribute) else { continue };
        match fault(&accessor) {
            Ok(None) => {}
            Ok(Some(Fault(but, help))) => report.emit(
                Diagnostic::new(
                    accessor.signature.span,
                    format!("has [UnsafeAccessor], but {but}"),
                )
                .on(method.token())
                .label("the signature of the accessor")
                .help(help)
                .follows_from(causes::flags(method.token())),
            ),
            Err(gap) => image.unchecked(method.token(), gap),
        }
    }
}

fn fault(accessor: &Accessor<'_>) -> Lookup<Fault> {
    let Some(kind) = accessor.kind else {
        let help = "give one of the five values of UnsafeAccessorKind";
        return Ok(Some(Fault::new("its kind is undefined", help)));
    };
    match accessor.target(kind)? {
        Ok(target) => accessor.member_fault(kind, &target),
        Err(fault) => Ok(Some(fault)),
    }
}

/// What is wrong, and the remedy.
struct Fault(String, String);

impl Fault {
    fn new(but: impl Into<String>, help: impl Into<String>) -> Self {
        Self(but.into(), help.into())
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Class, Table, class, ctor_with, custom, field, method, structure};
    use insta::assert_snapshot;

    use crate::loading::dotnet::{COMPILER_SERVICES, built_for, lint_image_on};
    use crate::testing::{Lint, each};

    fn targets() -> [Class; 4] {
        let modified =
            |name| format!("private void Twin(int32 modopt({COMPILER_SERVICES}.{name}))");
        [
            class("B").member(field("private int32 inherited")),
            class("T extends B")
                .members(["private int32 count", "private static string name"].map(field))
                .members(
                    [
                        "private void Add(int32)",
                        "private static void Make<class X>(!!0)",
                        &modified("IsLong"),
                        &modified("IsVolatile"),
                    ]
                    .map(method),
                )
                .member(ctor_with("private", "string")),
            structure("S").member(field("private int32 count")),
            class("G<X>").member(field("private !0 item")).member(method("private void Clear()")),
        ]
    }

    /// The accessor is declared in a class with this `header`, and the name `A` is not given.
    fn accessor_in(major: u16, header: &str, kind: u8, name: &str, declaration: &str) -> Lint {
        let named =
            if name.is_empty() { "0000".to_owned() } else { format!("0100 54 0e 'Name' '{name}'") };
        let constructor = format!(
            "{COMPILER_SERVICES}.UnsafeAccessorAttribute(valuetype {COMPILER_SERVICES}.UnsafeAccessorKind)"
        );
        let mark = custom(&constructor, format!("0100 {kind:02x}000000 {named}").as_str());
        let mut image = built_for(major, "Case")
            .classes(targets())
            .class(class(header).member(method(declaration).custom(mark)))
            .image();
        image.set(Table::MethodDef.row(image.count(Table::MethodDef)), "RVA", 0);
        lint_image_on(major, &image)
    }

    fn accessor(kind: u8, name: &str, declaration: &str) -> Lint {
        accessor_in(9, "C", kind, name, &format!("static {declaration}"))
    }

    #[test]
    fn reports_a_member_that_is_not_there() {
        let cases = [
            accessor(3, "inherited", "int32& Get(class T)"),
            accessor(3, "count", "int64& Get(class T)"),
            accessor(2, "", "void Add(class T, int32)"),
            accessor(0, "", "class T New()"),
            accessor(1, "", "void Twin(class T, int32)"),
        ];
        assert_snapshot!(each(cases), @"
        error unsafe-accessor: C::Get(T) has [UnsafeAccessor], but T declares no instance field `inherited`
          > 00 01 10 08 12 0c         the signature of the accessor
          help: look it up in this version of Case: it may have been renamed, trimmed, or moved to a base type, which must then be named instead
        error unsafe-accessor: C::Get(T) has [UnsafeAccessor], but T declares no instance field `count` that fits
          > 00 01 10 0a 12 0c         the signature of the accessor
          help: make the kind and the signature match; it has int32 T::count
        error unsafe-accessor: C::Add(T, int32) has [UnsafeAccessor], but T declares no static method `Add` that fits
          > 00 02 01 12 0c 08         the signature of the accessor
          help: make the kind and the signature match; it has void T::Add(int32)
        error unsafe-accessor: C::New() has [UnsafeAccessor], but T declares no constructor that fits
          > 00 00 12 0c               the signature of the accessor
          help: make the kind and the signature match; it has void T::.ctor(string)
        error unsafe-accessor: C::Twin(T, int32) has [UnsafeAccessor], but T declares more than one instance method `Twin` that fits
          > 00 02 01 12 0c 08         the signature of the accessor
          help: they differ only in custom modifiers; give the accessor exactly those of one
        ");
    }

    #[test]
    fn reports_a_declaration_of_the_wrong_form() {
        for (case, words) in [
            (accessor(5, "count", "int32& Get(class T)"), "kind is undefined"),
            (accessor(3, "count", "int32 Get(class T)"), "by ref"),
            (accessor(3, "count", "int32& Get()"), "no parameter"),
            (accessor(3, "count", "int32& Get(class T, int32)"), "more than the owner"),
            (accessor(3, "count", "int32& Get(valuetype S)"), "struct by value"),
            (accessor(3, "count", "int32& Get(class T*)"), "declares no members"),
            (accessor(0, "New", "class T New(string)"), "gives a name"),
            (accessor(0, "", "void New(string)"), "what it constructs"),
            (accessor_in(9, "C", 3, "count", "int32& Get(class T)"), "not static"),
        ] {
            assert!(
                case.rules() == ["unsafe-accessor"] && case.to_string().contains(words),
                "{words}: {case}"
            );
        }
    }

    #[test]
    fn passes_accessors_that_fit() {
        accessor(0, "", "class T New(string)").assert_clean();
        accessor(1, "", "void Add(class T, int32)").assert_clean();
        accessor(1, "", &format!("void Twin(class T, int32 modopt({COMPILER_SERVICES}.IsLong))"))
            .assert_clean();
        accessor(3, "count", "int32& Get(valuetype S&)").assert_clean();
        accessor(4, "name", "string& Get(class T)").assert_clean();
        accessor(3, "count", "int32& Get(class [Absent]T)").assert_unchecked();
    }

    #[test]
    fn goes_by_the_runtime_for_generics() {
        // Whether each passes on .NET 8 and on .NET 9.
        for (header, kind, name, declaration, expected) in [
            ("C<Y>", 3, "item", "static !0& Get(class G<!0>)", [false, true]),
            ("C", 3, "item", "static int32& Get(class G<int32>)", [true, false]),
            ("C", 1, "", "static void Clear(class G<int32>)", [true, false]),
            ("C", 2, "", "static void Make<class Y>(class T, !!0)", [false, true]),
            ("C", 2, "", "static void Make<Y>(class T, !!0)", [false, false]),
        ] {
            let passes = [8, 9].map(|major| {
                accessor_in(major, header, kind, name, declaration).rules().is_empty()
            });
            assert_eq!(passes, expected, "{declaration}");
        }
    }
}
