use clrlint::engine::subject::Image;
use clrlint::engine::{Diagnostic, Group, Hooks, Meta, Report, Rule};
use clrlint::metadata::tables::{Access, Field};

pub(crate) struct MutableStatic;

impl Rule for MutableStatic {
    fn meta(&self) -> Meta {
        Meta::new(Group::new("house", "Our own conventions"), "ACME001", "mutable-static")
            .warning()
            .summary("A public static field can be changed")
            .explanation("Any code on any thread can overwrite such a field.")
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.row::<Field<'_>>(check);
    }
}

fn check(_: &Image<'_>, field: Field<'_>, report: &mut Report) {
    let can_change = !field.is_init_only() && !field.is_literal();
    if field.is_static() && field.access() == Access::Public && can_change {
        report.emit(
            Diagnostic::new(field.cell(Field::FLAGS).span(), "is public, static and not readonly")
                .label("its flags")
                .help("make it readonly, or put a property in its place"),
        );
    }
}

#[cfg(test)]
mod tests {
    use clrlint_testing::Lint;
    use clrlint_testing::fixture::{Assembly, class, field};

    fn lint(declaration: &str) -> Lint {
        let shop = Assembly::new("Shop").class(class("Shop.Orders").member(field(declaration)));
        Lint::file(|| clrlint::builtin_rules().with(super::MutableStatic), shop.build())
    }

    #[test]
    fn reports_a_field_that_anyone_can_change() {
        insta::assert_snapshot!(lint("public static int32 Count"), @"
        warning mutable-static: Shop.Orders::Count is public, static and not readonly
          > 16 00                     its flags
            36 00                     Name = 0x36
            0a 00                     Signature = 0xa
          help: make it readonly, or put a property in its place
        ");
    }

    #[test]
    fn passes_other_fields() {
        lint("public static initonly int32 Count").assert_clean();
        lint("private static int32 Count").assert_clean();
        lint("public int32 Count").assert_clean();
    }
}
