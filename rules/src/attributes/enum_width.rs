use clrlint_engine::link::Type;
use clrlint_engine::subject::{Reading, Value};
use clrlint_engine::{Diagnostic, Hooks, Meta, Rule};
use clrlint_metadata::Primitive;
use clrlint_metadata::attribute::{Element, ItemKind};

use super::layout::{Explanation, if_wrong_length};
use crate::wording::counted;

pub(super) struct EnumWidth;

impl Rule for EnumWidth {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0119", "enum-width")
            .clause("II.23.3")
            .summary("An enum argument was written with another size than the enum has")
            .explanation(
                "A blob holds an enum as its underlying integer and does not say how wide that \
                 is: the reader looks it up in the enum's definition. Here the blob would be read \
                 exactly if the enum had another size. As it stands, everything after the value \
                 is misread, and the runtime throws `CustomAttributeFormatException`.\n\n\
                 Either the enum's underlying type changed after this assembly was compiled, or \
                 the tool that wrote the blob could not find the enum and assumed `int32`.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.malformed_value(if_wrong_length(check));
    }
}

const SIZES: [Primitive; 4] =
    [Primitive::Int32, Primitive::Byte, Primitive::Int16, Primitive::Int64];

fn check(value: &Value<'_>) -> Option<Diagnostic> {
    let declared = value.parameters().iter().filter_map(|parameter| parameter.encoding);
    let named = value.items().iter().filter_map(|item| match item.kind {
        ItemKind::MemberType(ty) | ItemKind::BoxType(ty) => Some(ty),
        _ => None,
    });
    let mut tried: Vec<Type<'_>> = Vec::new();
    declared.chain(named).take_while(|_| value.can_reread()).find_map(|ty| {
        let Element::Enum(which) = ty.element else { return None };
        let ty = value.enum_type(which).filter(|ty| {
            !tried.iter().any(|other| value.linker().is_same(other, ty) == Ok(true))
        })?;
        let claim = other_size(value, &ty);
        tried.push(ty);
        claim
    })
}

fn other_size<'a>(value: &Value<'a>, ty: &Type<'a>) -> Option<Diagnostic> {
    let linker = value.linker();
    let definition = ty.definition().ok()?.filter(|definition| definition.stand_in().is_none())?;
    let actual = linker.underlying(definition).ok()??;
    let mut others = SIZES.into_iter().filter(|other| other.size() != actual.size());
    let (written, decoded) =
        others.find_map(|other| Some((other, value.reread(&Reading::EnumAs(ty, other))?)))?;
    let is_this =
        |which| value.enum_type(which).is_some_and(|other| linker.is_same(&other, ty) == Ok(true));
    let mut runs = decoded.items().iter().filter_map(|item| match item.kind {
        ItemKind::Scalars(scalars) if scalars.of_enum.is_some_and(is_this) => Some(scalars),
        _ => None,
    });
    let first = runs.clone().next()?.bytes.span();
    // Above the narrower size, a real value has only zeros or only ones.
    let narrower = written.size().min(actual.size());
    let is_likely = |bytes: &[u8]| {
        [0, 0xff].iter().any(|sign| bytes[narrower..].iter().all(|byte| byte == sign))
    };
    let is_likely = runs.all(|run| run.bytes.as_slice().chunks(written.size()).all(is_likely));

    let (home, subject) = (definition.assembly(), linker.subject());
    let is_own = std::ptr::eq(home, subject);
    let explanation = match (is_likely, is_own) {
        (false, _) => Explanation::UnlikelyEnumWidth,
        (true, true) => Explanation::OwnEnumWidth,
        (true, false) => Explanation::ForeignEnumWidth,
    };
    let help = if is_own {
        format!(
            "this assembly itself defines {ty} as {actual}; the tool that wrote the blob, or changed the enum, must go by that"
        )
    } else {
        let version = home.version().map(|version| format!(" {version}")).unwrap_or_default();
        format!(
            "{}{version} now defines {ty} as {actual}; rebuild {} against it",
            home.name(),
            subject.name()
        )
    };
    let (written, size) = (counted(written.size(), "byte"), counted(actual.size(), "byte"));
    let diagnostic =
        Diagnostic::new(first, format!("holds the enum {ty} in {written}, but it takes {size}"));
    Some(
        explanation
            .rank(diagnostic.label(format!("written as {written}, read as {actual}")).help(help)),
    )
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Case, Reference, Table, enumeration, field};
    use insta::assert_snapshot;

    use crate::testing::lint;

    #[test]
    fn reports_a_narrowed_enum() {
        let case =
            Case::new("valuetype [Lib]E mode", "0100 01000000 0000").lib(enumeration("E", "uint8"));
        assert_snapshot!(lint(&case), @"
        error enum-width: [A] on Target holds the enum E in 4 bytes, but it takes 1 byte
            01 00                     prolog
          > 01 00 00 00               written as 4 bytes, read as uint8
          help: Lib 0.0.0.0 now defines E as uint8; rebuild Case against it
        ");
        lint(&case).level("enum-width", clrlint_engine::Level::Allow).assert_clean();
    }

    #[test]
    fn reports_a_widened_enum_in_a_named_array() {
        let case = Case::new("", "0100 0100 53 1d 55 'E' 'F' 02000000 01000000 02000000");
        assert_snapshot!(lint(&case.member(field("valuetype E[] F")).class(enumeration("E", "int64"))), @"
        error enum-width: [A] on Target holds the enum E in 4 bytes, but it takes 8 bytes
            53                        field
            1d 55 01 45               of type E[]
            01 46                     named F
            02 00 00 00               2 elements
          > 01 00 00 00 02 00 00 00   written as 4 bytes, read as int64
          help: this assembly itself defines E as int64; the tool that wrote the blob, or changed the enum, must go by that
        ");
    }

    #[test]
    fn yields_to_a_reading_in_which_the_values_make_sense() {
        let case = Case::new("valuetype [Lib]E", "0100 01000000 07000000 0000")
            .lib(enumeration("E", "int32"));
        assert_eq!(lint(&case).rules(), ["scalar-elem-count"]);
    }

    #[test]
    fn takes_the_size_in_an_older_version_as_a_hint() {
        let with_value = |blob| {
            let case = Case::new("valuetype [Lib]E", blob).lib(enumeration("E", "uint8"));
            lint(&case.with_assembly(|it| it.reference(Reference::new("Lib").version("9.0"))))
        };
        with_value("0100 01 0000").assert_clean();
        with_value("0100 01000000 0000").assert_unchecked();
    }

    #[test]
    fn an_unknown_enum_without_a_name_is_still_one_enum() {
        let mut image =
            Case::new("valuetype [Absent]E, valuetype [Absent]E", "0100 01 01010101 0000").image();
        image.set(image.find(Table::TypeRef, "E"), "TypeName", 0);
        assert_eq!(crate::testing::lint_bytes(image.build()).rules().len(), 1);
    }

    #[test]
    fn gives_an_unknown_enum_one_size_throughout() {
        let twice = |blob| lint(&Case::new("valuetype [Absent]E, valuetype [Absent]E", blob));
        twice("0100 0101 0101 0000").assert_unchecked();
        assert_eq!(twice("0100 01 01010101 0000").rules().len(), 1);
    }
}
