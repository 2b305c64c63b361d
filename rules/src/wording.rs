//! Phrases that many messages share.

use std::fmt::Display;

use clrlint_engine::Assembly;
use clrlint_engine::link::{Linker, Unresolved};
use clrlint_metadata::tables::TypeDef;
use clrlint_metadata::{Limit, Text};

/// `1 byte`, `2 bytes`.
pub(crate) fn counted(count: impl TryInto<u8> + Display + Copy, noun: &str) -> String {
    let plural = if count.try_into().is_ok_and(|count| count == 1) { "" } else { "s" };
    format!("{count} {noun}{plural}")
}

/// `a`, `a and b`, `a, b and c`. A long list is cut short.
pub(crate) fn listed(items: impl IntoIterator<Item = impl Display>) -> String {
    const MAX_ITEMS: usize = 5;
    let mut items: Vec<_> =
        items.into_iter().take(MAX_ITEMS + 1).map(|item| item.to_string()).collect();
    if let Some(overflow) = items.get_mut(MAX_ITEMS) {
        "more".clone_into(overflow);
    }
    match items.split_last() {
        Some((last, rest @ [_, ..])) => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

/// Text from a file, in backticks and short enough for a message.
pub(crate) fn quoted(text: Text<'_>) -> String {
    const MAX_BYTES: usize = 160;
    match text.as_slice().split_at_checked(MAX_BYTES) {
        Some((head, [_, ..])) => {
            format!("`{}…`", String::from_utf8_lossy(head).trim_end_matches('\u{fffd}'))
        }
        _ => format!("`{text}`"),
    }
}

/// An assembly at hand that has the type which `searched` lacks, and is no copy of `searched`.
pub(crate) fn other_home<'a>(
    linker: &Linker<'a>,
    name: &str,
    searched: &Assembly,
) -> Option<&'a Assembly> {
    linker.home_of(name).filter(|home| !home.name().eq_ignore_ascii_case(searched.name()))
}

/// The help for a type that `home` has in all but the border between its namespace and its name.
pub(crate) fn misplaced_dot<'a>(
    linker: &Linker<'a>,
    missing: &Unresolved<'a>,
    home: &'a Assembly,
) -> Option<String> {
    let namesake = linker.namesake(home, &missing.name)?;
    let has_dot = |row: TypeDef<'_>| row.name().is_ok_and(|name| name.as_slice().contains(&b'.'));
    let mut outwards =
        std::iter::successors(Some(namesake), |ty| ty.enclosing()).take(Limit::DEPTH.get());
    let dotted = outwards.find(|ty| has_dot(ty.row()));
    let namesake = dotted.unwrap_or(namesake);
    let remedy = match (dotted, missing.row) {
        (Some(_), _) => "the tool that renamed the type must leave no dot in a Name",
        (None, Some(_)) => "the tool that wrote this reference must give the same two",
        (None, None) => "the tool that wrote the type must give a nested type no namespace",
    };
    Some(format!(
        "{} has it with {} as its Namespace and {} as its Name, which the runtime does not join; {remedy}",
        home.name(),
        quoted(namesake.row().namespace().ok()?),
        quoted(namesake.row().name().ok()?),
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_and_lists() {
        assert_eq!(
            [0, 1, 257].map(|count| counted(count, "byte")),
            ["0 bytes", "1 byte", "257 bytes"]
        );
        assert_eq!(
            [1, 2, 3, 9].map(|last| listed(1..=last)),
            ["1", "1 and 2", "1, 2 and 3", "1, 2, 3, 4, 5 and more"]
        );
    }
}
