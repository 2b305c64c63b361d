use clrlint_engine::subject::Image;
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::TableId;
use clrlint_metadata::tables::{AnyRow, DeclSecurity, MethodDef, Row, TypeDef};

use crate::support::bits::{FlagsOf, MethodFlags, TypeFlags};
use crate::support::causes::{self, one_per_row};
use crate::support::owned_rows::OwnedRows;
use crate::support::owners::has_attribute;

pub(super) struct SecurityOwner;

impl Rule for SecurityOwner {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0601", "security-owner")
            .clause("II.22.11, II.22.26, II.22.37")
            .summary("A permission set and its type or method do not match up")
            .explanation(
                "Security attributes are stored as rows of the DeclSecurity table, and the \
                 HasSecurity flag of a type or method says that it has some. Here a row belongs \
                 to nothing, its owner lacks the flag, or the table is out of order. .NET \
                 Framework then skips the demand without a word.\n\n\
                 The flag without a row is harmless, and tools that strip security leave it \
                 behind. Under `--strict` it is reported unless \
                 `[SuppressUnmanagedCodeSecurity]` accounts for it, and so is that attribute \
                 without the flag.\n\n\
                 A rewriter has usually rebuilt the owner's flags from scratch, or renumbered \
                 the owners without the table. Fix that tool.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(one_per_row(causes::security, check));
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    let table = OwnedRows {
        owner: DeclSecurity::PARENT,
        flags: &[
            (TableId::TypeDef, TypeFlags::HasSecurity.bits()),
            (TableId::MethodDef, MethodFlags::HasSecurity.bits()),
        ],
        mark: "HasSecurity",
        noun: "permission set",
        allows_several: true,
        may_lack_row: &|owner| !image.is_strict() || suppresses_checks(image, owner),
    };
    table.check(image, report);
    if image.is_strict() {
        check_suppressions::<TypeDef<'_>, _>(image, TypeFlags::HasSecurity, report);
        check_suppressions::<MethodDef<'_>, _>(image, MethodFlags::HasSecurity, report);
    }
}

fn check_suppressions<'a, R: Row<'a>, F: FlagsOf<'a, R>>(
    image: &Image<'a>,
    flag: F,
    report: &mut Report,
) {
    for row in image.metadata().rows::<R>() {
        if !F::of(row).contains(flag)
            && suppresses_checks(image, row.into())
            && image.linker().spend(1).is_ok()
        {
            report.emit(F::fault(row, "has [SuppressUnmanagedCodeSecurity], but is not marked HasSecurity").help(
                "the standard wants the flag wherever the attribute is; the tool that added the attribute must set it",
            ));
        }
    }
}

fn suppresses_checks(image: &Image<'_>, owner: AnyRow<'_>) -> bool {
    has_attribute(image, owner.token(), "System.Security", "SuppressUnmanagedCodeSecurityAttribute")
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Table, attribute, class, ctor, custom, method};
    use insta::assert_snapshot;

    use crate::testing::Lint;
    use crate::testing::{
        assembly, each, image_of, lint_changed, lint_class, lint_classes, lint_image, only_strict,
    };
    use clrlint_fixture::Image;

    const SUPPRESS: &str = "System.Security.SuppressUnmanagedCodeSecurityAttribute";

    fn changed(change: impl FnOnce(&mut Image)) -> Lint {
        lint_changed(
            image_of([method("void M()").security(2, "2e 00").security(6, "2e 00")]),
            change,
        )
    }

    fn suppressing(flags: &str) -> Lint {
        let marked = method(&format!("flags({flags}) void M()"))
            .custom(custom(&format!("{SUPPRESS}()"), "0100 0000"));
        lint_classes([attribute(SUPPRESS).member(ctor("")), class("C").member(marked)])
    }

    #[test]
    fn rows_without_a_flagged_owner() {
        let last = Table::DeclSecurity.row(2);
        assert_snapshot!(each([
            changed(|image| _ = image.set(Table::MethodDef.row(1), "Flags", 0x6)),
            changed(|image| _ = image.set(last, "Parent", Table::TypeDef.row(9))),
            changed(|image| _ = image.set(last, "Parent", 1 << 2 | 3)),
        ]), @"
        error security-owner: C::M() has a permission set, but is not marked HasSecurity
          > 06 00                     flags 0x0006
          help: readers that go by the flag will not see the permission set; the tool that wrote this file must set the flag, or remove the DeclSecurity row
        error security-owner: a DeclSecurity row belongs to nothing: the TypeDef table has no row 9
            06 00                     Action = 0x6
          > 24 00                     the owner
            0e 00                     PermissionSet = 0xe
          help: a tool has probably removed or renumbered the owner; it must remove or renumber this row too
        error security-owner: a DeclSecurity row belongs to nothing: 0x7 names no table
            06 00                     Action = 0x6
          > 07 00                     the owner
            0e 00                     PermissionSet = 0xe
          help: a tool has probably removed or renumbered the owner; it must remove or renumber this row too
        ");
    }

    #[test]
    fn the_letter_of_the_standard() {
        assert_snapshot!(each([only_strict(lint_class(class("flags(0x40001) C"))), only_strict(suppressing("0x6"))]), @"
        error security-owner: C is marked HasSecurity, but has no permission set
          > 01 00 04 00               flags 0x40001: HasSecurity
          help: a tool has probably copied the flags and not the DeclSecurity row; it must add the row, or clear the flag
        error security-owner: C::M() has [SuppressUnmanagedCodeSecurity], but is not marked HasSecurity
          > 06 00                     flags 0x0006
          help: the standard wants the flag wherever the attribute is; the tool that added the attribute must set it
        ");
        suppressing("0x4006").strict().assert_clean();
    }

    #[test]
    fn an_assembly_has_no_flag() {
        lint_image(&assembly([]).security(8, "2e 00").image()).strict().assert_clean();
    }
}
