use clrlint_engine::subject::{Reading, Value};
use clrlint_engine::{Diagnostic, Hooks, Meta, Rule};
use clrlint_metadata::Span;
use clrlint_metadata::attribute::{ArgumentType, Item, ItemKind, Place, Wanted};

use super::layout::{
    Explanation, argument, if_wrong_length, is_absent, near, reencodings, span_of,
};
use crate::wording::counted;

pub(super) struct ArrayElemCount;

impl Rule for ArrayElemCount {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0111", "array-elem-count")
            .clause("II.22.10 rule 7")
            .summary("An array does not have as many elements as its count says")
            .explanation(
                "An array is a 32-bit count, NumElem, followed by exactly that many elements; `ff \
                 ff ff ff` is a null array. Here the blob is too short for the count, or it would \
                 be read exactly with another count. The runtime throws, and for a huge count it \
                 may run out of memory first.\n\n\
                 Either elements were added or removed without updating the count, or a single \
                 value was written where the parameter is an array.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.malformed_value(if_wrong_length(check));
    }
}

fn check(value: &Value<'_>) -> Option<Diagnostic> {
    // Zeros that are merely left over could be more elements too, but are more often padding.
    // So is whatever follows NumNamed = 0.
    let is_padding = || value.decoded().rest().as_slice().iter().all(|&byte| byte == 0);
    let ends_with_count = value.items().last().is_some_and(|item| item.place == Place::Frame);
    if value.stop().is_none() && (ends_with_count || is_padding()) {
        return None;
    }
    let fit = other_count(value).or_else(|| written_single(value));
    fit.map(|diagnostic| Explanation::OtherElementCount.rank(diagnostic))
        .or_else(|| too_short(value))
}

fn other_count(value: &Value<'_>) -> Option<Diagnostic> {
    value.items().iter().rev().take_while(|_| value.can_reread()).find_map(|item| {
        let ItemKind::ElementCount(Some(count), _) = item.kind else { return None };
        let present =
            near(count).find(|&other| value.reread(&Reading::Count(item.span, other)).is_some())?;
        let help = format!(
            "the blob is exact with {}; set NumElem to {present}",
            counted(present, "element")
        );
        Some(miscount(value, item.place, item.span, count, &format!("has {present}")).help(help))
    })
}

fn written_single(value: &Value<'_>) -> Option<Diagnostic> {
    let single = |ty: ArgumentType<'_>| ty.vectors.checked_sub(1);
    let (position, decoded) =
        reencodings(value, move |ty| Some(ArgumentType { vectors: single(ty)?, ..ty })).next()?;
    let place = Place::Fixed(position);
    // A small negative count is a slip of another kind, although it is also a valid number.
    let is_negative = |item: &Item<'_>| {
        item.place == place && matches!(item.kind, ItemKind::ElementCount(Some(0xffff_ff00..), _))
    };
    if value.items().iter().any(is_negative) {
        return None;
    }
    Some(
        Diagnostic::new(span_of(&decoded, place)?, format!("has a single value for {}, which is an array", argument(value, place)))
            .label("expected NumElem here; this looks like an element")
            .help("write the count `01 00 00 00` before the value; a `params` parameter is an array like any other"),
    )
}

fn too_short(value: &Value<'_>) -> Option<Diagnostic> {
    let stop = value.stop()?;
    let help =
        "write as many elements as NumElem says, or correct it; `ff ff ff ff` stands for null";
    let (vector, shortfall) = match (stop.wanted, stop.vector) {
        (Wanted::Elements(_), Some(vector)) => {
            (vector, format!("has only {} left", counted(stop.span.len(), "byte")))
        }
        (_, Some(vector)) if is_absent(value, stop) => {
            (vector, format!("ends after {}", vector.done))
        }
        (Wanted::ElementCount, _) if !is_absent(value, stop) => {
            let message =
                format!("ends inside the element count of {}", argument(value, stop.place));
            return Some(
                Diagnostic::new(stop.span, message).label("NumElem takes 4 bytes").help(help),
            );
        }
        _ => return None,
    };
    Some(miscount(value, stop.place, vector.count_span, vector.count, &shortfall).help(help))
}

fn miscount(value: &Value<'_>, place: Place, span: Span, count: u32, truth: &str) -> Diagnostic {
    let message = format!(
        "announces {} in {} but {truth}",
        counted(count, "element"),
        argument(value, place)
    );
    Diagnostic::new(span, message).label(format!("NumElem = {count}"))
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Case, field};
    use insta::assert_snapshot;

    use crate::testing::lint;

    #[test]
    fn reports_the_count_that_fits() {
        assert_snapshot!(lint(&Case::new("int32[] codes", "0100 03000000 01000000 0000")), @"
        error array-elem-count: [A] on Target announces 3 elements in argument `int32[] codes` but has 1
            01 00                     prolog
          > 03 00 00 00               NumElem = 3
          help: the blob is exact with 1 element; set NumElem to 1
        ");
        for (parameter, elements) in [
            ("string[]", "03000000 'a' 'b'"),
            ("int32[]", "01000000 07000000 09000000"),
            ("object[]", "02000000 02 01"),
        ] {
            assert_eq!(
                lint(&Case::new(parameter, format!("0100 {elements} 0000"))).rules(),
                ["array-elem-count"],
                "{elements}"
            );
        }
    }

    #[test]
    fn reports_a_count_that_nothing_explains() {
        assert_snapshot!(lint(&Case::new("int64[]", "0100 ffffff7f 0000")), @"
        error array-elem-count: [A] on Target announces 2147483647 elements in argument 1 but has only 2 bytes left
            01 00                     prolog
          > ff ff ff 7f               NumElem = 2147483647
          help: write as many elements as NumElem says, or correct it; `ff ff ff ff` stands for null
        ");
        assert_snapshot!(lint(&Case::new("string[]", "0100 02000000 'abc'")), @"
        error array-elem-count: [A] on Target announces 2 elements in argument 1 but ends after 1
            01 00                     prolog
          > 02 00 00 00               NumElem = 2
          help: write as many elements as NumElem says, or correct it; `ff ff ff ff` stands for null
        ");
        assert_eq!(lint(&Case::new("int64[]", "0100 010203")).rules(), ["array-elem-count"]);
    }

    #[test]
    fn reports_elements_left_over_in_the_last_named_argument() {
        let case = Case::new("", "0100 0100 53 1d 08 'F' 01000000 07000000 09000000");
        assert_eq!(lint(&case.member(field("int32[] F"))).rules(), ["array-elem-count"]);
    }

    #[test]
    fn reports_a_single_value() {
        assert_snapshot!(lint(&Case::new("string[] names", "0100 'alone' 0000")), @"
        error array-elem-count: [A] on Target has a single value for argument `string[] names`, which is an array
            01 00                     prolog
          > 05 61 6c 6f 6e 65         expected NumElem here; this looks like an element
          help: write the count `01 00 00 00` before the value; a `params` parameter is an array like any other
        ");
    }

    #[test]
    fn passes_null_and_nested_arrays() {
        lint(&Case::new(
            "string[], object[]",
            "0100 ffffffff 02000000 1d 51 01000000 0e 'x' 02 01 0000",
        ))
        .assert_clean();
    }
}
