use clrlint_engine::subject::Constructor;
use clrlint_engine::{Diagnostic, Hooks, Meta, Report, Rule};
use clrlint_metadata::tables::{CustomAttribute, HasCustomAttribute};

pub(super) struct DuplicateAttributeUsage;

impl Rule for DuplicateAttributeUsage {
    fn meta(&self) -> Meta {
        Meta::new(super::GROUP, "CLR0218", "duplicate-attribute-usage")
            .warning()
            .loaded_only()
            .clause("II.21")
            .summary("An attribute class has `AttributeUsage` twice")
            .explanation(
                "The runtime reads a class's `AttributeUsage` when it collects inherited \
                 attributes, and throws `FormatException` if there are two. So the class works in \
                 some reflection calls and fails in others.\n\n\
                 The usual cause is a merger that joined two copies of the class and kept the \
                 attributes of both.",
            )
    }

    fn subscribe(&self, on: &mut Hooks) {
        on.constructor_use(|constructor| {
            constructor.class().ty().is_named("System", "AttributeUsageAttribute").then_some(check)
        });
    }
}

fn check<'a>(row: CustomAttribute<'a>, constructor: &Constructor<'a>, report: &mut Report) {
    let Ok(HasCustomAttribute::TypeDef(class)) = row.parent() else { return };
    let linker = constructor.linker();
    let first = linker
        .attributes_named(linker.subject(), class.token(), "System", "AttributeUsageAttribute")
        .next();
    if first.is_some_and(|first| first != row) {
        report.emit(
            Diagnostic::new(row.span(), "is the second of its kind on this class")
                .label("a second AttributeUsage")
                .help("keep one; the runtime throws when it looks for inherited attributes of this class"),
        );
    }
}

#[cfg(test)]
mod tests {
    use clrlint_fixture::{Case, usage};
    use insta::assert_snapshot;

    use crate::testing::lint;

    #[test]
    fn reports_the_second() {
        let case = Case::new("", "0100 0000").with_attribute(|it| it.custom(usage(4, false)));
        lint(&case).assert_clean();
        assert_snapshot!(lint(&case.with_attribute(|it| it.custom(usage(4, true)))), @"
        warning duplicate-attribute-usage: [AttributeUsage] on A is the second of its kind on this class
          > 43 00 0b 00 2e 00         a second AttributeUsage
          help: keep one; the runtime throws when it looks for inherited attributes of this class
        ");
    }
}
