use clrlint_engine::subject::Image;
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::{
    CustomAttribute, CustomAttributeType, FieldLayout, HasCustomAttribute, MemberRefParent,
    TypeDef, TypeRef,
};
use clrlint_metadata::{Metadata, TableId};

use crate::support::at_cell;
use crate::support::row_map::RowMap;

pub(super) struct PseudoAttribute;

impl Rule for PseudoAttribute {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR1016", "pseudo-attribute")
            .warning()
            .clause("II.21.2.1")
            .summary("An attribute that stands for a flag or a row is stored as an attribute")
            .explanation(
                "`[DllImport]`, `[StructLayout]`, `[FieldOffset]`, `[MarshalAs]`, \
                 `[MethodImpl]`, `[Serializable]` and their kin are only notation. A compiler \
                 turns them into flags or rows of other tables, and reflection makes them up \
                 again from those. The runtime never looks for them among the custom \
                 attributes, so this one has no effect, although reflection shows it.\n\n\
                 If the flag or row is there as well, nothing is lost, and the attribute is \
                 reported only under `--strict`.\n\n\
                 A generator or weaver has usually copied what `GetCustomAttributes` returned, \
                 or has added the attribute as it would any other. It must set the flag or \
                 write the row instead.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(check);
    }
}

#[derive(Clone, Copy)]
enum Pseudo {
    ComImport,
    DllImport,
    FieldOffset,
    In,
    MarshalAs,
    MethodImpl,
    NonSerialized,
    Optional,
    Out,
    PreserveSig,
    Serializable,
    SpecialName,
    StructLayout,
    TypeForwardedTo,
}

const INTEROP: &str = "System.Runtime.InteropServices";
const COMPILER: &str = "System.Runtime.CompilerServices";

/// Each with its namespace and name, and what it stands for.
const KNOWN: [(Pseudo, &str, &str, &str); 14] = [
    (Pseudo::ComImport, INTEROP, "ComImportAttribute", "the Import flag"),
    (Pseudo::DllImport, INTEROP, "DllImportAttribute", "an ImplMap row"),
    (Pseudo::FieldOffset, INTEROP, "FieldOffsetAttribute", "a FieldLayout row"),
    (Pseudo::In, INTEROP, "InAttribute", "the In flag"),
    (Pseudo::MarshalAs, INTEROP, "MarshalAsAttribute", "a FieldMarshal row"),
    (Pseudo::MethodImpl, COMPILER, "MethodImplAttribute", "the method's ImplFlags"),
    (Pseudo::NonSerialized, "System", "NonSerializedAttribute", "the NotSerialized flag"),
    (Pseudo::Optional, INTEROP, "OptionalAttribute", "the Optional flag"),
    (Pseudo::Out, INTEROP, "OutAttribute", "the Out flag"),
    (Pseudo::PreserveSig, INTEROP, "PreserveSigAttribute", "the PreserveSig flag"),
    (Pseudo::Serializable, "System", "SerializableAttribute", "the Serializable flag"),
    (Pseudo::SpecialName, COMPILER, "SpecialNameAttribute", "the SpecialName flag"),
    (Pseudo::StructLayout, INTEROP, "StructLayoutAttribute", "the type's layout flags"),
    (Pseudo::TypeForwardedTo, COMPILER, "TypeForwardedToAttribute", "an ExportedType row"),
];

fn check(image: &Image<'_>, report: &mut Report) {
    let metadata = image.metadata();
    if metadata.is_windows_metadata() {
        return;
    }
    let constructors = [TableId::MethodDef, TableId::MemberRef].map(|table| (table, true));
    let mut may_be_pseudo = RowMap::new(metadata, constructors);
    for row in metadata.rows::<CustomAttribute<'_>>() {
        let constructor = row.cell(CustomAttribute::CONSTRUCTOR).target();
        let Some(may_be @ true) = constructor.and_then(|it| may_be_pseudo.get_mut(it)) else {
            continue;
        };
        let Some((pseudo, meaning)) = identify(row) else {
            *may_be = false;
            continue;
        };
        let message = match pseudo.is_in_effect(metadata, row) {
            Some(false) => "is stored as a custom attribute, where it has no effect",
            Some(true) if image.is_strict() => {
                "is stored as a custom attribute, where it is not needed"
            }
            _ => continue,
        };
        report.emit(at_cell(row, CustomAttribute::CONSTRUCTOR, message).label("a pseudo-attribute").help(
            format!("the runtime goes by {meaning}; the tool that wrote this must store it in that form only"),
        ));
    }
}

fn identify<'a>(attribute: CustomAttribute<'a>) -> Option<(Pseudo, &'static str)> {
    let defined = |ty: TypeDef<'a>| (ty.cell(TypeDef::NAMESPACE), ty.cell(TypeDef::NAME));
    let (namespace, name) = match attribute.constructor().ok()? {
        CustomAttributeType::MethodDef(method) => defined(method.declaring_type()?),
        CustomAttributeType::MemberRef(member) => match member.parent().ok()? {
            MemberRefParent::TypeDef(ty) => defined(ty),
            MemberRefParent::TypeRef(ty) => (ty.cell(TypeRef::NAMESPACE), ty.cell(TypeRef::NAME)),
            _ => return None,
        },
    };
    let known = KNOWN.iter().find(|known| name.is(known.2) && namespace.is(known.1));
    known.map(|&(pseudo, _, _, meaning)| (pseudo, meaning))
}

impl Pseudo {
    /// Whether the target also has what `attribute` stands for. `None` on a target for which it
    /// stands for nothing.
    fn is_in_effect(self, metadata: &Metadata<'_>, attribute: CustomAttribute<'_>) -> Option<bool> {
        use HasCustomAttribute as Target;
        let has = |flags: u16, bits: u16| flags & bits == bits;
        // The low half of an enum, or an `int16`; 0 if the constructor has no parameter.
        let argument = || attribute.value().ok()?.get(2, 2)?.cursor().u16("an argument").ok();
        Some(match (self, attribute.parent().ok()?) {
            (Self::ComImport, Target::TypeDef(ty)) => ty.flags() & 0x1000 != 0,
            (Self::Serializable, Target::TypeDef(ty)) => ty.flags() & 0x2000 != 0,
            (Self::SpecialName, Target::TypeDef(ty)) => ty.flags() & 0x400 != 0,
            (Self::StructLayout, Target::TypeDef(ty)) => {
                // A LayoutKind and the layout bits: sequential, explicit and automatic.
                matches!((argument()?, ty.flags() & 0x18), (0, 0x08) | (2, 0x10) | (3, 0))
            }
            (Self::DllImport, Target::MethodDef(method)) => has(method.flags(), 0x2000),
            (Self::SpecialName, Target::MethodDef(method)) => has(method.flags(), 0x800),
            (Self::MethodImpl, Target::MethodDef(method)) => {
                has(method.impl_flags(), argument()? & !0x3)
            }
            (Self::PreserveSig, Target::MethodDef(method)) => has(method.impl_flags(), 0x80),
            (Self::FieldOffset, Target::Field(field)) => {
                metadata.rows_of::<FieldLayout<'_>>(field.token()).next().is_some()
            }
            (Self::MarshalAs, Target::Field(field)) => has(field.flags(), 0x1000),
            (Self::NonSerialized, Target::Field(field)) => has(field.flags(), 0x80),
            (Self::SpecialName, Target::Field(field)) => has(field.flags(), 0x200),
            (Self::SpecialName, Target::Property(property)) => has(property.flags(), 0x200),
            (Self::SpecialName, Target::Event(event)) => has(event.flags(), 0x200),
            (Self::In, Target::Param(param)) => has(param.flags(), 0x1),
            (Self::Out, Target::Param(param)) => has(param.flags(), 0x2),
            (Self::Optional, Target::Param(param)) => has(param.flags(), 0x10),
            (Self::MarshalAs, Target::Param(param)) => has(param.flags(), 0x2000),
            (Self::TypeForwardedTo, Target::Assembly(_)) => {
                metadata.row_count(TableId::ExportedType) > 0
            }
            _ => return None,
        })
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Class, Custom, class, custom, field, method, param};
    use insta::assert_snapshot;

    use crate::testing::{Lint, assembly, lint_image};

    fn applied(constructor: &str, arguments: &str) -> Custom {
        custom(&format!("[core]System.{constructor}"), format!("0100 {arguments} 0000"))
    }

    fn lint(class: Class) -> Lint {
        lint_image(&assembly([class]).image()).without_core_library()
    }

    #[test]
    fn attributes_without_effect() {
        let inlining = applied("Runtime.CompilerServices.MethodImplAttribute(int16)", "0001");
        let out = applied("Runtime.InteropServices.OutAttribute()", "");
        assert_snapshot!(lint(class("C").custom(applied("SerializableAttribute()", ""))), @"
        warning pseudo-attribute: [Serializable] on C is stored as a custom attribute, where it has no effect
            43 00                     Parent = TypeDef 0x02000002
          > 0b 00                     a pseudo-attribute
            0e 00                     Value = 0xe
          help: the runtime goes by the Serializable flag; the tool that wrote this must store it in that form only
        unchecked (4): mscorlib was not found
        ");
        for class in [
            class("sequential C")
                .custom(applied("Runtime.InteropServices.StructLayoutAttribute(int16)", "0200")),
            class("C").member(method("void M()").impl_flags(0x8).custom(inlining)),
            class("C").member(method("void M(int32&)").param(param(1).flags(1).custom(out))),
            class("C").member(field("int32 F").custom(applied(
                "Runtime.InteropServices.FieldOffsetAttribute(int32)",
                "04000000",
            ))),
        ] {
            assert_eq!(lint(class).rules(), ["pseudo-attribute"]);
        }
    }

    #[test]
    fn an_attribute_beside_its_flag() {
        let case = lint(class("serializable C").custom(applied("SerializableAttribute()", "")));
        assert_eq!(case.rules(), [""; 0]);
        assert_eq!(case.strict().rules(), ["pseudo-attribute"]);
    }
}
