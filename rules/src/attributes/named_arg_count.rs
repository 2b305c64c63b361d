use clrlint_engine::subject::{Reading, Value};
use clrlint_engine::{Diagnostic, Hooks, Meta, Rule};
use clrlint_metadata::attribute::{Item, ItemKind, Obstacle, Wanted};
use clrlint_metadata::{Span, Text};

use super::layout::{Explanation, if_wrong_length, stop_at};
use crate::wording::counted;

pub(super) struct NamedArgCount;

impl Rule for NamedArgCount {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0106", "named-arg-count")
            .clause("II.22.10 rule 6")
            .summary("NumNamed is absent, or is not the number of named arguments")
            .explanation(
                "After the constructor's arguments stands NumNamed, a 16-bit count of the fields \
                 and properties that the attribute sets. It is required even when it is 0, and \
                 exactly that many named arguments must follow.\n\n\
                 With a wrong count the runtime throws `CustomAttributeFormatException`. It \
                 forgives an absent count in some cases, but `CustomAttributeData` and \
                 System.Reflection.Metadata do not.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.malformed_value(if_wrong_length(check));
    }
}

fn check(value: &Value<'_>) -> Option<Diagnostic> {
    if let Some(stop) = stop_at(value, Wanted::NamedCount) {
        return Some(absent(value, stop.span));
    }
    let (span, announced) = named_count(value.items())?;
    let miscount = |items: &[Item<'_>]| {
        let present =
            items.iter().filter(|item| matches!(item.kind, ItemKind::MemberKind(_))).count();
        Diagnostic::new(span, format!("announces {} but has {present}", counted(announced, "named argument")))
            .label(format!("NumNamed = {announced}"))
            .help(format!("set NumNamed to {present}; a tool that adds or removes a named argument must update the count"))
    };
    match value.stop() {
        None => Some(
            Explanation::MoreNamedArguments
                .rank(miscount(value.reread(&Reading::AllNamed)?.items())),
        ),
        Some(stop) if (stop.wanted, stop.obstacle) == (Wanted::MemberKind, Obstacle::EndOfBlob) => {
            Some(miscount(value.items()))
        }
        Some(_) => None,
    }
}

fn absent(value: &Value<'_>, span: Span) -> Diagnostic {
    let remedy = match value.constructor() {
        Some(_) => "write NumNamed after the constructor's arguments, even if it is 0: `00 00`",
        None => "start a permission's arguments with their count, even if it is 0: `00`",
    };
    let diagnostic = Diagnostic::new(span, "ends without its count of named arguments")
        .label("expected NumNamed here")
        .help(remedy);
    match value.blob().as_slice() {
        _ if !span.is_empty() || value.items().iter().any(is_empty_type_name) => diagnostic,
        [_, _, .., 0, 0] => Explanation::NoNamedCount.rank(diagnostic.help(format!("{remedy}; if the last two bytes are meant as that, an argument is missing or too narrow"))),
        _ => Explanation::NoNamedCount.rank(diagnostic),
    }
}

/// .NET throws on one, so it does not read the blob this way after all.
fn is_empty_type_name(item: &Item<'_>) -> bool {
    matches!(item.kind, ItemKind::Type(name) if name.text.is_some_and(Text::is_empty))
}

fn named_count(items: &[Item<'_>]) -> Option<(Span, u32)> {
    items.iter().find_map(|item| match item.kind {
        ItemKind::NamedCount(count) => Some((item.span, count)),
        _ => None,
    })
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Case, ctor, field, property};
    use insta::assert_snapshot;

    use crate::testing::lint;

    fn with_members(blob: &str) -> Case {
        Case::new("", blob).member(field("bool F")).member(property("bool P"))
    }

    #[test]
    fn reports_an_absent_count() {
        assert_snapshot!(lint(&Case::new("string", "0100 'x'")), @r#"
        error named-arg-count: [A] on Target ends without its count of named arguments
            01 00                     prolog
            01 78                     argument 1 = "x"
          >                           expected NumNamed here
          help: write NumNamed after the constructor's arguments, even if it is 0: `00 00`
        "#);
        assert_eq!(lint(&Case::new("", "0100 00")).rules(), ["named-arg-count"]);
    }

    #[test]
    fn reads_an_ambiguous_blob_as_dotnet_does_unless_an_overload_fits() {
        let case = Case::new("string, int16", "0100 'x' 0000");
        assert_snapshot!(lint(&case), @r#"
        error named-arg-count: [A] on Target ends without its count of named arguments
            01 00                     prolog
            01 78                     argument 1 = "x"
            00 00                     argument 2 = 0
          >                           expected NumNamed here
          help: write NumNamed after the constructor's arguments, even if it is 0: `00 00`; if the last two bytes are meant as that, an argument is missing or too narrow
        "#);
        assert_eq!(lint(&case.member(ctor("string"))).rules(), ["fixed-arg-count"]);
    }

    #[test]
    fn reports_a_wrong_count() {
        assert_snapshot!(lint(&with_members("0100 0200 53 02 'F' 01")), @"
        error named-arg-count: [A] on Target announces 2 named arguments but has 1
            01 00                     prolog
          > 02 00                     NumNamed = 2
          help: set NumNamed to 1; a tool that adds or removes a named argument must update the count
        ");
        assert_snapshot!(lint(&with_members("0100 0000 53 02 'F' 01 54 02 'P' 01")), @"
        error named-arg-count: [A] on Target announces 0 named arguments but has 2
            01 00                     prolog
          > 00 00                     NumNamed = 0
          help: set NumNamed to 2; a tool that adds or removes a named argument must update the count
        ");
    }

    #[test]
    fn passes_the_right_count() {
        lint(&with_members("0100 0200 53 02 'F' 01 54 02 'P' 01")).assert_clean();
    }
}
