use clrlint_engine::subject::NamedArgument;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::attribute::MemberKind;

use crate::wording::quoted;

pub(super) struct AmbiguousNamedMember;

impl Rule for AmbiguousNamedMember {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0212", "ambiguous-named-member")
            .loaded_only()
.clause("II.22.10 rule 6")
            .summary("A named argument could mean more than one member")
            .explanation(
                "The runtime finds a field by its name alone, so it throws if one class has two \
                 public fields of that name. Obfuscators that overload fields by type cause this.\n\n\
                 It finds a property by name and type, except when the value is a null array of \
                 an enum. Then a property that hides another of a different type is ambiguous \
                 too, which is reported as a warning.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.named_argument(check);
    }
}

fn check(argument: &NamedArgument<'_, '_>, report: &mut Report) {
    let mut candidates = argument.candidates();
    let (Some(first), Some(second)) = (candidates.next(), candidates.next()) else { return };
    let is_field = argument.kind == MemberKind::Field;
    let is_ambiguous = if is_field { first.owner == second.owner } else { argument.is_untyped() };
    if !is_ambiguous {
        return;
    }
    report.emit_unless(argument.stand_in(), || {
        let diagnostic = Diagnostic::new(argument.name_span, format!("sets the {} {}, which is ambiguous", argument.kind, quoted(argument.name)))
            .label(format!("one is {}, another {}", first.ty, second.ty));
        if is_field {
            diagnostic.help(format!("give the public fields of {} different names; if an obfuscator overloaded them, exclude this class", first.owner))
        } else {
            diagnostic.help("a null array of an enum is looked up by name alone; leave the argument out, or pass an empty array").tolerated()
        }
    });
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Case, attribute, enumeration, field, property};
    use insta::assert_snapshot;

    use crate::testing::lint;

    const SET_F: &str = "0100 0100 53 02 'F' 01";

    #[test]
    fn reports_two_fields_of_one_class() {
        assert_snapshot!(lint(&Case::new("", SET_F).member(field("int32 F")).member(field("bool F"))), @"
        error ambiguous-named-member: [A] on Target sets the field `F`, which is ambiguous
            01 00                     prolog
            01 00                     NumNamed = 1
            53                        field
            02                        of type bool
          > 01 46                     one is int32, another bool
          help: give the public fields of A different names; if an obfuscator overloaded them, exclude this class
        ");
    }

    #[test]
    fn warns_of_a_null_array_of_an_enum() {
        let case = Case::new("", "0100 0100 54 1d 55 'E' 'P' ffffffff")
            .class(enumeration("E", "int32"))
            .member(property("valuetype E[] P"));
        assert_snapshot!(lint(&case.base("Base").class(attribute("Base").member(property("string P")))), @"
        warning ambiguous-named-member: [A] on Target sets the property `P`, which is ambiguous
            01 00                     prolog
            01 00                     NumNamed = 1
            54                        property
            1d 55 01 45               of type E[]
          > 01 50                     one is E[], another string
          help: a null array of an enum is looked up by name alone; leave the argument out, or pass an empty array
        ");
    }

    #[test]
    fn passes_a_field_that_hides_another() {
        let case = Case::new("", SET_F).member(field("bool F"));
        lint(&case.base("Base").class(attribute("Base").member(field("int32 F")))).assert_clean();
    }
}
