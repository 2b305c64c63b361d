use clrlint_engine::link::{Linker, Obstacle};
use clrlint_engine::{Diagnostic, Hooks, Meta, Rule};
use clrlint_metadata::tables::TypeDef;

use super::obstacles::{name_of, offset_span, on_obstacle};

pub(super) struct TypeTooLarge;

impl Rule for TypeTooLarge {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0966", "type-too-large")
            .clause("II.22.8, II.22.16")
            .summary("The fields of a type take more room than the runtime can address")
            .explanation(
                "No field can start beyond byte 134,217,721, which is a little less than 128 MiB. \
                 An inline array, and a type whose fields the runtime arranges itself, cannot be \
                 larger than that as a whole. On .NET 8, an inline array that holds references or \
                 has automatic layout cannot be larger than 1 MiB. The runtime throws \
                 `TypeLoadException` otherwise.\n\n\
                 A huge offset is usually a negative one that a tool has worked out. Large data \
                 belongs in an array or in native memory.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on_obstacle(on, explain);
    }
}

fn explain<'a>(_: &Linker<'a>, ty: TypeDef<'a>, obstacle: &Obstacle<'a>) -> Option<Diagnostic> {
    let Obstacle::TooLarge { field, bytes, limit } = *obstacle else { return None };
    let (span, what, label) = match field {
        Some(field) => (
            offset_span(field),
            format!("its field {} at offset {bytes}", name_of(field)),
            "this field",
        ),
        None => (ty.cell(TypeDef::NAME).span(), format!("{bytes} bytes of fields"), "this type"),
    };
    let help = match u32::try_from(bytes).map(u32::cast_signed) {
        Ok(signed @ ..0) if field.is_some() => {
            format!("that is {signed}; the tool that worked it out must not give a negative offset")
        }
        _ => "keep so much data in an array or in native memory, and not in fields".to_owned(),
    };
    Some(
        Diagnostic::new(span, format!("has {what}, but the limit is {limit}"))
            .label(label)
            .help(help),
    )
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{class, field, structure};
    use insta::assert_snapshot;

    use crate::loading::dotnet::{inline_array, on_dotnet};
    use crate::testing::{each, lint_class, lint_classes};

    #[test]
    fn limits_offsets() {
        let at =
            |offset| lint_class(structure("explicit S").member(field("int8 F").offset(offset)));
        assert_snapshot!(each([at(134_217_722), at((-8_i32).cast_unsigned())]), @"
        error type-too-large: S has its field `F` at offset 134217722, but the limit is 134217721
          > fa ff ff 07               this field
          help: keep so much data in an array or in native memory, and not in fields
        error type-too-large: S has its field `F` at offset 4294967288, but the limit is 134217721
          > f8 ff ff ff               this field
          help: that is -8; the tool that worked it out must not give a negative offset
        ");
        at(134_217_721).assert_clean();
    }

    #[test]
    fn limits_the_size_only_where_the_runtime_does() {
        let holding = |holder: clrlint_fixture::Class| {
            lint_classes([
                structure("sequential Huge").layout(0, 1 << 30),
                holder.member(field("valuetype Huge F")),
            ])
        };
        holding(structure("sequential S")).assert_clean();
        let array =
            on_dotnet(9, [inline_array("sequential A<T>", 20_000_000).member(field("!0 E"))]);
        assert_snapshot!(each([holding(class("C")), array]), @"
        error type-too-large: C has 1073741824 bytes of fields, but the limit is 134217721
          > 1d 00                     this type
          help: keep so much data in an array or in native memory, and not in fields
        error type-too-large: A has 160000000 bytes of fields, but the limit is 134217721
          > 18 00                     this type
          help: keep so much data in an array or in native memory, and not in fields
        ");
    }

    #[test]
    fn counts_the_base_and_the_padding_of_a_class() {
        let with_size = |size| {
            lint_classes([
                structure("sequential Bytes").layout(0, size),
                class("B").member(field("valuetype Bytes F")),
                class("C extends B").member(field("int64 G")),
            ])
        };
        with_size((1 << 27) - 16).assert_clean();
        assert_eq!(with_size((1 << 27) - 15).rules(), ["type-too-large"]);
    }

    #[test]
    fn limits_an_inline_array_as_its_runtime_does() {
        for (element, length, fails) in [
            ("object", 1 << 17, [false, false]),
            ("object", (1 << 17) + 1, [true, false]),
            ("int8", 1 << 27, [false, true]),
        ] {
            let array = inline_array("sequential A", length).member(field(&format!("{element} E")));
            let found =
                [8, 9].map(|major| on_dotnet(major, [array.clone()]).rules() == ["type-too-large"]);
            assert_eq!(found, fails, "{length} of {element}");
        }
    }
}
