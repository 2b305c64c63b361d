//! Runs all the rules over a fixture, so that each test also shows that no other rule speaks up.

use clrlint_engine::Level;
use clrlint_fixture::{Assembly, Case, Class, Image, Member, class};
pub(crate) use clrlint_testing::Lint;

/// `case` beside its siblings and a small `mscorlib`, with the default settings.
pub(crate) fn lint(case: &Case) -> Lint {
    Lint::case(crate::registry, case)
}

/// `subject` beside a small `mscorlib`, with the default settings.
pub(crate) fn lint_bytes(subject: Vec<u8>) -> Lint {
    Lint::file(crate::registry, subject)
}

pub(crate) fn assembly(classes: impl IntoIterator<Item = Class>) -> Assembly {
    Assembly::new("Case").classes(classes)
}

/// The rows of a class `C` with these members.
pub(crate) fn image_of(members: impl IntoIterator<Item: Into<Member>>) -> Image {
    assembly([class("C").members(members)]).image()
}

/// `image` under `--all`, which the functions below use too.
pub(crate) fn lint_image(image: &Image) -> Lint {
    lint_bytes(image.build()).all()
}

pub(crate) trait Unlinked {
    /// Leaves out the `links` group, for a fixture whose references are not meant to resolve.
    fn unlinked(self) -> Self;
}

impl Unlinked for Lint {
    fn unlinked(self) -> Self {
        self.level("links", Level::Allow)
    }
}

/// `image` after a change.
pub(crate) fn lint_changed(mut image: Image, change: impl FnOnce(&mut Image)) -> Lint {
    change(&mut image);
    lint_image(&image)
}

pub(crate) fn lint_classes(classes: impl IntoIterator<Item = Class>) -> Lint {
    lint_image(&assembly(classes).image())
}

pub(crate) fn lint_class(class: Class) -> Lint {
    lint_classes([class])
}

/// A class `C` with this member.
pub(crate) fn lint_member(member: impl Into<Member>) -> Lint {
    lint_image(&image_of([member]))
}

/// A report for each case, which must have exactly one finding.
#[track_caller]
pub(crate) fn each(cases: impl IntoIterator<Item = Lint>) -> String {
    let mut reports = String::new();
    for (position, case) in cases.into_iter().enumerate() {
        assert_eq!(case.rules().len(), 1, "case {position}:\n{case}");
        reports.push_str(&case.to_string());
    }
    reports
}

/// The finding of a case that passes without `--strict`.
#[track_caller]
pub(crate) fn only_strict(case: Lint) -> Lint {
    case.assert_clean();
    case.strict()
}
