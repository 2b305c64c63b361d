use clrlint_engine::subject::Image;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::TableId;
use clrlint_metadata::tables::{AnyRow, ImplMap, MemberForwarded, MethodDef};

use crate::support::bits::{CodeType, FieldFlags, FlagsOf, ImplFlags, MethodFlags};
use crate::support::causes::{self, one_per_row};
use crate::support::owned_rows::OwnedRows;
use crate::support::{at_cell, is_description};

pub(super) struct NativeImport;

impl Rule for NativeImport {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0709", "native-import")
            .clause("II.22.22, II.22.26")
            .summary("A P/Invoke method and its import do not match up")
            .explanation(
                "`[DllImport]` is stored as a row of the ImplMap table, which names the library \
                 and the function; the PinvokeImpl flag of a static method says that there is \
                 one. Here the flag and the row disagree, the method is not static, the row \
                 lacks a name or a library, or the table is out of order. The call fails, or \
                 the declaring type does not load.\n\n\
                 Native functions that C++/CLI compiles into the same file have the flag and \
                 need no import. They are recognised by their native code type.\n\n\
                 A rewriter has usually copied a method's flags without its import, or given a \
                 P/Invoke a body and left the row behind. Fix that tool.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(one_per_row(causes::flags, check));
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    let table = OwnedRows {
        owner: ImplMap::MEMBER,
        flags: &[
            (TableId::MethodDef, MethodFlags::PinvokeImpl.bits()),
            (TableId::Field, FieldFlags::PinvokeImpl.bits()),
        ],
        mark: "PinvokeImpl",
        noun: "native import",
        allows_several: false,
        may_lack_row: &|owner| AnyRow::cast(owner).is_some_and(is_embedded),
    };
    table.check(image, report);
    image
        .metadata()
        .rows()
        .filter_map(|row| fault(image, row))
        .for_each(|fault| report.emit(fault));
}

fn fault(image: &Image<'_>, row: ImplMap<'_>) -> Option<Diagnostic> {
    let method = match row.member().ok()? {
        MemberForwarded::MethodDef(method) => method,
        MemberForwarded::Field(field) => {
            return Some(FieldFlags::fault(field, "is imported from a native library, as only a method can be").help(
                "no runtime imports data; look the address up with NativeLibrary.GetExport instead",
            ));
        }
    };
    if !method.is_static() && !is_description(image) {
        Some(
            MethodFlags::fault(method, "is a P/Invoke, but is not static")
                .help("a native function has no `this`; the tool that wrote it must set Static"),
        )
    } else if is_embedded(method) {
        None
    } else if image.read(row.import_name())?.is_empty() {
        Some(at_cell(row, ImplMap::IMPORT_NAME, "names no function").label("this name is empty").help(
            "the tool that wrote it must store the entry point even where that is the name of the method",
        ))
    } else {
        row.import_scope().is_err().then(|| {
            at_cell(row, ImplMap::IMPORT_SCOPE, "names no library").label("the ModuleRef table has no such row").help(
                "a tool has probably removed the module reference as unused, or not copied it; it must keep it",
            )
        })
    }
}

/// Whether the method is native code in this very file.
fn is_embedded(method: MethodDef<'_>) -> bool {
    method.rva() != 0 && ImplFlags::of(method).code_type() == CodeType::Native
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Table, class, field, method};
    use insta::assert_snapshot;

    use crate::testing::Lint;
    use crate::testing::{assembly, each, image_of, lint_changed, lint_member};
    use clrlint_fixture::{Image, Token};

    const METHOD: Token = Table::MethodDef.row(1);
    const IMPORT: Token = Table::ImplMap.row(1);

    fn changed(change: impl FnOnce(&mut Image)) -> Lint {
        let class = class("C")
            .member(method("static void M()").pinvoke("lib", 0x100))
            .member(field("static int32 F"));
        lint_changed(assembly([class]).image(), change)
    }

    #[test]
    fn imports_that_do_not_match_up() {
        assert_snapshot!(each([
            lint_member(method("flags(0x2016) void M()")),
            changed(|image| _ = image.set(METHOD, "Flags", 0x16)),
            changed(|image| _ = image.set(METHOD, "Flags", 0x2006)),
            changed(|image| _ = image.set(IMPORT, "ImportName", "")),
            changed(|image| _ = image.set(IMPORT, "ImportScope", 7)),
            changed(|image| {
                image.set(IMPORT, "MemberForwarded", Table::Field.row(1)).set(Table::Field.row(1), "Flags", 0x2016);
                image.set(METHOD, "Flags", 0x16).set(METHOD, "ImplFlags", 0x1000);
            }),
        ]), @"
        error native-import: C::M() is marked PinvokeImpl, but has no native import
          > 16 20                     flags 0x2016: Static, PinvokeImpl
          help: a tool has probably copied the flags and not the ImplMap row; it must add the row, or clear the flag
        error native-import: C::M() has a native import, but is not marked PinvokeImpl
          > 16 00                     flags 0x0016: Static
          help: readers that go by the flag will not see the native import; the tool that wrote this file must set the flag, or remove the ImplMap row
        error native-import: C::M() is a P/Invoke, but is not static
          > 06 20                     flags 0x2006: PinvokeImpl
          help: a native function has no `this`; the tool that wrote it must set Static
        error native-import: the native import of C::M() names no function
            00 01                     Flags = 0x100
            03 00                     Member = MethodDef 0x06000001
          > 00 00                     this name is empty
            01 00                     ImportScope = ModuleRef 0x1a000001
          help: the tool that wrote it must store the entry point even where that is the name of the method
        error native-import: the native import of C::M() names no library
            00 01                     Flags = 0x100
            03 00                     Member = MethodDef 0x06000001
            31 00                     ImportName = 0x31
          > 07 00                     the ModuleRef table has no such row
          help: a tool has probably removed the module reference as unused, or not copied it; it must keep it
        error native-import: C::F is imported from a native library, as only a method can be
          > 16 20                     flags 0x2016: Static, PinvokeImpl
            37 00                     Name = 0x37
            0e 00                     Signature = 0xe
          help: no runtime imports data; look the address up with NativeLibrary.GetExport instead
        ");
    }

    #[test]
    fn native_code_in_the_same_file() {
        let embed =
            |image: &mut Image| _ = image.set(METHOD, "ImplFlags", 0x85).set(METHOD, "RVA", 0x2050);
        lint_changed(image_of([method("flags(0x2016) void M()")]), embed).assert_clean();
        changed(|image| embed(image.set(IMPORT, "ImportName", ""))).assert_clean();
    }
}
