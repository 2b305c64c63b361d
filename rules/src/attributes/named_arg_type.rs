use clrlint_engine::subject::Value;
use clrlint_engine::{Diagnostic, Hooks, Meta, Rule};
use clrlint_metadata::attribute::Wanted;

use super::layout::{argument, if_wrong_length, stop_at};
use super::text::unreadable_type;

pub(super) struct NamedArgType;

impl Rule for NamedArgType {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0116", "named-arg-type")
            .clause("II.22.10 rule 9")
            .summary("A named argument does not give a valid type")
            .explanation(
                "After `53` or `54`, a named argument gives the type of its member: a primitive \
                 (`02` to `0d`), a string (`0e`), a `System.Type` (`50`), an `object` (`51`), an \
                 enum (`55` and its name), or an array of one of those (`1d` and the element \
                 type). On anything else the runtime throws.\n\n\
                 These codes are not those of signatures: a writer that copies the member's \
                 signature gets `1c`, `11` and `12` wrong. An array of arrays has no encoding.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.malformed_value(if_wrong_length(check));
    }
}

fn check(value: &Value<'_>) -> Option<Diagnostic> {
    let stop = stop_at(value, Wanted::MemberType)?;
    Some(unreadable_type(value, stop, &argument(value, stop.place)))
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Case, field};
    use insta::assert_snapshot;

    use crate::testing::lint;

    fn setting(declaration: &str, argument: &str) -> Case {
        Case::new("", format!("0100 0100 53 {argument}")).member(field(declaration))
    }

    #[test]
    fn reports() {
        assert_snapshot!(lint(&setting("object F", "1c 'F' 08 01000000")), @"
        error named-arg-type: [A] on Target gives `1c` as the type of named argument 1
            01 00                     prolog
            01 00                     NumNamed = 1
            53                        field
          > 1c                        no such type is allowed here
          help: that is how a signature spells `object`; in an attribute it is `51`
        ");
        assert_snapshot!(lint(&setting("int32[][] F", "1d 1d 08 'F' 00000000")), @"
        error named-arg-type: [A] on Target gives an array of arrays as the type of named argument 1
            01 00                     prolog
            01 00                     NumNamed = 1
            53                        field
          > 1d                        no such type is allowed here
          help: an array of arrays has no encoding; use `object[]`, whose elements may be arrays
        ");
        assert_snapshot!(lint(&setting("bool F", "")), @"
        error named-arg-type: [A] on Target ends before the type of named argument 1 is complete
            01 00                     prolog
            01 00                     NumNamed = 1
            53                        field
          >                           expected a type
          help: write the type's code, and for an enum its name; check that the name's length and the blob's are right
        ");
    }

    #[test]
    fn passes_objects_and_arrays_of_them() {
        lint(&setting("object F", "51 'F' 08 01000000")).assert_clean();
        lint(&setting("object[] F", "1d 51 'F' 01000000 02 01")).assert_clean();
    }
}
