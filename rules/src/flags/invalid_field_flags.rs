use clrlint_engine::subject::Image;
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::{Field, TypeDef};

use super::is_unfit_for_a_global;
use crate::support::bits::{FieldFlags, FlagsOf};
use crate::support::causes::{self, one_per_row};
use crate::support::owners::{self, Kind, is_module};

pub(super) struct InvalidFieldFlags;

impl Rule for InvalidFieldFlags {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0705", "invalid-field-flags")
            .loaded_only()
            .clause("II.22.15, II.22.37")
            .summary("A field's flags contradict each other or its owner")
            .explanation(
                "A constant (`Literal`) has no storage, so it must be static and cannot be \
                 `InitOnly`. `RTSpecialName` needs `SpecialName`. An interface and the module \
                 itself have no instances, so their fields must be static. The runtime refuses \
                 to load the declaring type for some of these.\n\n\
                 A global field that is neither public, private nor compiler-controlled is \
                 reported only under `--strict`, as C++/CLI makes them internal.\n\n\
                 The tool that wrote the field has set one flag without those that go with it. \
                 A C# `const` is `Static | Literal | HasDefault`.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(one_per_row(causes::flags, check));
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    for (owner, fields) in owners::fields(image) {
        for field in fields {
            if let Some((message, help)) = problem(image, owner, field) {
                report.emit(FieldFlags::fault(field, message).help(help));
            }
        }
    }
}

fn problem(
    image: &Image<'_>,
    owner: TypeDef<'_>,
    field: Field<'_>,
) -> Option<(&'static str, &'static str)> {
    let has = |flag| FieldFlags::of(field).contains(flag);
    Some(if has(FieldFlags::Literal | FieldFlags::InitOnly) {
        (
            "is both a constant and read-only",
            "the tool that wrote it must choose: Literal for `const`, InitOnly for `readonly`",
        )
    } else if has(FieldFlags::Literal) && !has(FieldFlags::Static) {
        (
            "is a constant, but is not static",
            "C# implies `static` with `const`; the tool that wrote it must set Static along with Literal",
        )
    } else if has(FieldFlags::RTSpecialName) && !has(FieldFlags::SpecialName) {
        (
            "is marked RTSpecialName without SpecialName",
            "the tool that wrote it must set both, or neither",
        )
    } else if is_module(owner) && !has(FieldFlags::Static) {
        (
            "is global, but is not static",
            "the module has no instances; the tool that added the field must set Static",
        )
    } else if is_module(owner) && is_unfit_for_a_global(image, field.access()) {
        (
            "is global, but is neither public nor private",
            "the standard allows a global no other access; make it one of those",
        )
    } else if !has(FieldFlags::Static) && owner.is_interface() && Kind::of(owner) == Kind::Interface
    {
        (
            "is an instance field of an interface",
            "an interface holds no state; the tool that added the field must pass over interfaces, or set Static",
        )
    } else {
        return None;
    })
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Table, class, field};
    use insta::assert_snapshot;

    use crate::testing::Lint;
    use crate::testing::{each, image_of, lint_changed, lint_class, lint_member, only_strict};

    fn global(declaration: &str) -> Lint {
        lint_changed(image_of([field(declaration)]), |image| {
            image.set(Table::TypeDef.row(2), "FieldList", 2);
        })
    }

    #[test]
    fn contradictions() {
        assert_snapshot!(each([
            lint_member(field("static literal initonly int32 F").constant(1)),
            lint_member(field("literal int32 F").constant(1)),
            lint_member(field("rtspecialname int32 F")),
            lint_class(class("interface I").member(field("int32 F"))),
            global("int32 F"),
            only_strict(global("assembly static int32 F")),
        ]), @"
        error invalid-field-flags: C::F is both a constant and read-only
          > 76 80                     flags 0x8076: Static, InitOnly, Literal, HasDefault
            31 00                     Name = 0x31
            0a 00                     Signature = 0xa
          help: the tool that wrote it must choose: Literal for `const`, InitOnly for `readonly`
        error invalid-field-flags: C::F is a constant, but is not static
          > 46 80                     flags 0x8046: Literal, HasDefault
            31 00                     Name = 0x31
            0a 00                     Signature = 0xa
          help: C# implies `static` with `const`; the tool that wrote it must set Static along with Literal
        error invalid-field-flags: C::F is marked RTSpecialName without SpecialName
          > 06 04                     flags 0x0406: RTSpecialName
            31 00                     Name = 0x31
            0a 00                     Signature = 0xa
          help: the tool that wrote it must set both, or neither
        error invalid-field-flags: I::F is an instance field of an interface
          > 06 00                     flags 0x0006
            1a 00                     Name = 0x1a
            01 00                     Signature = 0x1
          help: an interface holds no state; the tool that added the field must pass over interfaces, or set Static
        error invalid-field-flags: <Module>::F is global, but is not static
          > 06 00                     flags 0x0006
            31 00                     Name = 0x31
            0a 00                     Signature = 0xa
          help: the module has no instances; the tool that added the field must set Static
        error invalid-field-flags: <Module>::F is global, but is neither public nor private
          > 13 00                     flags 0x0013: Static
            31 00                     Name = 0x31
            0a 00                     Signature = 0xa
          help: the standard allows a global no other access; make it one of those
        ");
    }

    #[test]
    fn static_fields_may_be_anywhere() {
        lint_class(class("interface I").member(field("static initonly int32 F")))
            .strict()
            .assert_clean();
        global("privatescope static int32 F").strict().assert_clean();
    }
}
