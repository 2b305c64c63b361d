//! How findings compete.

use clrlint_engine::{Cause, Diagnostic, Hooks, Level, Registry};
use clrlint_metadata::tables::Field;
use clrlint_metadata::{TableId, Token};
use clrlint_testing::Lint;
use clrlint_testing::fixture::{Assembly, class, field};

use crate::{House, at, found};

const X: Cause = Cause::row(Token::new(TableId::TypeDef, 2), "x");
const Y: Cause = Cause::row(Token::new(TableId::TypeDef, 2), "y");

/// Reports each of the fields `C::A` and `C::B` that has this name, or both.
fn on_field(on: &mut Hooks, name: &'static str, change: fn(Diagnostic) -> Diagnostic) {
    on.row::<Field<'_>>(move |_, field, report| {
        if name.is_empty() || field.name().is_ok_and(|it| it == name) {
            report.emit(change(at(field.span())));
        }
    });
}

fn lint(rules: fn() -> Registry) -> Lint {
    let fields = [field("int32 A"), field("int32 B")];
    Lint::file(rules, Assembly::new("Case").class(class("C").members(fields)).build())
}

/// Rules as `group name field => change`.
macro_rules! lint {
    ($($group:ident $name:ident $field:literal => $change:expr),+ $(,)?) => {
        lint(|| Registry::new()$(.with(House(stringify!($group), stringify!($name), |on| {
            on_field(on, $field, $change);
        })))+)
    };
}

#[test]
fn findings_do_not_compete_unless_they_name_one_cause() {
    assert_eq!(lint!(g one "A" => |it| it, g two "A" => |it| it).rules(), ["one", "two"]);
    let apart = lint!(g one "A" => |it| it.explains(X), g two "A" => |it| it.explains(Y));
    assert_eq!(apart.rules(), ["one", "two"]);
}

#[test]
fn the_gravest_wins_then_the_rank_then_the_first_rule() {
    let tie = lint!(g one "B" => |it| it.explains(X), g two "A" => |it| it.explains(X));
    assert_eq!(found(&tie), ["one C::B"]);
    let ranked = lint!(
        g one "A" => |it| it.explains(X),
        g two "A" => |it| it.explains(X).rank(9),
        h three "A" => |it| it.explains(X).rank(1).tolerated(),
    );
    assert_eq!(ranked.rules(), ["two"]);
}

#[test]
fn consequences_are_all_reported_or_none() {
    let alone = lint!(g one "" => |it| it.follows_from(X), g two "A" => |it| it.follows_from(X));
    assert_eq!(found(&alone), ["one C::A", "two C::A", "one C::B"]);
    let explained = lint!(g one "" => |it| it.follows_from(X), h two "B" => |it| it.explains(X));
    assert_eq!(found(&explained), ["two C::B"]);
}

#[test]
fn a_warning_never_hides_an_error() {
    let case =
        lint!(g one "A" => |it| it.follows_from(X), g two "B" => |it| it.explains(X).tolerated());
    assert_eq!(case.rules(), ["one", "two"]);
}

#[test]
fn levels_do_not_move_the_blame_within_a_group() {
    let case = lint!(
        g one "A" => |it| it.explains(X),
        g two "A" => |it| it.explains(X),
        g three "B" => |it| it.follows_from(X),
    );
    assert_eq!(case.clone().level("one", Level::Warn).rules(), ["one"]);
    case.level("one", Level::Allow).assert_clean();
}

#[test]
fn another_group_hides_only_by_a_finding_as_severe() {
    let case = lint!(g one "A" => |it| it.explains(X), h two "B" => |it| it.follows_from(X));
    assert_eq!(case.rules(), ["one"]);
    assert_eq!(case.clone().level("g", Level::Allow).rules(), ["two"]);
    assert_eq!(case.level("g", Level::Warn).rules(), ["one", "two"]);
}

#[test]
fn a_chain_of_consequences_ends_at_its_cause() {
    let case = lint!(
        g last "A" => |it| it.follows_from(Y),
        h middle "A" => |it| it.explains(Y).follows_from(X),
        i first "B" => |it| it.explains(X),
    );
    assert_eq!(case.rules(), ["first"]);
}

#[test]
fn of_a_circle_one_remains() {
    let case = lint!(
        g one "A" => |it| it.explains(X).follows_from(Y),
        g two "B" => |it| it.explains(Y).follows_from(X),
    );
    assert_eq!(case.rules().len(), 1);
    assert_eq!(lint!(g one "A" => |it| it.explains(X).follows_from(X)).rules(), ["one"]);
}

#[test]
fn bytes_that_a_finding_explains_are_not_also_unreadable() {
    let case = lint(|| {
        let damage = House("g", "damage", |on| {
            on.unreadable(|error, report| report.emit(at(error.span())));
            on.row::<Field<'_>>(|image, field, _| {
                let error = clrlint_metadata::ErrorKind::Invalid("a name");
                image.read::<()>(Err(error.at(field.cell(Field::NAME).span())));
            });
        });
        Registry::new().with(damage).with(House("h", "row", |on| {
            on_field(on, "A", |it| {
                let row = Cause::bytes(it.span());
                it.explains(row)
            });
        }))
    });
    assert_eq!(case.rules(), ["damage", "row"]);
    assert_eq!(case.level("row", Level::Allow).rules(), ["damage"; 2]);
}
