use std::hash::{BuildHasher, Hasher};

use clrlint_engine::subject::Image;
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::Bytes;
use clrlint_metadata::tables::{
    Access, Cell, Column, Event, Field, List, MethodDef, Property, Row,
};
use foldhash::HashMap;
use foldhash::fast::RandomState;

use super::{blame, can_read};
use crate::support::causes::following_from_ownership;
use crate::support::owners::{self, is_deleted, is_vtable_gap};

pub(super) struct DuplicateMember;

impl Rule for DuplicateMember {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR1005", "duplicate-member")
            .clause("II.22.13, II.22.15, II.22.26, II.22.34")
            .summary("A type has two members with the same name and signature")
            .explanation(
                "Other assemblies find a field or method by its name and signature, so a type \
                 has only one of each; the same holds for properties, and for events by name \
                 alone. The runtime loads such a type, but every reference binds to one of the \
                 two, and reflection throws `AmbiguousMatchException`.\n\n\
                 Compiler-controlled (`privatescope`) fields and methods are never looked up by \
                 name, and may repeat. Signatures are compared byte by byte. Windows metadata \
                 is not reported.\n\n\
                 A weaver has usually run twice on one file, or an obfuscator or merger has \
                 given two members one name. Start from the compiler's output, or fix that \
                 tool.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(check);
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    if image.metadata().is_windows_metadata() {
        return;
    }
    let blob = |cell: Cell<'_>| image.metadata().blob(cell.raw()).ok();
    let has_name = |access| access != Access::CompilerControlled;
    check_lists(image, owners::fields(image), Field::NAME, report, |field| {
        blob(field.cell(Field::SIGNATURE)).filter(|_| has_name(field.access()))
    });
    check_lists(image, owners::methods(image), MethodDef::NAME, report, |method| {
        blob(method.cell(MethodDef::SIGNATURE)).filter(|_| has_name(method.access()))
    });
    check_lists(image, owners::properties(image), Property::NAME, report, |it| {
        blob(it.cell(Property::SIGNATURE))
    });
    check_lists(image, owners::events(image), Event::NAME, report, |_| Some(Bytes::default()));
}

/// Members for which `signature` is `None` may repeat.
fn check_lists<'a, O, R: Row<'a>>(
    image: &Image<'a>,
    lists: impl Iterator<Item = (O, List<'a, R>)>,
    name: Column<R>,
    report: &mut Report,
    signature: impl Fn(R) -> Option<Bytes<'a>>,
) {
    let (metadata, state, mut hashes) = (image.metadata(), RandomState::default(), Vec::new());
    let key = |member: R| {
        let name = metadata.string(member.cell(name).raw()).ok()?;
        Some((name.as_slice(), signature(member)?.as_slice()))
    };
    for (_, members) in lists.filter(|(_, members)| members.size_hint().1 != Some(1)) {
        // Nearly always the hashes all differ, which is quicker to see than to fill a map.
        hashes.clear();
        for member in members.clone() {
            let Some((name, signature)) = key(member) else { continue };
            if !can_read(image, name.len() + signature.len()) {
                return;
            }
            let mut hasher = state.build_hasher();
            hasher.write(name);
            hasher.write(signature);
            hashes.push(hasher.finish());
        }
        hashes.sort_unstable();
        if hashes.is_sorted_by(|a, b| a < b) {
            continue;
        }
        let mut seen = HashMap::default();
        for member in members {
            let (row, cell) = (member.into(), member.cell(name));
            let Some(key) = key(member) else { continue };
            let first = *seen.entry(key).or_insert(row.token());
            if first != row.token() && !is_deleted(member) && !row.cast().is_some_and(is_vtable_gap)
            {
                let fault = following_from_ownership(blame(cell, "is declared twice"));
                report.emit(fault.label(format!("the same as {first:?}")).help(
                    "a weaver may have run twice, or a tool has given two members one name; it must keep one, or rename the other",
                ));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Member, Table, class, event, field, method, property};
    use insta::assert_snapshot;

    use crate::testing::{Lint, each, image_of, lint_changed, lint_class, lint_classes};

    fn twice(member: impl Into<Member>) -> Lint {
        lint_class(class("C").members(vec![member.into(); 2]))
    }

    #[test]
    fn two_members_alike() {
        let renamed = |table: Table, members: [Member; 2]| {
            lint_changed(image_of(members), |image| _ = image.set(table.row(2), "Name", "A"))
        };
        assert_snapshot!(each([
        twice(method("void Run(int32)")),
        twice(field("int32 F")),
        renamed(Table::Property, ["bool A", "bool B"].map(|it| property(it).into())),
        renamed(Table::Event, ["class C A", "object B"].map(|it| event(it).into())),
    ]), @"
        error duplicate-member: C::Run(int32) is declared twice
          > 31 00                     the same as MethodDef 0x06000001
          help: a weaver may have run twice, or a tool has given two members one name; it must keep one, or rename the other
        error duplicate-member: C::F is declared twice
            06 00                     Flags = 0x6
          > 31 00                     the same as Field 0x04000001
            0a 00                     Signature = 0xa
          help: a weaver may have run twice, or a tool has given two members one name; it must keep one, or rename the other
        error duplicate-member: C::A is declared twice
            00 00                     Flags = 0x0
          > 31 00                     the same as Property 0x17000001
            0a 00                     Signature = 0xa
          help: a weaver may have run twice, or a tool has given two members one name; it must keep one, or rename the other
        error duplicate-member: C::A is declared twice
            00 00                     Flags = 0x0
          > 31 00                     the same as Event 0x14000001
            0a 00                     EventType = TypeSpec 0x1b000002
          help: a weaver may have run twice, or a tool has given two members one name; it must keep one, or rename the other
        ");
    }

    #[test]
    fn members_that_may_share_a_name() {
        twice(method("privatescope static void M()")).assert_clean();
        twice(field("privatescope int32 F")).assert_clean();
        let overloads = ["void M()", "int32 M()", "static void M()", "void M<T>()"].map(method);
        let overloaded = |name| {
            class(name).members(overloads.clone()).members([field("bool M"), field("char M")])
        };
        lint_classes([overloaded("A"), overloaded("B")]).assert_clean();
    }
}
