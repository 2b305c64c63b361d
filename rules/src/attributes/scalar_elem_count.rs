use clrlint_engine::subject::Value;
use clrlint_engine::{Diagnostic, Hooks, Meta, Rule};
use clrlint_metadata::attribute::{ArgumentType, Decoded, Element, ItemKind, Place};

use super::layout::{Explanation, argument, if_wrong_length, reencodings, span_of};
use crate::wording::counted;

pub(super) struct ScalarElemCount;

impl Rule for ScalarElemCount {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0109", "scalar-elem-count")
            .clause("II.22.10 rule 7")
            .summary("A single value is written as an array, or in a box")
            .explanation(
                "An argument whose parameter is not an array is exactly one value, with no count \
                 before it and, unless the parameter is `object`, no type. Here the blob would be \
                 read exactly if that argument were an array or boxed. As it stands, the runtime \
                 reads the count or the type as the value, and then throws.\n\n\
                 The writer chose the encoding by the value that it had, where it must go by the \
                 parameter's type.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.malformed_value(if_wrong_length(check));
    }
}

fn check(value: &Value<'_>) -> Option<Diagnostic> {
    written_boxed(value).or_else(|| written_as_vector(value))
}

fn written_boxed(value: &Value<'_>) -> Option<Diagnostic> {
    let object = ArgumentType::single(Element::Object);
    reencodings(value, move |ty| (ty != object).then_some(object)).find_map(
        |(position, decoded)| {
            let (place, ty) = (Place::Fixed(position), &value.parameters()[position].ty);
            let ItemKind::BoxType(boxed) = first_kind(&decoded, place)? else { return None };
            value.linker().is_same(&value.type_of(boxed), ty).ok()?.then_some(())?;
            let diagnostic = Diagnostic::new(
                span_of(&decoded, place)?,
                format!("has {} in a box, as if its type were `object`", argument(value, place)),
            )
            .label(format!("the type {ty}, then the value"))
            .help("write the value alone; only an `object` parameter has its type in the blob");
            Some(Explanation::WrittenBoxed.rank(diagnostic))
        },
    )
}

fn written_as_vector(value: &Value<'_>) -> Option<Diagnostic> {
    reencodings(value, |ty| (ty.vectors == 0).then(|| ty.vector())).find_map(
        |(position, decoded)| {
            let (place, ty) = (Place::Fixed(position), &value.parameters()[position].ty);
            let ItemKind::ElementCount(count, _) = first_kind(&decoded, place)? else {
                return None;
            };
            let written = count.map_or_else(
                || "a null array".to_owned(),
                |count| format!("an array of {}", counted(count, "element")),
            );
            let diagnostic = Diagnostic::new(
                span_of(&decoded, place)?,
                format!("has an array for {}, which is a single value", argument(value, place)),
            )
            .label(format!("this looks like {written}"))
            .help(format!(
                "write one {ty} without a count, or name a constructor that takes {ty}[]"
            ));
            Some(Explanation::WrittenAsVector.rank(diagnostic))
        },
    )
}

fn first_kind<'a>(decoded: &Decoded<'a>, place: Place) -> Option<ItemKind<'a>> {
    decoded.items().iter().find(|item| item.place == place).map(|item| item.kind)
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Case, enumeration};
    use insta::assert_snapshot;

    use crate::testing::lint;

    #[test]
    fn reports_a_vector() {
        assert_snapshot!(lint(&Case::new("bool, int32 code", "0100 01 02000000 07000000 09000000 0000")), @"
        error scalar-elem-count: [A] on Target has an array for argument `int32 code`, which is a single value
            01 00                     prolog
            01                        argument 1 = true
          > 02 00 00 00 07 00 00 00 … this looks like an array of 2 elements
          help: write one int32 without a count, or name a constructor that takes int32[]
        ");
    }

    #[test]
    fn reports_a_box_even_where_a_wider_enum_would_fit() {
        let case = Case::new("valuetype Ab mode", "0100 55 'Ab' 02000000 0000")
            .class(enumeration("Ab", "int32"));
        assert_snapshot!(lint(&case), @"
        error scalar-elem-count: [A] on Target has argument `Ab mode` in a box, as if its type were `object`
            01 00                     prolog
          > 55 02 41 62 02 00 00 00   the type Ab, then the value
          help: write the value alone; only an `object` parameter has its type in the blob
        ");
    }

    #[test]
    fn passes_a_vector_where_one_is_due() {
        lint(&Case::new("int32[]", "0100 02000000 07000000 09000000 0000")).assert_clean();
    }
}
