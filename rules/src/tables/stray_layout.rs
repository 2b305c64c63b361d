use clrlint_engine::subject::Image;
use clrlint_engine::{Cause, Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::{ClassLayout, FieldLayout};

use super::blame;
use crate::support::causes;

pub(super) struct StrayLayout;

impl Rule for StrayLayout {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR1014", "stray-layout")
            .warning()
            .clause("II.22.8, II.22.16")
            .summary("A type or field has a layout that the runtime ignores")
            .explanation(
                "An offset counts only for an instance field of a type with explicit layout, \
                 and a packing and a size mean nothing for an interface. The runtime ignores \
                 these rows without a word, so the fields do not lie where their author put \
                 them.\n\n\
                 C# writes a packing and a size for types with automatic layout, so that is \
                 reported only under `--strict`.\n\n\
                 A generator has usually written the offsets and left the type's flags at their \
                 default. It must set ExplicitLayout.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.row::<ClassLayout<'_>>(check_type);
        on.row::<FieldLayout<'_>>(check_field);
    }
}

const LAYOUT: u32 = 0x18;
const EXPLICIT: u32 = 0x10;

fn check_type<'a>(image: &Image<'a>, row: ClassLayout<'a>, report: &mut Report) {
    let Ok(ty) = row.parent() else { return };
    let problem = match ty.flags() & LAYOUT {
        _ if ty.is_interface() => "is an interface",
        0 if image.is_strict() => "has automatic layout",
        _ => return,
    };
    report.emit(
        blame(row.cell(ClassLayout::PARENT), format!("has a packing and a size, but {problem}"))
            .on(ty.token())
            .follows_from(causes::flags(ty.token()))
            .label("in this ClassLayout row")
            .help("they are for a class or struct with sequential or explicit layout; remove the row, or change the type"),
    );
}

fn check_field<'a>(_: &Image<'a>, row: FieldLayout<'a>, report: &mut Report) {
    let Ok(field) = row.field() else { return };
    let Some(ty) = field.declaring_type() else { return };
    let cell = row.cell(FieldLayout::FIELD);
    let fault = if field.is_static() {
        blame(cell, "has an offset, but is static")
            .on(field.token())
            .help("a static field is no part of an instance; remove the row, or clear Static")
    } else if ty.flags() & LAYOUT != EXPLICIT {
        blame(cell, "has offsets for its fields, but not explicit layout")
            .on(ty.token())
            .explains(Cause::row(ty.token(), "offsets"))
            .follows_from(causes::flags(ty.token()))
            .help("the runtime places the fields as it likes; the tool that wrote the type must set ExplicitLayout")
    } else {
        return;
    };
    report.emit(fault.label("in this FieldLayout row"));
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{class, field, structure};
    use insta::assert_snapshot;

    use crate::testing::{each, lint_class, only_strict};

    #[test]
    fn layouts_that_are_ignored() {
        let fields = || [field("int32 A").offset(0), field("int32 B").offset(0)];
        assert_snapshot!(each([
        lint_class(structure("sequential S").members(fields())),
        lint_class(structure("explicit S").members(fields()).member(field("static int32 F").offset(4))),
        lint_class(class("interface I").layout(4, 8)),
        only_strict(lint_class(structure("S").layout(0, 1))),
    ]), @"
        warning stray-layout: S has offsets for its fields, but not explicit layout
          > 01 00                     in this FieldLayout row
          help: the runtime places the fields as it likes; the tool that wrote the type must set ExplicitLayout
        warning stray-layout: S::F has an offset, but is static
          > 03 00                     in this FieldLayout row
          help: a static field is no part of an instance; remove the row, or clear Static
        warning stray-layout: I has a packing and a size, but is an interface
          > 02 00                     in this ClassLayout row
          help: they are for a class or struct with sequential or explicit layout; remove the row, or change the type
        warning stray-layout: S has a packing and a size, but has automatic layout
          > 02 00                     in this ClassLayout row
          help: they are for a class or struct with sequential or explicit layout; remove the row, or change the type
        ");
        lint_class(structure("explicit S").layout(4, 8).members(fields())).strict().assert_clean();
    }
}
