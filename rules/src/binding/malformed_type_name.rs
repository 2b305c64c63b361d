use clrlint_engine::link::{Builtin, Form, Linker, Type};
use clrlint_engine::subject::TypeUse;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::type_name::TypeName;
use clrlint_metadata::{Span, Text};

use super::type_uses::{significant_space, unescaped_comma};
use crate::wording::quoted;

pub(super) struct MalformedTypeName;

impl Rule for MalformedTypeName {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0201", "malformed-type-name")
            .clause("II.23.3")
            .summary("The name of a type in an attribute does not parse, or spells a type that cannot exist")
            .explanation(
                "A `System.Type` argument, and the enum of a boxed or named argument, are stored \
                 as text such as ``Shop.Cart`1+Line[[Price, Money]][], Shop``. The runtime parses \
                 that text when it builds the attribute, and throws if it breaks the grammar, if \
                 its assembly part is malformed, or if it asks for an impossible type such as an \
                 array of references.\n\n\
                 The usual cause is a writer that prints a name as C# or IL would, or does not \
                 escape the characters `, + & * [ ] \\` with a backslash. A backslash before any \
                 other character is only a warning: Mono accepts it, and .NET does not.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.type_use(check);
    }
}

const MAX_RANK: u32 = 32;

fn check(type_use: &TypeUse<'_, '_>, report: &mut Report) {
    let Some(name) = type_use.name else { return };
    let diagnostic = match (type_use.ty, significant_space(type_use)) {
        // What the runtime would make of a name does not matter in a file that it never loads.
        (Some(_), _) if type_use.linker.subject().is_windows_metadata() => None,
        (_, Some(space)) => skipped_space(type_use, name, space),
        (None, _) => syntax_error(type_use, name),
        (Some(ty), _) => stray_comma(type_use, name)
            .or_else(|| impossible_type(type_use, name, ty))
            .or_else(|| needless_escape(name, ty)),
    };
    if let Some(diagnostic) = diagnostic {
        report.emit(diagnostic);
    }
}

fn syntax_error(type_use: &TypeUse<'_, '_>, name: Text<'_>) -> Option<Diagnostic> {
    let error = TypeName::parse(name).err()?;
    Some(if name.is_empty() {
        Diagnostic::new(type_use.span, "has an empty type name")
            .label("length 0")
            .help("write the type's full name; a null `System.Type` is `ff`")
    } else {
        Diagnostic::new(error.span, format!("has the type name {}, which does not parse", quoted(name)))
            .label(error.problem.to_string())
            .help(r"write the name as `Type.AssemblyQualifiedName` does: `Type, Assembly, Version=1.0.0.0`, with a backslash before any of `, + & * [ ] \` that is part of a name")
    })
}

fn skipped_space(type_use: &TypeUse<'_, '_>, name: Text<'_>, space: Span) -> Option<Diagnostic> {
    // From .NET 9 on, white space after a `+` is kept.
    let is_kept = space.start > name.span().start && type_use.linker.runtime().is_core_since(9);
    (!is_kept).then(|| {
        Diagnostic::new(space, format!("names the type {}, which the runtime cannot look up because of its white space", quoted(name)))
            .label("the runtime skips this character")
            .help("no escape can protect white space at the start of a name; have the obfuscator use other characters, or keep this type's name")
    })
}

fn stray_comma(type_use: &TypeUse<'_, '_>, name: Text<'_>) -> Option<Diagnostic> {
    Some(
        Diagnostic::new(
            unescaped_comma(type_use)?,
            format!("has a comma that is not escaped in the type name {}", quoted(name)),
        )
        .label("the runtime takes the rest for the name of an assembly")
        .help(r"write `\,` for a comma that is part of a type's name"),
    )
}

fn impossible_type<'a>(
    type_use: &TypeUse<'_, 'a>,
    name: Text<'_>,
    ty: &Type<'a>,
) -> Option<Diagnostic> {
    let what = ty
        .find_map(&mut |part| impossibility(type_use.linker, part))
        .filter(|_| ty.missing_part().is_none())?;
    Some(
        Diagnostic::new(
            type_use.span,
            format!("has the type name {}, which spells {what}", quoted(name)),
        )
        .label("the runtime cannot make this type")
        .help("check the `[]`, `*` and `&` that the writer appends, and their order"),
    )
}

fn impossibility<'a>(linker: &Linker<'a>, ty: &Type<'a>) -> Option<&'static str> {
    let Type::Constructed(outer) = ty else { return None };
    match outer.form {
        Form::Instance => None,
        _ if outer.base.constructed(Form::ByRef).is_some() => {
            Some("an array of, or a pointer or reference to, a reference")
        }
        Form::Array(rank) if rank > MAX_RANK => Some("an array of more than 32 dimensions"),
        Form::Vector | Form::Array(_) if matches!(outer.base, Type::Builtin(Builtin::Void)) => {
            linker.runtime().is_core_since(9).then_some("an array of void, which .NET 9 refuses")
        }
        Form::Vector | Form::Array(_) => {
            (linker.is_by_ref_like(&outer.base) == Ok(true)).then_some("an array of a ref struct")
        }
        Form::Pointer | Form::ByRef => None,
    }
}

fn needless_escape(name: Text<'_>, ty: &Type<'_>) -> Option<Diagnostic> {
    fn first(name: &TypeName<'_>) -> Option<Span> {
        name.path
            .iter()
            .find_map(|segment| segment.needless_escape)
            .or_else(|| name.arguments.iter().find_map(first))
    }
    if !name.as_slice().contains(&b'\\') || ty.missing_part().is_some() {
        return None;
    }
    Some(
        Diagnostic::new(
            first(&TypeName::parse(name).ok()?)?,
            format!("has an escape that only Mono accepts in the type name {}", quoted(name)),
        )
        .label(".NET throws on this")
        .help(r"remove the backslash; only `, + & * [ ] \` are escaped")
        .tolerated(),
    )
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Assembly, Case, Reference, Value, class, field};
    use insta::assert_snapshot;

    use crate::testing::lint;

    fn type_of(name: &str) -> Case {
        let state_machine = class("C").member(class("private '<I<K,V>-M>d__0'"));
        Case::typed(&[Value::Type(Some(name.into()))], &[])
            .class(class("Ns.B"))
            .class(class("G`2<K, V>"))
            .class(state_machine)
    }

    #[test]
    fn reports_what_does_not_parse() {
        assert_snapshot!(lint(&type_of("")), @"
        error malformed-type-name: [A] on Target has an empty type name
            01 00                     prolog
          > 00                        length 0
          help: write the type's full name; a null `System.Type` is `ff`
        ");
        assert_snapshot!(lint(&type_of("G`2[[C],[C]")), @r"
        error malformed-type-name: [A] on Target has the type name `G`2[[C],[C]`, which does not parse
            01 00                     prolog
            0b 47 60 32 5b 5b 43 5d … argument 1 = typeof(G`2[[C],[C])
          >                           expected `,` or `]` after a type argument
          help: write the name as `Type.AssemblyQualifiedName` does: `Type, Assembly, Version=1.0.0.0`, with a backslash before any of `, + & * [ ] \` that is part of a name
        ");
        assert_snapshot!(lint(&type_of("C, Case, Version=1")), @r"
        error malformed-type-name: [A] on Target has the type name `C, Case, Version=1`, which does not parse
            01 00                     prolog
          > 31                        expected a version of two to four 16-bit numbers
          help: write the name as `Type.AssemblyQualifiedName` does: `Type, Assembly, Version=1.0.0.0`, with a backslash before any of `, + & * [ ] \` that is part of a name
        ");
    }

    #[test]
    fn reports_the_name_of_an_enum() {
        let case =
            Case::new("", "0100 0100 53 1d 55 'E]' 'F' 01000000 07").member(field("int32[] F"));
        assert_eq!(lint(&case).rules(), ["malformed-type-name"]);
    }

    #[test]
    fn reports_a_comma_that_is_not_escaped() {
        assert_snapshot!(lint(&type_of("C+<I<K,V>-M>d__0")).closed(), @r"
        error malformed-type-name: [A] on Target has a comma that is not escaped in the type name `C+<I<K,V>-M>d__0`
            01 00                     prolog
          > 2c                        the runtime takes the rest for the name of an assembly
          help: write `\,` for a comma that is part of a type's name
        ");
        assert_eq!(lint(&type_of("a,b").class(class("'a,b'"))).rules(), ["malformed-type-name"]);
    }

    #[test]
    fn reports_a_name_that_starts_with_white_space() {
        let obfuscated = |name| {
            type_of(name).class(class("'\u{2009}X'")).class(class("Y").member(class("'\u{a0}'")))
        };
        assert_snapshot!(lint(&obfuscated("\u{2009}X")), @"
        error malformed-type-name: [A] on Target names the type ` X`, which the runtime cannot look up because of its white space
            01 00                     prolog
          > e2 80 89                  the runtime skips this character
          help: no escape can protect white space at the start of a name; have the obfuscator use other characters, or keep this type's name
        ");
        assert_eq!(lint(&obfuscated("Y+\u{a0}")).rules(), ["malformed-type-name"]);
        let for_dotnet_9 =
            |it: Assembly| it.reference(Reference::new("System.Runtime").version("9.0"));
        lint(&obfuscated("Y+\u{a0}").with_assembly(for_dotnet_9)).assert_clean();
    }

    #[test]
    fn reports_impossible_types() {
        for name in
            ["C&[]", "C&&", "C&*", "System.TypedReference[]", &format!("C[{}]", ",".repeat(32))]
        {
            assert_eq!(lint(&type_of(name)).rules(), ["malformed-type-name"], "{name}");
        }
    }

    #[test]
    fn an_array_of_void_depends_on_the_runtime() {
        let on = |version, name| {
            let runtime = Reference::new("System.Runtime").version(version);
            lint(&type_of(name).with_assembly(|it| it.reference(runtime)))
        };
        for name in ["System.Void[]", "System.Void[,]", "G`2[C,System.Void[]]"] {
            on("8.0", name).assert_clean();
            assert_eq!(on("9.0", name).rules(), ["malformed-type-name"], "{name}");
        }
        on("9.0", "System.Void*[]").assert_clean();
    }

    #[test]
    fn warns_of_an_escape_that_only_mono_takes() {
        assert_snapshot!(lint(&type_of(r"Ns\.B")), @r"
        warning malformed-type-name: [A] on Target has an escape that only Mono accepts in the type name `Ns\.B`
            01 00                     prolog
          > 5c 2e                     .NET throws on this
          help: remove the backslash; only `, + & * [ ] \` are escaped
        ");
    }

    #[test]
    fn passes_what_the_runtime_loads() {
        for name in [
            r"C+<I<K\,V>-M>d__0",
            "C*&",
            "C*[]",
            " G`2[C, [Ns.B[*], case]][,] ",
            "G`2[]",
            ".C",
            "System.Void*",
        ] {
            lint(&type_of(name)).assert_clean();
        }
    }
}
