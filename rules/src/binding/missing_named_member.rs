use clrlint_engine::subject::NamedArgument;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};

use super::type_uses::rebuild;
use crate::support::satellite::tolerated_in_satellite;
use crate::wording::{listed, quoted};

pub(super) struct MissingNamedMember;

impl Rule for MissingNamedMember {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0209", "missing-named-member")
            .clause("II.22.10 rule 6")
            .summary("A named argument sets a field or property that does not exist")
            .explanation(
                "A named argument finds its member by name, and by whether it is a field or a \
                 property. Neither the attribute's type nor any of its bases has such a member, \
                 so the runtime throws `CustomAttributeFormatException`.\n\n\
                 The usual causes are an obfuscator that renamed the member but not the text in \
                 the blob, a trimmer that removed it, and a library in which a field has become a \
                 property. That last change is invisible in source code, but not to compiled \
                 attributes.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.named_argument(check);
    }
}

fn check(argument: &NamedArgument<'_, '_>, report: &mut Report) {
    let Ok(None) = argument.member() else { return };
    let (class, kind, name) = (argument.value.class(), argument.kind, quoted(argument.name));
    let diagnostic = Diagnostic::new(
        argument.name_span,
        format!("sets the {kind} {name}, which {} does not have", class.ty()),
    )
    .label(format!("no such {kind}"))
    .help(help(argument));
    report.emit(tolerated_in_satellite(argument.value.linker(), diagnostic));
}

fn help(argument: &NamedArgument<'_, '_>) -> String {
    let (class, linker) = (argument.value.class(), argument.value.linker());
    if let Some(other) = argument.namesakes.first() {
        let (owner, remedy) = (other.owner, rebuild(linker, other.owner.assembly()));
        return format!("{owner} has a {} of that name instead; {remedy}", other.row.kind());
    }
    let candidates = class.member_names().map(|(kind, name)| ((kind, name), name));
    if let Some((kind, nearest)) = linker.nearest(&argument.name.to_string_lossy(), candidates) {
        return format!(
            "the nearest name is the {kind} {}; if the member was renamed, the attribute must follow",
            quoted(nearest)
        );
    }
    // Only the first few are looked at, as a class may have any number.
    let others = class
        .member_names()
        .take(64)
        .filter(|&(kind, name)| kind == argument.kind && name != "TypeId");
    let advice = "if an obfuscator or trimmer renamed or removed the member, have it keep the member; otherwise rebuild";
    match listed(others.map(|(_, name)| quoted(name))) {
        others if others.is_empty() => advice.to_owned(),
        others => format!("it has {others}; {advice}"),
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Case, attribute, field, property};
    use insta::assert_snapshot;

    use crate::testing::lint;

    const SET_TIMEOUT: &str = "0100 0100 53 02 'Timeout' 01";

    #[test]
    fn reports_with_a_suggestion() {
        assert_snapshot!(lint(&Case::new("", SET_TIMEOUT).member(field("bool TimeOut"))), @"
        error missing-named-member: [A] on Target sets the field `Timeout`, which A does not have
            01 00                     prolog
            01 00                     NumNamed = 1
            53                        field
            02                        of type bool
          > 07 54 69 6d 65 6f 75 74   no such field
          help: the nearest name is the field `TimeOut`; if the member was renamed, the attribute must follow
        ");
        assert_snapshot!(lint(&Case::new("", SET_TIMEOUT).member(property("bool Timeout"))), @"
        error missing-named-member: [A] on Target sets the field `Timeout`, which A does not have
            01 00                     prolog
            01 00                     NumNamed = 1
            53                        field
            02                        of type bool
          > 07 54 69 6d 65 6f 75 74   no such field
          help: A has a property of that name instead; have the tool that changed the definition update the attribute too
        ");
        assert_snapshot!(lint(&Case::new("", SET_TIMEOUT).member(field("bool a")).member(field("bool b"))), @"
        error missing-named-member: [A] on Target sets the field `Timeout`, which A does not have
            01 00                     prolog
            01 00                     NumNamed = 1
            53                        field
            02                        of type bool
          > 07 54 69 6d 65 6f 75 74   no such field
          help: it has `a` and `b`; if an obfuscator or trimmer renamed or removed the member, have it keep the member; otherwise rebuild
        ");
    }

    #[test]
    fn needs_no_core_library() {
        assert_eq!(
            lint(&Case::new("", SET_TIMEOUT)).without_core_library().rules(),
            ["missing-named-member"]
        );
    }

    #[test]
    fn passes_a_member_of_a_generic_base_in_another_assembly() {
        let case = Case::new("", SET_TIMEOUT).base("class [Lib]Base`1<bool>");
        lint(&case.lib(attribute("Base`1<T>").member(field("!0 Timeout")))).assert_clean();
    }

    #[test]
    fn is_silent_if_a_base_is_not_at_hand() {
        lint(&Case::new("", SET_TIMEOUT).base("[Absent]Base")).assert_unchecked();
    }
}
