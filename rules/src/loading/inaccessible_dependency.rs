use std::collections::HashSet;

use clrlint_engine::link::{Definition, Linker, Type, describe};
use clrlint_engine::subject::Image;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::Span;
use clrlint_metadata::tables::{AnyRow, Field, GenericParamConstraint, TypeDef};

use super::slot_wording::remedy;
use crate::support::causes;
use crate::support::owners::{self, is_deleted};

pub(super) struct InaccessibleDependency;

impl Rule for InaccessibleDependency {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0957", "inaccessible-dependency")
            .clause("I.8.5.3")
            .summary("A type may not use the struct in one of its fields, or a constraint")
            .explanation(
                "A type must have access to the structs that its fields hold, static or not, to \
                 the constraints of its type parameters and of those of its methods, and to the \
                 type arguments of all these. The runtime throws `TypeLoadException` (\"Access \
                 is denied\") otherwise. It does not ask this of a field that holds a class or an \
                 enum. `InternalsVisibleTo` and `IgnoresAccessChecksTo` count. An inaccessible \
                 type is one finding, however many types need it.\n\n\
                 A library has usually made the type internal or dropped a friend, or a tool has \
                 moved a field out of the type that encloses its struct.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.image(check);
    }
}

fn check<'a>(image: &Image<'a>, report: &mut Report) {
    let (linker, subject) = (image.linker(), image.linker().subject());
    if !subject.is_loadable() {
        return;
    }
    let mut reported = HashSet::new();
    let mut check_need =
        |need: Need<'a>| match linker.closed_type(&need.ty, Some(linker.own(need.owner))) {
            Ok(None) => {}
            Ok(Some(closed)) => match closed.why_incomplete() {
                None if reported.insert(closed) => report.emit(need.refused(linker, closed)),
                gap => gap.into_iter().for_each(|gap| image.unchecked(need.row.token(), gap)),
            },
            Err(gap) => image.unchecked(need.row.token(), gap),
        };
    for (owner, fields) in owners::fields(image) {
        for field in fields.filter(|&it| !it.is_literal() && !is_deleted(it)) {
            let ty = linker.storage_type(linker.own(owner), field, &[]);
            if ty.found().is_some_and(|it| it.is_value_type() && !it.is_enum()) {
                let span = field.cell(Field::SIGNATURE).span();
                check_need(Need { owner, row: field.into(), span, ty });
            }
        }
    }
    let constraints = image.metadata().rows::<GenericParamConstraint<'_>>().filter_map(|row| {
        let parameter = row.owner().ok()?;
        let owner = parameter.declaring_type()?;
        let ty = linker.resolve(subject, row.constraint().ok()?, &[]);
        Some(Need {
            owner,
            row: parameter.into(),
            span: row.cell(GenericParamConstraint::CONSTRAINT).span(),
            ty,
        })
    });
    constraints.for_each(check_need);
}

/// A type that `owner` needs for one of its fields or type parameters.
struct Need<'a> {
    owner: TypeDef<'a>,
    row: AnyRow<'a>,
    span: Span,
    ty: Type<'a>,
}

impl<'a> Need<'a> {
    fn refused(&self, linker: &Linker<'a>, closed: Definition<'a>) -> Diagnostic {
        let access = closed.row().visibility().access();
        let message = format!(
            "needs {} for {}, but {closed} is {access}",
            self.ty,
            describe::target(self.row)
        );
        let diagnostic = Diagnostic::new(self.span, message)
            .on(self.owner.token())
            .label("access is denied")
            .explains(causes::loading(self.owner.token()));
        let local = format!("give {closed} wider access");
        let diagnostic = diagnostic.help(remedy(
            linker,
            closed,
            "narrowed its access or dropped a friend",
            &local,
        ));
        let own = std::ptr::eq(closed.assembly(), linker.subject())
            .then(|| causes::flags(closed.row().token()));
        own.into_iter().fold(diagnostic, Diagnostic::follows_from)
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Assembly, Class, class, enumeration, field, method, structure};
    use insta::assert_snapshot;

    use crate::testing::{Lint, each, lint_classes};

    fn using(users: impl IntoIterator<Item = Class>) -> Lint {
        let types = [
            structure("private S"),
            class("private K"),
            enumeration("private E", "int32"),
            structure("G<T>"),
        ];
        lint_classes(users).sibling(Assembly::new("Lib").classes(types).build())
    }

    fn holding(header: &str, ty: &str) -> Class {
        class(header).member(field(&format!("{ty} F")))
    }

    #[test]
    fn reports_each_inaccessible_type_once() {
        let cases = [
            using([holding("C", "static valuetype [Lib]S"), holding("D", "valuetype [Lib]S")]),
            using([holding("C", "valuetype [Lib]G<class [Lib]K>")]),
            lint_classes([
                class("O").member(class("private N")),
                class("C").member(method("void M<(O/N) T>()")),
            ]),
        ];
        assert_snapshot!(each(cases), @"
        error inaccessible-dependency: C needs S for C::F, but S is internal
          > 0a 00                     access is denied
          help: if Lib has narrowed its access or dropped a friend since Case was built, rebuild Case against it; otherwise give S wider access
        error inaccessible-dependency: C needs G<K> for C::F, but K is internal
          > 0a 00                     access is denied
          help: if Lib has narrowed its access or dropped a friend since Case was built, rebuild Case against it; otherwise give K wider access
        error inaccessible-dependency: C needs O+N for type parameter T of C::M`1(), but O+N is private
          > 0c 00                     access is denied
          help: give O+N wider access
        ");
    }

    #[test]
    fn passes_what_the_runtime_does_not_ask_about() {
        for ty in ["class [Lib]K", "valuetype [Lib]E", "valuetype [Lib]S[]"] {
            using([holding("C", ty)]).assert_clean();
        }
        lint_classes([class("C<(C/N) T>").member(class("private N"))]).assert_clean();
    }
}
