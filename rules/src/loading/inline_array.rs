use clrlint_engine::link::{InlineArrayMisfit, Linker, Obstacle};
use clrlint_engine::{Diagnostic, Hooks, Meta, Rule};
use clrlint_metadata::tables::{CustomAttribute, TypeDef};

use super::obstacles::on_obstacle;
use crate::support::at_cell;
use crate::wording::counted;

pub(super) struct InlineArray;

impl Rule for InlineArray {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0981", "inline-array")
            .clause("II.10.1.2")
            .summary("A struct with `[InlineArray]` cannot be an inline array")
            .explanation(
                "Since .NET 8, `[InlineArray(n)]` has the runtime repeat the one instance field of \
                 a struct n times. The length must be positive, the struct must have exactly one \
                 instance field, and it cannot have explicit layout. Since .NET 10 it cannot have \
                 a size of its own either. The runtime throws `TypeLoadException` otherwise.\n\n\
                 A trimmer has usually removed the field, which no code names, or a weaver has \
                 added another. The tool must leave inline arrays as they are.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on_obstacle(on, explain);
    }
}

fn explain<'a>(_: &Linker<'a>, ty: TypeDef<'a>, obstacle: &Obstacle<'a>) -> Option<Diagnostic> {
    let Obstacle::InlineArray(attribute, misfit) = *obstacle else { return None };
    let with = |what: &str| format!("is an inline array with {what}");
    let at_attribute = |what: &str| {
        at_cell(attribute, CustomAttribute::VALUE, with(what)).label("its [InlineArray]")
    };
    Some(match misfit {
        InlineArrayMisfit::Fields(0) => at_cell(ty, TypeDef::FIELDS, with("no instance field"))
            .label("its fields")
            .help("a tool has probably removed the field as unused; it must keep it"),
        InlineArrayMisfit::Fields(count) => at_cell(
            ty,
            TypeDef::FIELDS,
            with(&counted(count, "instance field")),
        )
        .label("its fields")
        .help("it must have exactly one; a tool that adds fields must pass over inline arrays"),
        InlineArrayMisfit::Length(length) => at_attribute(&format!("the length {length}"))
            .help("the length must be at least 1; the generator must handle an empty buffer apart"),
        InlineArrayMisfit::Offsets => at_cell(ty, TypeDef::FLAGS, with("explicit layout"))
            .label("explicit layout")
            .help("make the layout sequential; another struct can hold this one at an offset"),
        _ => at_attribute("a size of its own").help(
            "take Size out of its [StructLayout]; put any padding into the type of the element",
        ),
    })
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::field;
    use insta::assert_snapshot;

    use crate::loading::dotnet::{inline_array, on_dotnet};
    use crate::testing::each;

    #[test]
    fn reports_each_misfit() {
        let buffer = |length| inline_array("sequential Buffer", length);
        let cases = [
            buffer(0).member(field("int32 E")),
            buffer(4),
            buffer(4).members(["int32 E", "int32 F"].map(field)),
            inline_array("explicit Buffer", 4).member(field("int32 E").offset(0)),
            buffer(4).member(field("int32 E")).layout(0, 32),
        ];
        assert_snapshot!(each(cases.map(|it| on_dotnet(10, [it]))), @"
        error inline-array: Buffer is an inline array with the length 0
          > 1a 00                     its [InlineArray]
          help: the length must be at least 1; the generator must handle an empty buffer apart
        error inline-array: Buffer is an inline array with no instance field
          > 01 00                     its fields
          help: a tool has probably removed the field as unused; it must keep it
        error inline-array: Buffer is an inline array with 2 instance fields
          > 01 00                     its fields
          help: it must have exactly one; a tool that adds fields must pass over inline arrays
        error inline-array: Buffer is an inline array with explicit layout
          > 11 01 00 00               explicit layout
          help: make the layout sequential; another struct can hold this one at an offset
        error inline-array: Buffer is an inline array with a size of its own
          > 1a 00                     its [InlineArray]
          help: take Size out of its [StructLayout]; put any padding into the type of the element
        ");
    }

    #[test]
    fn goes_by_the_runtime() {
        let buffer = |length| {
            inline_array("sequential Buffer", length)
                .members(["int32 E", "static int32 F"].map(field))
        };
        on_dotnet(9, [buffer(4).layout(0, 32)]).assert_clean();
        on_dotnet(7, [buffer(-1)]).assert_clean();
        assert_eq!(on_dotnet(8, [buffer(-1)]).rules(), ["inline-array"]);
    }
}
