use bitflags::Flags;
use clrlint_engine::subject::Image;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::{Assembly, AssemblyRef, Field, MethodDef, Row};

use crate::support::at_cell;
use crate::support::bits::{
    AssemblyFlags, CodeType, EventFlags, FieldFlags, FileFlags, FlagsOf, GenericFlags, ImplFlags,
    ImportFlags, MethodFlags, ParamFlags, PropertyFlags, ResourceFlags, Semantics, TypeFlags,
};
use crate::support::causes::{self, one_per_row};

pub(super) struct UndefinedFlags;

impl Rule for UndefinedFlags {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0701", "undefined-flags")
            .clause("II.22.2, II.22.5, II.22.13, II.22.15, II.22.19, II.22.20, II.22.22, II.22.24, II.22.26, II.22.28, II.22.33, II.22.34, II.22.37, II.23.1")
            .summary("A column of flags has bits or values that mean nothing")
            .explanation(
                "A row's flags have a bit that neither the standard nor .NET defines, or a \
                 field of several bits has a value that is not on its list: a member's access, \
                 a resource's visibility, a P/Invoke's calling convention, an assembly's hash \
                 algorithm. The runtime refuses some of these and ignores others, until a later \
                 version gives them a meaning.\n\n\
                 A tool has usually combined two values of one field with `|` instead of \
                 replacing the first, or used the flags of another table. Clear the field \
                 before setting it.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(one_per_row(causes::flags, check));
    }
}

/// What is wrong with the value of a field of several bits.
type Problem = Option<&'static str>;

fn check(image: &Image<'_>, report: &mut Report) {
    column(image, report, |_: TypeFlags| None);
    column::<Field<'_>, _>(image, report, |flags: FieldFlags| access(flags.bits()));
    column::<MethodDef<'_>, _>(image, report, |flags: MethodFlags| access(flags.bits()));
    column(image, report, |flags: ImplFlags| {
        (flags.code_type() == CodeType::Reserved)
            .then_some("has the code type OPTIL, which no runtime supports")
    });
    column(image, report, |_: ParamFlags| None);
    column(image, report, |_: PropertyFlags| None);
    column(image, report, |_: EventFlags| None);
    column(image, report, |_: Semantics| None);
    column(image, report, import);
    column(image, report, |flags: GenericFlags| {
        flags
            .contains(GenericFlags::Covariant | GenericFlags::Contravariant)
            .then_some("is both covariant and contravariant")
    });
    column::<Assembly<'_>, _>(image, report, |_: AssemblyFlags| None);
    column::<AssemblyRef<'_>, _>(image, report, |_: AssemblyFlags| None);
    column(image, report, |_: FileFlags| None);
    column(image, report, |flags: ResourceFlags| match flags.bits() {
        0 => Some("is neither public nor private"),
        3 => Some("is both public and private"),
        _ => None,
    });
    image.metadata().rows().filter_map(hash_algorithm).for_each(|fault| report.emit(fault));
}

fn column<'a, R: Row<'a>, F: FlagsOf<'a, R>>(
    image: &Image<'a>,
    report: &mut Report,
    problem_with: impl Fn(F) -> Problem,
) {
    let metadata = image.metadata();
    let unknown_in = |bits: u32| bits & !<F as Flags>::all().bits();
    let is_sound =
        |bits| unknown_in(bits) == 0 && problem_with(F::from_bits_retain(bits)).is_none();
    if metadata.column(F::COLUMN).all(is_sound) {
        return;
    }
    for (row, flags) in F::scan(metadata) {
        let unknown = unknown_in(flags.bits());
        if unknown != 0 {
            report.emit(F::fault(row, format!("has flags that are not defined: {unknown:#06x}")).help(
                "the tool that wrote this has probably used the flags of another table, or keeps its own marks here; it must clear them",
            ));
        } else if let Some(problem) = problem_with(flags) {
            report.emit(F::fault(row, problem).help(
                "these bits hold one value out of a list; the tool that wrote them must clear the old value and set exactly one",
            ));
        }
    }
}

fn access(flags: u32) -> Problem {
    (flags & 0x7 == 0x7).then_some("has the access 7, which is not defined")
}

fn import(flags: ImportFlags) -> Problem {
    const FASTCALL: u32 = 0x500;
    if flags.bits() & 0x700 > FASTCALL {
        Some("has a calling convention that is not defined")
    } else if flags.contains(ImportFlags::BestFitMappingEnable | ImportFlags::BestFitMappingDisable)
    {
        Some("has BestFitMapping both on and off")
    } else if flags.contains(
        ImportFlags::ThrowOnUnmappableCharEnable | ImportFlags::ThrowOnUnmappableCharDisable,
    ) {
        Some("has ThrowOnUnmappableChar both on and off")
    } else {
        None
    }
}

fn hash_algorithm(assembly: Assembly<'_>) -> Option<Diagnostic> {
    // None, MD5, SHA-1, and the three sizes of SHA-2.
    let algorithm = assembly.hash_algorithm();
    (!matches!(algorithm, 0 | 0x8003 | 0x8004 | 0x800c..=0x800e)).then(|| {
        at_cell(assembly, Assembly::HASH_ALGORITHM, format!("has the hash algorithm {algorithm:#x}, which is not defined"))
            .label("the algorithm")
            .help("correct or remove [AssemblyAlgorithmId], or fix the tool that wrote this; compilers write 0x8004, for SHA-1")
    })
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Table, blob, class, event, field, method, property, row};
    use insta::assert_snapshot;

    use crate::testing::Lint;
    use crate::testing::{assembly, each, lint_changed};

    /// A file with a row in each table that has flags, and these bits flipped in the last of `table`.
    fn flipped(table: Table, column: &str, bits: u32) -> Lint {
        let generic = class("interface C<T>")
            .member(field("static int32 F"))
            .member(property("int32 P"))
            .member(event("[core]System.EventHandler E"))
            .member(method("static void M(int32 p)"));
        lint_changed(
            assembly([generic, class("D").member(method("static void N()").pinvoke("lib", 0x100))])
                .image(),
            |image| {
                image.add(Table::File, row![1, "data.bin", blob("00")]);
                image.add(Table::ManifestResource, row![0, 1, "data", Table::File.row(1)]);
                let row = table.row(image.count(table));
                image.set(row, column, image.get(row, column) ^ bits);
            },
        )
    }

    #[test]
    fn bits_that_mean_nothing() {
        let columns = [
            (Table::TypeDef, "Flags", 0x20_0000),
            (Table::Field, "Flags", 0x8),
            (Table::MethodDef, "ImplFlags", 0x8000),
            (Table::Param, "Flags", 0x20),
            (Table::Property, "Flags", 0x1),
            (Table::Event, "EventFlags", 0x1000),
            (Table::MethodSemantics, "Semantics", 0x40),
            (Table::ImplMap, "MappingFlags", 0x8),
            (Table::GenericParam, "Flags", 0x40),
            (Table::Assembly, "Flags", 0x2),
            (Table::AssemblyRef, "Flags", 0x1_0000),
            (Table::File, "Flags", 0x2),
            (Table::ManifestResource, "Flags", 0x4),
        ];
        assert_snapshot!(each(columns.map(|(table, column, bits)| flipped(table, column, bits))), @"
        error undefined-flags: D has flags that are not defined: 0x200000
          > 01 00 20 00               flags 0x200001
          help: the tool that wrote this has probably used the flags of another table, or keeps its own marks here; it must clear them
        error undefined-flags: C::F has flags that are not defined: 0x0008
          > 1e 00                     flags 0x001e: Static
            1e 00                     Name = 0x1e
            01 00                     Signature = 0x1
          help: the tool that wrote this has probably used the flags of another table, or keeps its own marks here; it must clear them
        error undefined-flags: D::N() has flags that are not defined: 0x8000
          > 00 80                     flags 0x8000
          help: the tool that wrote this has probably used the flags of another table, or keeps its own marks here; it must clear them
        error undefined-flags: parameter p of C::M(int32) has flags that are not defined: 0x0020
          > 20 00                     flags 0x0020
            01 00                     Sequence = 0x1
            5e 00                     Name = 0x5e
          help: the tool that wrote this has probably used the flags of another table, or keeps its own marks here; it must clear them
        error undefined-flags: C::P has flags that are not defined: 0x0001
          > 01 00                     flags 0x0001
            20 00                     Name = 0x20
            04 00                     Signature = 0x4
          help: the tool that wrote this has probably used the flags of another table, or keeps its own marks here; it must clear them
        error undefined-flags: C::E has flags that are not defined: 0x1000
          > 00 10                     flags 0x1000
            4b 00                     Name = 0x4b
            05 00                     EventType = TypeRef 0x01000001
          help: the tool that wrote this has probably used the flags of another table, or keeps its own marks here; it must clear them
        error undefined-flags: an accessor of C::P has flags that are not defined: 0x0040
          > 41 00                     flags 0x0041: Setter
            02 00                     Method = MethodDef 0x06000002
            03 00                     Association = Property 0x17000001
          help: the tool that wrote this has probably used the flags of another table, or keeps its own marks here; it must clear them
        error undefined-flags: the native import of D::N() has flags that are not defined: 0x0008
          > 08 01                     flags 0x0108
            0d 00                     Member = MethodDef 0x06000006
            67 00                     ImportName = 0x67
            01 00                     ImportScope = ModuleRef 0x1a000001
          help: the tool that wrote this has probably used the flags of another table, or keeps its own marks here; it must clear them
        error undefined-flags: type parameter T of C has flags that are not defined: 0x0040
            00 00                     Number = 0x0
          > 40 00                     flags 0x0040
            04 00                     Owner = TypeDef 0x02000002
            1c 00                     Name = 0x1c
          help: the tool that wrote this has probably used the flags of another table, or keeps its own marks here; it must clear them
        error undefined-flags: assembly Case has flags that are not defined: 0x0002
          > 02 00 00 00               flags 0x0002
          help: the tool that wrote this has probably used the flags of another table, or keeps its own marks here; it must clear them
        error undefined-flags: assembly reference mscorlib has flags that are not defined: 0x10000
          > 00 00 01 00               flags 0x10000
          help: the tool that wrote this has probably used the flags of another table, or keeps its own marks here; it must clear them
        error undefined-flags: file data.bin has flags that are not defined: 0x0002
          > 03 00 00 00               flags 0x0003: ContainsNoMetadata
            6d 00                     Name = 0x6d
            29 00                     Hash = 0x29
          help: the tool that wrote this has probably used the flags of another table, or keeps its own marks here; it must clear them
        error undefined-flags: resource data has flags that are not defined: 0x0004
            00 00 00 00               Offset = 0x0
          > 05 00 00 00               flags 0x0005: Public
            76 00                     Name = 0x76
            04 00                     Implementation = File 0x26000001
          help: the tool that wrote this has probably used the flags of another table, or keeps its own marks here; it must clear them
        ");
    }

    #[test]
    fn values_that_are_not_on_the_list() {
        let columns = [
            (Table::Field, "Flags", 0x1),
            (Table::MethodDef, "Flags", 0x1),
            (Table::MethodDef, "ImplFlags", 0x2),
            (Table::ImplMap, "MappingFlags", 0x700),
            (Table::ImplMap, "MappingFlags", 0x30),
            (Table::ImplMap, "MappingFlags", 0x3000),
            (Table::GenericParam, "Flags", 0x3),
            (Table::ManifestResource, "Flags", 0x1),
            (Table::ManifestResource, "Flags", 0x2),
            (Table::Assembly, "HashAlgId", 0x1),
        ];
        assert_snapshot!(each(columns.map(|(table, column, bits)| flipped(table, column, bits))), @"
        error undefined-flags: C::F has the access 7, which is not defined
          > 17 00                     flags 0x0017: Static
            1e 00                     Name = 0x1e
            01 00                     Signature = 0x1
          help: these bits hold one value out of a list; the tool that wrote them must clear the old value and set exactly one
        error undefined-flags: D::N() has the access 7, which is not defined
          > 17 20                     flags 0x2017: Static, PinvokeImpl
          help: these bits hold one value out of a list; the tool that wrote them must clear the old value and set exactly one
        error undefined-flags: D::N() has the code type OPTIL, which no runtime supports
          > 02 00                     flags 0x0002
          help: these bits hold one value out of a list; the tool that wrote them must clear the old value and set exactly one
        error undefined-flags: the native import of D::N() has a calling convention that is not defined
          > 00 06                     flags 0x0600
            0d 00                     Member = MethodDef 0x06000006
            67 00                     ImportName = 0x67
            01 00                     ImportScope = ModuleRef 0x1a000001
          help: these bits hold one value out of a list; the tool that wrote them must clear the old value and set exactly one
        error undefined-flags: the native import of D::N() has BestFitMapping both on and off
          > 30 01                     flags 0x0130: BestFitMappingEnable, BestFitMappingDisable
            0d 00                     Member = MethodDef 0x06000006
            67 00                     ImportName = 0x67
            01 00                     ImportScope = ModuleRef 0x1a000001
          help: these bits hold one value out of a list; the tool that wrote them must clear the old value and set exactly one
        error undefined-flags: the native import of D::N() has ThrowOnUnmappableChar both on and off
          > 00 31                     flags 0x3100: ThrowOnUnmappableCharEnable, ThrowOnUnmappableCharDisable
            0d 00                     Member = MethodDef 0x06000006
            67 00                     ImportName = 0x67
            01 00                     ImportScope = ModuleRef 0x1a000001
          help: these bits hold one value out of a list; the tool that wrote them must clear the old value and set exactly one
        error undefined-flags: type parameter T of C is both covariant and contravariant
            00 00                     Number = 0x0
          > 03 00                     flags 0x0003: Covariant, Contravariant
            04 00                     Owner = TypeDef 0x02000002
            1c 00                     Name = 0x1c
          help: these bits hold one value out of a list; the tool that wrote them must clear the old value and set exactly one
        error undefined-flags: resource data is neither public nor private
            00 00 00 00               Offset = 0x0
          > 00 00 00 00               flags 0x0000
            76 00                     Name = 0x76
            04 00                     Implementation = File 0x26000001
          help: these bits hold one value out of a list; the tool that wrote them must clear the old value and set exactly one
        error undefined-flags: resource data is both public and private
            00 00 00 00               Offset = 0x0
          > 03 00 00 00               flags 0x0003: Public, Private
            76 00                     Name = 0x76
            04 00                     Implementation = File 0x26000001
          help: these bits hold one value out of a list; the tool that wrote them must clear the old value and set exactly one
        error undefined-flags: assembly Case has the hash algorithm 0x8005, which is not defined
          > 05 80 00 00               the algorithm
          help: correct or remove [AssemblyAlgorithmId], or fix the tool that wrote this; compilers write 0x8004, for SHA-1
        ");
    }

    #[test]
    fn flags_that_came_after_the_standard() {
        let columns = [
            (Table::TypeDef, "Flags", 0x4000),
            (Table::MethodDef, "ImplFlags", 0x2300),
            (Table::Param, "Flags", 0xc),
            (Table::ImplMap, "MappingFlags", 0x1020),
            (Table::GenericParam, "Flags", 0x20),
            (Table::Assembly, "Flags", 0x270),
            (Table::AssemblyRef, "Flags", 0x170),
        ];
        for (table, column, bits) in columns {
            let case = flipped(table, column, bits).strict();
            // The content type is defined, though only for Windows metadata.
            case.level("invalid-manifest", clrlint_engine::Level::Allow).assert_clean();
        }
    }
}
