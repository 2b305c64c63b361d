use clrlint_engine::link::{Linker, Obstacle};
use clrlint_engine::{Cause, Diagnostic, Hooks, Meta, Rule};
use clrlint_metadata::TableId;
use clrlint_metadata::tables::{Field, FieldLayout, TypeDef};

use super::obstacles::{name_of, on_obstacle};
use crate::support::{at_cell, causes};

pub(super) struct MissingFieldOffset;

impl Rule for MissingFieldOffset {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0963", "missing-field-offset")
            .clause("II.10.7, II.22.16")
            .summary("A type has explicit layout, but a field has no offset")
            .explanation(
                "With explicit layout, every instance field needs a row in the FieldLayout \
                 table, which is C#'s `[FieldOffset]`. The runtime throws `TypeLoadException` \
                 otherwise.\n\n\
                 A weaver has usually added a field to every type, or a tool has copied a type \
                 without those rows. The tool must give the field an offset, or pass over such types.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on_obstacle(on, explain);
    }
}

fn explain<'a>(linker: &Linker<'a>, _: TypeDef<'a>, obstacle: &Obstacle<'a>) -> Option<Diagnostic> {
    let Obstacle::NoOffset(field) = *obstacle else { return None };
    let message = format!("has explicit layout, but its field {} has no offset", name_of(field));
    let diagnostic = at_cell(field, Field::NAME, message)
        .label("this field")
        .help("the tool that added or copied the field must give it a FieldLayout row")
        .follows_from(causes::flags(field.token()));
    // A row that has strayed from its field is the fault, not that the field lacks one.
    let metadata = linker.subject().metadata();
    linker.spend(metadata.row_count(TableId::FieldLayout) as usize / 4).ok()?;
    let stray = metadata.rows::<FieldLayout<'_>>().find(|row| row.field().is_err());
    let damage = stray.map(|row| Cause::bytes(row.cell(FieldLayout::FIELD).span()));
    Some(damage.into_iter().fold(diagnostic, Diagnostic::follows_from))
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{field, structure};
    use insta::assert_snapshot;

    use crate::testing::lint_class;

    #[test]
    fn asks_for_the_offsets_of_instance_fields() {
        let union = || structure("explicit Union").member(field("int32 A").offset(0));
        assert_snapshot!(lint_class(union().members(["bool B", "bool C"].map(field))), @"
        error missing-field-offset: Union has explicit layout, but its field `B` has no offset
          > 3a 00                     this field
          help: the tool that added or copied the field must give it a FieldLayout row
        ");
        lint_class(union().member(field("static bool B"))).assert_clean();
    }
}
