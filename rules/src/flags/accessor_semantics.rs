use clrlint_engine::subject::Image;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::TableId;
use clrlint_metadata::tables::{Event, HasSemantics, List, MethodDef, MethodSemantics, TypeDef};

use crate::support::at_cell;
use crate::support::bits::{EventFlags, FlagsOf, Semantics};
use crate::support::causes::{self, one_per_row};
use crate::support::owned_rows::OwnedRows;
use crate::support::owners::{self, is_deleted};

pub(super) struct AccessorSemantics;

impl Rule for AccessorSemantics {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0712", "accessor-semantics")
            .clause("II.22.13, II.22.28")
            .summary("A property or event is tied to its accessors wrongly")
            .explanation(
                "A row of the MethodSemantics table ties a method to a property, as its getter \
                 or setter, or to an event, as its adder, remover or raiser. Each row has \
                 exactly one role that suits its owner, no role but `Other` occurs twice, the \
                 method belongs to the same type, and the table is sorted. Reflection and \
                 compilers otherwise lose the accessor or take the wrong one.\n\n\
                 An event without both an adder and a remover is reported only under \
                 `--strict`, as a tool that keeps only what is used may leave one out.\n\n\
                 A tool has usually moved or removed a method without updating this table. Fix \
                 that tool.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(one_per_row(causes::flags, check));
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    let table = OwnedRows {
        owner: MethodSemantics::ASSOCIATION,
        flags: &[],
        mark: "",
        noun: "accessor",
        allows_several: true,
        may_lack_row: &|_| true,
    };
    table.check(image, report);

    let (mut previous, mut methods, mut roles) = (None, None, Semantics::empty());
    let (classes, mut is_sound) = (Classes::new(image), true);
    for row in image.metadata().rows::<MethodSemantics<'_>>() {
        let Ok(owner) = row.association() else { continue };
        if previous.replace(owner) != Some(owner) {
            (methods, roles) = (classes.methods_beside(owner), Semantics::empty());
        }
        if let Some(fault) =
            role_fault(row, owner, &mut roles).or_else(|| method_fault(row, methods.as_ref()))
        {
            is_sound = false;
            report.emit(fault);
        }
    }
    // A row with the wrong role may be the one that is missing.
    if image.is_strict() && is_sound {
        image.metadata().rows().filter_map(incomplete).for_each(|fault| report.emit(fault));
    }
}

/// The type that declares each property and event. A search for each would take far longer.
struct Classes<'a> {
    of_property: Vec<Option<TypeDef<'a>>>,
    of_event: Vec<Option<TypeDef<'a>>>,
}

impl<'a> Classes<'a> {
    fn new(image: &Image<'a>) -> Self {
        let unknown = |table| vec![None; image.metadata().row_count(table) as usize + 1];
        let (mut of_property, mut of_event) = (unknown(TableId::Property), unknown(TableId::Event));
        // If the lists of methods are broken, no method can be told to be another type's.
        if owners::methods(image).next().is_some() {
            for (map, properties) in owners::properties(image) {
                let class = map.parent().ok();
                properties.for_each(|it| of_property[it.token().number() as usize] = class);
            }
            for (map, events) in owners::events(image) {
                let class = map.parent().ok();
                events.for_each(|it| of_event[it.token().number() as usize] = class);
            }
        }
        Self { of_property, of_event }
    }

    fn methods_beside(&self, owner: HasSemantics<'a>) -> Option<List<'a, MethodDef<'a>>> {
        let classes = match owner {
            HasSemantics::Event(_) => &self.of_event,
            HasSemantics::Property(_) => &self.of_property,
        };
        classes[owner.token().number() as usize].map(TypeDef::methods)
    }
}

/// `taken` holds the roles of the owner's rows so far.
fn role_fault(
    row: MethodSemantics<'_>,
    owner: HasSemantics<'_>,
    taken: &mut Semantics,
) -> Option<Diagnostic> {
    let (allowed, help) = match owner {
        HasSemantics::Property(_) => (
            Semantics::Getter | Semantics::Setter,
            "the tool that wrote this must give each method of a property a row of its own, as Getter, Setter or Other",
        ),
        HasSemantics::Event(_) => (
            Semantics::Adder | Semantics::Remover | Semantics::Raiser,
            "the tool that wrote this must give each method of an event a row of its own, as Adder, Remover, Raiser or Other",
        ),
    };
    let role = Semantics::of(row);
    let (message, help) = if role == Semantics::Other {
        return None;
    } else if !role.bits().is_power_of_two() {
        ("does not have exactly one role", help)
    } else if !allowed.contains(role) {
        ("has a role that is for another kind of member", help)
    } else if taken.contains(role) {
        (
            "has the same role as another",
            "a tool has probably added an accessor without removing the old one; it must keep only one",
        )
    } else {
        taken.insert(role);
        return None;
    };
    Some(Semantics::fault(row, message).help(help))
}

fn method_fault<'a>(
    row: MethodSemantics<'a>,
    methods: Option<&List<'a, MethodDef<'a>>>,
) -> Option<Diagnostic> {
    let message = match row.method() {
        Ok(method) if methods.is_none_or(|methods| methods.holds(method)) => {
            return None;
        }
        Ok(_) => "is a method of another type",
        Err(_) => "is a method that does not exist",
    };
    let fault = at_cell(row, MethodSemantics::METHOD, message);
    Some(causes::following_from_ownership(fault).label("the method").help(
        "a tool has moved, removed or renumbered the method; it must update or remove this row too",
    ))
}

fn incomplete(event: Event<'_>) -> Option<Diagnostic> {
    let roles: Semantics = event.accessors().map(Semantics::of).collect();
    (!roles.contains(Semantics::Adder | Semantics::Remover) && !is_deleted(event)).then(|| {
        let missing = if roles.contains(Semantics::Adder) { "remove" } else { "add" };
        EventFlags::fault(event, format!("is an event without a method to {missing} a handler"))
            .help("compilers cannot use it; the tool that removed the accessor should keep both, or remove the event")
    })
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Table, class, event, method, property};
    use insta::assert_snapshot;

    use crate::testing::Lint;
    use crate::testing::{assembly, each, lint_changed, only_strict};

    /// Changes the row of the event's adder (1), its remover (2), the getter (3) or the setter (4).
    fn changed(row: u32, column: &str, value: u32) -> Lint {
        let owner =
            class("C").member(event("[core]System.EventHandler E")).member(property("int32 P"));
        lint_changed(assembly([owner, class("D").member(method("void M()"))]).image(), |image| {
            image.set(Table::MethodSemantics.row(row), column, value);
        })
    }

    #[test]
    fn roles() {
        let cases = [(3, 0x0), (3, 0x3), (3, 0x8), (1, 0x2), (4, 0x2)];
        assert_snapshot!(each(cases.map(|(row, role)| changed(row, "Semantics", role).strict())), @"
        error accessor-semantics: an accessor of C::P does not have exactly one role
          > 00 00                     flags 0x0000
            03 00                     Method = MethodDef 0x06000003
            03 00                     Association = Property 0x17000001
          help: the tool that wrote this must give each method of a property a row of its own, as Getter, Setter or Other
        error accessor-semantics: an accessor of C::P does not have exactly one role
          > 03 00                     flags 0x0003: Setter, Getter
            03 00                     Method = MethodDef 0x06000003
            03 00                     Association = Property 0x17000001
          help: the tool that wrote this must give each method of a property a row of its own, as Getter, Setter or Other
        error accessor-semantics: an accessor of C::P has a role that is for another kind of member
          > 08 00                     flags 0x0008: Adder
            03 00                     Method = MethodDef 0x06000003
            03 00                     Association = Property 0x17000001
          help: the tool that wrote this must give each method of a property a row of its own, as Getter, Setter or Other
        error accessor-semantics: an accessor of C::E has a role that is for another kind of member
          > 02 00                     flags 0x0002: Getter
            01 00                     Method = MethodDef 0x06000001
            02 00                     Association = Event 0x14000001
          help: the tool that wrote this must give each method of an event a row of its own, as Adder, Remover, Raiser or Other
        error accessor-semantics: an accessor of C::P has the same role as another
          > 02 00                     flags 0x0002: Getter
            04 00                     Method = MethodDef 0x06000004
            03 00                     Association = Property 0x17000001
          help: a tool has probably added an accessor without removing the old one; it must keep only one
        ");
    }

    #[test]
    fn methods_and_owners() {
        assert_snapshot!(each([
            changed(3, "Method", 5),
            changed(3, "Method", 9),
            changed(4, "Association", 9),
            only_strict(changed(2, "Semantics", 0x4)),
        ]), @"
        error accessor-semantics: an accessor of C::P is a method of another type
            02 00                     Semantics = 0x2
          > 05 00                     the method
            03 00                     Association = Property 0x17000001
          help: a tool has moved, removed or renumbered the method; it must update or remove this row too
        error accessor-semantics: an accessor of C::P is a method that does not exist
            02 00                     Semantics = 0x2
          > 09 00                     the method
            03 00                     Association = Property 0x17000001
          help: a tool has moved, removed or renumbered the method; it must update or remove this row too
        error accessor-semantics: a MethodSemantics row belongs to nothing: the Property table has no row 4
            01 00                     Semantics = 0x1
            04 00                     Method = MethodDef 0x06000004
          > 09 00                     the owner
          help: a tool has probably removed or renumbered the owner; it must remove or renumber this row too
        error accessor-semantics: C::E is an event without a method to remove a handler
          > 00 00                     flags 0x0000
            40 00                     Name = 0x40
            09 00                     EventType = TypeRef 0x01000002
          help: compilers cannot use it; the tool that removed the accessor should keep both, or remove the event
        ");
    }

    #[test]
    fn a_property_needs_no_setter() {
        changed(4, "Semantics", 0x4).strict().assert_clean();
    }

    #[test]
    fn methods_are_found_through_pointer_tables() {
        let owners = ["C", "D"].map(|name| class(name).member(property("int32 P")));
        let mut image = assembly(owners).image();
        lint_changed(image.clone(), |image| _ = image.indirect()).strict().assert_clean();
        image.set(Table::MethodSemantics.row(1), "Method", 3);
        assert_eq!(
            lint_changed(image, |image| _ = image.indirect()).rules(),
            ["accessor-semantics"]
        );
    }
}
