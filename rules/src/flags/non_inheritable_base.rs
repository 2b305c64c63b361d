use clrlint_engine::link::Definition;
use clrlint_engine::subject::Image;
use clrlint_engine::{Hooks, Lookup, Meta, Report, Rule};
use clrlint_metadata::tables::{TypeDef, TypeDefOrRef};

use crate::support::at_cell;
use crate::support::causes::{self, one_per_row};
use crate::support::owners::{Kind, is_system};
use crate::support::signature::instance_head;

pub(super) struct NonInheritableBase;

impl Rule for NonInheritableBase {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0703", "non-inheritable-base")
            .loaded_only()
            .clause("II.22.37")
            .summary("A class derives from a sealed type or an interface")
            .explanation(
                "The base of a class must be a class that is not sealed. The runtime throws \
                 `TypeLoadException` otherwise. A base from another assembly is judged only if \
                 its definition is certain.\n\n\
                 Either the base has been sealed or turned into an interface since this file \
                 was built, and the source must change; or a tool that seals types has \
                 overlooked this subclass, or has listed an interface as the base type.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(one_per_row(causes::flags, check));
    }
}

fn check(image: &Image<'_>, report: &mut Report) {
    for ty in image.metadata().rows::<TypeDef<'_>>() {
        let Ok(Some(base)) = ty.extends() else { continue };
        let base = match definition(image, base) {
            Ok(Some(base)) => base,
            Ok(None) => continue,
            Err(gap) => {
                image.unchecked(ty.token(), gap);
                continue;
            }
        };
        let (what, help) = if base.row().is_sealed() {
            (
                "sealed",
                "if it was sealed after this file was built, this type must stop deriving from it; if a tool sealed it, exclude it",
            )
        } else if base.row().is_interface() && Kind::of(base.row()) == Kind::Interface {
            (
                "an interface",
                "if it was a class when this file was built, rebuild; otherwise the tool that wrote this must list it among the interfaces",
            )
        } else {
            continue;
        };
        match base.stand_in() {
            Some(gap) => image.unchecked(ty.token(), gap),
            None => report.emit(
                at_cell(ty, TypeDef::EXTENDS, format!("derives from {base}, which is {what}"))
                    .explains(causes::base_type(ty.token()))
                    .label("the base type")
                    .help(help),
            ),
        }
    }
}

/// Absent for the bases that every core library has, and leaves open.
fn definition<'a>(image: &Image<'a>, base: TypeDefOrRef<'a>) -> Lookup<Definition<'a>> {
    const ROOTS: [&str; 5] = ["Object", "ValueType", "Enum", "MulticastDelegate", "Attribute"];
    let linker = image.linker();
    match base {
        TypeDefOrRef::TypeDef(row) => Ok(Some(linker.own(row))),
        _ if is_system(base, &ROOTS) => Ok(None),
        TypeDefOrRef::TypeRef(_) => {
            linker.definition_of(&image.named_type(base.token()).map_err(Clone::clone)?.ty)
        }
        TypeDefOrRef::TypeSpec(spec) => {
            // A TypeSpec that is broken is for the `signatures` group to report.
            let generic = spec.signature().ok().and_then(instance_head);
            generic.map_or(Ok(None), |(token, _)| {
                image.named_type(token).map_err(Clone::clone)?.ty.definition()
            })
        }
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Assembly, Reference, class, enumeration, structure};
    use insta::assert_snapshot;

    use crate::testing::{Unlinked, assembly, each, lint_class, lint_classes, lint_image};

    #[test]
    fn bases_that_cannot_be_derived_from() {
        assert_snapshot!(each([
            lint_classes([class("sealed B"), class("C extends B")]),
            lint_class(class("C extends [core]System.String")),
            lint_class(class("C extends [core]System.IComparable`1<int32>")),
        ]), @"
        error non-inheritable-base: C derives from B, which is sealed
          > 08 00                     the base type
          help: if it was sealed after this file was built, this type must stop deriving from it; if a tool sealed it, exclude it
        error non-inheritable-base: C derives from System.String, which is sealed
          > 05 00                     the base type
          help: if it was sealed after this file was built, this type must stop deriving from it; if a tool sealed it, exclude it
        error non-inheritable-base: C derives from System.IComparable`1, which is an interface
          > 06 00                     the base type
          help: if it was a class when this file was built, rebuild; otherwise the tool that wrote this must list it among the interfaces
        ");
    }

    #[test]
    fn only_a_certain_definition_counts() {
        let user =
            assembly([class("C extends [Lib]B")]).reference(Reference::new("Lib").version("2.0"));
        let lib = |version| Assembly::new("Lib").version(version).class(class("sealed B")).build();
        let case = || lint_image(&user.image());
        assert_eq!(case().sibling(lib("2.0")).rules(), ["non-inheritable-base"]);
        case().sibling(lib("1.0")).assert_unchecked();
        case().assert_unchecked();
    }

    #[test]
    fn the_usual_bases_need_no_core_library() {
        lint_classes([class("C"), structure("S"), enumeration("E", "int32")])
            .without_core_library()
            .unlinked()
            .assert_clean();
    }
}
