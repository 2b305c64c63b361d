//! Patterns for the names of types and members.

/// A name in which `*` stands for any text. Nothing else is special, since brackets, braces and
/// question marks all occur in names.
#[derive(Debug, Clone, serde::Deserialize)]
pub(crate) struct Pattern(String);

impl From<String> for Pattern {
    fn from(text: String) -> Self {
        Self(text)
    }
}

impl Pattern {
    pub(crate) fn matches(&self, name: &str) -> bool {
        let Some((first, others)) = self.0.split_once('*') else { return self.0 == name };
        let (middle, last) = others.rsplit_once('*').unwrap_or(("", others));
        let inner = name.strip_prefix(first).and_then(|rest| rest.strip_suffix(last));
        let skip = |rest, part| str::split_once(rest, part).map(|(_, after)| after);
        inner.and_then(|inner| middle.split('*').try_fold(inner, skip)).is_some()
    }

    /// Matches the full name of an attribute's type, or a shorter one by which C# knows it.
    pub(crate) fn matches_attribute(&self, full_name: &str) -> bool {
        let definition = full_name.split_once('`').map_or(full_name, |(stem, _)| stem);
        let simple = definition.rsplit(['.', '+']).next().unwrap_or(definition);
        [full_name, definition, simple].into_iter().any(|name| {
            self.matches(name) || name.strip_suffix("Attribute").is_some_and(|it| self.matches(it))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pattern(text: &str) -> Pattern {
        text.to_owned().into()
    }

    #[test]
    fn only_the_star_is_special() {
        let name = "Shop.Orders::Add(int32[])";
        for text in [name, "*", "Shop.*", "*::Add(int32[])", "S*.O**::*)"] {
            assert!(pattern(text).matches(name), "{text}");
        }
        for text in ["", "Shop", "shop.*", "Shop.Order?::*", "*Add*Orders*"] {
            assert!(!pattern(text).matches(name), "{text}");
        }
        assert!(!pattern("ab*bc").matches("abc"));
    }

    #[test]
    fn an_attribute_has_short_names() {
        for text in ["Note", "NoteAttribute", "Shop.Note", "Shop.NoteAttribute`1<Shop.Id>"] {
            assert!(pattern(text).matches_attribute("Shop.NoteAttribute`1<Shop.Id>"), "{text}");
        }
        assert!(!pattern("Id>").matches_attribute("Shop.NoteAttribute`1<Shop.Id>"));
        assert!(!pattern("Other.Note").matches_attribute("Shop.NoteAttribute"));
    }
}
