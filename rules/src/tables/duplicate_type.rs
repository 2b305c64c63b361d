use clrlint_engine::subject::Image;
use clrlint_engine::{Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::{Cell, ExportedType, Implementation, TypeDef, Visibility};
use clrlint_metadata::{TableId, Text, Token};
use foldhash::{HashMap, HashMapExt};

use super::{blame, can_read};
use crate::support::owners::{is_deleted, is_module};

pub(super) struct DuplicateType;

impl Rule for DuplicateType {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR1004", "duplicate-type")
            .clause("II.22.14, II.22.37")
            .summary("Two types have the same name")
            .explanation(
                "An assembly defines or forwards a type of each name once, and a type has one \
                 nested type of each name. For two top-level types, .NET 8 refuses the whole \
                 assembly with `BadImageFormatException`. .NET 9 loads it, and so does .NET 8 \
                 if the types are nested, but then only one of the two can be found by name.\n\n\
                 Windows metadata is not reported: that of Win32 defines a type once for each \
                 processor.\n\n\
                 A merger has usually combined assemblies that each have the type, such as an \
                 attribute that the compiler embeds; it must unify the two or rename one. Or a \
                 type was moved and forwarded, and its definition was left behind.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(check);
    }
}

/// What a type is looked up by. The runtime compares the two columns one by one, so `A.B` in the
/// name is not `B` in the namespace `A`.
#[derive(PartialEq, Eq, Hash)]
struct Name<'a> {
    enclosing: Option<Token>,
    namespace: Text<'a>,
    own: Text<'a>,
}

fn check(image: &Image<'_>, report: &mut Report) {
    let metadata = image.metadata();
    if metadata.is_windows_metadata() {
        return;
    }
    let count = metadata.row_count(TableId::TypeDef) + metadata.row_count(TableId::ExportedType);
    let mut seen = HashMap::with_capacity(count as usize);
    for (name, cell) in
        metadata.rows().filter_map(defined).chain(metadata.rows().filter_map(exported))
    {
        if !can_read(image, name.namespace.as_slice().len() + name.own.as_slice().len()) {
            return;
        }
        let token = cell.holder().token();
        let first = *seen.entry(name).or_insert(token);
        let (message, help) = match (first.table(), token.table()) {
            _ if first == token => continue,
            (_, TableId::TypeDef) => (
                "is defined twice",
                "a merger has probably copied it from two assemblies; it must keep one copy, or rename the other",
            ),
            (TableId::TypeDef, _) => (
                "is both defined here and exported from elsewhere",
                "remove the definition if the type has moved, and the forwarder if it has not",
            ),
            _ => (
                "is exported twice",
                "a merger has probably copied the forwarder from two assemblies; it must keep one",
            ),
        };
        report.emit(blame(cell, message).label(format!("also the name of {first:?}")).help(help));
    }
}

fn defined(ty: TypeDef<'_>) -> Option<(Name<'_>, Cell<'_>)> {
    let enclosing = match ty.visibility() {
        _ if is_module(ty) || is_deleted(ty) => return None,
        Visibility::TopLevel(_) => None,
        Visibility::Nested(_) => Some(ty.enclosing_type().ok()??.token()),
    };
    let name = Name { enclosing, namespace: ty.namespace().ok()?, own: ty.name().ok()? };
    Some((name, ty.cell(TypeDef::NAME)))
}

fn exported(ty: ExportedType<'_>) -> Option<(Name<'_>, Cell<'_>)> {
    let enclosing = match ty.implementation().ok()? {
        _ if is_deleted(ty) => return None,
        Implementation::ExportedType(enclosing) => Some(enclosing.token()),
        Implementation::File(_) | Implementation::AssemblyRef(_) => None,
    };
    let name = Name { enclosing, namespace: ty.namespace().ok()?, own: ty.name().ok()? };
    Some((name, ty.cell(ExportedType::NAME)))
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Table, class, row};
    use insta::assert_snapshot;

    use crate::testing::{assembly, each, lint_changed, lint_class, lint_classes, lint_image};

    #[test]
    fn two_types_of_one_name() {
        let forwarding = |classes| assembly(classes).forward("Shop.Order", "Lib").image();
        let lib = || assembly([class("Shop.Order")]).name("Lib").build();
        assert_snapshot!(each([
        lint_classes([class("Shop.Order"), class("private Shop.Order")]),
        lint_class(class("Outer").members([class("Inner"), class("Inner")])),
        lint_image(&forwarding(vec![class("Shop.Order")])).sibling(lib()),
        lint_changed(forwarding(vec![]), |image| {
            image.add(Table::ExportedType, row![0x20_0000, 0, "Order", "Shop", Table::AssemblyRef.row(1)]);
        })
        .sibling(lib()),
    ]), @"
        error duplicate-type: Shop.Order is defined twice
          > 18 00                     also the name of TypeDef 0x02000002
          help: a merger has probably copied it from two assemblies; it must keep one copy, or rename the other
        error duplicate-type: Outer+Inner is defined twice
          > 1e 00                     also the name of TypeDef 0x02000003
          help: a merger has probably copied it from two assemblies; it must keep one copy, or rename the other
        error duplicate-type: Shop.Order is both defined here and exported from elsewhere
          > 17 00                     also the name of TypeDef 0x02000002
          help: remove the definition if the type has moved, and the forwarder if it has not
        error duplicate-type: Shop.Order is exported twice
          > 17 00                     also the name of ExportedType 0x27000001
          help: a merger has probably copied the forwarder from two assemblies; it must keep one
        ");
    }

    #[test]
    fn names_are_compared_and_not_their_indexes() {
        let case = lint_changed(assembly([class("Order"), class("PreOrder")]).image(), |image| {
            let second = Table::TypeDef.row(3);
            image.set(second, "TypeName", image.get(second, "TypeName") + 3);
        });
        assert_eq!(case.rules(), ["duplicate-type"]);
    }

    #[test]
    fn names_that_only_look_alike() {
        let outer = |name| class(name).member(class("Inner"));
        lint_classes([outer("A"), outer("N.A"), outer("a"), class("Inner")]).assert_clean();
        let image = assembly([class("N.A"), class("B")]).image();
        lint_changed(image, |image| _ = image.set(Table::TypeDef.row(3), "TypeName", "N.A"))
            .assert_clean();
        lint_image(&assembly([class("A"), class("A")]).winmd().image()).assert_clean();
    }
}
