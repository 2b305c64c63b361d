use clrlint_engine::link::{Form, Linker, Member, Type};
use clrlint_engine::subject::NamedArgument;
use clrlint_engine::{Diagnostic, Gap, Hooks, Meta, Report, Rule};
use clrlint_metadata::Primitive;
use clrlint_metadata::attribute::MemberKind;

use super::type_uses::rebuild;
use crate::attributes::obstacle;
use crate::wording::{counted, quoted};

pub(super) struct NamedMemberType;

impl Rule for NamedMemberType {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0210", "named-member-type")
            .clause("II.23.3")
            .summary("A named argument has another type than its field or property")
            .explanation(
                "A named argument records the type that its member had when it was compiled. For \
                 a property, the runtime demands the very same type: it takes no `int32` for an \
                 enum, and no `string` for an `object`. For a field, it throws unless it can \
                 convert the value, and so it does for a setter whose parameter is not of the \
                 property's type.\n\n\
                 Where `GetCustomAttributes` does convert the value, the finding is a warning: \
                 Mono misreads such an argument, and `CustomAttributeData` may throw.\n\n\
                 The usual cause is a library in which the member's type has changed, or a writer \
                 that records the type of the value instead of that of the member.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.named_argument(check);
    }
}

fn check(argument: &NamedArgument<'_, '_>, report: &mut Report) {
    let linker = argument.value.linker();
    let Ok(Some(member)) = argument.member() else { return };
    // An argument whose own type is faulty, or whose member is ambiguous, is a finding already.
    let is_overloaded = || {
        argument.kind == MemberKind::Field
            && argument.candidates().nth(1).is_some_and(|other| other.owner == member.owner)
    };
    if obstacle(member).is_some() || is_overloaded() || !argument.has_valid_type() {
        return;
    }
    match report.settled(linker.is_same(&argument.ty, &member.ty)) {
        Some(false) => report_mismatch(argument, member, report),
        Some(true) if member.setter.is_some() => check_setter(argument, member, report),
        _ => {}
    }
}

fn check_setter<'a>(argument: &NamedArgument<'_, 'a>, member: &Member<'a>, report: &mut Report) {
    let linker = argument.value.linker();
    let takes = match (&member.setter_parameters[..], argument.value_type()) {
        ([_], None) => return,
        ([parameter], Some(value)) => {
            let parameter = parameter.constructed(Form::ByRef).map_or(parameter, |it| &it.base);
            let fits = linker
                .is_same(&member.ty, parameter)
                .and_then(|is_same| Ok(is_same || converts(linker, &value, parameter)?));
            if report.settled(fits) != Some(false) {
                return;
            }
            parameter.to_string()
        }
        (parameters, _) => counted(parameters.len(), "parameter"),
    };
    report.emit_unless(argument.stand_in(), || {
        let (name, ty, owner) = (quoted(argument.name), &member.ty, member.owner);
        Diagnostic::new(argument.type_span, format!("sets the property {name} as {ty}, but its setter takes {takes}"))
            .label("the setter cannot be called with this")
            .help(format!("the property and its setter disagree in {owner}; the tool that changed one must change the other"))
    });
}

fn report_mismatch<'a>(argument: &NamedArgument<'_, 'a>, member: &Member<'a>, report: &mut Report) {
    let linker = argument.value.linker();
    let Some(is_converted) = report.settled(is_converted(argument, member)) else { return };
    report.emit_unless(argument.stand_in(), || {
        let (kind, name, owner) = (argument.kind, quoted(argument.name), member.owner);
        let (written, actual) = (argument.ty.to_string(), member.ty.to_string());
        let actual =
            if written == actual { format!("the {actual} of another assembly") } else { actual };
        let remedy = format!(
            "the blob must give the member's declared type; {}",
            rebuild(linker, owner.assembly())
        );
        let diagnostic = Diagnostic::new(
            argument.type_span,
            format!("sets the {kind} {name} as {written}, but it is {actual}"),
        )
        .label(format!("expected {actual}"));
        if is_converted {
            diagnostic
                .help(format!(".NET converts the value, but other readers fail, so {remedy}"))
                .tolerated()
        } else {
            diagnostic.help(remedy)
        }
    });
}

/// Whether .NET sets the member although its type differs.
fn is_converted<'a>(argument: &NamedArgument<'_, 'a>, member: &Member<'a>) -> Result<bool, Gap> {
    let linker = argument.value.linker();
    let needs_equal_types = argument.kind == MemberKind::Property
        && !argument.is_untyped()
        && argument.candidates().nth(1).is_none();
    match argument.value_type() {
        _ if needs_equal_types => Ok(false),
        None => Ok(true),
        Some(ty) => converts(linker, &ty, &member.ty),
    }
}

fn converts<'a>(linker: &Linker<'a>, from: &Type<'a>, to: &Type<'a>) -> Result<bool, Gap> {
    if let ([inner], true) =
        (to.arguments(), to.without_arguments().is_named("System", "Nullable`1"))
    {
        return linker.is_same(from, inner);
    }
    match (linker.primitive_of(from)?, linker.primitive_of(to)?) {
        (Some(from), Some(to)) => Ok(widens(from, to)),
        (_, Some(_)) => Ok(false),
        (_, None) => linker.is_assignable(from, to),
    }
}

/// Reflection's widening conversions, under which a `char` is an unsigned 16-bit number.
fn widens(from: Primitive, to: Primitive) -> bool {
    use Primitive::{Boolean, Byte, Char, Double, Single, UInt16, UInt32, UInt64};
    let is_unsigned = |primitive| matches!(primitive, Byte | Char | UInt16 | UInt32 | UInt64);
    match (from, to) {
        _ if from == to => true,
        (Boolean | Double, _) | (_, Boolean) => false,
        (_, Single | Double) => true,
        (Single, _) => false,
        _ if is_unsigned(to) => is_unsigned(from) && from.size() <= to.size(),
        _ => from.size() < to.size(),
    }
}

#[cfg(test)]
mod tests {
    use clrlint_engine::Severity;
    use clrlint_fixture::{Assembly, Case, attribute, enumeration, field, property};
    use insta::assert_snapshot;

    use crate::testing::lint;

    fn setting(kind: &str, ty: &str, value: &str) -> Case {
        Case::new("", format!("0100 0100 {kind} {ty} 'M' {value}")).class(enumeration("E", "int32"))
    }

    fn severity(case: &Case) -> Severity {
        let [finding] = &lint(case).outcome().findings[..] else { panic!("{}", lint(case)) };
        assert_eq!(finding.rule.name, "named-member-type");
        finding.severity
    }

    #[test]
    fn a_property_needs_the_very_type() {
        assert_snapshot!(lint(&setting("54", "08", "01000000").member(property("int64 M"))), @"
        error named-member-type: [A] on Target sets the property `M` as int32, but it is int64
            01 00                     prolog
            01 00                     NumNamed = 1
            54                        property
          > 08                        expected int64
          help: the blob must give the member's declared type; have the tool that changed the definition update the attribute too
        ");
        for (code, value, declared) in
            [("0e", "'x'", "object"), ("51", "0e 'x'", "string"), ("08", "01000000", "valuetype E")]
        {
            assert_eq!(
                severity(&setting("54", code, value).member(property(&format!("{declared} M")))),
                Severity::Error,
                "{declared}"
            );
        }
    }

    #[test]
    fn a_field_takes_what_dotnet_converts() {
        assert_snapshot!(lint(&setting("53", "08", "01000000").member(field("int64 M"))), @"
        warning named-member-type: [A] on Target sets the field `M` as int32, but it is int64
            01 00                     prolog
            01 00                     NumNamed = 1
            53                        field
          > 08                        expected int64
          help: .NET converts the value, but other readers fail, so the blob must give the member's declared type; have the tool that changed the definition update the attribute too
        ");
        for (code, value, declared, expected) in [
            ("08", "01000000", "valuetype E", Severity::Warning),
            ("05", "01", "char", Severity::Warning),
            ("0e", "'x'", "object", Severity::Warning),
            ("0e", "ff", "int32", Severity::Warning),
            ("51", "08 01000000", "int32", Severity::Warning),
            ("1d 08", "00000000", "uint32[]", Severity::Warning),
            ("1d 0e", "00000000", "object[]", Severity::Warning),
            ("08", "01000000", "valuetype [core]System.Nullable`1<int32>", Severity::Warning),
            ("08", "01000000", "uint32", Severity::Error),
            ("02", "01", "int32", Severity::Error),
            ("51", "0e 'x'", "int32", Severity::Error),
            ("1d 05", "00000000", "bool[]", Severity::Error),
            ("08", "01000000", "string", Severity::Error),
        ] {
            assert_eq!(
                severity(&setting("53", code, value).member(field(&format!("{declared} M")))),
                expected,
                "{code} to {declared}"
            );
        }
    }

    #[test]
    fn a_setter_must_take_the_value() {
        // The property's own signature says int32, and its accessors keep the declared type.
        let with_setter = |declared: &str| {
            setting("54", "08", "01000000").member(property(declared).signature("28 00 08"))
        };
        assert_snapshot!(lint(&with_setter("string M")), @"
        error named-member-type: [A] on Target sets the property `M` as int32, but its setter takes string
            01 00                     prolog
            01 00                     NumNamed = 1
            54                        property
          > 08                        the setter cannot be called with this
          help: the property and its setter disagree in A; the tool that changed one must change the other
        ");
        assert_eq!(severity(&with_setter("int32 M(int32)")), Severity::Error);
        lint(&with_setter("int64 M")).assert_clean();
        lint(&with_setter("int32& M")).assert_clean();
        lint(&with_setter("object M")).assert_clean();
    }

    #[test]
    fn passes_a_hidden_property_that_fits() {
        let case = setting("54", "08", "01000000").member(property("string M"));
        lint(&case.base("Base").class(attribute("Base").member(property("int32 M"))))
            .assert_clean();
    }

    #[test]
    fn passes_an_enum_that_is_named_through_a_forwarder() {
        let case = setting("54", "55 'F, Facade'", "07")
            .member(property("valuetype [Lib]F M"))
            .lib(enumeration("F", "uint8"));
        lint(&case.sibling(&Assembly::new("Facade").forward("F", "Lib"))).assert_clean();
    }
}
