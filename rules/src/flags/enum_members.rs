use clrlint_engine::subject::Image;
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::Primitive;
use clrlint_metadata::signature::{Signature, TypeKind};
use clrlint_metadata::tables::{Field, InterfaceImpl, List, TypeDef};

use crate::support::at_cell;
use crate::support::bits::{FieldFlags, FlagsOf, MethodFlags};
use crate::support::causes::{self, one_per_row};
use crate::support::owners::{self, Kind, is_deleted};
use crate::support::signature::parse;

pub(super) struct EnumMembers;

impl Rule for EnumMembers {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0706", "enum-members")
            .clause("II.14.3, II.22.15, II.22.37")
            .summary("An enum has members that an enum cannot have")
            .explanation(
                "An enum consists of exactly one instance field, of an integer type, which \
                 holds its value; and of constants. It has no methods, no other fields and no \
                 interfaces. The runtime refuses to load most enums that differ.\n\n\
                 A weaver has usually added its members to every type, or a trimmer has removed \
                 the field `value__` as unused. The tool must leave enums as they are.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(one_per_row(causes::flags, check));
    }
}

const PASS_OVER: &str = "a tool has probably added this to every type; it must pass over enums";

fn check(image: &Image<'_>, report: &mut Report) {
    let has_sound_lists = owners::methods(image).next().is_some();
    for (ty, fields) in owners::fields(image).filter(|&(ty, _)| Kind::of(ty) == Kind::Enum) {
        check_fields(image, ty, fields, report);
        if let Some(row) = image.metadata().rows_of(ty.token()).next() {
            let fault =
                at_cell(row, InterfaceImpl::CLASS, "is not allowed, as that type is an enum");
            report.emit(fault.label("the enum").help(PASS_OVER));
        }
        // Properties and events are made of methods, so this covers them too.
        if has_sound_lists && let Some(method) = ty.methods().find(|&method| !is_deleted(method)) {
            report.emit(MethodFlags::fault(method, "is a method of an enum").help(PASS_OVER));
        }
    }
}

fn check_fields<'a>(
    image: &Image<'a>,
    ty: TypeDef<'a>,
    fields: List<'a, Field<'a>>,
    report: &mut Report,
) {
    let (mut has_value, mut has_stray) = (false, false);
    for field in fields.filter(|field| !field.is_literal() && !is_deleted(*field)) {
        if field.is_static() {
            has_stray = true;
            report.emit(FieldFlags::fault(field, "is a static field of an enum, but is not a constant").help(
                "the tool that wrote it must mark each named value Literal, and leave the field `value__` without Static",
            ));
        } else if std::mem::replace(&mut has_value, true) {
            report.emit(
                FieldFlags::fault(field, "is a second instance field of an enum").help(PASS_OVER),
            );
        } else if !may_be_integer(image, field) {
            report.emit(at_cell(field, Field::SIGNATURE, "holds the value of an enum, but is not an integer").label("its type").help(
                "the tool that wrote it must give it the enum's underlying type, such as int32; only the constants have the enum's own",
            ));
        }
    }
    // A field with the wrong flags may be the one that is missing.
    if !has_value && !has_stray && ty.fields().all(Field::is_static) {
        report.emit(at_cell(ty, TypeDef::FIELDS, "is an enum without a field for its value").label("its fields").help(
            "a tool has probably removed the instance field `value__` as unused; it must keep it",
        ));
    }
}

fn may_be_integer(image: &Image<'_>, field: Field<'_>) -> bool {
    let signature = field.signature().ok().and_then(|blob| parse(image, blob));
    let Some(Signature::Field(ty)) = signature else { return true };
    match ty.unmodified().kind {
        TypeKind::Primitive(primitive) => {
            !matches!(primitive, Primitive::Single | Primitive::Double)
        }
        // What no field can be is a fault of the signature.
        TypeKind::IntPtr
        | TypeKind::UIntPtr
        | TypeKind::Void
        | TypeKind::ByRef(_)
        | TypeKind::TypedReference => true,
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{class, enumeration, field, method};
    use insta::assert_snapshot;

    use crate::testing::{each, lint_class};

    #[test]
    fn members_that_an_enum_cannot_have() {
        let plain = || enumeration("E", "int32").literal("A", 1);
        let hollow = || class("sealed E extends [core]System.Enum").literal("A", 1);
        assert_snapshot!(each([
            plain().member(method("static void M()")).member(method("static void N()")),
            plain().member(field("int32 Extra")),
            hollow().member(field("static int32 value__")),
            hollow(),
            enumeration("E", "float32"),
            enumeration("E implements [core]System.IDisposable", "int32"),
        ].map(lint_class)), @"
        error enum-members: E::M() is a method of an enum
          > 16 00                     flags 0x0016: Static
          help: a tool has probably added this to every type; it must pass over enums
        error enum-members: E::Extra is a second instance field of an enum
          > 06 00                     flags 0x0006
            39 00                     Name = 0x39
            0a 00                     Signature = 0xa
          help: a tool has probably added this to every type; it must pass over enums
        error enum-members: E::value__ is a static field of an enum, but is not a constant
          > 16 00                     flags 0x0016: Static
            31 00                     Name = 0x31
            13 00                     Signature = 0x13
          help: the tool that wrote it must mark each named value Literal, and leave the field `value__` without Static
        error enum-members: E is an enum without a field for its value
          > 01 00                     its fields
          help: a tool has probably removed the instance field `value__` as unused; it must keep it
        error enum-members: E::value__ holds the value of an enum, but is not an integer
            06 06                     Flags = 0x606
            2f 00                     Name = 0x2f
          > 0a 00                     its type
          help: the tool that wrote it must give it the enum's underlying type, such as int32; only the constants have the enum's own
        error enum-members: interface System.IDisposable of E is not allowed, as that type is an enum
          > 02 00                     the enum
            09 00                     Interface = TypeRef 0x01000002
          help: a tool has probably added this to every type; it must pass over enums
        ");
    }

    #[test]
    fn underlying_types_that_csharp_lacks() {
        for ty in [
            "bool",
            "char",
            "native int",
            "int32 modopt([core]System.Runtime.CompilerServices.IsLong)",
        ] {
            lint_class(enumeration("E", ty)).strict().assert_clean();
        }
    }
}
